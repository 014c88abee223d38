"""fog-ros replay: a recording or a bag through the ROS nodes."""

import argparse
import sys
from pathlib import Path

from fog_ros.cli.input_options import add_input_options, read_options
from fog_ros.cli.options import (
    add_config_options,
    add_output_options,
    add_report_option,
    add_view_options,
    check_named_files,
    config_from,
    draw_report,
    output_directory,
    view_port,
)
from fog_ros.cli.printing import describe_results
from fog_ros.core.errors import INTERRUPTED
from fog_ros.graph.description import Replay, replay_graph
from fog_ros.graph.domain import default_domain, free_domain
from fog_ros.graph.environment import loopback_environment
from fog_ros.graph.playing import clear_bag, parse_rate, player, site_for
from fog_ros.graph.supervisor import run_graph
from fog_ros.settings.site import DEFAULT_PERSON, Site


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", type=Path, metavar="INPUT", help="a recording's files, or a bag")
    add_output_options(parser)
    parser.add_argument("--rate", default="1", metavar="R|max", help="times real time (default: 1)")
    parser.add_argument(
        "--storage", choices=["mcap", "sqlite3"], default="mcap", help="of the bag that it writes"
    )
    add_config_options(parser)
    add_report_option(parser)
    add_view_options(parser)
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> int:
    options, rate = read_options(arguments), parse_rate(arguments.rate)
    site = site_for(arguments.inputs, options, config_from(arguments), arguments.storage)
    check_named_files(site.settings)
    directory = output_directory(arguments)
    clear_bag(directory, arguments.inputs)
    replay = Replay(DEFAULT_PERSON, player(arguments.inputs, options, rate), directory, arguments.report)
    return run_replay(site, replay, view_port(arguments))


def run_replay(site: Site, replay: Replay, port: int | None) -> int:
    with free_domain([replay.person]) as domain:
        if domain != default_domain():
            print(f"fog-ros: another graph is running, so this one uses ROS domain {domain}", file=sys.stderr)
        environment = loopback_environment() | {"ROS_DOMAIN_ID": str(domain)}
        status = run_graph(replay_graph(site, replay, port), environment)
    if status == INTERRUPTED:
        print(f"\nfog-ros: interrupted; what was done so far is in {replay.directory}", file=sys.stderr)
    elif status == 0:
        if replay.report:
            draw_report(replay.directory)
        print(describe_results(replay.directory))
    return status
