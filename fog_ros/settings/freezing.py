"""Settings of the freezing decision."""

from fog_ros.settings.base import Settings


class FreezingSettings(Settings):
    pass
