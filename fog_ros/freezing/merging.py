"""Lines up the bins of the feet, whatever the order and the size of their batches.

A bin is decided once every foot has delivered it or has passed it. A *lap* is a stretch in which a foot's
clock does not go back; feet are only ever lined up within one lap.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from fog_ros.core.imu import BIN_NS, Floats, ImuBatch, Stamps
from fog_ros.core.kernels import kernel

GAP_ROWS = 600  # unknown rows at the start of a gap; the rest of it has none
BACKLOG_BINS = 36_000  # how far a foot may run ahead before the other is no longer waited for
JITTER_BINS = 10  # a smaller step back is only late data
FOLLOW_BINS = 50  # a foot whose clock went back alone is taken up again after this many bins
NEVER, ALWAYS = -(2**62), 2**62


@dataclass(slots=True)
class _Lap:
    number: int
    stamp_ns: Stamps
    values: Floats  # a row for each stamp
    passed: int = NEVER  # the foot has nothing more to say of earlier bins


@dataclass(slots=True)
class _Foot:
    laps: list[_Lap] = field(default_factory=list)
    clock: int = NEVER  # the latest bin that the foot itself has reached
    ended: bool = False
    last_used: int = NEVER


@dataclass(frozen=True, slots=True)
class MergedBins:
    stamp_ns: Stamps  # (n,)
    values: Floats  # (n, feet, width); NaN where a foot said nothing
    closes: bool  # the lap or the stream ends after these


class FootMerger:
    def __init__(self, feet: Sequence[str], width: int) -> None:
        self._names, self._width = tuple(feet), width
        self._nothing = (np.empty(0, np.int64), np.empty((0, width)))
        self.reset()

    def reset(self) -> None:
        self._feet = {name: _Foot([_Lap(0, *self._nothing)]) for name in self._names}
        self._lap, self._next_bin, self._gap_rows = 0, NEVER, 0

    @property
    def ended(self) -> bool:
        return all(foot.ended for foot in self._feet.values())

    def add(self, name: str, imu: ImuBatch, stamp_ns: Stamps, values: Floats) -> None:
        """Queue the bins that a batch completed."""
        foot = self._feet[name]
        foot.ended = imu.last
        if not len(imu) and not imu.until_ns:
            return
        start = int(imu.stamp_ns[0] if len(imu) else imu.until_ns) // BIN_NS
        if start < self._next_bin - JITTER_BINS and all(f.clock == NEVER for f in self._feet.values()):
            self.reset()  # only the watchdog had spoken, and by another clock
            foot = self._feet[name]
            foot.ended = imu.last
        if start < foot.clock - JITTER_BINS:
            foot.laps.append(_Lap(foot.laps[-1].number + 1, *self._nothing))
            foot.clock = NEVER
        lap = foot.laps[-1]
        if start < lap.passed:
            timely = stamp_ns >= lap.passed * BIN_NS
            stamp_ns, values = stamp_ns[timely], values[timely]
        if sum(len(held.stamp_ns) + 1 for held in foot.laps) > BACKLOG_BINS:
            self._stop_waiting(foot)
        if len(lap.stamp_ns):
            stamp_ns, values = np.concatenate((lap.stamp_ns, stamp_ns)), np.concatenate((lap.values, values))
        lap.stamp_ns, lap.values = stamp_ns, values
        reached = max(int(imu.stamp_ns[-1]) if len(imu) else 0, imu.until_ns) // BIN_NS
        foot.clock = max(foot.clock, reached)
        lap.passed = max(lap.passed, reached, int(stamp_ns[-1]) // BIN_NS + 1 if len(stamp_ns) else NEVER)

    def advance(self, name: str, until_ns: int) -> None:
        """The foot is silent up to this time, on the newest lap."""
        newest = max(foot.laps[-1].number for foot in self._feet.values())
        self._declare_silent(self._feet[name], newest, until_ns // BIN_NS)
        self._gap_rows = 0  # whoever watches a silent stream keeps hearing that it is unknown
        if self._next_bin == NEVER and all(foot.clock == NEVER for foot in self._feet.values()):
            self._next_bin = until_ns // BIN_NS - 1

    def decided(self) -> Iterator[MergedBins]:
        """Every bin that can be decided now, lap by lap."""
        while True:
            feet = self._feet.values()
            laps = [foot.laps[0] if foot.laps[0].number == self._lap else None for foot in feet]
            awaited = [f.laps[-1].passed for f in feet if f.laps[-1].number == self._lap and not f.ended]
            frontier = min(awaited) if awaited else max(lap.passed for lap in laps if lap)
            stamp_ns, values = self._line_up(laps, frontier)
            yield MergedBins(stamp_ns, values, closes=not awaited)
            if awaited:
                if self._take_up_strays():
                    continue
                return
            if all(foot.laps[-1].number == self._lap for foot in feet):
                return
            self._start_next_lap()

    def _line_up(self, laps: list[_Lap | None], frontier: int) -> tuple[Stamps, Floats]:
        if frontier <= self._next_bin:
            return self._nothing[0], np.empty((0, len(laps), self._width))
        first, second = ((lap.stamp_ns, lap.values) if lap else self._nothing for lap in (laps[0], laps[-1]))
        stamp_ns, values, used, self._next_bin, self._gap_rows = _interleave(
            *first, *second, len(laps), self._next_bin, frontier, self._gap_rows
        )
        for foot, lap, count in zip(self._feet.values(), laps, used.tolist(), strict=False):
            if lap and count:
                foot.last_used = int(lap.stamp_ns[count - 1]) // BIN_NS
                lap.stamp_ns, lap.values = lap.stamp_ns[count:], lap.values[count:]
        return stamp_ns, values

    def _start_next_lap(self) -> None:
        for foot in self._feet.values():
            self._declare_silent(foot, self._lap + 1, NEVER)
            foot.laps = [lap for lap in foot.laps if lap.number > self._lap]
            foot.last_used = NEVER
        self._lap = min(foot.laps[0].number for foot in self._feet.values())
        self._next_bin, self._gap_rows = NEVER, 0

    def _take_up_strays(self) -> bool:
        """A foot that went back alone, as after a wrong stamp, rejoins once it keeps the other's time."""
        for foot in self._feet.values():
            lap = foot.laps[-1]
            unused = foot.last_used != NEVER and self._next_bin - foot.last_used > FOLLOW_BINS
            if lap.number > self._lap and unused and abs(lap.passed - self._next_bin) <= FOLLOW_BINS:
                lap.number, foot.laps = self._lap, [lap]
                return True
        return False

    def _stop_waiting(self, leader: _Foot) -> None:
        newest = leader.laps[-1]
        for foot in self._feet.values():
            if foot is not leader:
                self._declare_silent(foot, newest.number, newest.passed)

    def _declare_silent(self, foot: _Foot, lap_number: int, until_bin: int) -> None:
        if foot.laps[-1].number < lap_number:
            foot.laps.append(_Lap(lap_number, *self._nothing))
            foot.clock = NEVER
        foot.laps[-1].passed = max(foot.laps[-1].passed, until_bin)


@kernel
def _interleave(
    first_ns: Stamps,
    first: Floats,
    second_ns: Stamps,
    second: Floats,
    feet: int,
    next_bin: int,
    frontier: int,
    gap_rows: int,
) -> tuple[Stamps, Floats, Stamps, int, int]:
    """Rows for the bins from next_bin up to the frontier. With one foot, both queues are that foot's."""
    used = np.zeros(2, np.int64)
    stamp_ns = np.empty(0, np.int64)
    values = np.empty((0, feet, first.shape[1]))
    current, gap = next_bin, gap_rows
    for writing in (False, True):  # count the rows, then fill them
        i = j = rows = 0
        current, gap = next_bin, gap_rows
        while True:
            while i < len(first_ns) and first_ns[i] // BIN_NS < current:
                i += 1
            while j < len(second_ns) and second_ns[j] // BIN_NS < current:
                j += 1
            first_bin = first_ns[i] // BIN_NS if i < len(first_ns) else ALWAYS
            second_bin = second_ns[j] // BIN_NS if j < len(second_ns) else ALWAYS
            upcoming = min(first_bin, second_bin)
            if current == NEVER and upcoming >= frontier:
                break
            if current == NEVER or gap >= GAP_ROWS:
                current = min(upcoming, frontier)
            if current >= frontier:
                break
            gap = 0 if upcoming == current else gap + 1
            if writing:
                stamp = (current + 1) * BIN_NS - 1 if gap else current * BIN_NS
                if first_bin == current:
                    stamp = max(stamp, first_ns[i])
                if second_bin == current:
                    stamp = max(stamp, second_ns[j])
                stamp_ns[rows] = stamp
                for column in range(first.shape[1]):
                    values[rows, 0, column] = first[i, column] if first_bin == current else np.nan
                    values[rows, feet - 1, column] = second[j, column] if second_bin == current else np.nan
            rows += 1
            current += 1
        used[0], used[1] = i, j
        if not writing:
            stamp_ns = np.empty(rows, np.int64)
            values = np.empty((rows, feet, first.shape[1]))
    return stamp_ns, values, used, current, gap
