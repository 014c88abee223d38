"""`fog-ros evaluate --reference TABLE`: scores strides. The inputs and common options are evaluate's."""

import argparse
import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from fog_ros.cli.input_options import group_inputs, read_options
from fog_ros.cli.options import config_from, output_directory
from fog_ros.core.errors import InputError
from fog_ros.recordings.reading import open_recording

# Each quantity's name in print, its unit there, and how many of that unit make the stored one.
_QUANTITIES = {
    "stride_length_m": ("stride length", "cm", 100.0),
    "toe_off_s": ("toe-off", "ms", 1000.0),
    "initial_contact_s": ("initial contact", "ms", 1000.0),
    "swing_time_s": ("swing time", "ms", 1000.0),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--reference", type=Path, metavar="TABLE", help="score one recording's strides against this CSV table"
    )


def run(arguments: argparse.Namespace) -> int:
    from fog_ros.evaluation.gait.comparison import evaluate_gait

    if any(getattr(arguments, name) for name in ("methods", "refit", "labels", "tier", "negatives")):
        raise InputError(
            "--reference scores strides; --method, --refit, --labels, --tier and --negatives are for freezes"
        )
    config, options = config_from(arguments), replace(read_options(arguments), label_column=None)
    groups = group_inputs(arguments.inputs, options)
    if len(groups) != 1:
        raise InputError(f"a reference table belongs to one recording, but the inputs hold {len(groups)}")
    directory = output_directory(arguments) if arguments.out else None
    evaluation = evaluate_gait(
        open_recording(groups[0], options), arguments.reference, config, arguments.foot
    )
    for note in evaluation["notes"]:
        print(f"fog-ros: {note}", file=sys.stderr)
    print("\n".join(_lines(evaluation)))
    if directory:
        (directory / "evaluation.json").write_text(
            json.dumps(evaluation, allow_nan=False) + "\n", encoding="utf-8"
        )
        if not arguments.no_report:
            from fog_ros.report.evaluation_page import write_evaluation_page

            write_evaluation_page(directory)
        print(f"\nWritten to {directory}")
    return 0


def _lines(evaluation: dict[str, Any]) -> list[str]:
    methods = evaluation["methods"]
    lines = [
        "SIMULATED data. " * evaluation["simulated"]
        + f"{evaluation['recording']}: {evaluation['reference_strides']} reference strides",
        "",
        _row("method", ["found", "matched", "precision", "recall", "F1"]),
    ]
    for name, scores in methods.items():
        shares = [_cell(scores[key], 1.0, 3) for key in ("precision", "recall", "f1")]
        lines.append(_row(name, [str(scores["found"]), str(scores["matched"]), *shares]))
    for quantity, (label, unit, scale) in _QUANTITIES.items():
        rows = {
            name: scores["agreement"][quantity]
            for name, scores in methods.items()
            if quantity in scores["agreement"]
        }
        if rows:
            lines += ["", _row(f"{label}, {unit}", ["n", "bias", "SD", "95 % from", "to", "MAE", "RMSE"])]
        for name, figures in rows.items():
            errors = [
                _cell(figures[key], scale, 1) for key in ("bias", "sd", "lower", "upper", "mae", "rmse")
            ]
            lines.append(_row(name, [str(figures["n"]), *errors]))
    return lines


def _row(label: str, cells: list[str]) -> str:
    return f"{label:<20}" + "".join(f"{cell:>10}" for cell in cells)


def _cell(value: float | None, scale: float, decimals: int) -> str:
    return "-" if value is None else f"{value * scale:.{decimals}f}"
