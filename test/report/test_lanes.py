import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fog_ros.report import columns, lanes
from fog_ros.report.page import render
from report.pages import unpacked


def write_results(directory, time_s, pfog, strides=""):
    cells = ["" if np.isnan(value) else f"{value:.5f}" for value in pfog]
    rows = "".join(f"{time:.3f},{cell},{cell and 0}\n" for time, cell in zip(time_s, cells, strict=True))
    (directory / "pfog.csv").write_text("time_s,pfog,frozen\n" + rows)
    (directory / "strides.csv").write_text("foot,start_s,end_s,stride_length_m\n" + strides)


@given(st.integers(0, 10**9), st.sampled_from([50, 100, 128, 204.8, 1000]))
def test_each_bin_gets_its_own_step_at_any_rate_and_phase(tmp_path_factory, origin_ns, rate_hz):
    directory = tmp_path_factory.mktemp("lanes")
    stamps = origin_ns + np.round(np.arange(int(3 * rate_hz)) * 1e9 / rate_hz).astype(int)
    ends = stamps[:-1][np.diff(stamps // 10**8) > 0]
    pfog = np.linspace(0, 1, len(ends))
    pfog[5:9] = np.nan
    write_results(directory, (ends - origin_ns) / 1e9, pfog)
    drawn = unpacked(lanes.pack_lanes(directory, 3.0, origin_ns))["pfog"]
    np.testing.assert_allclose(drawn[: len(ends)], pfog, atol=0.5 / lanes.LEVELS + 1e-5)


def test_blocks_of_any_size_give_the_same_lanes(demo_results, monkeypatch):
    whole = lanes.pack_lanes(demo_results, 200.0, 0)
    monkeypatch.setattr(columns, "BLOCK_CHARACTERS", 777)
    in_blocks = unpacked(lanes.pack_lanes(demo_results, 200.0, 0))
    np.testing.assert_equal(in_blocks, unpacked(whole))


def test_strides_mark_walking_and_their_length(tmp_path):
    write_results(tmp_path, [0.09], [0.0], "left,1.05,2.05,1.2\nright,1.55,2.55,\nleft,7.05,8.05,0.4\n")
    drawn = unpacked(lanes.pack_lanes(tmp_path, 10.0, 0))
    assert np.flatnonzero(drawn["walking"] == 1).tolist() == [*range(10, 26), *range(70, 81)]
    assert drawn["left.stride_length_m"][[15, 75]] == pytest.approx([1.2, 0.4])
    assert "right.stride_length_m" not in drawn


@pytest.mark.parametrize(("limit", "value"), [("MOST_BYTES", 600), ("MOST_STEPS", 500)])
def test_lanes_too_large_for_the_page_coarsen_and_keep_a_brief_peak(tmp_path, monkeypatch, limit, value):
    pfog = np.random.default_rng(0).uniform(0, 0.5, 4001)
    pfog[1234] = 1.0
    write_results(tmp_path, 0.09 + 0.1 * np.arange(len(pfog)), pfog)
    monkeypatch.setattr(lanes, limit, value)
    packed = lanes.pack_lanes(tmp_path, 400.1, 0)
    assert len(packed["codes"]) <= 800
    assert unpacked(packed)["pfog"][int(123.45 / packed["step_s"])] == 1.0


def test_the_largest_lanes_leave_room_in_a_page_of_15_mb():
    room_for_path_and_episodes = 2_500_000
    frame = len(render("base.html", [], None))
    assert frame + lanes.MOST_BYTES * 4 / 3 + room_for_path_and_episodes < 15_000_000
