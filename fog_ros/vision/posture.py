"""Sit-to-stand from the height of a person's head over time."""

from collections import deque

import numpy as np

from fog_ros.core.imu import NS_PER_S
from fog_ros.vision.tracks import SitToStand

LEVEL_S, LEVEL_M = 1.0, 0.04  # a level height holds for this long, give or take this much
CREEP_M = 0.01  # between the two halves of that time
SEATED_SHARE = (0.62, 0.87)  # of the standing height
LONGEST_RISE_S = 15.0
EDGE_SHARE = 0.05


class RiseDetector:
    """A rise leads from a level height to a level one that is higher by about a thigh.

    It starts when the head last passes 5 % of the way up and ends when it first reaches 95 %, so the lean
    before the seat is left does not count.
    """

    def __init__(self) -> None:
        self._history: deque[tuple[int, float]] = deque()
        self._seated: tuple[int, float] | None = None  # the latest low level: its last stamp, and height

    def process(self, track_id: int, stamp_ns: int, height_m: float) -> SitToStand | None:
        self._history.append((stamp_ns, height_m))
        while stamp_ns - self._history[0][0] > LONGEST_RISE_S * NS_PER_S:
            self._history.popleft()
        if self._seated and stamp_ns - self._seated[0] > LONGEST_RISE_S * NS_PER_S:
            self._seated = None
        seated_m = self._seated[1] if self._seated else np.inf
        if height_m * SEATED_SHARE[1] > seated_m:
            standing_m = self._level()
            if standing_m is None:
                return None
            self._seated = None
            if seated_m < SEATED_SHARE[0] * standing_m:  # up from the floor, or from a deep bend
                return None
            return self._time(track_id, seated_m, standing_m)
        level_m = self._level()
        # A pause half way up is no new seat.
        if level_m is not None and level_m < seated_m + LEVEL_M:
            self._seated = (stamp_ns, level_m)
        return None

    def _level(self) -> float | None:
        """The height over the last LEVEL_S, if it neither scattered nor crept."""
        newest_ns, newest_m = self._history[-1]
        heights = []
        for stamp_ns, height_m in reversed(self._history):
            if abs(height_m - newest_m) > 2 * LEVEL_M:
                return None
            heights.append(height_m)
            if newest_ns - stamp_ns >= LEVEL_S * NS_PER_S and len(heights) > 2:
                half = len(heights) // 2
                creep_m = abs(sum(heights[:half]) - sum(heights[-half:])) / half
                return sorted(heights)[half] if creep_m < CREEP_M else None
        return None

    def _time(self, track_id: int, seated_m: float, standing_m: float) -> SitToStand | None:
        stamps = np.array([stamp_ns for stamp_ns, _ in self._history])
        share = (np.array([height_m for _, height_m in self._history]) - seated_m) / (standing_m - seated_m)
        low = np.flatnonzero(share < EDGE_SHARE)
        if not len(low):
            return None
        high = low[-1] + int(np.argmax(share[low[-1] :] > 1 - EDGE_SHARE))

        def crossing(before: int, level: float) -> int:
            part = (level - share[before]) / (share[before + 1] - share[before])
            return int(stamps[before]) + int(part * (stamps[before + 1] - stamps[before]))

        start_ns, end_ns = crossing(low[-1], EDGE_SHARE), crossing(high - 1, 1 - EDGE_SHARE)
        return SitToStand(track_id, start_ns, end_ns, seated_m, standing_m)
