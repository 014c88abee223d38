"""Episodes as the pages list and count them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fog_ros.core.imu import Floats

MOST_LISTED = 1000


@dataclass(frozen=True)
class ListedEpisode:
    number: int
    start: str
    duration_s: float
    detected_after_s: float | None  # None if only hindsight found it
    kind: str
    place: str
    evidence: str


def live_delays(spans: Floats, live: Floats) -> list[float | None]:
    """From each onset until the live decision said frozen. `live` has rows of detection and end, in order."""
    first = np.searchsorted(live[:, 1], spans[:, 0], "right")
    said = np.append(live[:, 0], np.inf)[first]
    return [
        max(at - onset, 0.0) if at <= end else None
        for at, (onset, end) in zip(said.tolist(), spans.tolist(), strict=True)
    ]


def breakdown(names_and_seconds: Iterable[tuple[str, float]]) -> list[tuple[str, int, float]]:
    """Each name with its number of episodes and their seconds, the most time first."""
    groups = defaultdict(list)
    for name, seconds in names_and_seconds:
        groups[name].append(seconds)
    return sorted(((name, len(each), sum(each)) for name, each in groups.items()), key=lambda row: -row[2])


def episode_context(episodes: list[ListedEpisode]) -> dict[str, object]:
    """What the `episode_section` macro needs."""
    located = any(each.place for each in episodes)
    return {
        "listed": episodes[:MOST_LISTED],
        "total": len(episodes),
        "longest_s": max((each.duration_s for each in episodes), default=0.0),
        "kinds": breakdown((each.kind.capitalize(), each.duration_s) for each in episodes),
        "places": breakdown((each.place, each.duration_s) for each in episodes if located),
    }
