import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fog_ros.context.orientation import FILTERS
from shared_data import shared


@pytest.mark.parametrize("name", FILTERS)
def test_the_filters_agree_with_motion_capture_through_a_magnetometer_dropout(name):
    h5py = pytest.importorskip("h5py")
    with h5py.File(shared("broad/10_undisturbed_slow_translation_A.hdf5")) as file:
        start = int(np.argmax(file["movement"])) - 500
        gyro, accel, mag, truth = (
            np.ascontiguousarray(file[key][start : start + 3000], float)
            for key in ("imu_gyr", "imu_acc", "imu_mag", "opt_quat")
        )
    mag[1500:1800] = np.nan
    estimate = FILTERS[name](2000 / 7).update(gyro, accel, mag * 1e-6)
    known = np.isfinite(truth).all(axis=1)
    error = Rotation.from_quat(estimate[known]) * Rotation.from_quat(np.roll(truth[known], -1, axis=1)).inv()
    assert np.degrees(error.magnitude()[500:]).mean() < 5
