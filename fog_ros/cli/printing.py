"""The results in a few lines on the terminal."""

from pathlib import Path
from typing import Any

from fog_ros.core.places import worn_words
from fog_ros.results.reader import read_summary, read_table, sensors_of

MOST_EPISODES = 30
GAIT_LINES = {
    "speed_m_s": ("speed", "m/s"),
    "stride_length_m": ("stride length", "m"),
    "cadence_steps_min": ("cadence", "steps/min"),
    "swing_time_s": ("swing time", "s"),
}


def describe_results(directory: Path) -> str:
    summary = read_summary(directory)
    simulated = "SIMULATED data, " if summary["simulated"] else ""
    lines = [
        f"{summary['name']}: {simulated}{summary['duration_s']:.1f} s, {worn_words(sensors_of(summary))}",
        *_freezing_lines(summary["freezing"], read_table(directory / "episodes.csv")),
        *_hindsight_lines(summary["freezing"].get("hindsight")),
        *_gait_lines(summary["gait"]),
        *(f"Note: {note}" for note in summary["input"]["notes"]),
        f"Results: {directory}" + (" (open report.html)" if (directory / "report.html").exists() else ""),
    ]
    # A name in a file must not steer the terminal.
    return "\n".join("".join(each if each.isprintable() else "?" for each in line) for line in lines)


def _freezing_lines(freezing: dict[str, Any], episodes: Any) -> list[str]:
    if freezing["percent_time_frozen"] is None:
        return [f"Freezing ({freezing['method']}): unknown, as there were too few usable samples"]
    lines = [f"Freezing ({freezing['method']}): {_totals(freezing)}"]
    if len(episodes):
        lines.append("    onset      end  detected  kind")
    lines += [
        f"  {each['onset_s']:7.1f}  {each['end_s']:7.1f}  {each['detected_s']:8.1f}  {each['kind']}"
        + (f", {each['place']}" if each["place"] else "")
        for each in episodes[:MOST_EPISODES]
    ]
    if len(episodes) > MOST_EPISODES:
        lines.append(f"  and {len(episodes) - MOST_EPISODES} more in episodes.csv")
    return lines


def _hindsight_lines(hindsight: dict[str, Any] | None) -> list[str]:
    return [f"In hindsight, which the report leads with: {_totals(hindsight)}"] if hindsight else []


def _totals(freezing: dict[str, Any]) -> str:
    return (
        f"{_count(freezing['episodes'], 'episode')}, {freezing['frozen_s']:.1f} s, "
        f"{freezing['percent_time_frozen']:.1f} % of the time"
    )


def _gait_lines(gait: dict[str, Any]) -> list[str]:
    if not gait["strides"]:
        return ["Gait: no strides"]
    strides, turns = _count(gait["strides"], "stride"), _count(gait["turns"]["count"], "turn")
    lines = [f"Gait: {strides}, {gait['distance_m']:.1f} m, {turns}"]
    for metric, (label, unit) in GAIT_LINES.items():
        figures = {foot: each["metrics"].get(metric) for foot, each in gait["feet"].items()}
        cells = [
            f"{foot} {each['mean']:6.2f} ± {each['sd']:5.2f}"
            for foot, each in figures.items()
            if each and each["sd"] is not None
        ]
        if cells:
            lines.append(f"  {label:14}{'   '.join(cells)}  {unit}")
    return lines


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}" + ("" if number == 1 else "s")
