import pytest

from fog_ros.report import wording
from fog_ros.report.cautions import cautions
from fog_ros.report.gait_table import gait_rows, headline_means


@pytest.mark.parametrize(
    ("write", "value", "text"),
    [
        (wording.duration, 0, "0 s"),
        (wording.duration, 59.94, "59.9 s"),
        (wording.duration, 59.96, "1 min"),
        (wording.duration, 125, "2 min 5 s"),
        (wording.duration, 3599.7, "1 h"),
        (wording.duration, 90_060, "25 h 1 min"),
        (wording.duration, None, "–"),
        (wording.percent, 0.0, "0 %"),
        (wording.percent, 0.001, "< 0.01 %"),
        (wording.percent, 0.234, "0.23 %"),
        (wording.percent, 56.24, "56.2 %"),
        (wording.number, -0.2, "0"),
        (wording.number, -12345, "−12 345"),
        (wording.number, float("nan"), "–"),
    ],
)
def test_numbers(write, value, text):
    assert " ".join(write(value).split()) == text


def summary_with(left_samples=10_000, steady=50, **faults):
    feet = {"left": (left_samples, faults), "right": (10_000, {})}
    return {
        "complete": True,
        "duration_s": 100.0,
        "freezing": {"known_s": 99.9, "method": "hybrid"},
        "gait": {"strides": 120, "feet": {foot: {"steady_strides": steady} for foot in feet}},
        "input": {
            "notes": [],
            "feet": {
                foot: {"samples": n, "rate_hz": 100.0, "faults": own} for foot, (n, own) in feet.items()
            },
        },
    }


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"lost": 99, "duplicate": 5000}, None),
        ({"clipped": 250}, "Left foot: 2.5 % of the samples reached the sensor's limit"),
        ({"gap": 3}, "Left foot: the data broke off 3 times."),
        ({"left_samples": 3000}, "Left foot: it gave data for only 30.0 s, another sensor for 1 min 40 s."),
        ({"left_samples": 0}, "Left foot: the sensor gave no usable samples."),
        ({"steady": 2}, "The gait figures rest on only 4 steady strides."),
    ],
)
def test_cautions_name_what_matters_and_nothing_else(changes, expected):
    found = [" ".join(text.split()) for text in cautions(summary_with(**changes))]
    assert [text[: len(expected or "")] for text in found] == ([expected] if expected else [])


def test_gait_is_given_in_clinical_units_and_weighted_by_strides():
    def foot(count, speed, angle):
        figures = {"speed_m_s": speed, "heel_strike_angle_rad": angle}
        return {
            "metrics": {k: {"n": count, "mean": v, "sd": 0.1, "cv_percent": 9} for k, v in figures.items()}
        }

    gait = {
        "feet": {"left": foot(30, 1.0, 0.5), "right": foot(10, 0.6, -0.1)},
        "asymmetry_percent": {"speed_m_s": 50.0, "heel_strike_angle_rad": 133.0},
    }
    speed, angle = gait_rows(gait)
    assert headline_means(gait) == {"speed_m_s": pytest.approx(0.9), "stride_length_m": None}
    assert speed["feet"]["right"]["marks"][2] < 50 < speed["feet"]["left"]["marks"][0]
    assert angle["feet"]["left"]["mean"] == pytest.approx(28.648, abs=1e-3)
    assert (speed["asymmetry_percent"], angle["asymmetry_percent"]) == (50.0, None)
