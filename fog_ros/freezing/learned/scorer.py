"""The learned method for one sensor: clean samples in, what it makes of each bin out."""

from dataclasses import dataclass

import numpy as np

from fog_ros.core.imu import Continuity, Floats, ImuBatch
from fog_ros.freezing.episodes import EpisodeRule
from fog_ros.freezing.learned.features import FeatureMeter, Singles, named
from fog_ros.freezing.learned.frames import Framer
from fog_ros.freezing.learned.network import LiveNetwork
from fog_ros.freezing.learned.predictor import Predictor

# Of the threshold: where an episode ends.
RELEASE_SHARE, HINDSIGHT_RELEASE_SHARE = 0.85, 0.55
LONGEST_RISE_BINS = 2  # the delay of the filters and the smoothing
PLACE_WEIGHTS = (1.0, 0.33, 0.2)  # of a foot, an ankle and the waist: the lower, the more a freeze shows


def live_rule(threshold: float) -> EpisodeRule:
    return EpisodeRule(threshold, RELEASE_SHARE * threshold, False, LONGEST_RISE_BINS, PLACE_WEIGHTS)


def hindsight_rule(threshold: float) -> EpisodeRule:
    """Hindsight is not late, so its onsets are not dated back."""
    return EpisodeRule(threshold, HINDSIGHT_RELEASE_SHARE * threshold, False, 0, PLACE_WEIGHTS)


@dataclass(frozen=True, slots=True)
class Scores:
    """A row for each bin."""

    probability: Floats
    trace: Singles  # for hindsight
    rows: np.ndarray  # the features, by name
    movement: Floats


class LearnedScorer:
    def __init__(self, predictor: Predictor, at_waist: bool) -> None:
        self._predictor, self._at_waist = predictor, at_waist
        self._continuity = Continuity()
        self.restarted = False  # by the latest batch

    def process(self, batch: ImuBatch) -> Scores:
        """The batch must hold samples."""
        self.restarted = self._continuity.breaks_at(batch)
        if self.restarted:
            self._framer, self._meter = Framer(batch.rate_hz), FeatureMeter(batch.has_gyro, self._at_waist)
            self._network = LiveNetwork(self._predictor)
        frames = self._framer.process(batch.stamp_ns, batch.accel, batch.gyro, batch.flags)
        features, movement = self._meter.process(frames)
        return Scores(*self._network.process(features), named(features), movement)
