"""Settings of the cleaning of IMU samples."""

from fog_ros.settings.base import Settings


class ImuSettings(Settings):
    pass
