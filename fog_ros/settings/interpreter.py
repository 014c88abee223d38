"""Settings of fusion and cueing."""

from fog_ros.settings.base import Settings


class InterpreterSettings(Settings):
    pass
