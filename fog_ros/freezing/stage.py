"""The freezing stage: each sensor's batches in, the person's rows and episodes out."""

from collections.abc import Iterable, Sequence

import numpy as np

from fog_ros.core.errors import InputError
from fog_ros.core.foot import SensorBatch, samples_of
from fog_ros.core.imu import FEET, Table
from fog_ros.core.person import FREEZING_ROW, UNKNOWN, Episode, FreezingBatch, Verdicts
from fog_ros.core.places import SENSORS, worn_words
from fog_ros.freezing.episodes import EpisodeRule, EpisodeTracker
from fog_ros.freezing.hybrid import model as hybrid_model
from fog_ros.freezing.hybrid.scorer import hybrid_rule
from fog_ros.freezing.learned import model as learned_model
from fog_ros.freezing.learned.hindsight import Hindsight
from fog_ros.freezing.learned.predictor import region_of
from fog_ros.freezing.learned.scorer import hindsight_rule, live_rule
from fog_ros.freezing.merging import SensorMerger
from fog_ros.freezing.methods import resolved, sensors_used
from fog_ros.freezing.published.methods import PublishedMethod, published_method, published_rule
from fog_ros.freezing.readings import FootReading, LearnedReading
from fog_ros.settings.config import Config
from fog_ros.settings.freezing import FreezingSettings
from fog_ros.settings.pfog import PfogSettings

Judged = tuple[Table, list[Episode]]
_NO_ROWS = np.empty(0, FREEZING_ROW)


class FreezingDetector:
    """Gives a row for each bin once every sensor in use has delivered it or has passed it.

    `chain` sets a foot's stages up for an ankle or a waist that stands in for the feet.
    """

    def __init__(
        self,
        settings: FreezingSettings,
        pfog: PfogSettings,
        sensors: Sequence[str],
        chain: Config | None = None,
    ) -> None:
        if not sensors or len(set(sensors) & set(SENSORS)) != len(sensors):
            raise InputError(
                f"freezing is detected from some of {', '.join(SENSORS)}, not from {list(sensors)}"
            )
        self._worn, self._chain = tuple(sensors), chain or Config()
        self.sensors: tuple[str, ...] = ()  # those in use
        self._source: tuple[str, str] | None = None
        self._columns = 0
        self._hindsight: Hindsight | None = None
        self._left_over: list[Judged] = []  # of the hindsight of a model that was replaced
        self.configure(settings, pfog)

    def configure(self, settings: FreezingSettings, pfog: PfogSettings) -> None:
        """A threshold applies at once. Another method or model starts afresh, but for an open episode."""
        settings = resolved(settings)
        if (settings.method, settings.model_file) != self._source:
            self._start(settings, pfog)
        rule: EpisodeRule
        if self._hindsight:
            rule = live_rule(settings.threshold or self._thresholds[0])
            self._hindsight.tracker.rule = hindsight_rule(settings.hindsight_threshold or self._thresholds[1])
        elif settings.method == "hybrid":
            rule = hybrid_rule(settings.threshold or self._thresholds[0])
        else:
            for method in self._published:
                method.configure(pfog)
            rule = published_rule(self._published[0])
        self._episodes.rule = rule

    def process(self, sensor: str, batch: SensorBatch) -> FreezingBatch:
        if sensor not in self._readings:
            return FreezingBatch(_NO_ROWS, threshold=self._episodes.rule.threshold)
        reading = self._readings[sensor]
        self._merger.add(sensor, samples_of(batch), *reading.process(batch))
        notes, reading.notes = tuple(reading.notes), []
        return self._decide(notes)

    def advance(self, sensor: str, until_ns: int) -> FreezingBatch:
        """Declare a sensor silent up to a time. Its late bins are dropped; it rejoins when it returns."""
        self._merger.advance(sensor, until_ns)
        return self._decide()

    def catch_up(self) -> FreezingBatch:
        """Has hindsight judge the bins that it holds, without waiting for what follows them."""
        judged = self._hindsight.close() if self._hindsight else (_NO_ROWS, [])
        return FreezingBatch(_NO_ROWS, threshold=self._episodes.rule.threshold, hindsight=_joined([judged]))

    def _start(self, settings: FreezingSettings, pfog: PfogSettings) -> None:
        name, sensors = settings.method, sensors_used(settings.method, self._worn)
        chain = None if sensors[0] in FEET else self._chain
        readings: list[LearnedReading] | list[FootReading]
        published: list[PublishedMethod] = []
        hindsight, thresholds = None, (1.0, 1.0)
        if name == "learned":
            model = learned_model.load_model(settings.model_file)
            sensors = tuple(sensor for sensor in sensors if region_of(sensor) in model.predictors)
            if not sensors:
                raise InputError(
                    f"the model {settings.model_file} has seen no freezes at the {worn_words(self._worn)}"
                )
            readings = [LearnedReading(sensor, model.predictors[region_of(sensor)]) for sensor in sensors]
            thresholds = model.threshold, model.hindsight_threshold
            hindsight = Hindsight(model.predictors, hindsight_rule(thresholds[1]), sensors)
        elif name == "hybrid":
            hybrid = hybrid_model.load_model(settings.model_file)
            readings, thresholds = (
                [FootReading(name, hybrid, chain) for _ in sensors],
                (hybrid.threshold, 1.0),
            )
        else:
            published = [published_method(name, pfog) for _ in sensors]
            readings = [FootReading(name, method, chain) for method in published]

        # Nothing has changed so far, so a model that is refused leaves the old one running.
        self._left_over += [self._hindsight.close()] if self._hindsight else []
        if not self.sensors:
            self._episodes = EpisodeTracker(EpisodeRule(1.0, 1.0, False), sensors)
        if (sensors, readings[0].columns) != (self.sensors, self._columns):
            self._merger, self._columns = SensorMerger(sensors, readings[0].columns), readings[0].columns
            self._episodes.follow(sensors)
        self._readings: dict[str, LearnedReading | FootReading] = dict(zip(sensors, readings, strict=True))
        self.sensors, self._source = sensors, (name, settings.model_file)
        self._published, self._hindsight, self._thresholds = published, hindsight, thresholds

    def _decide(self, notes: tuple[str, ...] = ()) -> FreezingBatch:
        live, later, self._left_over = [], self._left_over, []
        for bins in self._merger.decided():
            live.append(self._episodes.process(bins))
            later.append(self._hindsight.process(bins) if self._hindsight else _not_judged(live[-1][0]))
        last = self._merger.ended
        if last:
            self._merger.reset()
        now = _joined(live)
        return FreezingBatch(
            now.rows, now.episodes, last, self._episodes.rule.threshold, _joined(later), notes
        )


def _not_judged(live: Table) -> Judged:
    """Each sensor's own column stays the live one."""
    rows = live.copy()
    rows["probability"], rows["state"], rows["onset_ns"] = np.nan, UNKNOWN, 0
    return rows, []


def _joined(parts: Sequence[Judged]) -> Verdicts:
    episodes: Iterable[Episode] = (episode for _, ended in parts for episode in ended)
    return Verdicts(
        parts[0][0] if len(parts) == 1 else np.concatenate([rows for rows, _ in parts]), tuple(episodes)
    )
