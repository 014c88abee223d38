"""The whole graph of a site, live or in replay."""

import json
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from fog_ros.core.errors import InputError
from fog_ros.graph.home import home_nodes
from fog_ros.graph.spec import SINKS, NodeSpec
from fog_ros.graph.wearable import wearable_nodes, worn_parameters
from fog_ros.settings.site import Site

JOURNAL_FILE = "journal.sqlite"
BAG_FOLDER = "bag"


@dataclass(frozen=True)
class Replay:
    """One person's data, played by `source`, with the results and a bag written to `directory`."""

    person: str
    source: NodeSpec
    directory: Path
    report: bool = True


def live_graph(site: Site, view_port: int | None = None) -> list[NodeSpec]:
    nodes = _processing_nodes(site, replay=False)
    storage, directory = site.storage, Path(site.storage.directory)
    if storage.bag != "none":
        where = {"directory": str(directory / BAG_FOLDER), "budget_mb": storage.budget_mb}
        nodes.append(_recorder(site, nodes, dict(where)))
    if storage.journal and site.people:
        parameters = {"people": list(site.people), "journal_file": str(directory / JOURNAL_FILE)}
        nodes.append(NodeSpec("journal", "/", parameters, stop_order=SINKS))
    return nodes + _dashboard(site, view_port)


def replay_graph(site: Site, replay: Replay, view_port: int | None = None) -> list[NodeSpec]:
    nodes = [replay.source, *_processing_nodes(site, replay=True)]
    writer = {
        "replay": True,
        **worn_parameters(site.people[replay.person]),
        "directory": str(replay.directory),
        "settings": site.config_of(replay.person).model_dump_json(),
        "home": site.home.model_dump_json(),
        "report": replay.report,
    }
    return [
        *nodes,
        _recorder(site, nodes, {"directory": str(replay.directory / BAG_FOLDER), "replay": True}),
        NodeSpec("result_writer", f"/{replay.person}", writer, stop_order=SINKS, ends_graph=True),
        *_dashboard(site, view_port, replay=True, simulated=replay.source.parameters["simulated"]),
    ]


def nodes_on(host: str | None, site: Site, nodes: list[NodeSpec]) -> list[NodeSpec]:
    """That host's share. A node belongs to the first host with a pattern that matches it."""
    hosts = site.network.hosts
    if not hosts and host is None:
        return nodes
    if host not in hosts:
        choices = f"--host must be one of {', '.join(hosts)}" if hosts else "the site lists no network.hosts"
        raise InputError(f"which machine is this? {choices}")
    patterns = [(pattern, name) for name, entry in hosts.items() for pattern in entry.nodes]
    for pattern, name in patterns:
        if not any(fnmatchcase(node.name, pattern) for node in nodes):
            known = ", ".join(node.name for node in nodes)
            raise InputError(f"network.hosts.{name}: '{pattern}' matches no node; the nodes are {known}")
    rest = next(name for name, entry in hosts.items() if not entry.nodes)

    def owner(node: NodeSpec) -> str:
        if node.executable == "dashboard":  # it serves loopback, so it runs where it was asked for
            return str(host)
        return next((name for pattern, name in patterns if fnmatchcase(node.name, pattern)), rest)

    return [node for node in nodes if owner(node) == host]


def _processing_nodes(site: Site, replay: bool) -> list[NodeSpec]:
    wearables = [node for name in site.people for node in wearable_nodes(site, name, replay)]
    return wearables + home_nodes(site, replay)


def _recorder(site: Site, nodes: list[NodeSpec], parameters: dict[str, object]) -> NodeSpec:
    topics = {topic: kind for node in nodes for topic, kind in node.recorded.items()}
    parameters = {
        **parameters,
        "format": "mcap" if site.storage.bag == "none" else site.storage.bag,
        "split_mb": site.storage.split_mb,
        "people": list(site.people) or [""],
        "topics": json.dumps(topics),
    }
    return NodeSpec("recorder", "/", parameters, stop_order=SINKS, ends_graph=bool(parameters.get("replay")))


def _dashboard(site: Site, port: int | None, **flags: bool) -> list[NodeSpec]:
    if port is None:
        return []
    parameters = {"port": port, "site": site.model_dump_json(), **flags}
    return [NodeSpec("dashboard", "/", parameters, stop_order=SINKS)]
