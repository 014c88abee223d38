"""Settings of the spatial context."""

from fog_ros.settings.base import Settings


class ContextSettings(Settings):
    pass
