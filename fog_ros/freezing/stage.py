"""The freezing stage: each foot's batches in, the person's rows and episodes out."""

from collections.abc import Sequence

import numpy as np

from fog_ros.core.errors import InputError
from fog_ros.core.foot import GaitBatch
from fog_ros.core.imu import FEET, Floats, Stamps
from fog_ros.core.person import FreezingBatch
from fog_ros.freezing.episodes import EpisodeRule, EpisodeTracker
from fog_ros.freezing.evidence import SIGN_COLUMNS, SignReader
from fog_ros.freezing.hybrid.features import FeatureExtractor
from fog_ros.freezing.hybrid.model import load_model
from fog_ros.freezing.hybrid.movement import MovementMeter
from fog_ros.freezing.hybrid.scorer import HybridScorer, hybrid_rule
from fog_ros.freezing.merging import FootMerger
from fog_ros.freezing.published.methods import PublishedMethod, published_method
from fog_ros.settings.freezing import FreezingSettings
from fog_ros.settings.pfog import PfogSettings


def require_gyroscope(method: str, batch: GaitBatch) -> None:
    if not batch.imu.has_gyro and method != "freeze-index":
        raise InputError(
            f"the method {method} needs a gyroscope and this input has none; use --method freeze-index"
        )


def published_rule(method: PublishedMethod) -> EpisodeRule:
    """As in the papers: no hysteresis, and either foot is enough."""
    return EpisodeRule(method.threshold, method.threshold, either_foot=True)


class _Foot:
    """One foot's probability and signs for each bin."""

    def __init__(self, settings: FreezingSettings, pfog: PfogSettings) -> None:
        self._meter, self._features, self._signs = MovementMeter(), FeatureExtractor(), SignReader()
        self._name = ""
        self._method: HybridScorer | PublishedMethod
        self.configure(settings, pfog)

    def configure(self, settings: FreezingSettings, pfog: PfogSettings) -> None:
        if settings.method != self._name:
            hybrid = settings.method == "hybrid"
            self._method = (
                HybridScorer(load_model(settings.model_file))
                if hybrid
                else published_method(settings.method, pfog)
            )
            self._features.reset()
            self._name, self._model_file = settings.method, settings.model_file
        if isinstance(self._method, HybridScorer):
            if settings.model_file != self._model_file:
                self._method.model, self._model_file = load_model(settings.model_file), settings.model_file
            self.rule = hybrid_rule(settings.threshold or self._method.model.threshold)
        else:
            self._method.configure(pfog)
            self.rule = published_rule(self._method)

    def process(self, batch: GaitBatch) -> tuple[Stamps, Floats]:
        require_gyroscope(self._name, batch)
        imu, bins = batch.imu, self._meter.process(batch.navigation)
        if isinstance(self._method, HybridScorer):
            if self._meter.restarted:
                self._features.reset()
                self._method.reset()
            probability = self._method.process(self._features.process(bins))
        else:
            probability = self._method.process(batch)
        return self._signs.process(
            imu.stamp_ns, imu.flags, probability, bins, batch.strides, self._meter.restarted
        )


class FreezingDetector:
    """Gives a row for each bin once every foot has delivered it or has passed it."""

    def __init__(self, settings: FreezingSettings, pfog: PfogSettings, feet: Sequence[str]) -> None:
        self._names = tuple(foot for foot in FEET if foot in feet)
        if not self._names or len(self._names) != len(feet):
            raise InputError(f"freezing is detected from left, right or both, not from {list(feet)}")
        self._settings = settings, pfog
        self.reset()

    def reset(self) -> None:
        self._feet = {name: _Foot(*self._settings) for name in self._names}
        self._merger = FootMerger(self._names, SIGN_COLUMNS)
        self._episodes = EpisodeTracker(self._feet[self._names[0]].rule, self._names)

    def configure(self, settings: FreezingSettings, pfog: PfogSettings, feet: Sequence[str] = ()) -> None:
        """Change thresholds, the model or the method. The feet stay as they are."""
        for foot in self._feet.values():
            foot.configure(settings, pfog)
            self._episodes.rule = foot.rule
        self._settings = settings, pfog

    def process(self, foot: str, batch: GaitBatch) -> FreezingBatch:
        stamp_ns, signs = self._feet[foot].process(batch)
        if len(batch.imu):
            self._episodes.has_gyro = batch.imu.has_gyro
        self._merger.add(foot, batch.imu, stamp_ns, signs)
        return self._decide()

    def advance(self, foot: str, until_ns: int) -> FreezingBatch:
        """Declare a foot silent up to a time. Its late bins are dropped; it rejoins when it returns."""
        self._merger.advance(foot, until_ns)
        return self._decide()

    def _decide(self) -> FreezingBatch:
        parts = [self._episodes.process(bins) for bins in self._merger.decided()]
        rows = parts[0][0] if len(parts) == 1 else np.concatenate([rows for rows, _ in parts])
        last = self._merger.ended
        if last:
            self._merger.reset()
        episodes = tuple(episode for _, ended in parts for episode in ended)
        return FreezingBatch(rows, episodes, last, self._episodes.rule.threshold)
