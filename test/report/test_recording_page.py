import csv
import json

import numpy as np
import pytest

from fog_ros.cli.main import main
from fog_ros.core.errors import InputError
from fog_ros.report.recording_page import LabelledFreezes, write_report
from fog_ros.results.reader import load_results
from report.browser import MARKUP, expect, visiting, words
from report.pages import change_summary, data_of, text_of
from shared_data import shared

VIEW = "document.getElementById('timeline').layout.xaxis.range"


def opened(browser, directory):
    return visiting(browser, (directory / "report.html").as_uri())


def write_episodes(directory, rows):
    names = ["onset_s", "end_s", "detected_s", "kind", "evidence", "place", "x_m", "y_m"]
    for name in ("episodes.csv", "episodes_hindsight.csv"):
        with (directory / name).open("w", newline="") as file:
            csv.writer(file).writerows([names, *rows])


def test_the_page_gives_the_results_and_zooms(browser, demo_results):
    results = load_results(demo_results)
    episodes, freezing = results.episodes_hindsight, results.summary["freezing"]["hindsight"]
    with opened(browser, demo_results) as page:
        live = results.summary["freezing"]["percent_time_frozen"]
        assert f"drives the cue, found {len(results.episodes)} episodes and {live:.1f} %" in words(
            page, "#hindsight"
        )
        assert f"Episodes {len(episodes)} longest {episodes.duration_s.max():.1f} s" in words(page, "#answer")
        assert f"Time frozen {freezing['percent_time_frozen']:.1f} %" in words(page, "#answer")
        assert page.locator(".episodes tbody tr").count() == len(episodes)
        for foot, gait in results.summary["gait"]["feet"].items():
            assert f"{gait['metrics']['stride_length_m']['mean']:.2f} ±" in words(page, "table.gait")
            assert f"{foot.capitalize()} foot: ZVEI and TREI" in page.locator("#timeline").text_content()

        page.get_by_label("Show episode 2 on the timeline").click()
        start, end = page.evaluate(VIEW)
        assert 0 < start < episodes.onset_s[1] < episodes.end_s[1] < end
        drawn = page.evaluate(
            "document.getElementById('timeline').data.find((each) => each.name === 'In hindsight')"
        )
        written = np.interp(np.array(drawn["x"]) + 0.045, results.pfog.time_s, results.pfog.pfog_hindsight)
        assert drawn["y"] == pytest.approx(written, abs=0.02)

        box = page.locator("#timeline").bounding_box()
        page.mouse.move(box["x"] + 300, box["y"] + 160)
        page.mouse.down()
        page.mouse.move(box["x"] + 600, box["y"] + 160, steps=3)
        page.mouse.up()
        expect(page.locator("#window")).not_to_contain_text("Episode")
        assert np.diff(page.evaluate(VIEW)) == pytest.approx((end - start) * 300 / 956, rel=0.05)
        page.get_by_role("button", name="All", exact=True).click()
        assert page.evaluate(VIEW) == [0, results.summary["duration_s"]]

        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert page.evaluate("document.getElementById('timeline').layout.width") == round(182 / 25.4 * 96)
        page.evaluate("dispatchEvent(new Event('afterprint'))")


def test_names_with_markup_stay_text_on_the_floor_plan_too(browser, results):
    room = [[0, 0], [6, 0], [6, 3], [0, 3]]
    home = {
        "walls": [room],
        "furniture": [],
        "doorways": {MARKUP: [[0, 1], [0, 2]]},
        "places": {MARKUP: {"outline": room, "destination": False}},
    }
    summary = change_summary(results, name=MARKUP, home=home, simulated=True)
    change_summary(results, input=summary["input"] | {"notes": [MARKUP]})
    write_episodes(
        results, [[5, 9, 6, MARKUP, MARKUP, MARKUP, 1.5, 0.75], [20, 22, 21, "akinetic", "", "", "", ""]]
    )
    (results / "pose.csv").write_text(
        "time_s,x_m,y_m,heading_deg\n0,1,1,0\n1,2,1,0\n2,,,\n3,4,2,0\n4,5,2,0\n"
    )
    write_report(results, LabelledFreezes(MARKUP, np.array([[6.0, 8.0]])))
    with opened(browser, results) as page:
        assert page.title().startswith(MARKUP)
        for selector in ("h1", ".notes", ".episodes .name", ".evidence", "#labels"):
            assert MARKUP in words(page, selector)
        assert MARKUP in page.locator("#plan text").all_text_contents()
        assert "Simulated data" in words(page, "header")
        assert page.locator("#plan .path").count() == 2
        wall, mark = (page.locator(f"#plan {each}").bounding_box() for each in (".place", ".freeze circle"))
        assert mark["x"] + mark["width"] / 2 == pytest.approx(wall["x"] + wall["width"] / 4, abs=2)
        assert mark["y"] + mark["height"] / 2 == pytest.approx(wall["y"] + wall["height"] * 3 / 4, abs=2)
        assert "The position of 1 episode is not known" in words(page, "#places")


def test_a_file_with_no_walking_and_a_gap_says_both(browser, tmp_path):
    time_s = np.r_[np.arange(0, 10, 0.01), np.arange(20, 30, 0.01)]
    still = np.random.default_rng(0).normal([0, 0, 9.81, 0, 0, 0], 0.005, (len(time_s), 6))
    header = "time," + ",".join(f"foot_r_{sensor}{axis}" for sensor in "ag" for axis in "xyz")
    np.savetxt(tmp_path / "still.csv", np.c_[time_s, still], "%.4f", ",", header=header, comments="")
    assert main(["analyze", str(tmp_path / "still.csv"), "--out", str(tmp_path / "out")]) == 0
    with opened(browser, tmp_path / "out") as page:
        assert "No strides were found" in words(page, ".lead")
        for caution in ("No walking was found", "there was no usable data", "the data broke off once"):
            assert caution in words(page, ".cautions")
        assert "Gait speed – not measured" in words(page, "#answer")
        assert "Simulated" not in words(page, "main")
        gap, strip = (
            page.locator(f"#overview {each}").last.bounding_box() for each in ('[fill^="url"]', "svg")
        )
        assert gap["width"] / strip["width"] == pytest.approx(1 / 3, abs=0.04)


def test_what_needs_a_gyroscope_is_not_drawn_as_zero_without_one(tmp_path):
    rows = "".join(f"{index / 100},0,{index % 7 / 100},9.81\n" for index in range(1000))
    (tmp_path / "ankle.csv").write_text("time,ankle_r_ax,ankle_r_ay,ankle_r_az\n" + rows)
    out = tmp_path / "out"
    assert main(["analyze", str(tmp_path / "ankle.csv"), "--method", "freeze-index", "--out", str(out)]) == 0
    assert [name for name in data_of(out)["lanes"]["scales"] if "." in name] == [
        "right_ankle.acceleration_m_s2"
    ]
    cautions = text_of(out).split("Time frozen")[0]
    for caution in ("only by a sensor on the foot", "kept for comparison"):
        assert caution in cautions
    assert "walking" not in text_of(out).lower()


def test_no_data_is_never_called_no_freezing(results):
    summary = change_summary(results)
    unknown = {"episodes": 0, "frozen_s": 0, "known_s": 0, "hindsight": None, "percent_time_frozen": None}
    change_summary(results, freezing=summary["freezing"] | unknown, complete=False)
    write_episodes(results, [])
    write_report(results)
    assert "Whether there was freezing is not known" in text_of(results)
    assert "Time frozen – no usable data Episodes –" in text_of(results)
    assert "The run was cut short" in text_of(results)


def test_a_long_recording_tells_the_time_of_day(results):
    change_summary(results, duration_s=7200.0, started="2026-03-02T23:30:00+01:00")
    write_episodes(
        results, [[onset, onset + 2, onset + 1, "akinetic", "", "", "", ""] for onset in (65, 3600)]
    )
    write_report(results)
    assert "1 23:31:05 2.0 s" in text_of(results)
    assert "2 0:30:00 day 2 2.0 s" in text_of(results)


def test_a_days_many_short_episodes_are_not_overstated(browser, results):
    change_summary(results, duration_s=86_400.0)
    starts = range(0, 86_400, 20)
    write_episodes(results, [[start, start + 5, start + 1, "akinetic", "", "", "", ""] for start in starts])
    write_report(results)
    with opened(browser, results) as page:
        frozen_area, whole_area = page.evaluate(
            """[colour('frozen'), colour('resting')].map((paint) =>
                [...document.querySelectorAll(`#overview rect[fill="${paint}"]`)]
                    .map((each) => each.getBBox())
                    .reduce((sum, box) => sum + box.width * box.height, 0))"""
        )
        assert frozen_area / whole_area == pytest.approx(0.25, abs=0.01)
        assert "The first 1 000 of 4 320 are listed" in words(page, "#episodes")
        page.get_by_label("Previous episode").click()
        assert "Episode 4320 of 4320. From 23:59:34 to 23:59:51" in words(page, "#window")


def test_a_cue_that_never_stops_lasts_to_the_end(results):
    (results / "cues.csv").write_text(
        "time_s,active,tempo_bpm,reason\n1,1,90,a\n2,1,95,a\n3,0,95,b\n8,1,90,a\n"
    )
    change_summary(results, duration_s=100.0)
    write_report(results)
    assert data_of(results)["cues"] == [[1, 3], [8, 100]]


def test_results_saved_again_by_a_spreadsheet_give_the_same_page(results):
    before = data_of(results)
    for path in results.glob("*.csv"):
        rows = list(csv.reader(path.read_text().splitlines()))
        with path.open("w", newline="", encoding="utf-8-sig") as file:
            csv.writer(file, quoting=csv.QUOTE_ALL).writerows([*rows, []])
    write_report(results)
    assert data_of(results) == before


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("pfog.csv", "time_s,pfog\n0.1,high\n"),
        ("pfog.csv", ""),
        ("strides.csv", "foot;start_s\n"),
        ("episodes.csv", "onset_s\n1\n"),
        ("summary.json", json.dumps({"format": "fog_ros summary", "format_version": 1})),
    ],
)
def test_damaged_results_are_bad_input_and_leave_the_earlier_page(results, name, content):
    before = (results / "report.html").read_bytes()
    (results / name).write_text(content)
    with pytest.raises(InputError, match="no longer as fog-ros wrote it"):
        write_report(results)
    assert (results / "report.html").read_bytes() == before


def test_a_patients_labels_are_drawn_beside_the_detections(tmp_path):
    recording = str(shared("oday2022/s7_v4_w02.csv.gz"))
    assert main(["analyze", recording, "--out", str(tmp_path), "--no-report"]) == 0
    assert main(["report", str(tmp_path), "--labels", recording]) == 0
    # The data set's manifest gives 10 episodes and 53 s.
    assert "mark 10 episodes, 53.0 s in all" in text_of(tmp_path)
