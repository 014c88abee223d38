"""What one foot did in each bin, in terms that do not depend on how the sensor is mounted."""

import math

import numpy as np

from fog_ros.core.foot import NavigationBatch
from fog_ros.core.imu import BIN_END, Continuity, Floats, Mask
from fog_ros.core.kernels import inline_kernel, kernel

# Columns of a bin. Each is a mean over its samples; a power is a mean square.
(
    SPEED,  # m/s, horizontal
    VELOCITY_X,  # m/s
    VELOCITY_Y,
    LIFT_POWER,  # (m/s)², of the vertical velocity
    TURN_RATE,  # rad/s about the vertical
    ROCKING_POWER,  # (rad/s)², about the horizontal axes
    TILT,  # rad from the attitude of recent stances
    STANCE_SHARE,
    TREMBLING_SHARE,  # of samples in a trembling interval (TREI)
    STEP_ROTATION_POWER,  # (rad/s)² in the locomotor band
    TREMOR_ROTATION_POWER,  # (rad/s)² in the freeze band
    STEP_ACCEL_POWER,  # (m/s²)²
    TREMOR_ACCEL_POWER,
) = range(13)
MOVEMENT_COLUMNS = 13

LOCOMOTOR_BAND_HZ = (0.5, 3.0)  # the bands of Moore et al. (2008)
FREEZE_BAND_HZ = (3.0, 8.0)
FLAT_MEMORY_S = 2.0  # of stance
TOP_SPEED_M_S = 6.0  # a filter that has gone without stances must not swamp the averages


def _band_pass(band_hz: tuple[float, float], rate_hz: float) -> tuple[float, float, float]:
    """Gain and feedback of a second-order Butterworth band-pass."""
    low, high = (math.tan(math.pi * min(edge / rate_hz, 0.45)) for edge in band_hz)
    width, centre = high - low, high * low
    scale = 1.0 + width + centre
    return width / scale, 2.0 * (centre - 1.0) / scale, (1.0 - width + centre) / scale


class MovementMeter:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._continuity = Continuity()
        self.restarted = False  # by the latest batch
        self._sums = np.zeros(MOVEMENT_COLUMNS + 1)  # the last is the count
        self._flat = np.zeros(3)
        self._bands = np.zeros((2, 3))
        self._delays = np.zeros((2, 6, 2))

    def process(self, batch: NavigationBatch) -> Floats:
        """A row for each bin that the batch completes."""
        imu, detection = batch.imu, batch.detection
        self.restarted = self._continuity.breaks_at(imu)
        if not len(imu):
            return np.empty((0, MOVEMENT_COLUMNS))
        if self.restarted:
            self._sums[:] = self._flat[:] = 0.0
            self._bands[:] = [_band_pass(band, imu.rate_hz) for band in (LOCOMOTOR_BAND_HZ, FREEZE_BAND_HZ)]
            # As if the first sample had always been there, so that gravity does not ring the filters.
            first = np.concatenate((imu.gyro[0], imu.accel[0]))
            self._delays[:] = -self._bands[:, :1, None] * first[None, :, None]
        return _measure(
            imu.gyro,
            imu.accel,
            imu.flags,
            batch.velocity,
            batch.orientation,
            detection.stance,
            detection.trei,
            1.0 / (FLAT_MEMORY_S * imu.rate_hz),
            self._bands,
            self._delays,
            self._flat,
            self._sums,
        )


@inline_kernel
def _filtered(value: float, bands: Floats, delays: Floats, band: int, channel: int) -> float:
    output = bands[band, 0] * value + delays[band, channel, 0]
    delays[band, channel, 0] = delays[band, channel, 1] - bands[band, 1] * output
    delays[band, channel, 1] = -bands[band, 0] * value - bands[band, 2] * output
    return float(output)


@kernel
def _measure(
    gyro: Floats,
    accel: Floats,
    flags: np.ndarray,
    velocity: Floats,
    orientation: Floats,
    stance: Mask,
    trembling: Mask,
    flat_gain: float,
    bands: Floats,
    delays: Floats,
    flat: Floats,
    sums: Floats,
) -> Floats:
    count = 0
    for i in range(len(flags)):
        count += (flags[i] & BIN_END) != 0
    bins = np.empty((count, MOVEMENT_COLUMNS))
    count = 0
    for i in range(len(flags)):
        x, y, z, w = orientation[i, 0], orientation[i, 1], orientation[i, 2], orientation[i, 3]
        up_x, up_y, up_z = 2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)
        if stance[i]:
            flat[0] += flat_gain * (up_x - flat[0])
            flat[1] += flat_gain * (up_y - flat[1])
            flat[2] += flat_gain * (up_z - flat[2])
        flat_norm = math.sqrt(flat[0] ** 2 + flat[1] ** 2 + flat[2] ** 2)
        if flat_norm > 0.0:
            cosine = (up_x * flat[0] + up_y * flat[1] + up_z * flat[2]) / flat_norm
            sums[TILT] += math.sqrt(max(2.0 - 2.0 * cosine, 0.0))  # the chord stands in for the angle

        speed = math.sqrt(velocity[i, 0] ** 2 + velocity[i, 1] ** 2)
        shrink = TOP_SPEED_M_S / speed if speed > TOP_SPEED_M_S else 1.0
        turn_rate = gyro[i, 0] * up_x + gyro[i, 1] * up_y + gyro[i, 2] * up_z
        sums[SPEED] += shrink * speed
        sums[VELOCITY_X] += shrink * velocity[i, 0]
        sums[VELOCITY_Y] += shrink * velocity[i, 1]
        sums[LIFT_POWER] += min(velocity[i, 2] ** 2, TOP_SPEED_M_S**2)
        sums[TURN_RATE] += turn_rate
        sums[ROCKING_POWER] += max(gyro[i, 0] ** 2 + gyro[i, 1] ** 2 + gyro[i, 2] ** 2 - turn_rate**2, 0.0)
        sums[STANCE_SHARE] += stance[i]
        sums[TREMBLING_SHARE] += trembling[i]
        for band in range(2):
            rotation_power = accel_power = 0.0
            for axis in range(3):
                rotation_power += _filtered(gyro[i, axis], bands, delays, band, axis) ** 2
                accel_power += _filtered(accel[i, axis], bands, delays, band, 3 + axis) ** 2
            sums[STEP_ROTATION_POWER + band] += rotation_power
            sums[STEP_ACCEL_POWER + band] += accel_power
        sums[MOVEMENT_COLUMNS] += 1.0

        if flags[i] & BIN_END:
            for column in range(MOVEMENT_COLUMNS):
                bins[count, column] = sums[column] / sums[MOVEMENT_COLUMNS]
                sums[column] = 0.0
            sums[MOVEMENT_COLUMNS] = 0.0
            count += 1
    return bins
