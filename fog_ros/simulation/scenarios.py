"""Ready-made trials."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from fog_ros.core.errors import InputError
from fog_ros.core.imu import FEET
from fog_ros.simulation.script import FREEZE_KINDS, Script
from fog_ros.simulation.sensors import Sensor
from fog_ros.simulation.stepping import Gait
from fog_ros.simulation.trial import Trial, simulate


def _demo(script: Script) -> None:
    """Walking, a turn, a voluntary stop and two trembling freezes."""
    script.stand(2).walk(12).freeze(6).walk(6).turn(math.pi).walk(6).stand(5)
    script.walk(7).freeze(5).walk(5).stand(2)


def _walk(script: Script) -> None:
    """Steady walking, with bends and turns."""
    rng = script.rng
    if not script.time_s:
        script.stand(2)
    script.walk(rng.uniform(8, 20)).walk(3, turn=rng.uniform(-1.5, 1.5)).walk(rng.uniform(8, 20))
    script.turn(rng.choice([-math.pi, math.pi]))


def _quiet(script: Script) -> None:
    """Sitting, standing, weight shifts and tapping, with a few steps between. No freeze."""
    rng = script.rng
    duration, foot = rng.uniform(5, 40), FEET[rng.integers(2)]
    choice = rng.integers(6)
    if choice == 0:
        script.stand(duration)
    elif choice == 1:
        script.sit(2 * duration)
    elif choice == 2:
        script.shift_weight(duration)
    elif choice == 3:
        script.sit(rng.uniform(2, 10)).tap(duration / 2, foot, rng.uniform(1.5, 5.5), heel=True)
    elif choice == 4:
        script.shift_weight(rng.uniform(2, 6)).tap(duration / 2, foot, rng.uniform(1, 3.5))
    else:
        script.stand(1).walk(rng.uniform(2, 8)).turn(rng.uniform(-math.pi, math.pi)).stop()


def _mixed(script: Script) -> None:
    """Everything: each kind of step, stop and freeze."""
    rng = script.rng
    if not script.time_s:
        script.stand(2).walk(6)
    script.walk(rng.uniform(4, 10), turn=rng.normal(0, 0.4))
    choice = rng.integers(10)
    if choice < 3:
        script.freeze(rng.uniform(3, 10), FREEZE_KINDS[choice], turn=rng.choice([0.0, rng.uniform(-2, 2)]))
    elif choice == 3:
        script.turn(rng.choice([-1, 1]) * rng.uniform(1.5, math.pi))
    elif choice == 4:
        script.stand(rng.uniform(2, 8))
    elif choice == 5:
        script.side_step(rng.choice([-1, 1]) * rng.uniform(0.6, 1.4)).step_back(rng.uniform(0.6, 1.5)).stop()
    elif choice == 6:
        script.shuffle(rng.uniform(1, 3))
    elif choice == 7:
        script.festinate(int(rng.integers(6, 14)))
    else:
        _quiet(script)


SCENARIOS: dict[str, Callable[[Script], None]] = {
    "demo": _demo,
    "walk": _walk,
    "quiet": _quiet,
    "mixed": _mixed,
}
DEFAULT_DURATION_S = 120.0


def scenario(
    name: str,
    duration_s: float | None = None,
    seed: int = 0,
    rate_hz: float = 128.0,
    sensors: Sensor | Mapping[str, Sensor] | None = None,
    gait: Gait | None = None,
) -> Trial:
    """The seed also picks the walker, except in `demo`, which by default runs once through."""
    if name not in SCENARIOS:
        raise InputError(f"unknown scenario {name!r}; choose from {', '.join(SCENARIOS)}")
    if name != "demo":
        gait = gait or Gait.random(np.random.default_rng([seed, len(SCENARIOS)]))
        duration_s = DEFAULT_DURATION_S if duration_s is None else duration_s
    script = Script(gait, seed)
    SCENARIOS[name](script)
    while script.time_s < (duration_s or 0.0):
        SCENARIOS[name](script)
    return simulate(script, rate_hz, seed, sensors, duration_s)
