"""The gait metrics of summary.json in a clinician's units, left against right."""

import math
from dataclasses import dataclass
from typing import Any

DEGREES = math.degrees(1.0)


@dataclass(frozen=True)
class Metric:
    label: str
    unit: str
    digits: int
    factor: float = 1.0
    relative: bool = True  # a percentage of a value that lies about zero would mislead


METRICS = {
    "speed_m_s": Metric("Gait speed", "m/s", 2),
    "stride_length_m": Metric("Stride length", "m", 2),
    "cadence_steps_min": Metric("Cadence", "steps/min", 0),
    "cycle_time_s": Metric("Stride time", "s", 2),
    "stance_time_s": Metric("Stance time", "s", 2),
    "swing_time_s": Metric("Swing time", "s", 2),
    "stance_ratio": Metric("Stance share", "% of stride", 1, 100),
    "max_clearance_m": Metric("Highest foot lift", "cm", 1, 100),
    "min_clearance_m": Metric("Lowest mid-swing lift", "cm", 1, 100, relative=False),
    "toe_off_angle_rad": Metric("Toe-off angle", "degrees", 0, DEGREES),
    "heel_strike_angle_rad": Metric("Heel-strike angle", "degrees", 0, DEGREES, relative=False),
}


def gait_rows(gait: dict[str, Any]) -> list[dict[str, Any]]:
    """One row for each metric that was measured."""
    rows = []
    for name, metric in METRICS.items():
        feet = {
            foot: {
                "mean": figures["mean"] * metric.factor,
                "sd": None if figures["sd"] is None else figures["sd"] * metric.factor,
                "cv_percent": figures["cv_percent"] if metric.relative else None,
            }
            for foot, figures in _measured(gait, name).items()
        }
        if feet:
            _place_on_scale(list(feet.values()))
            asymmetry = (gait["asymmetry_percent"] or {}).get(name) if metric.relative else None
            rows.append({"metric": metric, "feet": feet, "asymmetry_percent": asymmetry})
    return rows


def headline_means(gait: dict[str, Any]) -> dict[str, float | None]:
    """Speed and stride length over the steady strides of both feet."""
    means = {}
    for name in ("speed_m_s", "stride_length_m"):
        feet = _measured(gait, name).values()
        strides = sum(foot["n"] for foot in feet)
        means[name] = sum(foot["mean"] * foot["n"] for foot in feet) / strides if strides else None
    return means


def stride_profiles(gait: dict[str, Any]) -> dict[str, Any]:
    return {foot: each["profile"] for foot, each in gait["feet"].items() if each["profile"]}


def _measured(gait: dict[str, Any], name: str) -> dict[str, dict[str, Any]]:
    feet = {foot: each["metrics"].get(name) for foot, each in gait["feet"].items()}
    return {foot: figures for foot, figures in feet.items() if figures and figures["mean"] is not None}


def _place_on_scale(feet: list[dict[str, Any]]) -> None:
    """Adds `marks`: mean − SD, mean and mean + SD, from 0 to 100. The scale spans at least ±25 % of the mean,
    so that a trifling difference looks trifling."""
    middle = sum(foot["mean"] for foot in feet) / len(feet)
    reach = max(abs(middle) / 4, 1e-9, *(abs(foot["mean"] - middle) + (foot["sd"] or 0) for foot in feet))
    for foot in feet:
        values = (foot["mean"] + side * (foot["sd"] or 0) for side in (-1, 0, 1))
        foot["marks"] = [round(50 + 46 * (value - middle) / reach, 1) for value in values]
