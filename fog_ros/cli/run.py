"""fog-ros run: a site, live, until it is stopped."""

import argparse
import tempfile
from pathlib import Path

from fog_ros.cli.options import add_view_options, check_named_files, view_port
from fog_ros.core.errors import INTERRUPTED, InputError
from fog_ros.core.output import prepare_directory
from fog_ros.graph.description import live_graph, nodes_on
from fog_ros.graph.domain import claimed, default_domain
from fog_ros.graph.network import site_environment
from fog_ros.graph.supervisor import run_graph
from fog_ros.settings.site import load_site


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "site", type=Path, metavar="SITE.yaml", help="as config/wearable.yaml or smart_home.yaml"
    )
    parser.add_argument("--host", metavar="NAME", help="which of the site's network.hosts this machine is")
    add_view_options(parser)


def run(arguments: argparse.Namespace) -> int:
    site, host = load_site(arguments.site), arguments.host
    nodes = nodes_on(host, site, live_graph(site, view_port(arguments)))
    for node in nodes:
        if node.executable == "pfog_filter":
            check_named_files(site.config_of(node.namespace.strip("/")))
    if any(node.executable in ("recorder", "journal") for node in nodes):
        prepare_directory(Path(site.storage.directory), overwrite=True)
    domain = default_domain() if site.network.domain_id is None else site.network.domain_id
    people = {node.namespace.strip("/") for node in nodes} - {""}
    with claimed(domain, people) as free, tempfile.TemporaryDirectory() as scratch:
        if not free:
            raise InputError(
                f"a graph with these names is already running in ROS domain {domain} on this machine"
            )
        environment = site_environment(site.network, host, Path(scratch))
        print(f"Running {len(nodes)} nodes in ROS domain {domain}. Ctrl-C stops them.", flush=True)
        status = run_graph(nodes, environment, restart=True)
    return 0 if status == INTERRUPTED else status
