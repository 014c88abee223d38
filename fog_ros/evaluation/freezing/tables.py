"""Figures as a table for the terminal."""

from collections.abc import Mapping
from typing import Any

_ROWS = (
    ("AUROC, mean over subjects", "mean_auroc", ".3f"),
    ("AUROC, pooled", "auroc", ".3f"),
    ("average precision, mean", "mean_average_precision", ".3f"),
    ("average precision, pooled", "average_precision", ".3f"),
    ("sensitivity", "sensitivity", ".3f"),
    ("specificity", "specificity", ".3f"),
    ("episodes labelled", "labelled_episodes", "d"),
    ("episodes found", "episodes_found", "d"),
    ("  while they lasted", "episodes_found_live", "d"),
    ("false episodes", "false_episodes", "d"),
    ("  a minute", "false_episodes_per_min", ".2f"),
    ("segment F1", "segment_f1", ".2f"),
    ("median onset latency, s", "median_latency_s", ".1f"),
    ("detected length, s", "detected_length_s", ".0f"),
    ("missed length, s", "missed_length_s", ".0f"),
    ("false-alarm length, s", "false_alarm_length_s", ".0f"),
    ("ICC, percent time frozen", "icc_percent_frozen", ".2f"),
    ("ICC, episode count", "icc_episode_count", ".2f"),
)


def comparison(columns: Mapping[str, Mapping[str, Any]]) -> str:
    """One column for each result of `method_results`."""

    def cell(value: float | None, style: str) -> str:
        return "-" if value is None else format(value, style)

    results = list(columns.values())
    rows = [["", *columns]]
    rows += [
        [title, *(cell({**result, **result["pooled"]}[key], style) for result in results)]
        for title, key, style in _ROWS
    ]
    subjects = dict.fromkeys(subject for result in results for subject in result["subjects"])
    for subject in subjects if len(subjects) > 1 else ():
        values = (result["subjects"].get(subject, {}).get("auroc") for result in results)
        rows.append([f"AUROC, subject {subject}", *(cell(value, ".3f") for value in values)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    )
