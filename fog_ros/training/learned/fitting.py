"""Fits a learned model: once without each fold of people, to calibrate it, and once on everyone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import logit
from sklearn.linear_model import LogisticRegression

from fog_ros.core.errors import InputError
from fog_ros.core.imu import Floats
from fog_ros.core.parallel import map_jobs
from fog_ros.core.progress import progress
from fog_ros.evaluation.freezing.decisions import learned_probabilities
from fog_ros.evaluation.labelled.walks import Walk
from fog_ros.freezing.learned.model import Fold, LearnedModel, as_stored
from fog_ros.freezing.learned.predictor import REGIONS, Predictors, region_of
from fog_ros.settings.config import Config
from fog_ros.training import folds
from fog_ros.training.about import about
from fog_ros.training.everyday import everyday_walks
from fog_ros.training.learned.clips import Track
from fog_ros.training.learned.ensemble import Task, fit_predictor
from fog_ros.training.learned.tracks import SIMULATED, tracks_of

THRESHOLDS = (0.42, 0.44)  # live and in hindsight, of the calibrated probability
FEWEST_STEPS, MOST_STEPS, STEPS_A_MINUTE = 80, 1100, 2  # for each minute of the region's sensors
STEPS_A_WALKER = 20  # for each simulated one
LEAST_S = 5.0  # of freezing, and of other time
FEWEST_CALIBRATING = 8  # people who froze; with fewer, the networks' own probability is the better one
SLOPES = (0.5, 2.0)


def train(walks: Sequence[Walk], negatives: Sequence[Walk], jobs: int = 0) -> LearnedModel:
    parts = folds.by_person(walks)
    background = _background(walks, negatives)
    *fitted, whole = _fit_calibrated(walks, [*(parts if len(parts) > 1 else ()), set()], background, jobs)
    model_folds = [
        Fold(tuple(each for walk in walks if walk.subject in part for each in walk.fingerprints), own)
        for part, own in zip(parts, fitted or [{}], strict=True)
    ]
    model_folds += (
        [Fold(tuple(each for walk in negatives for each in walk.fingerprints), {})] if negatives else []
    )
    simulated = [walk for walk in background if walk.cohort == SIMULATED]
    return LearnedModel(whole, *THRESHOLDS, tuple(model_folds), about(walks, negatives, simulated))


def fit_folds(
    walks: Sequence[Walk], parts: Sequence[set[str]], negatives: Sequence[Walk], jobs: int = 0
) -> list[Predictors]:
    """For each set of people, predictors that have not seen them."""
    fitted = _fit_calibrated(walks, parts, _background(walks, negatives), jobs)
    for part, own in zip(parts, fitted, strict=True):
        if not own:
            raise InputError(
                f"without subject {', '.join(sorted(part))}, too little labelled freezing is left"
            )
    return fitted


def _background(walks: Sequence[Walk], negatives: Sequence[Walk]) -> list[Walk]:
    """What every fit sees, and none is scored on. A foot's recordings seldom hold a stop or a seat."""
    walkers = _steps(sum(len(walk.stamp_ns) * len(walk.sensors) for walk in walks) / 600) // STEPS_A_WALKER
    simulated = everyday_walks(Config(), walkers, as_feet=False)
    return [
        *(replace(walk, cohort="") for walk in negatives),
        *(replace(walk, cohort=SIMULATED) for walk in simulated),
    ]


def _steps(minutes: float) -> int:
    return int(np.clip(STEPS_A_MINUTE * minutes, FEWEST_STEPS, MOST_STEPS))


def _fit_calibrated(
    walks: Sequence[Walk], left_out: Sequence[set[str]], background: Sequence[Walk], jobs: int
) -> list[Predictors]:
    """A fit is calibrated on the other folds, as their own fits judged them."""
    own, common = list(tracks_of(walks)), list(tracks_of(background))
    if not any(_teaches(own, region) for region in REGIONS):
        frozen_s = sum(np.count_nonzero(walk.frozen & walk.labelled) for walk in walks) / 10
        raise InputError(
            f"training needs at least {LEAST_S:.0f} s of labelled freezing and of other walking; "
            f"there are {frozen_s:.1f} s of freezing"
        )
    tasks = {}
    for number, part in enumerate(left_out):
        tracks = [track for track in own if track.subject not in part]
        for region in (region for region in REGIONS if _teaches(tracks, region)):
            minutes = sum(track.seconds for track in _of_region(own, region)) / 60
            tasks[number, region] = Task(tracks + common, region == "waist", _steps(minutes))
    fitted: list[Predictors] = [{} for _ in left_out]
    with progress(len(tasks), "fitting") as bar:
        for (number, region), predictor in zip(
            tasks, map_jobs(fit_predictor, list(tasks.values()), jobs), strict=True
        ):
            fitted[number][region] = predictor
            bar.update()

    clinical = {walk.cohort for walk in walks if walk.frozen.any()}
    judged = [
        (walk, learned_probabilities(walk, predictors))
        for part, predictors in zip(left_out, fitted, strict=True)
        for walk in walks
        if walk.subject in part and walk.cohort in clinical
    ]
    return [
        {
            region: replace(
                predictor,
                calibration=_calibration([each for each in judged if each[0].subject not in part], region),
            )
            for region, predictor in predictors.items()
        }
        for part, predictors in zip(left_out, fitted, strict=True)
    ]


def _of_region(tracks: Sequence[Track], region: str) -> list[Track]:
    return [track for track in tracks if track.at_waist == (region == "waist")]


def _teaches(tracks: Sequence[Track], region: str) -> bool:
    seconds = np.zeros(2)
    for track in _of_region(tracks, region):
        seconds += np.bincount(track.frozen[track.weight > 0], minlength=2) / track.rate_hz
    return bool(seconds.min() >= LEAST_S)


def _calibration(judged: Sequence[tuple[Walk, tuple[Floats, Floats]]], region: str) -> np.ndarray:
    """Platt's, for each exit. A person counts by the root of their time, so that none sets it alone."""
    rows = []
    people: dict[str, int] = {}
    for walk, probabilities in judged:
        for column in (index for index, sensor in enumerate(walk.sensors) if region_of(sensor) == region):
            person = people.setdefault(walk.subject, len(people))
            both = [each[:, column] for each in probabilities]
            table = np.column_stack([*both, walk.frozen, np.full(len(walk.frozen), person)])
            rows.append(table[walk.labelled & ~np.isnan(both[0])])
    table = np.concatenate([np.empty((0, 4)), *rows])
    frozen, person = table[:, 2] > 0, table[:, 3].astype(int)
    calibration = np.array([[1.0, 0.0], [1.0, 0.0]])
    if len(np.unique(person[frozen])) >= FEWEST_CALIBRATING:
        weight = np.bincount(person)[person] ** -0.5
        for which, probability in enumerate(table[:, :2].T):
            log_odds = logit(probability.clip(1e-6, 1 - 1e-6))[:, None]
            platt = LogisticRegression(C=100.0).fit(log_odds, frozen, weight)
            if SLOPES[0] <= platt.coef_[0, 0] <= SLOPES[1]:
                calibration[which] = platt.coef_[0, 0], platt.intercept_[0]
    return as_stored(calibration)
