"""Any bag as one run of messages: rosbag2 (MCAP or sqlite3; split, compressed or unfinished) or ROS 1."""

import re
import shutil
import tempfile
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

from fog_ros.core.errors import InputError
from fog_ros.recordings.bags import mcap_reader
from fog_ros.recordings.bags.sqlite_storage import SqliteReader
from fog_ros.recordings.bags.topic import Message, Topic

_ZSTD = b"\x28\xb5\x2f\xfd"


class Part(Protocol):
    progress: float
    damaged: bool

    @property
    def topics(self) -> list[Topic]: ...

    def messages(self, topics: Collection[str]) -> Iterator[Message]: ...


def part_files(folder: Path) -> list[Path]:
    """In the order of writing. The folder is listed, since metadata.yaml may be missing or behind."""
    files = [file for file in folder.iterdir() if re.search(r"\.(mcap|db3)(\.zstd)?$", file.name)]
    return sorted(files, key=lambda file: (part_number(file), file.name))


def part_number(file: Path) -> int:
    return int(found[1]) if (found := re.search(r"_(\d+)\.(mcap|db3)", file.name)) else 0


class Bag:
    def __init__(self, path: Path) -> None:
        self.is_ros1, self.progress = False, 0.0
        self._unpacked: list[Any] = []  # temporary files, deleted with this object
        files = part_files(path) if path.is_dir() else [path]
        self._parts = {file.name: self._open(file) for file in files if file.stat().st_size}
        self.topics: dict[str, Topic] = {}
        for topic in (topic for part in self._parts.values() for topic in part.topics):
            counts = (self.topics[topic.name].count if topic.name in self.topics else 0, topic.count)
            self.topics[topic.name] = replace(
                topic, count=None if None in counts else sum(filter(None, counts))
            )
        if not self.topics:
            raise InputError("this is not a bag, or it ends before its first topic")

    @property
    def notes(self) -> list[str]:
        damaged = [name for name, part in self._parts.items() if part.damaged]
        return [f"{name} is unfinished or damaged; read as far as it goes" for name in damaged]

    def messages(self, topics: Collection[str]) -> Iterator[Message]:
        """Serialised, in the order in which they were recorded."""
        wanted = set(topics)
        for done, part in enumerate(self._parts.values()):
            for topic, time_ns, data in part.messages(wanted):
                self.progress = (done + part.progress) / len(self._parts)
                yield topic, time_ns, _unpacked(data) if data[:4] == _ZSTD and not self.is_ros1 else data

    def _open(self, file: Path) -> Part:
        with file.open("rb") as stream:
            start = stream.read(8)
        if start.startswith(_ZSTD) and file.suffix == ".zstd":
            copy = tempfile.NamedTemporaryFile()  # noqa: SIM115
            self._unpacked.append(copy)
            try:
                with mcap_reader.zstd.open(file) as packed:
                    shutil.copyfileobj(packed, copy)
            except (EOFError, mcap_reader.zstd.ZstdError):
                raise InputError(f"{file.name} is damaged") from None
            copy.flush()
            return self._open(Path(copy.name))
        if start.startswith(b"#ROSBAG"):
            from fog_ros.recordings.bags.ros1_reader import Ros1Reader

            self.is_ros1 = True
            return Ros1Reader(file)
        return mcap_reader.McapReader(file) if start.startswith(b"\x89MCAP") else SqliteReader(file)


def _unpacked(data: bytes) -> bytes:
    try:
        return mcap_reader.unzstd(data)
    except mcap_reader.zstd.ZstdError:
        raise InputError("a compressed message is damaged") from None
