"""Counts the episodes that the default method finds where nobody freezes.

python benchmarks/false_freezes.py DATA, where DATA holds voisard_healthy.
"""

import argparse
from pathlib import Path

import numpy as np

from fog_ros.core.imu import FEET
from fog_ros.freezing.stage import FreezingDetector
from fog_ros.pipeline import gait_batches
from fog_ros.recordings.grouping import find_recordings
from fog_ros.recordings.reading import open_recording
from fog_ros.recordings.recording import ArrayRecording, ReadOptions, Recording
from fog_ros.settings.config import Config
from fog_ros.simulation.scenarios import scenario
from fog_ros.simulation.sensors import Sensor

WORN = (FEET, ("right",), ("left",))
QUIET_SEEDS = range(2000, 2010)  # one walker each


def episodes(recording: Recording) -> list[int]:
    """A count for each of WORN."""
    config, counts = Config(), [0] * len(WORN)
    detectors = [FreezingDetector(config.freezing, config.pfog, feet) for feet in WORN]
    for foot, batch in gait_batches(recording, config):
        for index, feet in enumerate(WORN):
            if foot in feet:
                counts[index] += len(detectors[index].process(foot, batch).episodes)
    return counts


def quiet_hour(seed: int) -> Recording:
    rng = np.random.default_rng(seed)
    trial = scenario("quiet", 3600, seed, sensors={foot: Sensor.randomly_mounted(rng) for foot in FEET})
    return ArrayRecording({foot: trial.batch(foot) for foot in FEET})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    trials, _ = find_recordings([parser.parse_args().data / "voisard_healthy"], ReadOptions())
    healthy = np.array([episodes(open_recording(paths)) for paths in trials])
    quiet = np.array([episodes(quiet_hour(seed)) for seed in QUIET_SEEDS])
    print("| false episodes | both feet | right | left |\n|---|---|---|---|")
    for title, counts in (
        (f"{len(healthy)} healthy trials", healthy.sum(axis=0)),
        (f"{len(quiet)} simulated quiet hours", quiet.sum(axis=0)),
        ("the worst of those hours", quiet.max(axis=0)),
    ):
        print(f"| {title} | {' | '.join(map(str, counts))} |")


if __name__ == "__main__":
    main()
