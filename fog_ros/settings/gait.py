"""Settings of stride measurement."""

from pydantic import Field

from fog_ros.settings.base import Settings


class GaitSettings(Settings):
    min_stride_length_m: float = Field(
        default=0.1,
        description="A shorter move is a stride only if it lifts and turns the foot, m.",
        ge=0.05,
        le=1.0,
    )
    turning_angle_deg: float = Field(
        default=20.0, description="A stride that turns the foot further is labelled turning, °.", ge=1, le=180
    )
