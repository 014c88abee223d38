"""fog-ros tune: fit one person's parameters to a config file."""

import argparse
import json
from pathlib import Path
from typing import Any

import yaml

from fog_ros.cli.labelled_input import add_labelled_input, read_background, read_walks, require_gyroscopes
from fog_ros.cli.main import BAD_INPUT
from fog_ros.cli.options import add_config_options, add_output_options, config_from, output_directory
from fog_ros.core.errors import InputError
from fog_ros.evaluation.freezing.metrics import method_results
from fog_ros.evaluation.freezing.tables import comparison
from fog_ros.evaluation.labelled.walks import Walk
from fog_ros.freezing.hybrid.model import load_model, save_model
from fog_ros.settings.config import Config
from fog_ros.settings.loading import merged, nested
from fog_ros.training.held_out import subjects_seen, train_without
from fog_ros.training.tuning import choose, hybrid_candidates, published_candidates, variants_to_try

FORMAT, VERSION = "fog_ros tuning", 1
CONFIG_FILE, MODEL_FILE = "tuned.yaml", "model.json"
UNSCORED = (
    "No scores: the model was fitted on this person, so any would flatter it. Give other people's "
    "recordings too, with --subject, to tune and score a model that leaves this person out."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_labelled_input(parser)
    parser.add_argument(
        "--subject", metavar="NAME", help="whom to tune for, if the input holds several people"
    )
    add_output_options(parser)
    add_config_options(parser)


def run(arguments: argparse.Namespace) -> int:
    config, directory = config_from(arguments), output_directory(arguments)
    method = config.freezing.method
    variants = variants_to_try(method, config.pfog)
    everyone, skipped = read_walks(arguments, config, variants)
    walks = _own_walks(everyone, arguments.subject)
    require_gyroscopes(walks, method)
    changes: dict[str, Any] = {"freezing.method": method}
    flattering = False
    if method == "hybrid":
        model = load_model(config.freezing.model_file)
        flattering = bool(subjects_seen(walks, model))
        if config.freezing.model_file:
            changes["freezing.model_file"] = str(Path(config.freezing.model_file).absolute())
        if flattering and len(everyone) > len(walks):
            require_gyroscopes(everyone, method)
            model = train_without(walks[0].subject, everyone, read_background(arguments, config))
            save_model(model, directory / MODEL_FILE)
            changes["freezing.model_file"], flattering = MODEL_FILE, False
            print(f"The model had seen this person, so {MODEL_FILE} was fitted without them.")
        candidates = hybrid_candidates(walks, model, config.freezing.threshold)
    else:
        candidates = published_candidates(walks, variants)

    best, held_out = choose(candidates)
    _write_config(directory / CONFIG_FILE, config, changes | best.settings)
    compared = {"untuned": candidates[0].decisions, "tuned": held_out}
    scores = {} if flattering else {name: method_results(decisions) for name, decisions in compared.items()}
    tuning = {
        "format": FORMAT,
        "version": VERSION,
        "method": method,
        "settings": best.settings,
        "scores": scores,
    }
    (directory / "tuning.json").write_text(json.dumps(tuning, indent=1) + "\n", encoding="utf-8")
    print(", ".join(f"{name} = {value:g}" for name, value in best.settings.items()), end="\n\n")
    print(
        f"{comparison(scores)}\n\nEach walk was scored with values chosen on the others."
        if scores
        else UNSCORED
    )
    print(f"Use it with --config {directory / CONFIG_FILE}")
    return BAD_INPUT if skipped else 0


def _own_walks(walks: list[Walk], subject: str | None) -> list[Walk]:
    subjects = list(dict.fromkeys(walk.subject for walk in walks))
    if subject is None and len(subjects) == 1:
        return walks
    if subject not in subjects:
        raise InputError(
            f"tune is for one person: pick one of {', '.join(subjects)} with --subject, "
            "or say whose each recording is in a manifest.csv with the columns file and subject"
        )
    return [walk for walk in walks if walk.subject == subject]


def _write_config(path: Path, config: Config, changes: dict[str, Any]) -> None:
    """All that was configured, so that the file alone gives the scored behaviour."""
    values = merged(config.model_dump(mode="json", exclude_defaults=True), nested(changes))
    path.write_text(yaml.safe_dump({"version": 1} | values, sort_keys=False), encoding="utf-8")
