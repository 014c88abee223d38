"""fog-ros demo: the whole graph on a simulated trial."""

import argparse
from itertools import count
from pathlib import Path

from fog_ros.cli.options import (
    add_config_options,
    add_output_options,
    add_view_options,
    config_from,
    view_port,
)
from fog_ros.cli.replay import run_replay
from fog_ros.core.output import prepare_directory
from fog_ros.graph.description import Replay
from fog_ros.graph.playing import clear_bag, parse_rate, player, site_for
from fog_ros.recordings.recording import ReadOptions
from fog_ros.settings.site import DEFAULT_PERSON
from fog_ros.simulation.files import write_recording
from fog_ros.simulation.scenarios import scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_output_options(parser, required=False)
    parser.add_argument("--rate", metavar="R|max", help="times real time (default: max, or 1 with --view)")
    add_config_options(parser)
    add_view_options(parser)


def run(arguments: argparse.Namespace) -> int:
    config, rate = config_from(arguments), parse_rate(arguments.rate or ("1" if arguments.view else "max"))
    directory = prepare_directory(arguments.out or _unused_directory(), arguments.overwrite)
    clear_bag(directory, [])
    trial, paths = scenario("demo"), [directory / "simulated.csv"]
    write_recording(trial, paths[0])
    site = site_for(paths, ReadOptions(), config, "mcap")
    source = player(paths, ReadOptions(), rate, simulated=True)
    print("Playing a simulated walk through the ROS nodes.", flush=True)
    status = run_replay(site, Replay(DEFAULT_PERSON, source, directory), view_port(arguments))
    if status == 0:
        truth = ", ".join(f"{each.start_s:.1f} to {each.end_s:.1f} s ({each.kind})" for each in trial.freezes)
        print(f"The simulated freezes were: {truth}")
    return status


def _unused_directory() -> Path:
    """Under results/, beside any earlier demo."""
    folders = (Path("results", "demo" if number == 1 else f"demo-{number}") for number in count(1))
    return next(folder for folder in folders if not folder.exists())
