"""Whether a recording looks like that of sound sensors."""

from collections.abc import Iterator

import numpy as np

from fog_ros.cli.diagnosis import Finding
from fog_ros.core.imu import FEET, GRAVITY, STRIDE_RATE_HZ, RawImu
from fog_ros.gait.chain import FootChain
from fog_ros.recordings.cleaning import ImuCleaner
from fog_ros.recordings.recording import Recording
from fog_ros.settings.config import Config

GRAVITY_TOLERANCE = 0.05
MOST_LOST = 0.05
MOST_CLIPPED = 0.005
LEAST_STANCE = 0.1


class _SensorCheck:
    def __init__(self, sensor: str) -> None:
        self._on_foot = sensor in FEET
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
            f"{samples} usable samples at {self._cleaner.rate_hz:.1f} Hz"
            + (f", and {self._strides} strides" if self._on_foot else ""),
        )
        yield from ((True, note) for note in self._cleaner.notes)
        if faults.get("lost", 0) > MOST_LOST * samples:
            yield False, "many samples were lost: bring the receiver closer, or lower the rate"
        if faults.get("clipped", 0) > MOST_CLIPPED * samples:
            yield False, "the sensor often saturates: set it to 16 g and 2000 deg/s"
        if self._on_foot and self._cleaner.rate_hz >= STRIDE_RATE_HZ and self._still < LEAST_STANCE * samples:
            yield False, "it is hardly ever still, as a foot is in each stance: is it on the shoe, and tight?"
        elif (
            self._still and abs((force := self._still_force / self._still) / GRAVITY - 1) > GRAVITY_TOLERANCE
        ):
            yield (
                False,
                f"at rest it reads {force:.2f} m/s² instead of {GRAVITY:.2f}: calibrate the accelerometer",
            )


def recording_findings(recording: Recording) -> Iterator[Finding]:
    checks = {sensor: _SensorCheck(sensor) for sensor in recording.sensors}
    for chunk in recording.chunks():
        for sensor, check in checks.items():
            check.add(chunk[sensor])
    yield from ((True, note) for note in recording.notes)
    for sensor, check in checks.items():
        yield from ((ok, f"{sensor}: {text}") for ok, text in check.findings())
