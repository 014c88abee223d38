"""Calls gaitmap in an environment of its own, on one thread."""

import argparse
import os
import resource
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from fog_ros.core.imu import Floats

PEER = Path(__file__).with_name("gaitmap_peer.py")
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")

Feet = Mapping[str, Floats]  # (n, 6) in m/s² and rad/s; a left foot's name ends in "left"


def add_gaitmap_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--gaitmap",
        type=lambda python: Gaitmap(Path(python)),
        metavar="PYTHON",
        help="the python of a venv with requirements-gaitmap.txt; without it, gaitmap is left out",
    )


class Gaitmap:
    """The timings take feet in gaitmap's frame: x forward, y left and z up."""

    def __init__(self, python: Path) -> None:
        if not python.is_file():
            raise argparse.ArgumentTypeError(f"{python} does not exist")
        self._python = python

    def run(self, task: str, feet: Feet, rate_hz: float) -> dict[str, Floats]:
        """`task` is a function of gaitmap_peer.py."""
        with tempfile.TemporaryDirectory() as folder:
            source, target = Path(folder, "samples.npz"), Path(folder, "results.npz")
            np.savez(source, rate_hz=rate_hz, **feet)
            command = [self._python, "-W", "ignore", PEER, task, source, target]
            subprocess.run(command, check=True, env={**os.environ, **ONE_THREAD})
            return dict(np.load(target))

    def pipeline_cpu_s(self, feet: Feet, rate_hz: float) -> float:
        """Segmentation, events, trajectory and parameters, from memory and once compiled."""
        return float(self.run("time_strides", feet, rate_hz)["cpu_s"])

    def filter_cpu_s(self, feet: Feet, rate_hz: float) -> float:
        """RtsKalman, from memory and once compiled."""
        return float(self.run("time_filter", feet, rate_hz)["cpu_s"])

    def start_cpu_s(self, feet: Feet, rate_hz: float) -> float:
        """A new process that imports gaitmap and runs that pipeline, on its second start."""
        self.run("strides", feet, rate_hz)
        before = _children_cpu_s()
        self.run("strides", feet, rate_hz)
        return _children_cpu_s() - before


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
