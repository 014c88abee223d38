"""Settings of Detector-I and Detector-II."""

from typing import Literal

from pydantic import Field

from fog_ros.settings.base import Settings


class TremorSettings(Settings):
    statistic: Literal["axial", "residual"] = Field(
        default="axial",
        description="What Detector-I tests: the energy along the tremor axis (axial, the form that the "
        "published thresholds belong to) or across it (residual, the form that the paper prints).",
    )
    window_s: float = Field(default=0.1, ge=0.04, le=1.0, description="Trailing window of both detectors, s.")
    accel_sigma: float = Field(default=1.0, ge=0.001, le=100.0, description="Accelerometer error σa, m/s².")
    gyro_sigma: float = Field(default=0.8, ge=0.0001, le=100.0, description="Gyroscope error σω, rad/s.")
    motion_threshold: float = Field(
        default=34.5, ge=0.0, le=1e9, description="Detector-I: below this the foot is still or trembling."
    )
    stillness_threshold: float = Field(
        default=2.0, ge=0.0, le=1e9, description="Detector-II: below this the foot is still."
    )
