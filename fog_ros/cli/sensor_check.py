"""Whether a recording looks like that of a sound sensor on a foot."""

from collections.abc import Iterator

import numpy as np

from fog_ros.cli.diagnosis import Finding
from fog_ros.core.imu import GRAVITY, RawImu
from fog_ros.pipeline import FootChain
from fog_ros.recordings.cleaning import ImuCleaner
from fog_ros.recordings.provenance import source_of
from fog_ros.recordings.recording import Recording
from fog_ros.settings.config import Config

GRAVITY_TOLERANCE = 0.05
MOST_LOST = 0.05
MOST_CLIPPED = 0.005
LEAST_STANCE = 0.1


class _FootCheck:
    def __init__(self) -> None:
        self._cleaner, self._chain = ImuCleaner(Config().imu), FootChain(Config())
        self._samples = self._still = self._strides = 0
        self._still_force = 0.0

    def add(self, raw: RawImu) -> None:
        for batch in self._cleaner.process(raw):
            gait = self._chain.process(batch)
            at_rest = batch.accel[gait.navigation.detection.stance]
            self._samples += len(batch)
            self._still += len(at_rest)
            self._still_force += np.linalg.norm(at_rest, axis=1).sum()
            self._strides += len(gait.strides)

    def findings(self) -> Iterator[Finding]:
        faults, samples = self._cleaner.faults, self._samples
        yield (
            samples > 0,
            f"{samples} usable samples at {self._cleaner.rate_hz:.1f} Hz, and {self._strides} strides",
        )
        yield from ((True, note) for note in self._cleaner.notes)
        if faults.get("lost", 0) > MOST_LOST * samples:
            yield False, "many samples were lost: bring the receiver closer, or lower the rate"
        if faults.get("clipped", 0) > MOST_CLIPPED * samples:
            yield False, "the sensor often saturates: set it to 16 g and 2000 deg/s"
        if self._still < LEAST_STANCE * samples:
            yield False, "it is hardly ever still, as a foot is in each stance: is it on the shoe, and tight?"
        elif (
            self._still and abs((force := self._still_force / self._still) / GRAVITY - 1) > GRAVITY_TOLERANCE
        ):
            yield (
                False,
                f"at rest it reads {force:.2f} m/s² instead of {GRAVITY:.2f}: calibrate the accelerometer",
            )


def recording_findings(recording: Recording) -> Iterator[Finding]:
    checks = {foot: _FootCheck() for foot in source_of(recording).feet}
    for chunk in recording.chunks():
        for foot, check in checks.items():
            check.add(chunk[foot])
    yield from ((True, note) for note in recording.notes)
    for foot, check in checks.items():
        yield from ((ok, f"{foot}: {text}") for ok, text in check.findings())
