"""What a recording and a cleaner have to say for the summary."""

from itertools import islice
from typing import TYPE_CHECKING

from fog_ros.core.errors import InputError
from fog_ros.core.imu import FEET
from fog_ros.core.provenance import CleaningReport, Source, is_simulated
from fog_ros.recordings.recording import Recording
from fog_ros.settings.config import Config

if TYPE_CHECKING:
    from fog_ros.recordings.cleaning import ImuCleaner


def source_of(recording: Recording, simulated: bool = False) -> Source:
    feet = tuple(foot for foot in FEET if foot in recording.sensors)
    if not feet:
        raise InputError(f"{recording.name} holds no foot sensor")
    started = recording.started.isoformat() if recording.started else ""
    return Source(
        recording.name,
        feet,
        recording.origin_ns,
        started,
        tuple(recording.notes),
        simulated or is_simulated(recording.name),
    )


def cleaning_report(sensor: str, cleaner: "ImuCleaner") -> CleaningReport:
    return CleaningReport(sensor, cleaner.faults, tuple(cleaner.notes))


def config_for(recording: Recording, config: Config) -> Config:
    """Without a gyroscope only freeze-index can run, so it is used unless a method was asked for."""
    if "method" in config.freezing.model_fields_set or _has_gyroscope(recording):
        return config
    return config.model_copy(
        update={"freezing": config.freezing.model_copy(update={"method": "freeze-index"})}
    )


def _has_gyroscope(recording: Recording) -> bool:
    feet = (chunk[foot] for chunk in recording.chunks() for foot in FEET if len(chunk.get(foot, ())))
    return all(raw.gyro is not None for raw in islice(feet, 1))
