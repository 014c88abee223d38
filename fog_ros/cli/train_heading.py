"""`fog-ros train-heading`: fit the heading network on simulated bodies."""

import argparse

from fog_ros.cli.options import add_output_options, output_directory
from fog_ros.core.errors import InputError
from fog_ros.core.progress import progress
from fog_ros.training.heading import BODIES_A_CAMERA, fit, score, simulate_examples

FEWEST_BODIES, MOST_BODIES = 200, 500_000
TEST_SHARE = 0.1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_output_options(parser)
    parser.add_argument("--bodies", type=int, default=40_000, help="how many to fit on (default: 40000)")
    parser.add_argument(
        "--seed", type=int, default=0, help="of the bodies and the first weights (default: 0)"
    )


def run(arguments: argparse.Namespace) -> int:
    if not FEWEST_BODIES <= arguments.bodies <= MOST_BODIES:
        raise InputError(f"--bodies must be from {FEWEST_BODIES} to {MOST_BODIES}")
    if not 0 <= arguments.seed < 2**32:
        raise InputError(f"--seed must be from 0 to {2**32 - 1}")
    path = output_directory(arguments) / "heading.json"
    cameras = arguments.bodies // BODIES_A_CAMERA
    test_cameras = range(cameras, cameras + max(5, int(TEST_SHARE * cameras)))
    with progress(test_cameras.stop, "simulating") as bar:
        training = simulate_examples(range(cameras), arguments.seed, bar.update)
        test = simulate_examples(test_cameras, arguments.seed, bar.update)
    network = fit(training, arguments.seed)
    figures = score(network, test)
    path.write_text(
        network.to_json({"bodies": arguments.bodies, "seed": arguments.seed, "simulated_test": figures})
    )
    print("On other simulated bodies and cameras than it was fitted on:")
    for name, value in figures.items():
        print(f"  {name:28}{value:g}")
    print(f"Wrote {path}. To use it, name it in the setting tracker.heading_file.")
    return 0
