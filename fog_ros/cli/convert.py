"""`fog-ros convert`: a recording as a bag that any ROS tool reads."""

import argparse
import re
from dataclasses import replace
from pathlib import Path

from fog_ros.cli.input_options import add_input_options, group_inputs, read_options
from fog_ros.cli.options import add_output_options, output_directory
from fog_ros.core.errors import InputError
from fog_ros.core.progress import progress
from fog_ros.recordings.bags.bag import part_files
from fog_ros.recordings.bags.writer import STORAGES, BagWriter
from fog_ros.recordings.cleaning import ImuCleaner
from fog_ros.recordings.reader import naming
from fog_ros.recordings.reading import open_recording
from fog_ros.recordings.recording import Recording
from fog_ros.settings.imu import ImuSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="+", type=Path, metavar="INPUT", help="a recording, or one file a foot"
    )
    add_output_options(parser)
    parser.add_argument("--storage", choices=list(STORAGES), default="mcap", help="rosbag2's storage (mcap)")
    parser.add_argument("--person", default="patient", metavar="NAME", help="the topics' namespace (patient)")
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> int:
    if not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", arguments.person):
        raise InputError(
            f"--person {arguments.person} is not a ROS name: use letters, digits and single underscores"
        )
    options = read_options(arguments)
    paths, *others = group_inputs(arguments.inputs, options)
    if others:
        raise InputError(f"these are {len(others) + 1} recordings; convert one at a time")
    if any(
        arguments.out.resolve() in (path.resolve(), path.resolve().parent) for path in paths if _is_bag(path)
    ):
        raise InputError("--out is the input's own folder")
    recording = open_recording(paths, options)
    cleaners = _survey(recording, paths[0])
    folder = output_directory(arguments)
    for earlier in [*part_files(folder), folder / "metadata.yaml"]:
        earlier.unlink(missing_ok=True)
    counts = _write(recording, cleaners, folder, arguments.storage, arguments.person)
    for note in recording.notes:
        print(f"note: {note}")
    for sensor, cleaner in cleaners.items():
        print(f"{_topic(arguments.person, sensor)}: {counts[sensor]} messages")
        if counts[sensor] and cleaner.scales[:2] != (1, 1):
            print("  the units were not SI, and were converted")
    print(f"wrote {folder}")
    return 0


def _is_bag(path: Path) -> bool:
    return path.is_dir() or path in part_files(path.parent)


def _topic(person: str, sensor: str) -> str:
    return f"/{person}/{sensor}/imu/data_raw"


def _survey(recording: Recording, path: Path) -> dict[str, ImuCleaner]:
    """A first pass finds the units, and refuses a bad recording before anything is written."""
    cleaners = {sensor: ImuCleaner(ImuSettings()) for sensor in recording.sensors}
    for chunk in recording.chunks():
        with naming(path):
            for sensor, raw in chunk.items():
                cleaners[sensor].process(raw)
    return cleaners


def _write(
    recording: Recording, cleaners: dict[str, ImuCleaner], folder: Path, storage: str, person: str
) -> dict[str, int]:
    """The samples stay as they came, apart from their units."""
    counts = dict.fromkeys(recording.sensors, 0)
    with BagWriter(folder, storage) as bag, progress(1, "convert") as bar:
        for chunk in recording.chunks():
            for sensor, raw in chunk.items():
                accel, gyro, mag = (
                    None if values is None else values * scale
                    for values, scale in zip(
                        (raw.accel, raw.gyro, raw.mag), cleaners[sensor].scales, strict=True
                    )
                )
                assert accel is not None
                in_si = replace(raw, accel=accel, gyro=gyro, mag=mag)
                bag.write_imu(_topic(person, sensor), f"{person}/{sensor}/imu", in_si)
                counts[sensor] += len(raw)
            bar.update(recording.progress - bar.n)
    return counts
