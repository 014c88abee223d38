"""The wearable's stages wired together without ROS. The nodes hold the same stages, one each."""

from collections.abc import Iterator, Mapping, Sequence

from fog_ros.context.interpreter import Interpreter
from fog_ros.core.foot import GaitBatch
from fog_ros.core.imu import ImuBatch, RawImu
from fog_ros.core.person import StateBatch
from fog_ros.detection.stage import ZeroVelocityDetector
from fog_ros.freezing.stage import FreezingDetector
from fog_ros.gait.stage import GaitAnalyzer
from fog_ros.navigation.stage import Navigator
from fog_ros.recordings.cleaning import ImuCleaner
from fog_ros.recordings.provenance import source_of
from fog_ros.recordings.recording import Recording
from fog_ros.settings.config import Config


class FootChain:
    """One foot, from clean samples to strides."""

    def __init__(self, config: Config) -> None:
        self._detector = ZeroVelocityDetector(config.tremor, config.stance)
        self._navigator = Navigator(config.navigation)
        self._analyzer = GaitAnalyzer(config.gait, config.template)

    def process(self, batch: ImuBatch) -> GaitBatch:
        return self._analyzer.process(self._navigator.process(self._detector.process(batch)))


class Pipeline:
    """One person, from raw samples to states, episodes and cues."""

    def __init__(self, config: Config, feet: Sequence[str]) -> None:
        self.cleaners = {foot: ImuCleaner(config.imu) for foot in feet}
        self._chains = {foot: FootChain(config) for foot in feet}
        self._freezing = FreezingDetector(config.freezing, config.pfog, tuple(feet))
        self._interpreter = Interpreter(config.interpreter)

    def process(self, chunk: Mapping[str, RawImu]) -> Iterator[tuple[str, GaitBatch, StateBatch]]:
        """Each foot's results, with the person's states that they complete."""
        for foot, cleaner in self.cleaners.items():
            for batch in cleaner.process(chunk[foot]):
                gait = self._chains[foot].process(batch)
                yield foot, gait, self._interpreter.process(self._freezing.process(foot, gait))


def gait_batches(recording: Recording, config: Config) -> Iterator[tuple[str, GaitBatch]]:
    """Each foot's chain alone, for those who fit or score what follows it."""
    stages = {foot: (ImuCleaner(config.imu), FootChain(config)) for foot in source_of(recording).feet}
    for chunk in recording.chunks():
        for foot, (cleaner, chain) in stages.items():
            for batch in cleaner.process(chunk[foot]):
                yield foot, chain.process(batch)
