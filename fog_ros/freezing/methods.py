"""Which method the settings choose, and which sensors it uses."""

from collections.abc import Collection
from pathlib import Path

from fog_ros.core.places import SENSORS, lowest
from fog_ros.freezing.model_file import VERSIONS, method_of
from fog_ros.settings.config import Config
from fog_ros.settings.freezing import FreezingSettings

WITHOUT_GYROSCOPE = ("learned", "freeze-index")


def resolved(settings: FreezingSettings) -> FreezingSettings:
    """Between the two fitted methods, a model file brings its own."""
    if settings.model_file and settings.method in VERSIONS:
        return settings.model_copy(update={"method": method_of(Path(settings.model_file))})
    return settings


def with_resolved_method(config: Config) -> Config:
    return config.model_copy(update={"freezing": resolved(config.freezing)})


def sensors_used(method: str, worn: Collection[str]) -> tuple[str, ...]:
    """The other methods were made for feet, and take another sensor only in their stead."""
    return tuple(sensor for sensor in SENSORS if sensor in worn) if method == "learned" else lowest(worn)
