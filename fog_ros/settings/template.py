"""Settings of stride validation against a template."""

from fog_ros.settings.base import Settings


class TemplateSettings(Settings):
    pass
