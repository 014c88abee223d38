"""The nodes that cameras, trackers and a cue add."""

from dataclasses import replace
from pathlib import Path

from fog_ros.graph.cameras import camera_nodes
from fog_ros.graph.playing import player
from fog_ros.graph.spec import FUSION, SINKS, NodeSpec, settings_parameters
from fog_ros.graph.wearable import worn_parameters
from fog_ros.recordings.recording import ReadOptions
from fog_ros.settings.site import Site


def home_nodes(site: Site, replay: bool) -> list[NodeSpec]:
    nodes = camera_nodes(site, replay)
    for name, person in site.people.items():
        if site.cameras or site.trackers:
            nodes += [_localizer(site, name, replay), _context(site, name, replay)]
        if person.cue != "topic":
            # A replay is not in real time, so it is never played aloud.
            speaker = person.cue == "speaker" and not replay
            parameters = {"replay": replay, "speaker": speaker, "directory": str(cue_directory(site, name))}
            nodes.append(NodeSpec("cue_player", f"/{name}", parameters, stop_order=SINKS))
    return nodes


def home_simulator(recording: Path, rate: float) -> NodeSpec:
    """Takes the player's place in the demo."""
    return replace(player([recording], ReadOptions(), rate, simulated=True), executable="home_simulator")


def history_file(site: Site, person: str) -> Path:
    return Path(site.storage.directory, f"{person}_freeze_places.json")


def cue_directory(site: Site, person: str) -> Path:
    return Path(site.storage.directory, f"{person}_cues")


def _localizer(site: Site, name: str, replay: bool) -> NodeSpec:
    parameters = {
        "replay": replay,
        **worn_parameters(site.people[name]),
        "north_deg": site.home.north_deg,
        "sources": [*site.cameras, *site.trackers],
        **settings_parameters("patient_localizer", site.config_of(name)),
    }
    return NodeSpec(
        "patient_localizer", f"/{name}", parameters, recorded={f"/{name}/pose": "fog_ros/msg/PatientPose"}
    )


def _context(site: Site, name: str, replay: bool) -> NodeSpec:
    parameters = {
        "replay": replay,
        "home": site.home.model_dump_json(),
        "cameras": list(site.cameras) or [""],
        "history_file": str(history_file(site, name)),
        **settings_parameters("spatial_context", site.config_of(name)),
    }
    recorded = {f"/{name}/context": "fog_ros/msg/SpatialContext"}
    return NodeSpec("spatial_context", f"/{name}", parameters, recorded=recorded, stop_order=FUSION)
