"""What an IMU reads on a moving body part."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from fog_ros.core.imu import GRAVITY, Floats
from fog_ros.simulation.kinematics import Poses, rotate

EARTH_FIELD_T = (0.0, 20e-6, -44e-6)  # north is the world's y
SWAY_RAD = 3e-4  # nobody is ever quite still


@dataclass(frozen=True)
class Sensor:
    """A consumer-grade IMU. Noise is a density, so it suits any rate; biases are drawn with the given SD."""

    mounting: tuple[float, float, float] = (0.0, 0.0, 0.0)  # rad: its roll, pitch and yaw on the body part
    accel_noise: float = 0.003  # m/s²/√Hz
    gyro_noise: float = 0.0003  # rad/s/√Hz
    accel_bias: float = 0.03  # m/s²
    gyro_bias: float = 0.002  # rad/s
    scale_error: float = 0.003  # share, on each axis
    accel_range: float = 16 * GRAVITY  # m/s²
    mag_noise: float = 0.4e-6  # T a sample
    mag_disturbance: float = 2e-6  # T: how much the field varies from place to place indoors

    @classmethod
    def ideal(cls, mounting: tuple[float, float, float] = (0.0, 0.0, 0.0)) -> "Sensor":
        return cls(mounting, 0.0, 0.0, 0.0, 0.0, 0.0, np.inf, 0.0, 0.0)

    @classmethod
    def randomly_mounted(cls, rng: np.random.Generator) -> "Sensor":
        roll, pitch, yaw = Rotation.from_quat(rng.standard_normal(4)).as_euler("xyz")
        return cls((roll, pitch, yaw))


@dataclass(frozen=True)
class Signals:
    """One sensor's readings, in its own axes, and the true pose of the body part at each."""

    accel: Floats  # (n, 3) m/s²
    gyro: Floats  # (n, 3) rad/s
    mag: Floats | None  # (n, 3) T
    position: Floats  # (n, 3) m
    angles: Floats  # (n, 3) rad: roll, pitch (toes down) and yaw
    sensor: Sensor

    @property
    def orientation(self) -> Floats:
        """(n, 4) x, y, z, w: sensor to world."""
        mounting = Rotation.from_euler("xyz", self.sensor.mounting)
        return np.asarray((Rotation.from_euler("xyz", self.angles) * mounting).as_quat())


def measure(
    poses_at: Callable[[Floats], Poses],
    count: int,
    rate_hz: float,
    sensor: Sensor,
    rng: np.random.Generator,
    magnetometer: bool = False,
) -> Signals:
    """Differences of the pose over a sample period, so that impacts are averaged as a real filter would."""
    time_s = np.arange(-2, 2 * count + 1) / (2 * rate_hz)
    poses = poses_at(time_s)
    sway = np.sin(time_s[:, None] * rng.uniform(3, 12, 3)) * np.sin(time_s[:, None] * rng.uniform(0.3, 2, 3))
    all_angles = poses.angles + SWAY_RAD * sway
    position, angles = poses.position[::2], all_angles[2:-1:2]

    force = np.diff(position, 2, axis=0) * rate_hz**2 + (0.0, 0.0, GRAVITY)
    roll_rate, pitch_rate, yaw_rate = np.diff(all_angles[1::2], axis=0).T * rate_hz
    roll, pitch = angles[:, 0], angles[:, 1]
    rate = np.column_stack(
        [
            roll_rate - yaw_rate * np.sin(pitch),
            pitch_rate * np.cos(roll) + yaw_rate * np.cos(pitch) * np.sin(roll),
            yaw_rate * np.cos(pitch) * np.cos(roll) - pitch_rate * np.sin(roll),
        ]
    )
    mounting = Rotation.from_euler("xyz", sensor.mounting).as_matrix()

    def read(true: Floats, noise: float, bias: float) -> Floats:
        gain, offset = 1 + rng.normal(0, sensor.scale_error, 3), rng.normal(0, bias, 3)
        return np.ascontiguousarray(true @ mounting * gain + offset + rng.normal(0, noise, true.shape))

    accel = read(rotate(force, angles, inverse=True), sensor.accel_noise * rate_hz**0.5, sensor.accel_bias)
    gyro = read(rate, sensor.gyro_noise * rate_hz**0.5, sensor.gyro_bias)
    mag = None
    if magnetometer:
        ripple = np.sin(position[1:-1] @ rng.normal(0, 1.0, (3, 3)) + rng.uniform(0, 2 * np.pi, 3))
        field = EARTH_FIELD_T + sensor.mag_disturbance * 2**0.5 * ripple
        mag = read(rotate(field, angles, inverse=True), sensor.mag_noise, 0.0)
    return Signals(
        accel.clip(-sensor.accel_range, sensor.accel_range), gyro, mag, position[1:-1], angles, sensor
    )
