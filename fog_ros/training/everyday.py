"""Simulated everyday life, from which a model learns what else stops a foot.

Clinical walks hold no voluntary stops. These trials hold many, and some freezes to set against them.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fog_ros.core.imu import BIN_END
from fog_ros.evaluation.labelled.walks import Walk, reduce_to_bins
from fog_ros.settings.config import Config
from fog_ros.simulation.script import FREEZE_KINDS, Script
from fog_ros.simulation.sensors import Sensor
from fog_ros.simulation.stepping import Gait
from fog_ros.simulation.trial import Trial, simulate

WALKERS = 80
TRIAL_S = 180.0
FIRST_SEED = 7_000_000  # far from the seeds that people pick for their own trials
RATES_HZ = (60.0, 100.0, 128.0)
FOOT = "right"


def everyday_walks(
    config: Config, walkers: int = WALKERS, sensors: Sequence[str] = (FOOT,), as_feet: bool = True
) -> list[Walk]:
    walks = []
    for number, trial in enumerate(everyday_trials(walkers, sensors)):
        batches = [(sensor, trial.batch(sensor)) for sensor in sensors]
        walk = reduce_to_bins("simulated", f"simulated {number}", batches, config, () if as_feet else None)
        walks.append(replace(walk, frozen=trial.freeze_label[batches[0][1].flags & BIN_END > 0].astype(bool)))
    return walks


def everyday_trials(walkers: int, sensors: Sequence[str]) -> Iterator[Trial]:
    for seed in range(FIRST_SEED, FIRST_SEED + walkers):
        rng = np.random.default_rng(seed)
        gait = replace(Gait.random(rng), heel_strike=rng.uniform(0.0, 1.2))  # many patients land flat
        script = Script(gait, seed).stand(1.0)
        while script.time_s < TRIAL_S:
            _go_somewhere(script)
            _arrive(script)
            _stay(script)
        script.stand(1.0)
        worn = {sensor: Sensor.randomly_mounted(rng) for sensor in sensors}
        yield simulate(script, RATES_HZ[seed % len(RATES_HZ)], seed, worn)


def _go_somewhere(script: Script) -> None:
    rng = script.rng
    for _ in range(rng.integers(1, 3)):
        script.walk(rng.uniform(1.5, 9.0), turn=rng.normal(0.0, 0.5))
        angle = rng.uniform(-math.pi, math.pi)
        choice = rng.integers(11)
        if choice < 2:
            duration_s = rng.uniform(20.0, 60.0) if rng.random() < 0.2 else rng.uniform(3.0, 10.0)
            script.freeze(duration_s, FREEZE_KINDS[rng.integers(3)], turn=rng.choice([0.0, angle / 2]))
            script.walk(rng.uniform(2.0, 5.0))
        elif choice < 5:
            script.turn(angle)
        elif choice < 7:
            script.walk(rng.uniform(0.5, 1.5), turn=math.copysign(math.pi, angle))  # a U-turn in stride
        elif choice == 7:
            script.stand(rng.uniform(0.2, 2.0))
        elif choice < 10:  # round the furniture
            bearing, distance_m = script.heading + math.copysign(rng.uniform(1.2, 2.8), angle), 2.0
            script.follow(
                [(script.x + distance_m * math.cos(bearing), script.y + distance_m * math.sin(bearing))]
            )


def _arrive(script: Script) -> None:
    """Real stops are seldom tidy: people slow down, turn a little, or put their feet right."""
    rng = script.rng
    choice = rng.integers(8)
    if choice == 0:
        script.festinate(int(rng.integers(2, 4)))
    elif choice == 1:
        length_m = rng.uniform(0.05, 0.3)
        script.shuffle(length_m * rng.uniform(0.5, 2.5), length_m)
    elif choice == 2:
        script.turn(rng.normal(0.0, 0.6))
    elif choice == 3:
        script.stand(rng.uniform(0.1, 1.5)).turn(rng.normal(0.0, 0.6))
    elif choice == 4:
        script.shift_weight(rng.uniform(1.5, 4.0))


def _stay(script: Script) -> None:
    rng = script.rng
    for _ in range(rng.integers(1, 4)):
        duration_s, choice = rng.exponential(4.0) + 0.5, rng.integers(12)
        if choice < 3:
            script.stand(duration_s)
        elif choice < 5:
            script.sit(duration_s)
        elif choice < 8:
            script.shift_weight(2 * duration_s)
        elif choice < 10:
            script.stand(rng.uniform(0.5, 3.0)).tap(duration_s, FOOT, rng.uniform(1.0, 6.0), heel=choice == 8)
        elif choice == 10:
            script.side_step(rng.uniform(0.2, 1.0) * rng.choice([-1, 1]))
        else:
            script.step_back(rng.uniform(0.3, 1.0))
