"""gaitmap 2.6 with its defaults. This file runs in gaitmap's own environment, called by gaitmap_runner.py.

Usage: python gaitmap_peer.py TASK SAMPLES.npz RESULTS.npz
SAMPLES holds `rate_hz` and, under any other name, one foot's (n, 6) samples in m/s² and rad/s.
"""

import sys
import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from gaitmap.event_detection import RamppEventDetection
from gaitmap.parameters import SpatialParameterCalculation, TemporalParameterCalculation
from gaitmap.preprocessing import align_dataset_to_gravity
from gaitmap.stride_segmentation import BarthDtw
from gaitmap.trajectory_reconstruction import RtsKalman, StrideLevelTrajectory
from gaitmap.utils.consts import SF_COLS
from gaitmap.utils.coordinate_conversion import convert_left_foot_to_fbf, convert_right_foot_to_fbf

Results = dict[str, np.ndarray]


def _strides(name: str, foot: pd.DataFrame, rate_hz: float) -> np.ndarray:
    """Segmentation, events, trajectory and parameters: toe-off, contact and length, a row a stride."""
    body = (convert_left_foot_to_fbf if name.endswith("left") else convert_right_foot_to_fbf)(foot)
    borders = BarthDtw().segment(body, sampling_rate_hz=rate_hz).stride_list_
    events = RamppEventDetection().detect(body, borders, sampling_rate_hz=rate_hz).min_vel_event_list_
    path = StrideLevelTrajectory().estimate(foot, events, sampling_rate_hz=rate_hz)
    TemporalParameterCalculation().calculate(events, sampling_rate_hz=rate_hz)
    spatial = SpatialParameterCalculation().calculate(events, path.position_, path.orientation_, rate_hz)
    return np.column_stack([events[["tc", "ic"]] / rate_hz, spatial.parameters_["stride_length"]]).astype(
        float
    )


def _positions(foot: pd.DataFrame, rate_hz: float) -> np.ndarray:
    return RtsKalman().estimate(foot, sampling_rate_hz=rate_hz).position_.to_numpy()[1:]


def strides(feet: dict[str, pd.DataFrame], rate_hz: float) -> Results:
    """Of feet that are already in gaitmap's frame."""
    return {name: _strides(name, foot, rate_hz) for name, foot in feet.items()}


def aligned_strides(feet: dict[str, pd.DataFrame], rate_hz: float) -> Results:
    """Of feet that are in gaitmap's frame but for a tilt."""
    return strides({name: align_dataset_to_gravity(foot, rate_hz) for name, foot in feet.items()}, rate_hz)


def positions(feet: dict[str, pd.DataFrame], rate_hz: float) -> Results:
    return {name: _positions(align_dataset_to_gravity(foot, rate_hz), rate_hz) for name, foot in feet.items()}


def _timed(task: Callable[..., Results], feet: dict[str, pd.DataFrame], rate_hz: float) -> Results:
    task({name: foot[: round(20 * rate_hz)] for name, foot in feet.items()}, rate_hz)  # compiles
    started = time.process_time()
    task(feet, rate_hz)
    return {"cpu_s": np.array(time.process_time() - started)}


def time_strides(feet: dict[str, pd.DataFrame], rate_hz: float) -> Results:
    return _timed(strides, feet, rate_hz)


def time_filter(feet: dict[str, pd.DataFrame], rate_hz: float) -> Results:
    return _timed(lambda feet, rate_hz: [_positions(foot, rate_hz) for foot in feet.values()], feet, rate_hz)


def main() -> None:
    tasks = {task.__name__: task for task in (strides, aligned_strides, positions, time_strides, time_filter)}
    task, source, target = sys.argv[1:]
    samples = dict(np.load(source))
    rate_hz = float(samples.pop("rate_hz"))
    feet = {
        name: pd.DataFrame(np.hstack([values[:, :3], np.degrees(values[:, 3:])]), columns=SF_COLS)
        for name, values in samples.items()
    }
    np.savez(target, **tasks[task](feet, rate_hz))


if __name__ == "__main__":
    main()
