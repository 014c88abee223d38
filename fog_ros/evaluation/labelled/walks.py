"""A labelled recording reduced to its bins: all that fitting and scoring need of it."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fog_ros.core.errors import InputError
from fog_ros.core.foot import GaitBatch
from fog_ros.core.imu import BIN_END, FEET, NS_PER_S, Floats, Mask, Stamps
from fog_ros.evaluation.labelled.sources import Source
from fog_ros.freezing.hybrid.features import FEATURES, FeatureExtractor
from fog_ros.freezing.hybrid.movement import MOVEMENT_COLUMNS, STEP_ROTATION_POWER, MovementMeter
from fog_ros.freezing.merging import FootMerger
from fog_ros.freezing.published.methods import published_method
from fog_ros.pipeline import gait_batches
from fog_ros.recordings.reading import open_recording
from fog_ros.recordings.recording import Labels, ReadOptions
from fog_ros.settings.config import Config
from fog_ros.settings.pfog import PfogSettings

FINGERPRINT_S, FEWEST_MOVING_S, MOVING_RAD_S = 30, 8, 0.3
Variant = tuple[str, PfogSettings]  # a published method with its settings


@dataclass(frozen=True)
class Walk:
    """A row for each bin. Arrays with a second axis have a column for each foot, NaN where it is silent."""

    name: str
    subject: str
    feet: tuple[str, ...]
    has_gyro: bool
    stamp_ns: Stamps
    frozen: Mask  # as labelled
    labelled: Mask
    movement: Floats  # (n, feet, MOVEMENT_COLUMNS)
    features: Floats  # (n, feet, FEATURES)
    restarts: Mask  # (n, feet): the first bin of a segment
    published: Mapping[Variant, Floats] = field(default_factory=dict)
    fingerprints: tuple[Floats, ...] = ()


@dataclass(frozen=True)
class Job:
    source: Source
    options: ReadOptions
    config: Config
    foot: str | None = None  # None for every foot there is
    variants: tuple[Variant, ...] = ()


def read_walk(job: Job) -> Walk | str:
    """The walk, or why there is none."""
    try:
        return job.source.fault or _read(job)
    except InputError as error:
        return str(error)


def is_among(walk: Walk, fingerprints: Iterable[Floats]) -> bool:
    """Whether one of them is of this recording, whatever its file format, units, rate or mounting."""
    for other, own in itertools.product(fingerprints, walk.fingerprints):
        length = min(len(own), len(other))
        moving = np.flatnonzero(own[1:length] > MOVING_RAD_S) + 1
        if len(moving) >= FEWEST_MOVING_S:
            # Held against the change from second to second, as two walks of one course are much alike.
            change = np.median(np.abs(own[moving] - own[moving - 1]))
            if np.quantile(np.abs(own[moving] - other[moving]), 0.8) < 0.1 * change:
                return True
    return False


def _read(job: Job) -> Walk:
    source, options = job.source, job.options
    if source.freezes_s is not None:
        options = replace(options, label_column=None)
    recording = open_recording(source.paths, options)
    feet = tuple(foot for foot in FEET if foot in recording.sensors and job.foot in (None, foot))
    if not feet:
        raise InputError(f"{source.name} has no {job.foot or 'sensor on a'} foot")
    batches = ((foot, batch) for foot, batch in gait_batches(recording, job.config) if foot in feet)
    walk = reduce_to_bins(source.name, source.subject, feet, batches, job.variants)
    labels = recording.labels or Labels()
    if source.freezes_s is not None:
        freezes = np.round(np.reshape(source.freezes_s, (-1, 2)) * NS_PER_S).astype(np.int64)
        labels = Labels(recording.origin_ns + freezes)
        if len(freezes) and labels.frozen[:, 0].min() > walk.stamp_ns[-1]:
            raise InputError(
                f"every label of {source.name} lies after its end; times are seconds from its start"
            )
    return with_labels(walk, labels)


def with_labels(walk: Walk, labels: Labels) -> Walk:
    def within(intervals: Stamps) -> Mask:
        begun, ended = (np.searchsorted(np.sort(edge), walk.stamp_ns, "right") for edge in intervals.T)
        return np.asarray(begun > ended)

    return replace(walk, frozen=within(labels.frozen), labelled=~within(labels.unscored))


class _FootColumns:
    """The movement, the features, whether a segment began, and each variant's probability."""

    def __init__(self, variants: Iterable[Variant]) -> None:
        self._meter, self._features = MovementMeter(), FeatureExtractor()
        self._methods = [published_method(*variant) for variant in variants]
        self._restarted = False

    def process(self, batch: GaitBatch) -> Floats:
        bins = self._meter.process(batch.navigation)
        if self._meter.restarted:
            self._features.reset()
            self._restarted = True
        restarts = np.zeros(len(bins))
        if len(bins):
            restarts[0], self._restarted = self._restarted, False
        published = [method.process(batch) for method in self._methods]
        return np.column_stack([bins, self._features.process(bins), restarts, *published])


def reduce_to_bins(
    name: str,
    subject: str,
    feet: tuple[str, ...],
    batches: Iterable[tuple[str, GaitBatch]],
    variants: tuple[Variant, ...] = (),
) -> Walk:
    """A walk in which nothing is labelled as frozen yet."""
    width, has_gyro = MOVEMENT_COLUMNS + len(FEATURES), True
    columns, merger = (
        {foot: _FootColumns(variants) for foot in feet},
        FootMerger(feet, width + 1 + len(variants)),
    )
    parts = []
    for foot, batch in batches:
        imu = batch.imu
        has_gyro &= imu.has_gyro or not len(imu)
        merger.add(foot, imu, imu.stamp_ns[imu.flags & BIN_END > 0], columns[foot].process(batch))
        parts += [part for part in merger.decided() if len(part.stamp_ns)]
    if not parts:
        raise InputError(f"{name} is too short to score")
    stamp_ns = np.concatenate([part.stamp_ns for part in parts])
    if (np.diff(stamp_ns) <= 0).any():
        raise InputError(f"time goes back in {name}, so its labels are ambiguous")
    values = np.concatenate([part.values for part in parts])
    return Walk(
        name,
        subject,
        feet,
        has_gyro,
        stamp_ns,
        frozen=np.zeros(len(stamp_ns), bool),
        labelled=np.ones(len(stamp_ns), bool),
        movement=values[:, :, :MOVEMENT_COLUMNS],
        features=values[:, :, MOVEMENT_COLUMNS:width],
        restarts=values[:, :, width] == 1.0,
        published={variant: values[:, :, width + 1 + k] for k, variant in enumerate(variants)},
        fingerprints=tuple(_fingerprint(np.sqrt(power)) for power in values[:, :, STEP_ROTATION_POWER].T),
    )


def _fingerprint(rotation: Floats) -> Floats:
    """The mean rotation in each of the first seconds."""
    seconds = min(len(rotation) // 10, FINGERPRINT_S)
    return np.nan_to_num(rotation[: 10 * seconds]).reshape(seconds, 10).mean(axis=1).round(3)
