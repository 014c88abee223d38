"""When the cue starts and stops, and at what tempo."""

import statistics
from collections import deque

import numpy as np

from fog_ros.core.imu import NS_PER_S, Floats, Stamps
from fog_ros.core.person import FROZEN, UNKNOWN, WARNING, CueChange
from fog_ros.settings.interpreter import InterpreterSettings

USUAL_CADENCE = 100.0  # steps/min, until the person's own is known
TEMPO_RANGE_BPM = (60.0, 140.0)
CADENCE_STRIDES = 30  # enough that the quickening steps before a freeze do not move the median


class CueScheduler:
    def __init__(self, settings: InterpreterSettings) -> None:
        self.settings = settings
        self.reset()

    def reset(self) -> None:
        self._cadences: deque[float] = deque(maxlen=CADENCE_STRIDES)
        self._change: CueChange | None = None
        self._latest_ns = 0

    @property
    def active(self) -> bool:
        return self._change is not None and self._change.active

    def process(self, stamp_ns: Stamps, state: np.ndarray, cadence: Floats) -> list[CueChange]:
        """Rows in, changes out. `cadence` is NaN where no stride was reported."""
        changes, done = [], 0
        wanted = state >= (WARNING if self.settings.cue_on_warning else FROZEN)
        while (found := self._next_change(stamp_ns[done:], wanted[done:])) is not None:
            row = done + found
            self._remember(cadence[done : row + 1], state[done : row + 1])
            stamp = int(stamp_ns[row])
            changes.append(self._stop(stamp, state[row]) if self.active else self._start(stamp, state[row]))
            done = row + 1
        self._remember(cadence[done:], state[done:])
        if len(stamp_ns):
            self._latest_ns = int(stamp_ns[-1])
        return changes

    def finish(self) -> list[CueChange]:
        change = self._change
        changes = (
            [CueChange(self._latest_ns, False, change.tempo_bpm, "input ended")]
            if change and change.active
            else []
        )
        self.reset()
        return changes

    def _next_change(self, stamp_ns: Stamps, wanted: np.ndarray) -> int | None:
        if not self.active and not wanted.any():
            return None
        due = wanted
        if self._change is not None:
            settings, elapsed = self.settings, (stamp_ns - self._change.stamp_ns) / NS_PER_S
            # A negative time means that the clock went back: it must neither hold a cue nor withhold one.
            if self.active:
                done = ~wanted & (elapsed >= settings.cue_shortest_s)
                due = done | (elapsed >= max(settings.cue_longest_s, settings.cue_shortest_s)) | (elapsed < 0)
            else:
                due = wanted & ((elapsed >= settings.cue_rest_s) | (elapsed < 0))
        return int(due.argmax()) if due.any() else None

    def _remember(self, cadence: Floats, state: np.ndarray) -> None:
        self._cadences.extend(cadence[(cadence > 0) & (state != FROZEN)].tolist())

    def _start(self, stamp_ns: int, state: int) -> CueChange:
        cadence = statistics.median(self._cadences) if self._cadences else USUAL_CADENCE
        slowest, fastest = TEMPO_RANGE_BPM
        tempo = min(max(cadence * self.settings.cue_tempo_ratio, slowest), fastest)
        self._change = CueChange(stamp_ns, True, tempo, "freeze" if state == FROZEN else "warning")
        return self._change

    def _stop(self, stamp_ns: int, state: int) -> CueChange:
        assert self._change is not None
        still_wanted = state == FROZEN or (state == WARNING and self.settings.cue_on_warning)
        reason = "rest" if still_wanted else "no data" if state == UNKNOWN else "not frozen"
        self._change = CueChange(stamp_ns, False, self._change.tempo_bpm, reason)
        return self._change
