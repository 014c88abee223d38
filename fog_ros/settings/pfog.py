"""Settings of the published freezing detectors."""

from fog_ros.settings.base import Settings


class PfogSettings(Settings):
    pass
