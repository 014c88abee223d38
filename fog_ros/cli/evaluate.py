"""fog-ros evaluate: score freezing methods against labels, or strides against a reference."""

import argparse
import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fog_ros import __version__
from fog_ros.cli import evaluate_gait
from fog_ros.cli.labelled_input import add_labelled_input, for_method, read_walks, refitting_from
from fog_ros.cli.main import BAD_INPUT
from fog_ros.cli.options import add_config_options, add_output_options, config_from, output_directory
from fog_ros.core.errors import InputError
from fog_ros.core.imu import FEET
from fog_ros.core.places import SENSORS
from fog_ros.core.provenance import is_simulated
from fog_ros.evaluation.freezing.decisions import published_decisions
from fog_ros.evaluation.freezing.groups import group_results
from fog_ros.evaluation.freezing.metrics import method_results
from fog_ros.evaluation.freezing.tables import MOST_SUBJECTS, by_group, comparison
from fog_ros.evaluation.labelled.walks import Walk
from fog_ros.freezing.methods import WITHOUT_GYROSCOPE, sensors_used
from fog_ros.freezing.model_file import VERSIONS, method_of
from fog_ros.settings.freezing import METHODS
from fog_ros.training.held_out import Refitting, score_hybrid, score_learned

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
        help="fit learned and hybrid anew on these recordings, in folds of people",
    )
    parser.add_argument(
        "--folds", choices=["person", "cohort"], help="as --refit; cohort leaves whole folders out"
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
    if config.freezing.model_file and (own := method_of(Path(config.freezing.model_file))) not in methods:
        methods += [own] if set(methods) & set(VERSIONS) else []
    as_feet = methods != ["learned"]
    variants = tuple((method, config.pfog) for method in methods if method not in VERSIONS)
    walks, skipped = read_walks(arguments, config, variants if as_feet else None)
    refitting = refitting_from(arguments, config, () if as_feet else None)
    results = {}
    for method in methods:
        try:
            results[method] = score(method, walks, refitting)
        except InputError as error:
            if arguments.methods:
                raise
            print(f"fog-ros: not scored: {error}", file=sys.stderr)

    simulated = any(is_simulated(walk.name) for walk in walks)
    subjects = list(dict.fromkeys(walk.subject for walk in walks))
    named = ", ".join(subjects) if len(subjects) <= MOST_SUBJECTS else len(subjects)
    print(f"{'SIMULATED data. ' * simulated}Recordings: {len(walks)}. Subjects: {named}.\n")
    print(comparison(results), end="\n\n")
    print("By cohort and place, for episodes of 1 s or more. Later is hindsight; intervals are over people.")
    print(by_group(results), end="\n\n")
    for method, result in results.items():
        print(f"{method}: {result['protocol']}")
    if directory:
        evaluation = {
            "format": FORMAT,
            "version": VERSION,
            "fog_ros": __version__,
            "feet": sorted({foot for walk in walks for foot in walk.sensors if foot in FEET}),
            "sensors": [sensor for sensor in SENSORS if any(sensor in walk.sensors for walk in walks)],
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


def score(method: str, walks: Sequence[Walk], refitting: Refitting) -> dict[str, Any]:
    """A method that needs a gyroscope is scored where there is one."""
    usable = list(walks)
    if method not in WITHOUT_GYROSCOPE:
        usable = [walk.only([each for each in walk.sensors if walk.only([each]).has_gyro]) for walk in walks]
        usable = [walk for walk in usable if walk.sensors] or for_method(walks, method)
    model_file = refitting.config.freezing.model_file
    if method in VERSIONS:
        own_file = model_file if model_file and method_of(Path(model_file)) == method else ""
        protocol, decisions = (score_learned if method == "learned" else score_hybrid)(
            usable, own_file, refitting
        )
    else:
        protocol = "Run as configured; nothing was fitted."
        decisions = [published_decisions(walk, (method, refitting.config.pfog)) for walk in usable]
    if len(usable) < len(walks):
        protocol += f" Left out for lack of a gyroscope: {len(walks) - len(usable)} recordings."
    as_run = [one.only(sensors_used(method, one.walk.sensors)) for one in decisions]
    groups = group_results(decisions, fuses=method == "learned")
    return {"protocol": protocol, **method_results(as_run), "groups": groups}
