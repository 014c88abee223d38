"""What a simulated person does, written as a chain of calls."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from fog_ros.core.errors import InputError
from fog_ros.core.imu import FEET
from fog_ros.simulation.moves import Interval
from fog_ros.simulation.stepping import Gait, Stepper

FREEZE_KINDS = ("trembling", "shuffling", "akinetic")
# The steps that lead into a freeze, as shares of the usual length and duration. The last is part of it.
FREEZE_ENTRY = ((0.75, 0.95), (0.52, 0.88), (0.35, 0.8), (0.22, 0.72), (0.14, 0.66), (0.08, 0.6))
TURN_PER_STEP = 0.55  # rad
POSTURE_CHANGE_S = 1.6


class Script(Stepper):
    """`Script(Gait(speed_m_s=0.9), seed=1).stand(2).walk(8).turn(math.pi).freeze(5).walk(4).stand(2)`.

    Distances are in metres, durations in seconds and angles in radians, positive to the left. A person who
    is walking comes to a halt before doing anything that needs it, and a seated one stands up first.
    """

    def __init__(
        self, gait: Gait | None = None, seed: int = 0, start: tuple[float, float, float] = (0.0, 0.0, 0.0)
    ) -> None:
        super().__init__(gait or Gait(), seed, start)
        self.activities: list[Interval] = []
        self.freezes: list[Interval] = []

    @property
    def freeze_entry_m(self) -> float:
        """How far a walking person still gets once a freeze begins to build."""
        return self.gait.step_length_m * sum(length for length, _ in FREEZE_ENTRY)

    def walk(self, distance_m: float, turn: float = 0.0) -> "Script":
        """Ahead, along an arc if `turn` is given."""
        with self._stepping("walking"):
            left = distance_m
            while left > 1e-6:
                length = self._next_length(left)
                self._step(length, turn=turn * length / distance_m)
                left -= length
        return self

    def follow(self, path: Sequence[Sequence[float]]) -> "Script":
        """Through (x, y) points, with shorter steps in the bends."""
        with self._stepping("walking"):
            for index, (x, y) in enumerate(path):
                final = index == len(path) - 1
                while (distance := math.hypot(x - self.x, y - self.y)) > (0.12 if final else 0.3):
                    bend = math.remainder(math.atan2(y - self.y, x - self.x) - self.heading, math.tau)
                    turn = max(-TURN_PER_STEP, min(TURN_PER_STEP, bend))
                    length = self._next_length(distance if final else math.inf) * (1 - 0.4 * abs(turn))
                    self._step(min(length, distance) * max(0.0, 1 - 4 * abs(bend - turn)), turn=turn)
        return self

    def turn(self, angle: float) -> "Script":
        """Nearly on the spot."""
        with self._stepping("turning"):
            count = math.ceil(abs(angle) / TURN_PER_STEP)
            for _ in range(count):
                self._step(max(0.05, 0.45 * self._last_length), turn=angle / count, pace=1.05)
        return self

    def side_step(self, distance_m: float) -> "Script":
        """To the left, or to the right if negative."""
        self.stop()
        with self._stepping("side steps"):
            count = math.ceil(abs(distance_m) / 0.35)
            self._next_foot = "left" if distance_m > 0 else "right"
            for _ in range(count):
                self._step(0.0, aside=distance_m / count)
                self._step(0.0)
        return self

    def step_back(self, distance_m: float) -> "Script":
        self.stop()
        with self._stepping("backward steps"):
            count = math.ceil(distance_m / 0.3)
            for _ in range(count):
                self._step(-distance_m / count, pace=1.1)
            self._step(0.0)
        return self

    def shuffle(self, distance_m: float, step_length_m: float = 0.18) -> "Script":
        """Short, low steps that still make headway: not a freeze."""
        with self._stepping("shuffling"):
            for _ in range(math.ceil(distance_m / step_length_m)):
                self._step(step_length_m, pace=0.9, roll=0.6)
        return self

    def festinate(self, steps: int = 10) -> "Script":
        """Ever shorter and quicker steps: not labelled as a freeze."""
        with self._stepping("festination"):
            for index in range(1, steps + 1):
                share = index / steps
                self._step(self.gait.step_length_m * (1 - 0.7 * share), pace=1 - 0.4 * share)
        return self

    def freeze(self, duration_s: float, kind: str = "trembling", turn: float = 0.0) -> "Script":
        """Entered through shrinking, quickening steps that turn by `turn`; from rest, a failure to start."""
        if kind not in FREEZE_KINDS:
            raise InputError(f"unknown kind of freeze {kind!r}; choose from {', '.join(FREEZE_KINDS)}")
        entry = FREEZE_ENTRY if self._last_length else FREEZE_ENTRY[-1:]
        with self._stepping("freezing"):
            for length, pace in entry:
                onset = self.time_s
                self._step(
                    self.gait.step_length_m * length, 0.0, turn / len(entry), pace, 0.45 + 0.6 * length
                )
            end = onset + duration_s
            if kind == "shuffling":
                pace = self.rng.uniform(0.2, 0.32) / self.gait.step_time_s
                while self.time_s < end:
                    self._step(self.rng.uniform(0.0, 0.04), pace=pace, roll=self.rng.uniform(0.25, 0.55))
            else:
                self._settle()
                (self._tremble if kind == "trembling" else self._strain)(end)
                self._wait(end - self.time_s)
            self.freezes.append(Interval(onset, self.time_s, kind))
        return self

    def stop(self) -> "Script":
        """A voluntary halt: a shorter step at the usual rhythm, then the feet close."""
        if self._last_length:
            with self._doing("stopping"):
                if self._last_length > 0.8 * self.gait.step_length_m:
                    self._step(0.65 * self._last_length, pace=1.05)
                if self._last_length > 0.01:
                    self._step(0.0, pace=1.1)
                self._settle()
        return self

    def stand(self, duration_s: float) -> "Script":
        self.stop()._take_posture(0.0)
        with self._doing("standing"):
            self._wait(duration_s)
        return self

    def sit(self, duration_s: float) -> "Script":
        """Sits down and moves a foot now and then."""
        self.stop()._take_posture(1.0)
        with self._doing("sitting"):
            self._fidget(duration_s, pause_s=12.0, pitch_sd=0.2)
        return self

    def shift_weight(self, duration_s: float) -> "Script":
        """Stands, easing one foot and then the other."""
        self.stop()._take_posture(0.0)
        with self._doing("weight shifts"):
            self._fidget(duration_s, pause_s=1.5, pitch_sd=0.08)
        return self

    def tap(
        self, duration_s: float, foot: str = "right", rate_hz: float = 2.0, heel: bool = False
    ) -> "Script":
        """Taps the toes, or bounces the heel, seated or standing as before."""
        self.stop()
        with self._doing("tapping"):
            pitch = self.rng.uniform(0.25, 0.6) / max(rate_hz, 1.5) * (1 if heel else -1)
            self._oscillate(foot, self.time_s + duration_s, rate_hz, pitch, irregularity=0.04)
            self._wait(duration_s)
        return self

    def _next_length(self, left_m: float) -> float:
        usual = self.gait.step_length_m
        length = min(usual, self._last_length + 0.6 * usual)
        return left_m if left_m < 1.1 * length else min(length, max(left_m / 2, 0.6 * length))

    def _tremble(self, end_s: float) -> None:
        rate_hz = self.rng.uniform(4.0, 7.0)
        pitch = self.rng.uniform(0.38, 0.68) / rate_hz  # 1.0 to 1.6 rad/s RMS, about the median of real ones
        for foot in FEET:
            self._oscillate(foot, end_s, rate_hz, pitch * self.rng.uniform(0.8, 1.2), irregularity=0.1)

    def _strain(self, end_s: float) -> None:
        """Attempts to step that barely raise a heel."""
        for foot in FEET:
            time = self.time_s
            while (time := time + self.rng.uniform(0.6, 1.8)) < end_s - 0.6:
                self._rock(foot, time, self.rng.uniform(0.3, 0.6), self.rng.uniform(0.005, 0.03))

    def _oscillate(self, foot: str, end_s: float, rate_hz: float, pitch: float, irregularity: float) -> None:
        time = self.time_s + self.rng.uniform(0, 0.5 / rate_hz)
        while time + (period := self.rng.lognormal(0, irregularity) / rate_hz) < end_s:
            self._rock(foot, time, period, pitch * self.rng.lognormal(0, 2 * irregularity))
            time += period

    def _fidget(self, duration_s: float, pause_s: float, pitch_sd: float) -> None:
        time, end = self.time_s, self.time_s + duration_s
        while (time := time + self.rng.exponential(pause_s)) + (length := self.rng.uniform(0.7, 2.5)) < end:
            foot = FEET[self.rng.integers(2)]
            self._rock(foot, time, length, self.rng.normal(pitch_sd / 2, pitch_sd), self.rng.normal(0, 0.7))
            time += length
        self._wait(duration_s)

    def _take_posture(self, seated: float) -> None:
        if seated != self._seated:
            self._seated = seated
            with self._doing("sitting down" if seated else "standing up"):
                self._wait(POSTURE_CHANGE_S)

    @contextmanager
    def _stepping(self, activity: str) -> Iterator[None]:
        self._take_posture(0.0)
        with self._doing(activity):
            yield

    @contextmanager
    def _doing(self, activity: str) -> Iterator[None]:
        start = self.time_s
        yield
        if self.time_s > start:
            self.activities.append(Interval(start, self.time_s, activity))
