"""Reads one MCAP file front to back, so that one that was never finished gives all that it holds."""

import io
import struct
import sys
import zlib
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import lz4.frame

from fog_ros.recordings.bags import mcap_writer as spec
from fog_ros.recordings.bags.topic import Message, Topic

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

LARGEST_RECORD = 1 << 30  # bytes, also once decompressed
_RECORD_HEAD = struct.Struct("<BQ")
_MESSAGE_HEAD = struct.Struct("<H4xq8x")
_FOOTER = struct.Struct("<BQQ12x8s")
_DAMAGE = (struct.error, ValueError, RuntimeError, OverflowError, zstd.ZstdError)


def unzstd(data: bytes) -> bytes:
    return zstd.ZstdDecompressor().decompress(data, LARGEST_RECORD)


class McapReader:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._schemas: dict[int, tuple[str, str]] = {}
        self._channels: dict[int, Topic] = {}
        self.progress, self.damaged = 0.0, False
        if not self._read_summary():
            for _ in self.messages(()):
                pass

    @property
    def topics(self) -> list[Topic]:
        return list(self._channels.values())

    def messages(self, topics: Collection[str]) -> Iterator[Message]:
        size = self._path.stat().st_size
        with self._path.open("rb") as file:
            file.seek(len(spec.MAGIC))
            try:
                for op, body in _records(file, size):
                    if op in (spec.DATA_END, spec.FOOTER):
                        return
                    self.progress = file.tell() / size
                    if op == spec.CHUNK:
                        yield from self._from_records(_unpacked(body), topics)
                    elif op in (spec.SCHEMA, spec.CHANNEL, spec.MESSAGE):
                        yield from self._from_records(_RECORD_HEAD.pack(op, len(body)) + body, topics)
            except _DAMAGE:
                pass
        self.damaged = True

    def _from_records(self, records: bytes, topics: Collection[str]) -> Iterator[Message]:
        end = 0
        while end < len(records):
            op, size = _RECORD_HEAD.unpack_from(records, end)
            start, end = end + _RECORD_HEAD.size, end + _RECORD_HEAD.size + size
            if op == spec.MESSAGE:
                channel, time_ns = _MESSAGE_HEAD.unpack_from(records, start)
                topic = self._channels.get(channel)
                if topic is not None and topic.name in topics:
                    yield topic.name, time_ns, records[start + _MESSAGE_HEAD.size : end]
            else:
                self._learn(op, records[start:end])

    def _learn(self, op: int, body: bytes) -> None:
        fields = io.BytesIO(body)
        if op == spec.SCHEMA:
            (number,) = struct.unpack("<H", fields.read(2))
            name, encoding, definition = (_sized(fields).decode(errors="replace") for _ in range(3))
            self._schemas[number] = (name, definition if encoding == "ros2msg" else "")
        elif op == spec.CHANNEL:
            number, schema = struct.unpack("<HH", fields.read(4))
            name, encoding = _sized(fields).decode(), _sized(fields).decode()
            if encoding == "cdr":
                self._channels.setdefault(number, Topic(name, *self._schemas.get(schema, ("", ""))))
        elif op == spec.STATISTICS:
            fields.seek(42)
            if counts := dict(struct.iter_unpack("<HQ", _sized(fields))):
                self._channels = {
                    key: replace(t, count=counts.get(key, 0)) for key, t in self._channels.items()
                }

    def _read_summary(self) -> bool:
        size = self._path.stat().st_size
        with self._path.open("rb") as file:
            try:
                file.seek(max(size - _FOOTER.size, 0))
                op, _, start, magic = _FOOTER.unpack(file.read())
                if op != spec.FOOTER or magic != spec.MAGIC or not 0 < start < size:
                    return False
                file.seek(start)
                for op, body in sorted(_records(file, size), key=lambda record: record[0]):
                    self._learn(op, body)
            except _DAMAGE:
                self._channels.clear()
        return bool(self._channels)


def _records(file: BinaryIO, file_size: int) -> Iterator[tuple[int, bytes]]:
    while len(head := file.read(_RECORD_HEAD.size)) == _RECORD_HEAD.size:
        op, size = _RECORD_HEAD.unpack(head)
        if not op or size > min(file_size - file.tell(), LARGEST_RECORD):
            return
        yield op, file.read(size)


def _sized(fields: BinaryIO) -> bytes:
    return fields.read(struct.unpack("<I", fields.read(4))[0])


def _unpacked(chunk: bytes) -> bytes:
    size, checksum, name_size = struct.unpack_from("<QII", chunk, 16)
    compression, packed = chunk[32 : 32 + name_size], chunk[40 + name_size :]
    if compression == b"lz4":
        records = lz4.frame.LZ4FrameDecompressor().decompress(packed, min(size + 1, LARGEST_RECORD))
    else:
        records = unzstd(packed) if compression == b"zstd" else packed
    if len(records) != size or (checksum and zlib.crc32(records) != checksum):
        raise ValueError("a chunk is damaged")
    return records
