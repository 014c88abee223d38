"""What takes both feet to tell: walking bouts, turns and double support.

Each finder is given every swing of the person, in the order of toe-off.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fog_ros.core.imu import NS_PER_S
from fog_ros.gait.moments import Moments, figure

LONGEST_PAUSE_NS = 3 * NS_PER_S  # from a contact to the next toe-off, within one bout or turn
SMALLEST_TURN_RAD = math.radians(45.0)
LISTED = 1000  # bouts and turns beyond these count in the totals only
OVERLAPPING_SHARE = 0.8  # of the cycles must have both feet down twice for the clocks to be believed
_BLOCK = 1024


class Swing(NamedTuple):
    toe_off_ns: int
    foot: int  # index into FEET
    contact_ns: int
    length_m: float
    turn_rad: float  # 0 unless it is a turning stride
    steady: bool


class _Run:
    """Swings that follow one another, with a sum for each foot."""

    def __init__(self, first: Swing) -> None:
        self.start_ns = self.end_ns = first.toe_off_ns
        self.strides, self.sums = [0, 0], [0.0, 0.0]

    def follows(self, swing: Swing) -> bool:
        return self.start_ns <= swing.toe_off_ns <= self.end_ns + LONGEST_PAUSE_NS

    def add(self, swing: Swing, value: float) -> None:
        self.end_ns = max(self.end_ns, swing.contact_ns)
        self.strides[swing.foot] += 1
        self.sums[swing.foot] += value

    @property
    def duration_s(self) -> float:
        return (self.end_ns - self.start_ns) / NS_PER_S

    @property
    def steps(self) -> int:
        """Feet alternate, so a foot that is not seen stepped between each two strides of the other."""
        return max(sum(self.strides), 2 * max(self.strides) - 1)

    def describe(self, origin_ns: int) -> dict[str, Any]:
        return {
            "start_s": figure((self.start_ns - origin_ns) / NS_PER_S),
            "end_s": figure((self.end_ns - origin_ns) / NS_PER_S),
            "steps": self.steps,
        }


class BoutFinder:
    def __init__(self, origin_ns: int) -> None:
        self._origin_ns = origin_ns
        self._run: _Run | None = None
        self._listed: list[dict[str, Any]] = []
        self._count, self._total_s, self._longest_s = 0, 0.0, 0.0
        self.distance_m = 0.0  # lone strides included; complete after finish()

    def add(self, swing: Swing) -> None:
        if self._run is None or not self._run.follows(swing):
            self._close()
            self._run = _Run(swing)
        self._run.add(swing, swing.length_m)

    def finish(self) -> dict[str, Any]:
        self._close()
        return {
            "count": self._count,
            "total_s": figure(self._total_s),
            "longest_s": figure(self._longest_s),
            "list": self._listed,
        }

    def _close(self) -> None:
        run, self._run = self._run, None
        if run is None:
            return
        self.distance_m += max(run.sums)
        if max(run.strides) < 2:
            return
        self._count += 1
        self._total_s += run.duration_s
        self._longest_s = max(self._longest_s, run.duration_s)
        if len(self._listed) < LISTED:
            self._listed.append({**run.describe(self._origin_ns), "distance_m": figure(max(run.sums))})


class TurnFinder:
    """Section 5.7 of Tunca et al. (2017): consecutive turning strides, here in one direction."""

    def __init__(self, origin_ns: int) -> None:
        self._origin_ns = origin_ns
        self._run: _Run | None = None
        self._turning = [False, False]  # whether each foot's latest stride belongs to the run
        self._listed: list[dict[str, Any]] = []
        self._count = 0
        self._totals = dict.fromkeys(("angle_rad", "steps", "duration_s", "rate_rad_s"), 0.0)

    def add(self, swing: Swing) -> None:
        if self._run is not None:
            self._turning[swing.foot] = bool(swing.turn_rad)
            reverses = swing.turn_rad * sum(self._run.sums) < 0.0
            if reverses or not any(self._turning) or not self._run.follows(swing):
                self._close()
        if swing.turn_rad:
            self._run = self._run or _Run(swing)
            self._run.add(swing, swing.turn_rad)
            self._turning[swing.foot] = True

    def finish(self) -> dict[str, Any]:
        self._close()
        count = self._count
        means = {
            f"mean_{name}": figure(total / count) if count else None for name, total in self._totals.items()
        }
        return {"count": count, **means, "list": self._listed}

    def _close(self) -> None:
        run, self._run, self._turning = self._run, None, [False, False]
        if run is None or run.duration_s <= 0.0:
            return
        angle = max(run.sums, key=abs)
        if abs(angle) < SMALLEST_TURN_RAD:
            return
        rate = abs(angle) / run.duration_s
        self._count += 1
        for name, value in zip(self._totals, (abs(angle), run.steps, run.duration_s, rate), strict=True):
            self._totals[name] += value
        if len(self._listed) < LISTED:
            turn = {"angle_rad": figure(angle), "rate_rad_s": figure(rate)}
            self._listed.append({**run.describe(self._origin_ns), **turn})


class DoubleSupport:
    """The two times in a cycle when both feet are down. A small clock offset cancels in their sum."""

    def __init__(self) -> None:
        self._recent: list[Swing] = []
        self._cycles = 0
        self._block: list[tuple[float, float]] = []
        self._time, self._ratio = Moments(), Moments()

    def add(self, swing: Swing) -> None:
        self._recent = [*self._recent[-2:], swing] if swing.steady else []
        if len(self._recent) < 3:
            return
        first, other, second = self._recent
        if not first.foot == second.foot != other.foot:
            return
        self._cycles += 1
        opening, closing = other.toe_off_ns - first.contact_ns, second.toe_off_ns - other.contact_ns
        if min(opening, closing) > 0:
            self._block.append((opening + closing, second.toe_off_ns - first.toe_off_ns))
        if len(self._block) == _BLOCK:
            self._fold()

    def finish(self) -> dict[str, Any] | None:
        self._fold()
        if not self._cycles or self._time.count < OVERLAPPING_SHARE * self._cycles:
            return None
        return {"time_s": self._time.describe(), "ratio": self._ratio.describe()}

    def _fold(self) -> None:
        support_ns, cycle_ns = np.array(self._block, np.float64).reshape(-1, 2).T
        self._time.add(support_ns / NS_PER_S)
        self._ratio.add(support_ns / cycle_ns)
        self._block = []
