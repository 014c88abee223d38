"""Settings of stride validation against a template."""

from pydantic import Field

from fog_ros.settings.base import Settings


class TemplateSettings(Settings):
    template_file: str = Field(
        default="", description="A template made by `fog-ros template`; empty for the shipped one."
    )
    rmse_threshold: float = Field(
        default=0.46,
        ge=0.0,
        le=2.0,
        description="A stride matches when its RMSE from the template, both scaled to ±1, is below this.",
    )
    learning_strides: int = Field(
        default=16,
        ge=0,
        le=1000,
        description="The mean of this many first matching strides becomes the foot's own template; 0: never.",
    )
