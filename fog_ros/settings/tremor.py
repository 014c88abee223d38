"""Settings of Detector-I and Detector-II."""

from fog_ros.settings.base import Settings


class TremorSettings(Settings):
    pass
