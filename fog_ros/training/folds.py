"""Deals people into folds, so that a model is scored only on those whom it has not seen."""

from collections import Counter
from collections.abc import Sequence

from fog_ros.evaluation.labelled.walks import Walk

MOST_FOLDS = 5


def by_person(walks: Sequence[Walk]) -> list[set[str]]:
    """Each cohort is spread evenly, and so is its time frozen. A name is one person in whichever folder."""
    cohorts = {walk.subject: walk.cohort for walk in reversed(walks)}
    frozen: Counter[str] = Counter()
    for walk in walks:
        frozen[walk.subject] += int(walk.frozen.sum())
    folds: list[set[str]] = [set() for _ in range(min(MOST_FOLDS, len(cohorts)))]
    for subject in sorted(cohorts, key=lambda subject: (cohorts[subject], -frozen[subject], subject)):
        peers = [[other for other in fold if cohorts[other] == cohorts[subject]] for fold in folds]
        loads = [
            (len(own), sum(frozen[other] for other in own), len(fold))
            for own, fold in zip(peers, folds, strict=True)
        ]
        folds[loads.index(min(loads))].add(subject)
    return folds


def by_cohort(walks: Sequence[Walk]) -> list[set[str]]:
    """A fold for each cohort with freezes, among which the others are dealt. Shared people join two folds."""
    freezing = list(dict.fromkeys(walk.cohort for walk in walks if walk.frozen.any()))
    cohorts = list(dict.fromkeys([*freezing, *(walk.cohort for walk in walks)]))
    count = max(len(freezing), 1)
    folds: list[set[str]] = []
    for first in range(count):
        people = {walk.subject for walk in walks if walk.cohort in cohorts[first::count]}
        folds = [
            *(fold for fold in folds if not fold & people),
            people.union(*(fold for fold in folds if fold & people)),
        ]
    return folds
