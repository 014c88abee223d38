"""The wearable's stages wired together without ROS. The nodes hold the same stages, one each."""

from collections.abc import Iterator, Mapping, Sequence

from fog_ros.context.interpreter import Interpreter
from fog_ros.core.foot import GaitBatch, SensorBatch
from fog_ros.core.imu import FEET, RawImu
from fog_ros.core.person import StateBatch
from fog_ros.freezing.stage import FreezingDetector
from fog_ros.gait.chain import FootChain
from fog_ros.recordings.cleaning import ImuCleaner
from fog_ros.recordings.provenance import feet_of
from fog_ros.recordings.recording import Recording
from fog_ros.settings.config import Config


class SensorStages:
    """What comes before the freezing stage: every sensor is cleaned, and the feet go through their chains."""

    def __init__(self, config: Config, sensors: Sequence[str]) -> None:
        self.cleaners = {sensor: ImuCleaner(config.imu) for sensor in sensors}
        self._chains = {foot: FootChain(config) for foot in sensors if foot in FEET}

    def process(self, chunk: Mapping[str, RawImu]) -> Iterator[tuple[str, SensorBatch]]:
        for sensor, cleaner in self.cleaners.items():
            for batch in cleaner.process(chunk[sensor]):
                yield sensor, self._chains[sensor].process(batch) if sensor in self._chains else batch


class Pipeline:
    """One person, from raw samples to states, episodes and cues."""

    def __init__(self, config: Config, sensors: Sequence[str]) -> None:
        self._stages = SensorStages(config, sensors)
        self.cleaners = self._stages.cleaners
        self._freezing = FreezingDetector(config.freezing, config.pfog, tuple(sensors), config)
        self._interpreter = Interpreter(config.interpreter)

    def process(self, chunk: Mapping[str, RawImu]) -> Iterator[tuple[str, SensorBatch, StateBatch]]:
        """Each sensor's results, with the person's states that they complete."""
        for sensor, batch in self._stages.process(chunk):
            yield sensor, batch, self._interpreter.process(self._freezing.process(sensor, batch))


def gait_batches(recording: Recording, config: Config) -> Iterator[tuple[str, GaitBatch]]:
    """Each foot's chain alone, for those who score its strides."""
    stages = SensorStages(config, feet_of(recording))
    for chunk in recording.chunks():
        yield from ((foot, batch) for foot, batch in stages.process(chunk) if isinstance(batch, GaitBatch))
