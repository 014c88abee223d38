"""Settings of stance detection."""

from fog_ros.settings.base import Settings


class StanceSettings(Settings):
    pass
