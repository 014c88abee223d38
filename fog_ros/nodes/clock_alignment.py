"""Brings live sensors whose clocks disagree onto one clock."""

from collections import deque

from fog_ros.core.imu import NS_PER_S

WINDOW_NS = NS_PER_S
WINDOWS = 3
STEADY_NS = NS_PER_S // 10
TOLERATED_NS = NS_PER_S // 2


class ClockAlignment:
    """Compares how long after its stamp each sensor's quickest sample arrives.

    A delay on the way comes and goes. A difference between two sensors that stays put is their clocks'.
    The sensor whose stamps are nearest this machine's clock is the reference, and keeps them.
    """

    def __init__(self) -> None:
        self.shifts_ns: dict[str, int] = {}  # to add to each sensor's stamps
        self._window_end_ns = 0
        self._lags: dict[str, int] = {}
        self._history: deque[dict[str, int]] = deque(maxlen=WINDOWS)

    def observe(self, sensor: str, stamp_ns: int, arrival_ns: int) -> None:
        if not 0 < self._window_end_ns - arrival_ns <= WINDOW_NS:
            self._history.append(self._lags)
            self._lags, self._window_end_ns = {}, arrival_ns + WINDOW_NS
            self._align()
        if stamp_ns > 0:
            lag = arrival_ns - stamp_ns
            self._lags[sensor] = min(lag, self._lags.get(sensor, lag))

    def _align(self) -> None:
        sensors = sorted(set.intersection(*map(set, self._history)))
        if len(self._history) < WINDOWS or len(sensors) < 2:
            return
        latest = self._history[-1]
        reference = min(sensors, key=lambda sensor: abs(latest[sensor] - self.shifts_ns.get(sensor, 0)))
        for sensor in sensors:
            differences = [lags[sensor] - lags[reference] for lags in self._history]
            needed = differences[-1] + self.shifts_ns.get(reference, 0)
            steady = max(differences) - min(differences) < STEADY_NS
            if steady and abs(needed - self.shifts_ns.get(sensor, 0)) > TOLERATED_NS:
                self.shifts_ns[sensor] = needed if abs(needed) > TOLERATED_NS else 0
