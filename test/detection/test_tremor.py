from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fog_ros.core.imu import GRAVITY, ImuBatch
from fog_ros.detection.tremor import COST_TOLERANCE, MAX_ITERATIONS, TremorDetector
from fog_ros.settings.tremor import TremorSettings

FIELDS = ("zvei", "trei", "motion_statistic", "stillness_statistic", "tremor_axis")
UP = np.array([-0.36, 0.48, 0.8])


def transcription(accel, gyro, settings):
    """Algorithm 1 and equations (4) and (7) on one window."""
    mean = accel.mean(axis=0)
    gravity_axis = mean / np.linalg.norm(mean)
    at_rest = np.sum((accel - GRAVITY * gravity_axis) ** 2) / len(accel)
    cost = 0.0
    for _ in range(MAX_ITERATIONS):
        excess = accel - GRAVITY * gravity_axis
        axis = np.linalg.eigh(excess.T @ excess)[1][:, -1]
        axis *= np.sign(axis @ excess.sum(axis=0))
        gravity_axis = (mean - axis) / np.linalg.norm(mean - axis)
        excess = accel - GRAVITY * gravity_axis
        previous, cost = cost, np.sum((excess @ (np.eye(3) - np.outer(axis, axis))) ** 2) / len(accel)
        if abs(cost - previous) < COST_TOLERANCE:
            break
    spin = np.sum(gyro**2) / len(gyro) / settings.gyro_sigma**2
    variance = settings.accel_sigma**2
    if settings.statistic == "axial":
        return np.mean((excess @ axis) ** 2) / variance, spin + cost / variance, axis
    return cost / variance, spin + (at_rest - cost) / variance, axis


def restless(count, rate_hz=128.0, seed=0):
    random = np.random.default_rng(seed)
    vigour = 0.05 + 3.0 * np.sin(np.arange(count) / 40.0)[:, None] ** 2
    accel = GRAVITY * UP + vigour * random.normal(size=(count, 3)) * [3.0, 1.0, 0.5]
    return ImuBatch.even(accel, 0.4 * vigour * random.normal(size=(count, 3)), rate_hz)


@pytest.mark.parametrize("statistic", ["axial", "residual"])
def test_agrees_with_the_equations(statistic):
    settings = TremorSettings(statistic=statistic, accel_sigma=0.9)
    batch = restless(400)
    events = TremorDetector(settings).process(batch)
    for end in range(3, len(batch)):
        window = slice(max(0, end - 12), end + 1)
        motion, stillness, axis = transcription(batch.accel[window], batch.gyro[window], settings)
        assert events.motion_statistic[end] == pytest.approx(motion, rel=1e-6)
        assert events.stillness_statistic[end] == pytest.approx(stillness, rel=1e-6)
        assert events.tremor_axis[end] == pytest.approx(axis, abs=1e-5)
        assert events.zvei[end] == (motion < 34.5 and stillness < 2.0)
        assert events.trei[end] == (motion < 34.5 and stillness >= 2.0)


@given(cuts=st.lists(st.integers(0, 300), max_size=12), rate_hz=st.sampled_from([50.0, 128.0, 1000.0]))
def test_chunking_changes_nothing(cuts, rate_hz):
    batch = restless(300, rate_hz)
    whole = TremorDetector(TremorSettings()).process(batch)
    detector, borders = TremorDetector(TremorSettings()), [0, *sorted(cuts), 300]
    parts = [detector.process(batch.part(*span)) for span in pairwise(borders)]
    for field in FIELDS:
        assert np.array_equal(np.concatenate([getattr(part, field) for part in parts]), getattr(whole, field))


@pytest.mark.parametrize("statistic", ["axial", "residual"])
@pytest.mark.parametrize("rate_hz", [50.0, 128.0, 1000.0])
def test_tells_rest_from_trembling_from_swinging(statistic, rate_hz):
    phase = 2 * np.pi * 6.0 * np.arange(int(rate_hz))[:, None] / rate_hz
    detector = TremorDetector(TremorSettings(statistic=statistic))

    def settled(excess, gyro):
        events = detector.process(ImuBatch.even(GRAVITY * UP + excess, gyro, rate_hz))
        return [getattr(events, field)[len(phase) // 5 :] for field in FIELDS]

    assert settled(0 * phase * UP, 0 * phase * UP)[0].all()
    _, trei, _, _, axis = settled(4.0 * np.sin(phase) * UP, 2.0 * np.cos(phase) * [0.8, 0.6, 0.0])
    assert trei.all()
    assert np.abs(axis @ UP).min() > 0.99
    tumbling = 60.0 * np.hstack([np.sin(2 * phase), np.cos(2 * phase), np.sin(phase)])
    zvei, trei, *_ = settled(tumbling, 5.0 + 0 * tumbling)
    assert not (zvei | trei).any()


def test_a_huge_sample_leaves_no_trace():
    calm, struck = restless(200), restless(200)
    struck.accel[20] = 1e12
    statistics = [
        TremorDetector(TremorSettings()).process(batch).motion_statistic for batch in (calm, struck)
    ]
    assert np.array_equal(statistics[0][50:], statistics[1][50:])


def test_a_dead_sensor_is_not_at_rest():
    events = TremorDetector(TremorSettings()).process(
        ImuBatch.even(np.zeros((30, 3)), np.zeros((30, 3)), 100)
    )
    assert events.motion_statistic == pytest.approx(GRAVITY**2)
    assert not events.zvei.any()


def test_starts_afresh_after_a_lost_batch():
    batch, detector = restless(200), TremorDetector(TremorSettings())
    detector.process(batch.part(0, 50))
    fresh = TremorDetector(TremorSettings()).process(batch.part(100, 200))
    assert np.array_equal(detector.process(batch.part(100, 200)).motion_statistic, fresh.motion_statistic)


def test_a_new_threshold_keeps_the_window():
    batch, detector = restless(200), TremorDetector(TremorSettings())
    whole = TremorDetector(TremorSettings()).process(batch)
    detector.process(batch.part(0, 100))
    detector.configure(TremorSettings(motion_threshold=0.0))
    later = detector.process(batch.part(100, 200))
    assert np.array_equal(later.motion_statistic, whole.motion_statistic[100:])
    assert not (later.zvei | later.trei).any()
