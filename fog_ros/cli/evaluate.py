"""fog-ros evaluate: score freezing methods against labels, or strides against a reference."""

import argparse
import json
import sys
from collections.abc import Sequence
from typing import Any

from fog_ros import __version__
from fog_ros.cli import evaluate_gait
from fog_ros.cli.labelled_input import add_labelled_input, read_background, read_walks, require_gyroscopes
from fog_ros.cli.main import BAD_INPUT
from fog_ros.cli.options import add_config_options, add_output_options, config_from, output_directory
from fog_ros.core.errors import InputError
from fog_ros.core.progress import progress
from fog_ros.core.provenance import is_simulated
from fog_ros.evaluation.freezing.decisions import Decisions, hybrid_decisions, published_decisions
from fog_ros.evaluation.freezing.metrics import method_results
from fog_ros.evaluation.freezing.tables import comparison
from fog_ros.evaluation.labelled.walks import Walk
from fog_ros.freezing.hybrid.model import load_model
from fog_ros.settings.config import Config
from fog_ros.settings.freezing import METHODS
from fog_ros.training.held_out import leave_one_subject_out, subjects_seen

FORMAT, VERSION = "fog_ros evaluation", 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_labelled_input(parser)
    parser.add_argument(
        "--method",
        dest="methods",
        action="append",
        metavar="M",
        help=f"{', '.join(METHODS)}; repeat it or use commas for several; by default all that can run",
    )
    parser.add_argument(
        "--refit",
        action="store_true",
        help="fit hybrid anew, leaving one subject out, even where the model has seen none of these people",
    )
    parser.add_argument("--no-report", action="store_true", help="write no page")
    evaluate_gait.add_arguments(parser)
    add_output_options(parser, required=False)
    add_config_options(parser, method=False)


def run(arguments: argparse.Namespace) -> int:
    if arguments.reference:
        return evaluate_gait.run(arguments)
    config, methods = config_from(arguments), _methods(arguments.methods)
    directory = output_directory(arguments) if arguments.out else None
    variants = tuple((method, config.pfog) for method in methods if method != "hybrid")
    walks, skipped = read_walks(arguments, config, variants)
    results = {}
    for method in methods:
        try:
            results[method] = _score(method, walks, arguments, config)
        except InputError as error:
            if arguments.methods:
                raise
            print(f"fog-ros: not scored: {error}", file=sys.stderr)

    simulated = any(is_simulated(walk.name) for walk in walks)
    subjects = ", ".join(dict.fromkeys(walk.subject for walk in walks))
    print(f"{'SIMULATED data. ' * simulated}Recordings: {len(walks)}. Subjects: {subjects}.\n")
    print(comparison(results), end="\n\n")
    for method, result in results.items():
        print(f"{method}: {result['protocol']}")
    if directory:
        evaluation = {
            "format": FORMAT,
            "version": VERSION,
            "fog_ros": __version__,
            "feet": sorted({foot for walk in walks for foot in walk.feet}),
            "simulated": simulated,
            "skipped": skipped,
            "settings": config.model_dump(mode="json"),
            "methods": results,
        }
        (directory / "evaluation.json").write_text(json.dumps(evaluation, indent=1) + "\n", encoding="utf-8")
        if not arguments.no_report:
            from fog_ros.report.evaluation_page import write_evaluation_page

            write_evaluation_page(directory)
        print(f"Results are in {directory}")
    return BAD_INPUT if skipped else 0


def _methods(given: Sequence[str] | None) -> list[str]:
    methods = list(dict.fromkeys(name.strip() for names in given or METHODS for name in names.split(",")))
    for method in methods:
        if method not in METHODS:
            raise InputError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    return methods


def _score(method: str, walks: list[Walk], arguments: argparse.Namespace, config: Config) -> dict[str, Any]:
    require_gyroscopes(walks, method)
    if method == "hybrid":
        protocol, decisions = _hybrid(walks, arguments, config)
    else:
        protocol = "Run as configured; nothing was fitted."
        decisions = [published_decisions(walk, (method, config.pfog)) for walk in walks]
    return {"protocol": protocol} | method_results(decisions)


def _hybrid(walks: list[Walk], arguments: argparse.Namespace, config: Config) -> tuple[str, list[Decisions]]:
    settings = config.freezing
    if not arguments.refit:
        model = load_model(settings.model_file)
        if not subjects_seen(walks, model):
            which = settings.model_file or "The shipped model"
            decisions = [hybrid_decisions(walk, model, settings.threshold) for walk in walks]
            return f"{which} as it is; it was fitted on none of these recordings.", decisions
    subjects = {walk.subject for walk in walks}
    if len(subjects) < 2:
        reason = (
            "--refit leaves one subject out" if arguments.refit else "its model was fitted on this subject"
        )
        raise InputError(f"hybrid needs other subjects' recordings too, as {reason}")
    background, decisions = read_background(arguments, config), []
    with progress(len(subjects), "fitting") as bar:
        for own in leave_one_subject_out(walks, background):
            decisions += own
            bar.update()
    return (
        "Fitted anew for each subject on the other subjects, calibration and threshold included.",
        decisions,
    )
