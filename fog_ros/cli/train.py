"""fog-ros train: fit a hybrid model on labelled recordings."""

import argparse

from fog_ros.cli.labelled_input import add_labelled_input, read_background, read_walks, require_gyroscopes
from fog_ros.cli.main import BAD_INPUT
from fog_ros.cli.options import add_config_options, add_output_options, config_from, output_directory
from fog_ros.freezing.hybrid.model import save_model
from fog_ros.training.hybrid.fitting import train


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_labelled_input(parser)
    add_output_options(parser)
    add_config_options(parser, method=False)


def run(arguments: argparse.Namespace) -> int:
    config = config_from(arguments)
    path = output_directory(arguments) / "model.json"
    walks, skipped = read_walks(arguments, config)
    require_gyroscopes(walks, "hybrid")
    model = train(walks, read_background(arguments, config))
    save_model(model, path)
    about = model.about
    print(
        f"Fitted on {about['labelled_walks']} walks by {about['subjects']} subjects "
        f"({about['labelled_minutes']} min), {about['freeze_free_minutes']} min without freezes and "
        f"{about['simulated_minutes']} simulated min. The threshold is {model.threshold}.\n"
        f"Use it with --set freezing.model_file={path}\n"
        "To see how such a model does on people it has not seen, run fog-ros evaluate --refit."
    )
    return BAD_INPUT if skipped else 0
