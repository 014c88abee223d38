"""A script turned into sensor signals and the truth behind them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fog_ros.core.imu import FEET, NS_PER_S, Floats, ImuBatch, Mask, RawImu, Table
from fog_ros.simulation.kinematics import BodyStates, Poses, body_states, foot_poses, shaken, waist_poses
from fog_ros.simulation.moves import LANDING, PUSH_OFF, Interval, Move
from fog_ros.simulation.script import Script
from fog_ros.simulation.sensors import Sensor, Signals, measure

SENSORS = (*FEET, "waist")
TURNING_RAD = np.radians(20)
LONGEST_HALF_STANCE_S = 0.25

TRUE_STRIDE = np.dtype(
    [
        ("foot", "U5"),
        ("start_s", "f8"),  # mid-stance, or 0.25 s from the movement beside a rest
        ("end_s", "f8"),
        ("toe_off_s", "f8"),
        ("initial_contact_s", "f8"),
        ("stride_length_m", "f8"),
        ("turn_angle_rad", "f8"),
        ("kind", "U8"),  # forward, side, backward or turning
        ("frozen", "?"),  # a step within a freeze
    ]
)


@dataclass(frozen=True)
class Trial:
    """Times are seconds from the first sample."""

    script: Script
    rate_hz: float
    time_s: Floats
    signals: dict[str, Signals]  # of "left", "right" and "waist"

    @property
    def freezes(self) -> list[Interval]:
        return self._within(self.script.freezes)

    @property
    def activities(self) -> list[Interval]:
        return self._within(self.script.activities)

    @property
    def freeze_label(self) -> Mask:
        return _during(self.freezes, self.time_s)

    @property
    def body(self) -> BodyStates:
        return body_states(self.script.body, self.time_s)

    def strides(self, foot: str) -> Table:
        """Of TRUE_STRIDE: every step of that foot that ended within the trial."""
        strides = _strides(foot, self.script.moves[foot])
        strides["frozen"] = _during(self.script.freezes, strides["toe_off_s"])
        return strides[strides["initial_contact_s"] <= self.time_s[-1]]

    def batch(self, sensor: str, start_ns: int = NS_PER_S) -> ImuBatch:
        """The whole of one sensor's stream, ready for the stages."""
        signals = self.signals[sensor]
        batch = ImuBatch.even(signals.accel, signals.gyro, self.rate_hz, start_ns)
        return replace(batch, mag=signals.mag)

    def raw(self, sensor: str, start_ns: int = NS_PER_S) -> RawImu:
        batch = self.batch(sensor, start_ns)
        return RawImu(batch.stamp_ns, batch.accel, batch.gyro, batch.mag, last=True)

    def _within(self, intervals: Sequence[Interval]) -> list[Interval]:
        end = len(self.time_s) / self.rate_hz
        return [each._replace(end_s=min(each.end_s, end)) for each in intervals if each.start_s < end]


def simulate(
    script: Script,
    rate_hz: float = 128.0,
    seed: int = 0,
    sensors: Sensor | Mapping[str, Sensor] | None = None,
    duration_s: float | None = None,
) -> Trial:
    """`sensors` is one model for both feet and the waist, or a model for each of those that are worn."""
    if not isinstance(sensors, Mapping):
        sensors = dict.fromkeys(SENSORS, sensors or Sensor())
    count = round((script.time_s if duration_s is None else duration_s) * rate_hz)
    signals = {}
    for name, sensor in sensors.items():
        waist = name == "waist"
        poses_at = partial(_waist_poses, script) if waist else partial(foot_poses, script.moves[name])
        rng = np.random.default_rng([seed, SENSORS.index(name)])
        signals[name] = measure(poses_at, count, rate_hz, sensor, rng, magnetometer=waist)
    return Trial(script, rate_hz, np.arange(count) / rate_hz, signals)


def _waist_poses(script: Script, time_s: Floats) -> Poses:
    return shaken(waist_poses(script.body, time_s), script.moves, script.freezes, time_s)


def _during(intervals: Sequence[Interval], time_s: Floats) -> Mask:
    edges = [edge for interval in intervals for edge in (interval.start_s, interval.end_s)]
    return np.asarray(np.searchsorted(edges, time_s, side="right") % 2 == 1)


def _strides(foot: str, moves: Sequence[Move]) -> Table:
    start, end, x, y, yaw, swing = np.array(moves)[:, :6].T
    steps = np.flatnonzero(swing > 0)
    half_stance = np.minimum((np.append(start[1:], np.inf) - end) / 2, LONGEST_HALF_STANCE_S)
    east, north, turn = (values[steps] - values[steps - 1] for values in (x, y, yaw))
    direction = np.abs(np.angle((east + 1j * north) * np.exp(-1j * (yaw[steps] - turn / 2))))
    strides = np.zeros(len(steps), TRUE_STRIDE)
    strides["foot"] = foot
    strides["start_s"] = start[steps] - half_stance[steps - 1]
    strides["end_s"] = end[steps] + half_stance[steps]
    strides["toe_off_s"] = start[steps] + PUSH_OFF * swing[steps]
    strides["initial_contact_s"] = end[steps] - LANDING * swing[steps]
    strides["stride_length_m"] = np.hypot(east, north)
    strides["turn_angle_rad"] = turn
    strides["kind"] = np.select(
        [np.abs(turn) > TURNING_RAD, direction < np.pi / 4, direction < 3 * np.pi / 4],
        ["turning", "forward", "side"],
        "backward",
    )
    return strides
