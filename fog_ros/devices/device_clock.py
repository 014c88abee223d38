"""Stamps from a device's own counter, anchored to the host's clock."""

import numpy as np

from fog_ros.core.imu import NS_PER_S, Stamps

_WINDOW_NS = 2 * NS_PER_S
_MAX_SLEW = 1e-3  # far more than crystals drift, and too little to disturb the rate
_LOST_NS = NS_PER_S  # a disagreement that only a restart or a step of either clock explains


class DeviceClock:
    """The link delays samples but never hastens them, so the least delay in each window tells the offset."""

    def __init__(self, tick_hz: int, tick_wrap: int) -> None:
        self._ns_per_tick, self._wrap = NS_PER_S / tick_hz, tick_wrap
        self._ticks: int | None = None
        self._stamp_ns = self._window_start_ns = self._least_delay_ns = 0
        self._fraction_ns = self._slew = 0.0

    def stamps(self, ticks: Stamps, arrival_ns: int) -> Stamps:
        """For one or more samples that arrived together."""
        steps = np.diff(ticks, prepend=ticks[0] if self._ticks is None else self._ticks) % self._wrap
        elapsed = self._fraction_ns + np.cumsum(steps) * (self._ns_per_tick * (1 + self._slew))
        stamps = self._stamp_ns + elapsed.astype(np.int64)
        delay_ns = arrival_ns - int(stamps[-1])
        self._least_delay_ns = min(self._least_delay_ns, delay_ns)
        window_ends = arrival_ns - self._window_start_ns >= _WINDOW_NS
        lost = (
            self._ticks is None or delay_ns < -_LOST_NS or (window_ends and self._least_delay_ns > _LOST_NS)
        )
        if lost:
            stamps += delay_ns
            self._slew, self._window_start_ns, self._least_delay_ns = 0.0, arrival_ns, 0
        elif window_ends:
            self._slew = min(max(self._least_delay_ns / (2 * _WINDOW_NS), -_MAX_SLEW), _MAX_SLEW)
            self._window_start_ns, self._least_delay_ns = arrival_ns, delay_ns
        self._ticks, self._stamp_ns, self._fraction_ns = int(ticks[-1]), int(stamps[-1]), elapsed[-1] % 1
        return stamps
