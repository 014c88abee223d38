"""Sit-to-stand on heights whose crossings are known in closed form."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fog_ros.vision.posture import RiseDetector


def rises(times, heights, rate_hz=15):
    detector, ticks = RiseDetector(), np.arange(0, times[-1], 1 / rate_hz)
    found = (detector.process(7, round(t * 1e9), float(np.interp(t, times, heights))) for t in ticks)
    return [rise for rise in found if rise]


@given(st.floats(0.6, 8.0), st.floats(1.5, 2.0), st.floats(0.7, 0.82), st.sampled_from([5, 15, 30]))
def test_a_ramp_takes_nine_tenths_of_its_time(duration_s, standing_m, share, rate_hz):
    seated_m = share * standing_m
    (rise,) = rises([0, 3, 3 + duration_s, 14], [seated_m, seated_m, standing_m, standing_m], rate_hz)
    assert rise.start_ns / 1e9 == pytest.approx(3 + 0.05 * duration_s, abs=0.12)
    assert rise.end_ns / 1e9 == pytest.approx(3 + 0.95 * duration_s, abs=0.12)
    assert (rise.track_id, rise.seated_height_m) == (7, pytest.approx(seated_m, abs=0.01))


def test_each_of_several_rises_counts_once():
    cycle = [1.3, 1.3, 1.7, 1.7]
    assert len(rises(np.arange(20) * 2.0, cycle * 5)) == 5


@pytest.mark.parametrize(
    "times, heights",
    [
        ([0, 2, 3, 9], [1.7, 1.7, 1.3, 1.3]),
        ([0, 2, 2.6, 3.2, 9], [1.7, 1.7, 1.2, 1.7, 1.7]),
        ([0, 3, 4, 9], [1.58, 1.58, 1.7, 1.7]),
        ([0, 3, 5, 9], [0.9, 0.9, 1.7, 1.7]),
        ([0, 3, 4, 5, 9], [1.3, 1.3, 1.6, 1.3, 1.3]),
    ],
    ids=["sitting down", "a bow", "straightening", "from the floor", "a failed attempt"],
)
def test_other_changes_of_height_are_no_rise(times, heights):
    assert not rises(times, heights)
