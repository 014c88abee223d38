"""Lines up the bins of the sensors, whatever the order and the size of their batches.

A bin is decided once every sensor has delivered it or has passed it. A *lap* is a stretch in which a sensor's
clock does not go back; sensors are only ever lined up within one lap.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from fog_ros.core.imu import BIN_NS, Floats, ImuBatch, Stamps
from fog_ros.core.kernels import kernel

GAP_ROWS = 600  # unknown rows at the start of a gap; the rest of it has none
BACKLOG_BINS = 36_000  # how far a sensor may run ahead before the others are no longer waited for
JITTER_BINS = 10  # a smaller step back is only late data
FOLLOW_BINS = 50  # a sensor whose clock went back alone is taken up again after this many bins
NEVER, ALWAYS = -(2**62), 2**62


@dataclass(slots=True)
class _Lap:
    number: int
    stamp_ns: Stamps
    values: Floats  # a row for each stamp
    passed: int = NEVER  # the sensor has nothing more to say of earlier bins


@dataclass(slots=True)
class _Sensor:
    laps: list[_Lap] = field(default_factory=list)
    clock: int = NEVER  # the latest bin that the sensor itself has reached
    ended: bool = False
    last_used: int = NEVER


@dataclass(frozen=True, slots=True)
class MergedBins:
    stamp_ns: Stamps  # (n,)
    values: Floats  # (n, sensors, width); NaN where a sensor said nothing
    closes: bool  # the lap or the stream ends after these


class SensorMerger:
    def __init__(self, sensors: Sequence[str], width: int) -> None:
        self._names, self._width = tuple(sensors), width
        self._nothing = (np.empty(0, np.int64), np.empty((0, width)))
        self.reset()

    def reset(self) -> None:
        self._sensors = {name: _Sensor([_Lap(0, *self._nothing)]) for name in self._names}
        self._lap, self._next_bin, self._gap_rows = 0, NEVER, 0

    @property
    def ended(self) -> bool:
        return all(sensor.ended for sensor in self._sensors.values())

    def add(self, name: str, imu: ImuBatch, stamp_ns: Stamps, values: Floats) -> None:
        """Queue the bins that a batch completed."""
        sensor = self._sensors[name]
        sensor.ended = imu.last
        if not len(imu) and not imu.until_ns:
            return
        start = int(imu.stamp_ns[0] if len(imu) else imu.until_ns) // BIN_NS
        if start < self._next_bin - JITTER_BINS and all(f.clock == NEVER for f in self._sensors.values()):
            self.reset()  # only the watchdog had spoken, and by another clock
            sensor = self._sensors[name]
            sensor.ended = imu.last
        if start < sensor.clock - JITTER_BINS:
            sensor.laps.append(_Lap(sensor.laps[-1].number + 1, *self._nothing))
            sensor.clock = NEVER
        lap = sensor.laps[-1]
        if start < lap.passed:
            timely = stamp_ns >= lap.passed * BIN_NS
            stamp_ns, values = stamp_ns[timely], values[timely]
        if sum(len(held.stamp_ns) + 1 for held in sensor.laps) > BACKLOG_BINS:
            self._stop_waiting(sensor)
        if len(lap.stamp_ns):
            stamp_ns, values = np.concatenate((lap.stamp_ns, stamp_ns)), np.concatenate((lap.values, values))
        lap.stamp_ns, lap.values = stamp_ns, values
        reached = max(int(imu.stamp_ns[-1]) if len(imu) else 0, imu.until_ns) // BIN_NS
        sensor.clock = max(sensor.clock, reached)
        lap.passed = max(lap.passed, reached, int(stamp_ns[-1]) // BIN_NS + 1 if len(stamp_ns) else NEVER)

    def advance(self, name: str, until_ns: int) -> None:
        """The sensor is silent up to this time, on the newest lap."""
        newest = max(sensor.laps[-1].number for sensor in self._sensors.values())
        self._declare_silent(self._sensors[name], newest, until_ns // BIN_NS)
        self._gap_rows = 0  # whoever watches a silent stream keeps hearing that it is unknown
        if self._next_bin == NEVER and all(sensor.clock == NEVER for sensor in self._sensors.values()):
            self._next_bin = until_ns // BIN_NS - 1

    def decided(self) -> Iterator[MergedBins]:
        """Every bin that can be decided now, lap by lap."""
        while True:
            sensors = self._sensors.values()
            laps = [sensor.laps[0] if sensor.laps[0].number == self._lap else None for sensor in sensors]
            awaited = [f.laps[-1].passed for f in sensors if f.laps[-1].number == self._lap and not f.ended]
            frontier = min(awaited) if awaited else max(lap.passed for lap in laps if lap)
            stamp_ns, values = self._line_up(laps, frontier)
            yield MergedBins(stamp_ns, values, closes=not awaited)
            if awaited:
                if self._take_up_strays():
                    continue
                return
            if all(sensor.laps[-1].number == self._lap for sensor in sensors):
                return
            self._start_next_lap()

    def _line_up(self, laps: list[_Lap | None], frontier: int) -> tuple[Stamps, Floats]:
        if frontier <= self._next_bin:
            return self._nothing[0], np.empty((0, len(laps), self._width))
        queues = [(lap.stamp_ns, lap.values) if lap else self._nothing for lap in laps]
        starts = np.cumsum([0, *(len(stamps) for stamps, _ in queues)])
        stamp_ns, rows, used, self._next_bin, self._gap_rows = _interleave(
            np.concatenate([stamps for stamps, _ in queues]), starts, self._next_bin, frontier, self._gap_rows
        )
        values = np.empty((len(stamp_ns), len(laps), self._width))
        for index, (_, queued) in enumerate(queues):
            _gather(queued, rows, index, values)
        for sensor, lap, count in zip(self._sensors.values(), laps, used.tolist(), strict=True):
            if lap and count:
                sensor.last_used = int(lap.stamp_ns[count - 1]) // BIN_NS
                lap.stamp_ns, lap.values = lap.stamp_ns[count:], lap.values[count:]
        return stamp_ns, values

    def _start_next_lap(self) -> None:
        for sensor in self._sensors.values():
            self._declare_silent(sensor, self._lap + 1, NEVER)
            sensor.laps = [lap for lap in sensor.laps if lap.number > self._lap]
            sensor.last_used = NEVER
        self._lap = min(sensor.laps[0].number for sensor in self._sensors.values())
        self._next_bin, self._gap_rows = NEVER, 0

    def _take_up_strays(self) -> bool:
        """A sensor that went back alone, as after a wrong stamp, rejoins once it keeps the others' time."""
        for sensor in self._sensors.values():
            lap = sensor.laps[-1]
            unused = sensor.last_used != NEVER and self._next_bin - sensor.last_used > FOLLOW_BINS
            if lap.number > self._lap and unused and abs(lap.passed - self._next_bin) <= FOLLOW_BINS:
                lap.number, sensor.laps = self._lap, [lap]
                return True
        return False

    def _stop_waiting(self, leader: _Sensor) -> None:
        newest = leader.laps[-1]
        for sensor in self._sensors.values():
            if sensor is not leader:
                self._declare_silent(sensor, newest.number, newest.passed)

    def _declare_silent(self, sensor: _Sensor, lap_number: int, until_bin: int) -> None:
        if sensor.laps[-1].number < lap_number:
            sensor.laps.append(_Lap(lap_number, *self._nothing))
            sensor.clock = NEVER
        sensor.laps[-1].passed = max(sensor.laps[-1].passed, until_bin)


@kernel
def _interleave(
    queued_ns: Stamps, starts: Stamps, next_bin: int, frontier: int, gap_rows: int
) -> tuple[Stamps, Stamps, Stamps, int, int]:
    """The stamps of the bins from next_bin up to the frontier, and each sensor's row for them, or -1.

    The sensors' queues follow one another in `queued_ns`, from `starts`.
    """
    sensors = len(starts) - 1
    stamp_ns, sources = np.empty(0, np.int64), np.empty((0, sensors), np.int64)
    heads, current, gap = starts[:-1].copy(), next_bin, gap_rows
    for writing in (False, True):  # count the rows, then fill them
        heads, current, gap, rows = starts[:-1].copy(), next_bin, gap_rows, 0
        while True:
            upcoming = ALWAYS
            for k in range(sensors):
                while heads[k] < starts[k + 1] and queued_ns[heads[k]] // BIN_NS < current:
                    heads[k] += 1
                if heads[k] < starts[k + 1]:
                    upcoming = min(upcoming, queued_ns[heads[k]] // BIN_NS)
            if current == NEVER and upcoming >= frontier:
                break
            if current == NEVER or gap >= GAP_ROWS:
                current = min(upcoming, frontier)
            if current >= frontier:
                break
            gap = 0 if upcoming == current else gap + 1
            if writing:
                stamp_ns[rows] = (current + 1) * BIN_NS - 1 if gap else current * BIN_NS
                for k in range(sensors):
                    speaks = heads[k] < starts[k + 1] and queued_ns[heads[k]] // BIN_NS == current
                    sources[rows, k] = heads[k] - starts[k] if speaks else -1
                    if speaks:
                        stamp_ns[rows] = max(stamp_ns[rows], queued_ns[heads[k]])
            rows += 1
            current += 1
        if not writing:
            stamp_ns, sources = np.empty(rows, np.int64), np.empty((rows, sensors), np.int64)
    for k in range(sensors):
        heads[k] -= starts[k]
    return stamp_ns, sources, heads, current, gap


@kernel
def _gather(queued: Floats, rows: Stamps, sensor: int, values: Floats) -> None:
    for k in range(len(rows)):
        row = rows[k, sensor]
        for column in range(queued.shape[1]):
            values[k, sensor, column] = queued[row, column] if row >= 0 else np.nan
