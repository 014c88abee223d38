"""Settings of the navigation filter."""

from pydantic import Field

from fog_ros.settings.base import Settings


class NavigationSettings(Settings):
    zero_height: bool = Field(
        default=True, description="Hold every stance at height zero. Switch off for stairs and slopes."
    )
    sensor_height_m: float = Field(
        default=0.08, description="Height of the sensor above the sole's underside, m.", ge=0.0, le=0.2
    )
    accel_noise: float = Field(
        default=0.02, description="Error density of the accelerometer, m/s²/√Hz.", ge=1e-4, le=1.0
    )
    gyro_noise: float = Field(
        default=0.002, description="Error density of the gyroscope, rad/s/√Hz.", ge=1e-5, le=0.1
    )
    stance_speed_m_s: float = Field(
        default=0.01, description="Standard deviation of a quiet foot's velocity, m/s.", ge=1e-3, le=1.0
    )
