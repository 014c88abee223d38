"""`fog-ros simulate`: a trial with known truth."""

import argparse

import numpy as np

from fog_ros.cli.options import add_output_options, output_directory
from fog_ros.core.errors import InputError
from fog_ros.simulation.files import write_trial
from fog_ros.simulation.scenarios import SCENARIOS, scenario
from fog_ros.simulation.sensors import Sensor
from fog_ros.simulation.stepping import Gait
from fog_ros.simulation.trial import SENSORS

LIMITS = {"duration": (1, 86_400), "rate": (50, 1000), "speed": (0.2, 3), "seed": (0, 2**32)}
MOST_SAMPLES = 10_000_000  # a trial is made in memory


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", nargs="?", default="demo", help=f"{', '.join(SCENARIOS)} (default: demo)")
    add_output_options(parser)
    parser.add_argument(
        "--duration", type=float, metavar="S", help="seconds (default: 120; demo: once through)"
    )
    parser.add_argument(
        "--rate", type=float, default=128.0, metavar="HZ", help="sampling rate (default: 128)"
    )
    parser.add_argument("--speed", type=float, metavar="M/S", help="walking speed (default: by the seed)")
    parser.add_argument("--seed", type=int, default=0, help="picks the walker, the events and the noise")
    parser.add_argument("--random-mounting", action="store_true", help="turn each sensor any way round")


def run(arguments: argparse.Namespace) -> int:
    for name, (least, most) in LIMITS.items():
        value = getattr(arguments, name)
        if value is not None and not least <= value <= most:
            raise InputError(f"--{name} must be from {least} to {most}, not {value}")
    if (arguments.duration or 0) * arguments.rate > MOST_SAMPLES:
        raise InputError(
            f"at {arguments.rate:g} Hz, --duration is {MOST_SAMPLES // arguments.rate:.0f} at most"
        )
    directory = output_directory(arguments)
    rng = np.random.default_rng(arguments.seed)
    sensors = {
        name: Sensor.randomly_mounted(rng) if arguments.random_mounting else Sensor() for name in SENSORS
    }
    gait = None if arguments.speed is None else Gait(arguments.speed)
    trial = scenario(arguments.scenario, arguments.duration, arguments.seed, arguments.rate, sensors, gait)
    description = {
        "scenario": arguments.scenario,
        "seed": arguments.seed,
        "speed_m_s": trial.script.gait.speed_m_s,
        "mounting_rad": {name: sensor.mounting for name, sensor in sensors.items()},
    }
    path = write_trial(trial, directory, description)
    print(f"Simulated {len(trial.time_s) / trial.rate_hz:.0f} s; freezes: {len(trial.freezes)}. Wrote {path}")
    return 0
