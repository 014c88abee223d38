"""Plays a recording into the graph, no faster than its last nodes confirm that they have kept up."""

import json
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from pydantic import Field
from rosgraph_msgs.msg import Clock

from fog_ros.core.errors import InputError
from fog_ros.core.imu import BIN_NS, RawImu
from fog_ros.core.progress import progress
from fog_ros.nodes.base import FogNode, Options
from fog_ros.nodes.messages import to_time
from fog_ros.nodes.parcel import ACKS, Parcel
from fog_ros.recordings.provenance import source_of
from fog_ros.recordings.reading import open_recording
from fog_ros.recordings.recording import ReadOptions, Recording
from fog_ros.recordings.streams import part

CONSUMERS = ("result_writer", "recorder")
CREDIT = 6  # parcels under way; the topics' histories hold all that they give rise to
LONGEST_SLICE_BINS = 100
POLL_S = 0.005
STALL_S = 300.0  # long enough for a first start, which compiles the kernels

Chunk = dict[str, RawImu]


class PlaybackOptions(Options):
    recording: list[str] = Field(default=[""], description="A recording's files, or a bag, to play.")
    read_options: str = Field(default="{}", description="What the files leave open, as JSON.")
    rate: float = Field(default=1.0, ge=0, description="Times real time; 0 is as fast as the graph takes it.")
    simulated: bool = Field(default=False, description="The results are to say that the data are simulated.")

    def open(self) -> Recording:
        given = json.loads(self.read_options)
        options = ReadOptions(**given | {"columns": tuple(given.get("columns") or ()) or None})
        return open_recording([Path(path) for path in self.recording], options)


class Playback:
    """Calls `deliver` with each parcel, and `on_slice` with the stamp that the recording has then reached.

    In replay it waits for the receipts of CONSUMERS. `hold` may keep the next parcel back for a while.
    """

    def __init__(
        self,
        node: FogNode,
        recording: Recording,
        options: PlaybackOptions,
        deliver: Callable[[Parcel], None],
        longest_bins: int = LONGEST_SLICE_BINS,
    ) -> None:
        if not (options.rate or options.replay):
            raise InputError(
                "rate 0 needs the receipts of a whole replay graph; use fog-ros replay --rate max"
            )
        self.on_slice: Callable[[int], None] = lambda stamp_ns: None
        self.hold: Callable[[], bool] = lambda: False
        self._node, self._recording, self._options, self._deliver = node, recording, options, deliver
        bins = int(np.clip(options.rate / 2, 1, longest_bins)) if options.rate else longest_bins
        self._period_s = bins * BIN_NS / 1e9 / options.rate if options.rate else 0.0
        self._slices = (each for chunk in recording.chunks() for each in time_slices(chunk, bins * BIN_NS))
        self._tick = 0
        self._receipts = dict.fromkeys(CONSUMERS if options.replay else (), -1)
        self._due = self._moved = time.monotonic()
        self._bar = progress(1.0, recording.name)
        self._clock = node.output(Clock, "/clock")
        node.parcels_in(ACKS, self._on_receipt, expected=False)
        self._timer = node.every(POLL_S, self._play)

    def close(self) -> None:
        self._bar.close()

    def _on_receipt(self, parcel: Parcel) -> None:
        self._receipts[parcel.items[0][0]] = parcel.tick

    def _play(self) -> None:
        while not self._timer.is_canceled() and (now := time.monotonic()) >= self._due:
            confirmed = min(self._receipts.values(), default=self._tick)
            # Until the first receipt the graph is still starting, and the clock has not begun to run.
            if self._tick - confirmed > (CREDIT if confirmed >= 0 else 1) or self.hold():
                if now - self._moved > STALL_S:
                    raise RuntimeError(
                        f"the graph has taken nothing for {STALL_S:.0f} s; receipts: {self._receipts}"
                    )
                return
            self._send(next(self._slices))
            self._due, self._moved = max(self._due, now - 0.5) + self._period_s, now

    def _send(self, chunk: Chunk) -> None:
        last = all(raw.last for raw in chunk.values())
        source = (("source", source_of(self._recording, self._options.simulated)),)
        stamps = [int(raw.stamp_ns[-1]) for raw in chunk.values() if len(raw)]
        if stamps:
            self._clock.publish(Clock(clock=to_time(max(stamps))))
            self.on_slice(max(stamps))
        self._deliver(Parcel(self._tick, (*(source if last or not self._tick else ()), *chunk.items())))
        self._tick += 1
        self._bar.update(self._recording.progress - self._bar.n)
        if last:
            self._timer.cancel()
            self._bar.close()


def time_slices(chunk: Chunk, length_ns: int) -> Iterator[Chunk]:
    """The chunk cut at multiples of the length. Where stamps are out of order it is cut by count instead."""
    filled = [raw.stamp_ns for raw in chunk.values() if len(raw)]
    if not filled:
        yield chunk
        return
    if all(stamps[-1] > stamps[0] and (np.diff(stamps) >= 0).all() for stamps in filled):
        ends = (np.unique(np.concatenate(filled) // length_ns)[:-1] + 1) * length_ns
        cuts = {name: np.searchsorted(raw.stamp_ns, ends) for name, raw in chunk.items()}
    else:
        usual_period_ns = BIN_NS // 10
        ends = np.zeros(max(map(len, filled)) * usual_period_ns // length_ns, np.int64)
        cuts = {
            name: np.arange(1, len(ends) + 1) * len(raw) // (len(ends) + 1) for name, raw in chunk.items()
        }
    edges = {name: [0, *cuts[name].tolist(), len(raw)] for name, raw in chunk.items()}
    for index, end_ns in enumerate([*ends.tolist(), None]):
        yield {
            name: replace(
                part(raw, slice(*edges[name][index : index + 2])),
                until_ns=raw.until_ns
                if end_ns is None
                else end_ns
                if raw.last
                else min(end_ns, raw.until_ns),
                last=raw.last and end_ns is None,
            )
            for name, raw in chunk.items()
        }
