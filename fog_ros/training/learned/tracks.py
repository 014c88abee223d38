"""Walks as tracks to cut clips from, and how often each is drawn."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from fog_ros.core.imu import BIN_NS, FEET, Floats
from fog_ros.core.places import place_of
from fog_ros.evaluation.freezing.metrics import runs
from fog_ros.evaluation.labelled.walks import Walk
from fog_ros.training.learned.clips import Track

SIMULATED = "simulated life"  # as a cohort
SHORTEST_S = 1.0
SHORT_EPISODE_BINS, SHORT_EPISODE_BONUS = 50, 0.5  # the bins of short episodes weigh more
SIMULATED_FREEZE_WEIGHT = 2.5  # or the simulated tapping, which is far commoner, would drown their trembling
# Draws go by the time recorded to these powers, so that no cohort or person outweighs the rest.
GROUP_POWER, PERSON_POWER = 0.4, 0.7
FREEZE_FREE_SHARE, SIMULATED_SHARE, OTHER_REGION_SHARE = 0.7, 0.25, 0.05


def tracks_of(walks: Sequence[Walk]) -> Iterator[Track]:
    clinical = {walk.cohort for walk in walks if walk.frozen.any()} - {SIMULATED}
    for walk in walks:
        weight = walk.labelled.astype(np.float32)
        for start, stop in runs(walk.frozen):
            weight[start:stop] *= 1 + SHORT_EPISODE_BONUS * min(1.0, SHORT_EPISODE_BINS / (stop - start))
        weight[walk.frozen] *= SIMULATED_FREEZE_WEIGHT if walk.cohort == SIMULATED else 1
        for sensor in walk.sensors:
            for segment in walk.segments[sensor]:
                bins = np.searchsorted(walk.stamp_ns // BIN_NS, segment.stamp_ns // BIN_NS).clip(
                    max=len(weight) - 1
                )
                if len(segment) >= SHORTEST_S * segment.rate_hz and weight[bins].any():
                    yield Track(
                        np.hstack([segment.accel, segment.gyro], dtype=np.float32),
                        segment.rate_hz,
                        segment.has_gyro,
                        walk.frozen[bins],
                        weight[bins],
                        at_waist=sensor == "waist",
                        group=(walk.cohort, place_of(sensor)),
                        subject=walk.subject,
                        clinical=walk.cohort in clinical,
                        walker=walk.cohort not in clinical and walk.sensors[0] in FEET,
                    )


def chances(tracks: Sequence[Track], at_waist: bool) -> Floats:
    """For the networks of one region, which see a little of the other."""
    of_person: Counter[tuple[tuple[str, str], str]] = Counter()
    for track in tracks:
        of_person[track.group, track.subject] += round(track.seconds)
    of_group: Counter[tuple[str, str]] = Counter()
    people: dict[tuple[str, str], float] = {}
    for (group, _), seconds in of_person.items():
        of_group[group] += seconds
        people[group] = people.get(group, 0.0) + seconds**PERSON_POWER

    def chance(track: Track) -> float:
        share = (
            1.0 if track.clinical else SIMULATED_SHARE if track.group[0] == SIMULATED else FREEZE_FREE_SHARE
        )
        share *= 1.0 if track.at_waist == at_waist else OTHER_REGION_SHARE
        within = (
            track.seconds * of_person[track.group, track.subject] ** (PERSON_POWER - 1) / people[track.group]
        )
        return float(share * within * of_group[track.group] ** GROUP_POWER)

    found = np.array([chance(track) for track in tracks])
    return found / found.sum()
