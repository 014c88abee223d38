"""fog-ros demo: the whole graph in a simulated home, or the wearable's on a simulated walk."""

import argparse
from itertools import count
from pathlib import Path

from fog_ros.cli.options import (
    add_config_options,
    add_output_options,
    add_view_options,
    check_named_files,
    config_from,
    view_port,
)
from fog_ros.cli.replay import run_replay
from fog_ros.context.metronome import CUE_FILES
from fog_ros.core.output import prepare_directory
from fog_ros.graph.description import Replay
from fog_ros.graph.home import cue_directory, history_file, home_simulator
from fog_ros.graph.playing import clear_bag, parse_rate, player, site_for
from fog_ros.recordings.recording import ReadOptions
from fog_ros.settings.config import Config
from fog_ros.settings.site import DEFAULT_PERSON, Site, Storage
from fog_ros.simulation.files import write_recording
from fog_ros.simulation.home_demo import demo_household, demo_site
from fog_ros.simulation.scenarios import scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_output_options(parser, required=False)
    parser.add_argument("--rate", metavar="R|max", help="times real time (default: max, or 1 with --view)")
    parser.add_argument("--wearable", action="store_true", help="the feet alone, without the cameras")
    add_config_options(parser)
    add_view_options(parser)


def run(arguments: argparse.Namespace) -> int:
    config, rate = config_from(arguments), parse_rate(arguments.rate or ("1" if arguments.view else "max"))
    check_named_files(config)
    directory = prepare_directory(arguments.out or _unused_directory(), arguments.overwrite)
    clear_bag(directory, [])
    recording = directory / "simulated.csv"
    trial = scenario("demo") if arguments.wearable else demo_household().trial
    write_recording(trial, recording)
    if arguments.wearable:
        site = site_for([recording], ReadOptions(), config, "mcap")
        source = player([recording], ReadOptions(), rate, simulated=True)
        print("Playing a simulated walk through the ROS nodes.", flush=True)
    else:
        site, source = _home(config, directory), home_simulator(recording, rate)
        print("Playing a simulated home, with two cameras and two people, through the ROS nodes.", flush=True)
    status = run_replay(site, Replay(DEFAULT_PERSON, source, directory), view_port(arguments))
    if status == 0:
        truth = ", ".join(f"{each.start_s:.1f} to {each.end_s:.1f} s ({each.kind})" for each in trial.freezes)
        print(f"The simulated freezes were: {truth}")
        for path in sorted(cue_directory(site, DEFAULT_PERSON).glob(CUE_FILES)) if site.cameras else ():
            print(f"Cue: {path}")
    return status


def _home(config: Config, directory: Path) -> Site:
    """The shipped site, keeping its files in `directory`, less those of a demo that is being overwritten."""
    site = demo_site().model_copy(update={"settings": config, "storage": Storage(directory=str(directory))})
    for path in (history_file(site, DEFAULT_PERSON), *cue_directory(site, DEFAULT_PERSON).glob(CUE_FILES)):
        path.unlink(missing_ok=True)
    return site


def _unused_directory() -> Path:
    """Under results/, beside any earlier demo."""
    folders = (Path("results", "demo" if number == 1 else f"demo-{number}") for number in count(1))
    return next(folder for folder in folders if not folder.exists())
