"""What a method says of a walk, by the same scorer and episode logic as live."""

from dataclasses import dataclass

import numpy as np

from fog_ros.core.imu import Floats, Mask, Stamps
from fog_ros.core.person import FROZEN
from fog_ros.evaluation.labelled.walks import Variant, Walk
from fog_ros.freezing.episodes import EpisodeRule, EpisodeTracker
from fog_ros.freezing.evidence import PROBABILITY, SIGN_COLUMNS
from fog_ros.freezing.hybrid.model import HybridModel
from fog_ros.freezing.hybrid.scorer import HybridScorer, hybrid_rule
from fog_ros.freezing.merging import MergedBins
from fog_ros.freezing.published.methods import published_method
from fog_ros.freezing.stage import published_rule


@dataclass(frozen=True)
class Decisions:
    walk: Walk
    threshold: float
    probability: Floats  # the person's; NaN while unknown
    frozen: Mask  # as said live
    episodes: Stamps  # (n, 3): onset, end, detected

    @property
    def scored(self) -> Mask:
        return np.asarray(self.walk.labelled & ~np.isnan(self.probability))


def decide(walk: Walk, probability: Floats, rule: EpisodeRule) -> Decisions:
    """`probability` has a column for each foot."""
    signs = np.zeros((*probability.shape, SIGN_COLUMNS))
    signs[:, :, PROBABILITY] = probability
    rows, episodes = EpisodeTracker(rule, walk.feet).process(MergedBins(walk.stamp_ns, signs, closes=True))
    stamps = np.array([(found.onset_ns, found.end_ns, found.detected_ns) for found in episodes], np.int64)
    return Decisions(
        walk, rule.threshold, rows["probability"], rows["state"] == FROZEN, stamps.reshape(-1, 3)
    )


def hybrid_probability(walk: Walk, model: HybridModel) -> Floats:
    probability = np.full(walk.restarts.shape, np.nan)
    for foot in range(len(walk.feet)):
        known = np.flatnonzero(~np.isnan(walk.features[:, foot, 0]))
        for segment in np.split(known, np.flatnonzero(walk.restarts[known, foot])):
            probability[segment, foot] = HybridScorer(model).process(walk.features[segment, foot])
    return probability


def hybrid_decisions(walk: Walk, model: HybridModel, threshold: float = 0.0) -> Decisions:
    return decide(walk, hybrid_probability(walk, model), hybrid_rule(threshold or model.threshold))


def published_decisions(walk: Walk, variant: Variant) -> Decisions:
    return decide(walk, walk.published[variant], published_rule(published_method(*variant)))
