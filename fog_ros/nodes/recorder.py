"""recorder: the graph's public topics, and the raw samples as sensor_msgs/Imu, into a rosbag2."""

import importlib
import json
import struct
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, Literal

from pydantic import Field
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data

from fog_ros.core.imu import NS_PER_S, RawImu
from fog_ros.nodes.base import FogNode, Options
from fog_ros.nodes.messages import sensor_frame
from fog_ros.nodes.parcel import ACKS, RAW, STATES, Parcel
from fog_ros.recordings.bags.writer import BagWriter

FLUSH_S = 0.4
QUIET_S = 0.3  # after the last state of a replay, so long without a message means that all have come
MB = 1_000_000
DIAGNOSTICS = "diagnostic_msgs/msg/DiagnosticArray"
MAP = "nav_msgs/msg/OccupancyGrid"
OWN_QOS = {
    DIAGNOSTICS: QoSProfile(depth=100),
    MAP: QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL),
    "sensor_msgs/msg/Image": qos_profile_sensor_data,
    "sensor_msgs/msg/CameraInfo": qos_profile_sensor_data,
}
STAMP = struct.Struct("<iI")


class RecorderOptions(Options):
    directory: str = Field(description="The bag. A live one is continued after a restart.")
    people: list[str] = Field(default=["patient"], description="Whose raw samples to record.")
    topics: str = Field(default="{}", description="The other topics and their types, as JSON.")
    format: Literal["mcap", "sqlite3"] = Field(default="mcap", description="The bag's storage.")
    split_mb: int = Field(default=0, ge=0, description="A file's largest size [MB]; 0: no limit.")
    budget_mb: int = Field(default=0, ge=0, description="The oldest files go beyond this [MB]; 0: no limit.")


class Recorder(FogNode[RecorderOptions]):
    def __init__(self, arguments: list[str]) -> None:
        super().__init__("recorder", RecorderOptions, arguments)
        options = self.options
        self._bag = BagWriter(
            Path(options.directory),
            options.format,
            options.split_mb * MB,
            options.budget_mb * MB,
            append=not options.replay,
        )
        self._latest_ns = 0  # in replay, how far the recording has got
        self._written = time.monotonic()
        self._confirmed = -1
        self._ticks = {RAW: -1, STATES: -1}
        self._last_tick: int | None = None
        self._unmatched = [self._record(*topic) for topic in json.loads(options.topics).items()]
        self._record("/diagnostics", DIAGNOSTICS)
        for person in filter(None, options.people):
            self.parcels_in(f"/{person}/{RAW}", partial(self._on_raw, person), expected=False)
        if options.replay:
            self._acks = f"/{options.people[0]}/{ACKS}"
            self.parcels_out(self._acks)
            self.parcels_in(f"/{options.people[0]}/{STATES}", self._on_states)
            self.every(0.1, self._confirm)
        self.every(FLUSH_S, self._flush)

    def close(self) -> None:
        self._attempt(self._bag.close)

    def _record(self, topic: str, kind: str) -> Any:
        package, _, name = kind.split("/")
        message_class = getattr(importlib.import_module(f"{package}.msg"), name)
        self._bag.add_topic(topic, kind, latched=kind == MAP)
        stamp_at = _stamp_offset(message_class) if kind != DIAGNOSTICS else None

        def write(data: bytes) -> None:
            started = time.perf_counter()
            if not self.options.replay:
                stamp_ns = time.time_ns()
            elif stamp_at:
                seconds, nanoseconds = STAMP.unpack_from(data, stamp_at)
                self._latest_ns = stamp_ns = seconds * NS_PER_S + nanoseconds
                self._written = time.monotonic()
            elif not (stamp_ns := self._latest_ns):
                return
            self._attempt(self._bag.write, topic, stamp_ns, data)
            self.health.count(started)

        def count_lost(event: Any) -> None:
            self.health.lost += event.total_count_change
            if self.options.replay and kind not in OWN_QOS:
                raise RuntimeError(f"{event.total_count_change} messages were lost on {topic}")

        events = SubscriptionEventCallbacks(message_lost=count_lost)
        return self.listen(message_class, topic, write, OWN_QOS.get(kind), raw=True, event_callbacks=events)

    def _on_raw(self, person: str, parcel: Parcel) -> None:
        for sensor, raw in parcel.items:
            if isinstance(raw, RawImu) and len(raw):
                topic = f"/{person}/{sensor}/imu/data_raw"
                self._attempt(self._bag.write_imu, topic, sensor_frame(person, sensor), raw)
        self._ticks[RAW] = parcel.tick

    def _on_states(self, parcel: Parcel) -> None:
        self._ticks[STATES] = parcel.tick
        if any(batch.last for _, batch in parcel.items):
            self._last_tick = parcel.tick
        self._written = time.monotonic()
        self._confirm()

    def _confirm(self) -> None:
        """No receipt until every topic is connected: the publishers' histories hold only so much."""
        self._unmatched = [each for each in self._unmatched if not each.get_publisher_count()]
        done = min(self._ticks.values())
        if self._unmatched or done < 0:
            self._written = time.monotonic()
        elif done != self._confirmed:
            self._confirmed = done
            self.send(self._acks, Parcel(done, (("recorder", None),)))
        elif done == self._last_tick and time.monotonic() - self._written > QUIET_S:
            self.finish()

    def _flush(self) -> None:
        if self._attempt(self._bag.flush):
            self.health.clear("disk")

    def _attempt(self, act: Callable[..., None], *arguments: Any) -> bool:
        try:
            act(*arguments)
        except OSError as error:
            self.cannot_write("the bag", error)
            return False
        return True


def _stamp_offset(message_class: Any) -> int | None:
    """Where the stamp is in the serialised message: in its header, or in that of its first element."""
    first = next(iter(message_class.get_fields_and_field_types()))
    return {"header": 4, "clock": 4, "transforms": 8}.get(first)


NODE = Recorder
