"""Settings of the cleaning of IMU samples."""

from typing import Literal

from pydantic import Field

from fog_ros.settings.base import Settings


class ImuSettings(Settings):
    rate_hz: float = Field(
        default=0.0, ge=0, le=1100, description="Sampling rate [Hz]; 0 measures it from the stamps."
    )
    accel_unit: Literal["auto", "m/s2", "g", "mg"] = Field(
        default="auto",
        description="Unit of a topic's acceleration; auto finds it from gravity. Files take --accel-unit.",
    )
    gyro_unit: Literal["auto", "rad/s", "deg/s"] = Field(
        default="auto",
        description="Unit of a topic's angular rate; auto finds it in the signal. Files take --gyro-unit.",
    )
    max_gap_s: float = Field(
        default=0.15,
        ge=0,
        le=1,
        description="Longest dropout to interpolate [s]; a longer one ends the segment.",
    )
