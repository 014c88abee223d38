"""Settings of patient identification and heading."""

from fog_ros.settings.base import Settings


class LocalizerSettings(Settings):
    pass
