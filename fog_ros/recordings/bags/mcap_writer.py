"""Writes one MCAP file (mcap.dev/spec) that is whole after every flush.

The libraries end a file only on closing. Here each flush overwrites a short ending with a chunk and a new
ending, so any reader opens the file after a kill; closing adds the chunk index to that ending.
"""

import os
import struct
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import lz4.frame
import numpy as np

from fog_ros.recordings.bags.topic import Pending, Single, Topic

MAGIC = b"\x89MCAP0\r\n"
HEADER, FOOTER, SCHEMA, CHANNEL, MESSAGE, CHUNK, MESSAGE_INDEX, CHUNK_INDEX = range(1, 9)
STATISTICS, DATA_END = 11, 15
_MESSAGE_HEAD = struct.Struct("<BQHIQQ")
_MESSAGE_FIELDS = [
    ("op", "u1"),
    ("size", "<u8"),
    ("channel", "<u2"),
    ("sequence", "<u4"),
    ("times", "<u8", (2,)),
]


def _record(op: int, *fields: bytes) -> bytes:
    return b"".join([struct.pack("<BQ", op, sum(map(len, fields))), *fields])


def _sized(content: bytes | str) -> bytes:
    data = content.encode() if isinstance(content, str) else content
    return struct.pack("<I", len(data)) + data


def _pairs(by_channel: dict[int, int]) -> bytes:
    return _sized(b"".join(struct.pack("<HQ", *pair) for pair in by_channel.items()))


class McapWriter:
    suffix, identifier = ".mcap", "mcap"

    def __init__(self, path: Path) -> None:
        self._file = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
        self._schema_numbers: dict[str, int] = {}
        self._schemas: list[bytes] = []
        self._channels: list[bytes] = []
        self._declared = (0, 0)  # schemas and channels that are in the file
        self._chunk_indexes: list[bytes] = []
        self._counts: Counter[int] = Counter()
        self._span: tuple[int, ...] = ()
        self.size, self._ending = 0, b""
        try:
            self._append(MAGIC + _record(HEADER, _sized("ros2"), _sized("fog_ros")), self._counts, (), [])
        except OSError:
            os.close(self._file)
            path.unlink()
            raise

    def write(self, topics: Sequence[Topic], pending: Sequence[Pending]) -> None:
        """Topic number n is topics[n - 1]. On an OSError the file is as it was before."""
        for topic in topics[len(self._channels) :]:
            self._describe(topic)
        schemas, channels = self._declared
        data = b"".join(self._schemas[schemas:] + self._channels[channels:])
        counts, span, chunk_indexes = self._counts, self._span, []
        if pending:
            records, indexes = _message_records(pending)
            times = np.concatenate([index[:, 0] for index in indexes.values()])
            first, last = int(times.min()), int(times.max())
            chunk, chunk_index = _chunk(records, indexes, first, last, self.size + len(data))
            data, chunk_indexes = data + chunk, [chunk_index]
            counts = counts + Counter({channel: len(index) for channel, index in indexes.items()})
            span = (min((first, *span)), max((last, *span)))
        self._append(data, counts, span, chunk_indexes)
        self._declared = (len(self._schemas), len(self._channels))

    def close(self) -> None:
        try:
            with suppress(OSError):  # without room for the index the file is still whole
                self._append(b"", self._counts, self._span, [], indexed=True)
        finally:
            os.close(self._file)

    def _describe(self, topic: Topic) -> None:
        if topic.type_name not in self._schema_numbers:
            number = self._schema_numbers[topic.type_name] = len(self._schemas) + 1
            texts = map(_sized, (topic.type_name, "ros2msg", topic.definition))
            self._schemas.append(_record(SCHEMA, struct.pack("<H", number), *texts))
        numbers = struct.pack("<HH", len(self._channels) + 1, self._schema_numbers[topic.type_name])
        metadata = b"".join(map(_sized, ("offered_qos_profiles", topic.qos, "topic_type_hash", topic.digest)))
        self._channels.append(_record(CHANNEL, numbers, _sized(topic.name), _sized("cdr"), _sized(metadata)))

    def _append(
        self,
        data: bytes,
        counts: Counter[int],
        span: tuple[int, ...],
        new_indexes: list[bytes],
        indexed: bool = False,
    ) -> None:
        data_end = _record(DATA_END, bytes(4))
        chunks = len(self._chunk_indexes) + len(new_indexes)
        totals = (counts.total(), len(self._schemas), len(self._channels), 0, 0, chunks, *(span or (0, 0)))
        statistics = _record(STATISTICS, struct.pack("<QHIIIIQQ", *totals), _pairs(counts))
        footer = _record(FOOTER, struct.pack("<QQI", self.size + len(data) + len(data_end), 0, 0))
        summary = [*self._schemas, *self._channels, *(self._chunk_indexes if indexed else ()), statistics]
        ending = b"".join([data_end, *summary, footer, MAGIC])
        try:
            self._overwrite_ending(data + ending)
        except OSError:
            with suppress(OSError):
                os.ftruncate(self._file, self.size + len(self._ending))
                self._overwrite_ending(self._ending)
            raise
        self.size += len(data)
        self._ending, self._counts, self._span = ending, counts, span
        self._chunk_indexes += new_indexes

    def _overwrite_ending(self, data: bytes) -> None:
        view, done = memoryview(data), 0
        while done < len(view):
            done += os.pwrite(self._file, view[done:], self.size + done)


def _message_records(pending: Sequence[Pending]) -> tuple[bytes, dict[int, np.ndarray]]:
    """The records, and for each channel the time and offset of each."""
    pieces, size = [], 0
    singles: dict[int, list[tuple[int, int]]] = {}
    indexes: dict[int, list[np.ndarray]] = {}
    for messages in pending:
        if isinstance(messages, Single):
            channel, time_ns, message = messages
            length = _MESSAGE_HEAD.size + len(message)
            pieces += [_MESSAGE_HEAD.pack(MESSAGE, length - 9, channel, 0, time_ns, time_ns), message]
            singles.setdefault(channel, []).append((time_ns, size))
            size += length
            continue
        channel, times, data = messages
        records = np.zeros(len(data), [*_MESSAGE_FIELDS, ("data", "u1", data.shape[1:])])
        records["op"], records["size"], records["channel"] = MESSAGE, records.itemsize - 9, channel
        records["times"], records["data"] = np.reshape(times, (-1, 1)), data
        indexes.setdefault(channel, []).append(
            np.column_stack([times, size + records.itemsize * np.arange(len(data))])
        )
        pieces.append(records.tobytes())
        size += records.nbytes
    for channel, entries in singles.items():
        indexes.setdefault(channel, []).append(np.array(entries))
    return b"".join(pieces), {
        channel: np.concatenate(parts).astype("<u8") for channel, parts in indexes.items()
    }


def _chunk(
    records: bytes, indexes: dict[int, np.ndarray], first: int, last: int, start: int
) -> tuple[bytes, bytes]:
    """The chunk with its message indexes, and its entry in the file's summary."""
    packed = lz4.frame.compress(records, content_checksum=True)
    head = struct.pack("<QQQI", first, last, len(records), 0)
    pieces, offsets = [_record(CHUNK, head, _sized("lz4"), struct.pack("<Q", len(packed)), packed)], {}
    end = start + len(pieces[0])
    for channel, index in indexes.items():
        offsets[channel] = end
        pieces.append(_record(MESSAGE_INDEX, struct.pack("<H", channel), _sized(index.tobytes())))
        end += len(pieces[-1])
    entry = _record(
        CHUNK_INDEX,
        struct.pack("<QQQQ", first, last, start, len(pieces[0])),
        _pairs(offsets),
        struct.pack("<Q", end - start - len(pieces[0])),
        _sized("lz4"),
        struct.pack("<QQ", len(packed), len(records)),
    )
    return b"".join(pieces), entry
