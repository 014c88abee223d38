"""Makes a stride template from walks."""

from collections.abc import Sequence

import numpy as np

from fog_ros.core.errors import InputError
from fog_ros.evaluation.gait.segments import SegmentedWalk, resampled, segmented_walks
from fog_ros.gait.template import Template
from fog_ros.gait.wavelet import sparse_coefficients
from fog_ros.simulation.script import Script
from fog_ros.simulation.sensors import Sensor
from fog_ros.simulation.stepping import Gait
from fog_ros.simulation.trial import simulate

FEWEST_STRIDES = 5
SIMULATED_SPEEDS_M_S = (0.6, 0.8, 1.0, 1.2, 1.4, 1.6)
SIMULATED_SOURCE = "simulated walks at 0.6 to 1.6 m/s"


def simulated_walks() -> list[SegmentedWalk]:
    """Like the dissertation's treadmill trial, one walker at a range of speeds."""
    scripts = [
        Script(Gait(speed_m_s=speed)).stand(1).walk(20 * speed).stand(1) for speed in SIMULATED_SPEEDS_M_S
    ]
    trials = [simulate(script, sensors={"right": Sensor.ideal()}) for script in scripts]
    return [walk for trial in trials for walk in segmented_walks([trial.batch("right")])]


def make_template(walks: Sequence[SegmentedWalk], rmse_threshold: float) -> tuple[Template, int]:
    """Also gives the number of strides in it: the movements that match the median of them all."""
    cycles = [
        resampled(walk.sagittal_rate[start:stop])
        for walk in walks
        for start, stop in zip(walk.starts, walk.stops, strict=True)
    ]
    valid = np.zeros(len(cycles), np.bool_)
    if cycles:
        coefficients = np.vstack(
            [sparse_coefficients(walk.sagittal_rate, walk.starts, walk.stops) for walk in walks]
        )
        typical = np.median(np.nan_to_num(coefficients), axis=0)
        valid = np.sqrt(np.mean((coefficients - typical) ** 2, axis=1)) < rmse_threshold
    strides = int(valid.sum())
    if strides < FEWEST_STRIDES:
        raise InputError(
            f"a template needs {FEWEST_STRIDES} strides of like shape, from a foot sensor with a gyroscope; "
            f"found {strides}"
        )
    return Template(coefficients[valid].mean(axis=0), np.array(cycles)[valid].mean(axis=0)), strides
