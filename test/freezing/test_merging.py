import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fog_ros.core.imu import BIN_NS, FEET, ImuBatch
from fog_ros.core.places import SENSORS
from fog_ros.freezing import merging
from fog_ros.freezing.merging import GAP_ROWS, SensorMerger


def send(merger, foot, bins, last=False, until=0):
    """One sample a bin, whose value is the bin's number. Returns (bin, left, right) of what is decided."""
    stamps = np.array(bins, np.int64) * BIN_NS + (5 if foot == "left" else 7)
    zeros = np.zeros((len(stamps), 3))
    imu = ImuBatch(stamps, zeros, zeros, np.zeros(len(stamps), np.uint8), 10.0, 0, 0, until * BIN_NS, last)
    merger.add(foot, imu, stamps, np.array(bins, float).reshape(-1, 1))
    return decided(merger)


def decided(merger):
    return [
        (stamp // BIN_NS, *(None if np.isnan(value) else int(value) for value in values[:, 0]))
        for part in merger.decided()
        for stamp, values in zip(part.stamp_ns.tolist(), part.values, strict=True)
    ]


def both(bins):
    return [(number, number, number) for number in bins]


laps = st.lists(
    st.fixed_dictionaries({foot: st.sets(st.integers(101, 130)) for foot in FEET}), min_size=1, max_size=3
)


@given(laps, st.randoms(use_true_random=False))
def test_any_chunks_in_any_order_give_the_same_rows_also_when_time_loops(laps, random):
    expected, queues = [], {foot: [] for foot in FEET}
    for lap in laps:
        present = {foot: {100, 131, *bins} for foot, bins in lap.items()}
        expected += [(k, *(k if k in present[foot] else None for foot in FEET)) for k in range(100, 132)]
        for foot, bins in present.items():
            cuts = sorted(random.randint(0, len(bins)) for _ in range(4))
            queues[foot] += [part.tolist() for part in np.split(np.array(sorted(bins)), cuts)]
    merger, rows = SensorMerger(FEET, 1), []
    while waiting := [foot for foot in FEET if queues[foot]]:
        foot = random.choice(waiting)
        rows += send(merger, foot, queues[foot].pop(0), last=not queues[foot])
    assert rows == expected
    assert merger.ended


def test_a_bin_waits_for_the_other_foot_until_that_has_passed_it():
    merger = SensorMerger(FEET, 1)
    assert send(merger, "left", [10, 11, 12]) == []
    assert send(merger, "right", [10]) == both([10])
    assert send(merger, "right", [], until=12) == [(11, 11, None)]
    assert send(merger, "right", [], last=True) == [(12, 12, None)]
    assert send(merger, "left", [13]) == [(13, 13, None)]


def test_a_foot_declared_silent_loses_its_late_bins_and_rejoins():
    merger = SensorMerger(FEET, 1)
    send(merger, "right", [10])
    send(merger, "left", range(10, 40))
    merger.advance("right", 38 * BIN_NS)
    assert decided(merger) == [(k, k, None) for k in range(11, 38)]
    assert send(merger, "right", range(11, 40)) == both([38, 39])


def test_a_jump_of_years_gives_a_bounded_number_of_unknown_rows():
    merger = SensorMerger(["right"], 1)
    send(merger, "right", [10])
    rows = send(merger, "right", [10**9])
    assert rows == [*((k, None) for k in range(11, 11 + GAP_ROWS)), (10**9, 10**9)]


def test_the_watchdog_hears_unknown_for_as_long_as_it_asks():
    merger = SensorMerger(["right"], 1)
    for now in range(5000, 5000 + 2 * GAP_ROWS):
        merger.advance("right", now * BIN_NS)
        assert decided(merger) == [(now - 1, None)]
    assert send(merger, "right", [10]) == [(10, 10)], "data by another clock start afresh"


def test_a_foot_that_is_silent_when_the_other_loops_is_taken_along_by_the_watchdog():
    merger = SensorMerger(FEET, 1)
    send(merger, "right", [100])
    send(merger, "left", [100])
    assert send(merger, "left", [10, 11]) == []
    merger.advance("right", 12 * BIN_NS)
    assert decided(merger) == [(10, 10, None), (11, 11, None)]
    send(merger, "right", [12])
    assert send(merger, "left", [12]) == both([12])


def test_a_foot_rejoins_after_one_wrong_stamp_from_the_future():
    merger = SensorMerger(FEET, 1)
    for now in range(100, 200):
        rows = send(merger, "left", [10**6 if now == 110 else now]) + send(merger, "right", [now])
        assert [row[2] for row in rows] == [now]
    assert rows == both([199])


def test_a_foot_that_never_speaks_is_not_waited_for_without_end(monkeypatch):
    monkeypatch.setattr(merging, "BACKLOG_BINS", 50)
    merger = SensorMerger(FEET, 1)
    rows = [row for now in range(100, 400) for row in send(merger, "left", [now])]
    assert len(rows) >= 300 - 51
    assert rows == [(k, k, None) for k in range(100, 100 + len(rows))]


def test_five_sensors_are_lined_up_and_each_may_be_silent():
    merger = SensorMerger(SENSORS, 1)
    heard = {sensor: [10, 11 + index, 20] for index, sensor in enumerate(SENSORS)}
    rows = [row for sensor, bins in heard.items() for row in send(merger, sensor, bins, last=True)]
    assert rows == [(k, *(k if k in bins else None for bins in heard.values())) for k in range(10, 21)]
