"""One sensor under one method: its batches in, the stamp and the columns of each bin that ended out."""

import numpy as np

from fog_ros.core.errors import InputError
from fog_ros.core.foot import STRIDE, GaitBatch, SensorBatch, samples_of
from fog_ros.core.imu import BIN_NS, STRIDE_RATE_HZ, Floats, Stamps
from fog_ros.freezing.evidence import CADENCE, SIGN_COLUMNS, SignReader
from fog_ros.freezing.hybrid.features import FeatureExtractor
from fog_ros.freezing.hybrid.model import HybridModel
from fog_ros.freezing.hybrid.movement import MovementMeter
from fog_ros.freezing.hybrid.scorer import HybridScorer
from fog_ros.freezing.learned import hindsight, signs
from fog_ros.freezing.learned.place_check import PlaceCheck
from fog_ros.freezing.learned.predictor import Predictor
from fog_ros.freezing.learned.scorer import LearnedScorer
from fog_ros.freezing.methods import WITHOUT_GYROSCOPE
from fog_ros.freezing.published.methods import PublishedMethod
from fog_ros.gait.chain import FootChain
from fog_ros.settings.config import Config

CADENCE_EVERY_BINS = 10  # about as often as a foot reports a stride
_NO_STRIDES = np.empty(0, STRIDE)


class LearnedReading:
    """The columns are the signs, then the trace for hindsight."""

    columns = hindsight.COLUMNS

    def __init__(self, sensor: str, predictor: Predictor) -> None:
        self._at_waist = sensor == "waist"
        self._scorer, self._place = LearnedScorer(predictor, self._at_waist), PlaceCheck(sensor)
        self._meter, self._signs = MovementMeter(), SignReader()
        self.notes: list[str] = []  # for the caller to take

    def process(self, batch: SensorBatch) -> tuple[Stamps, Floats]:
        imu = samples_of(batch)
        if not len(imu):
            return imu.stamp_ns, np.empty((0, self.columns))
        scores = self._scorer.process(imu)
        self.notes += self._place.process(scores.rows, scores.movement, imu.has_gyro)
        bins, strides = scores.movement, _NO_STRIDES
        if navigated := isinstance(batch, GaitBatch) and imu.has_gyro and imu.rate_hz >= STRIDE_RATE_HZ:
            assert isinstance(batch, GaitBatch)
            bins, strides = self._meter.process(batch.navigation), batch.strides
        else:
            signs.add_band_powers(scores.rows, bins, imu.has_gyro, self._at_waist)
        stamps, read = self._signs.process(
            imu, scores.probability, bins, strides, self._scorer.restarted, navigated
        )
        if not navigated:
            due = stamps // BIN_NS % CADENCE_EVERY_BINS == 0
            if due.any():
                read[due, CADENCE] = signs.cadence(scores.rows[due])
        return stamps, np.concatenate([read, scores.trace], axis=1)


class FootReading:
    """The hybrid or a published method. A sensor that is on no foot is taken through a foot's stages here."""

    columns = SIGN_COLUMNS

    def __init__(self, name: str, method: HybridModel | PublishedMethod, chain: Config | None) -> None:
        self._name, self._chain = name, chain and FootChain(chain)
        self.method = HybridScorer(method) if isinstance(method, HybridModel) else method
        self._meter, self._features, self._signs = MovementMeter(), FeatureExtractor(), SignReader()
        self.notes: list[str] = []

    def process(self, batch: SensorBatch) -> tuple[Stamps, Floats]:
        imu = samples_of(batch)
        if not imu.has_gyro and self._name not in WITHOUT_GYROSCOPE:
            raise InputError(
                f"the method {self._name} needs a gyroscope and this input has none; "
                "use --method learned or freeze-index"
            )
        gait = self._chain.process(imu) if self._chain else batch
        assert isinstance(gait, GaitBatch)
        bins = self._meter.process(gait.navigation)
        if isinstance(self.method, HybridScorer):
            if self._meter.restarted:
                self._features.reset()
                self.method.reset()
            probability = self.method.process(self._features.process(bins))
        else:
            probability = self.method.process(gait)
        on_foot = imu.has_gyro and not self._chain
        return self._signs.process(imu, probability, bins, gait.strides, self._meter.restarted, on_foot)
