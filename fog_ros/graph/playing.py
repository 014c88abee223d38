"""What a replay of a recording needs beside the graph: its site, its player and a place for its bag."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from fog_ros.core.errors import InputError
from fog_ros.graph.spec import NodeSpec
from fog_ros.recordings.reading import open_recording
from fog_ros.recordings.recording import ReadOptions
from fog_ros.settings.config import Config
from fog_ros.settings.loading import validated
from fog_ros.settings.site import DEFAULT_PERSON, Site

BAG_FILES = ("metadata.yaml", "*.mcap", "*.db3", "*.db3-wal", "*.db3-shm")


def site_for(paths: list[Path], options: ReadOptions, config: Config, storage: str) -> Site:
    """One person with the recording's sensors. Opening it here refuses a bad file before any node starts."""
    recording = open_recording(paths, options)
    person: dict[str, Any] = {"sensors": {sensor: {} for sensor in recording.sensors}}
    return validated(
        Site,
        {
            "people": {DEFAULT_PERSON: person},
            "settings": config,
            "storage": {"bag": storage},
        },
    )


def player(paths: list[Path], options: ReadOptions, rate: float, simulated: bool = False) -> NodeSpec:
    parameters = {
        "replay": True,
        "recording": [str(path.absolute()) for path in paths],
        "read_options": json.dumps(asdict(options)),
        "rate": rate,
        "simulated": simulated,
    }
    return NodeSpec(
        "player", f"/{DEFAULT_PERSON}", parameters, recorded={"/clock": "rosgraph_msgs/msg/Clock"}
    )


def parse_rate(text: str) -> float:
    """Times real time; 0 stands for `max`."""
    try:
        rate = 0.0 if text == "max" else float(text)
    except ValueError:
        rate = -1.0
    if text != "max" and not 0 < rate < float("inf"):
        raise InputError(f"the rate must be a positive number or 'max', not {text!r}")
    return rate


def clear_bag(directory: Path, inputs: list[Path]) -> None:
    """Removes the bag of an earlier replay into this folder, unless it is what is to be played."""
    bag = (directory / "bag").resolve()
    if any(path.resolve().is_relative_to(bag) for path in inputs):
        raise InputError(
            f"the replay would overwrite its own input, {directory / 'bag'}; choose another folder"
        )
    for pattern in BAG_FILES:
        for path in bag.glob(pattern):
            path.unlink()
    if bag.is_dir() and not any(bag.iterdir()):
        bag.rmdir()
