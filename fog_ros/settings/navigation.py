"""Settings of the navigation filter."""

from fog_ros.settings.base import Settings


class NavigationSettings(Settings):
    pass
