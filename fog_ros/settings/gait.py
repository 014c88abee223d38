"""Settings of stride measurement."""

from fog_ros.settings.base import Settings


class GaitSettings(Settings):
    pass
