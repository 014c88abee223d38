"""CPU time to validate one stride, beside algorithm 3 written plainly with SciPy and PyWavelets.

Usage: OMP_NUM_THREADS=1 python benchmarks/wavelet_speed.py DATA_FOLDER
"""

import argparse
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from fog_ros.evaluation.gait.segments import segmented_walks
from fog_ros.gait.validation import StrideValidator
from fog_ros.gait.wavelet import TOLERANCE, sparse_coefficients
from fog_ros.pipeline import gait_batches
from fog_ros.recordings.reading import open_recording
from fog_ros.recordings.recording import ReadOptions
from fog_ros.settings.config import Config

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from gait import plain_wavelet


def least_seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def measure(data: Path) -> dict[str, float]:
    """Milliseconds a stride, on the left foot of gaitmap's example walk."""
    recording = open_recording([data / "gaitmap_example" / "imu_sample.csv.gz"], ReadOptions(rate_hz=204.8))
    (walk,) = segmented_walks(
        batch.imu for foot, batch in gait_batches(recording, Config()) if foot == "left"
    )
    rate, starts, stops = walk.sagittal_rate, walk.starts, walk.stops
    validator = StrideValidator(Config().template)

    def plain() -> list[np.ndarray]:
        return [
            plain_wavelet.denoise(rate[start:stop], TOLERANCE)
            for start, stop in zip(starts, stops, strict=True)
        ]

    def singly() -> None:
        for stride in range(len(starts)):
            validator.validate(rate, starts[stride : stride + 1], stops[stride : stride + 1])

    np.testing.assert_allclose(sparse_coefficients(rate, starts, stops), plain(), atol=2 * TOLERANCE)
    seconds = {
        "plain": least_seconds(plain, 3),
        "one stride a call": least_seconds(singly, 30),
        "all in one call": least_seconds(lambda: validator.validate(rate, starts, stops), 30),
    }
    return {name: 1000.0 * value / len(starts) for name, value in seconds.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds gaitmap_example/")
    milliseconds = measure(parser.parse_args().data)
    for name, value in milliseconds.items():
        print(f"{name:<20}{value:8.3f} ms a stride{milliseconds['plain'] / value:8.0f}x")


if __name__ == "__main__":
    main()
