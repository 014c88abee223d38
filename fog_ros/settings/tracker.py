"""Settings of the depth tracker."""

from fog_ros.settings.base import Settings


class TrackerSettings(Settings):
    pass
