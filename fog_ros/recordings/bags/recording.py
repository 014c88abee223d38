"""A bag's sensor_msgs/Imu topics as sensors."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fog_ros.core.imu import NS_PER_S, Floats, RawImu, Stamps
from fog_ros.core.places import SENSORS
from fog_ros.recordings.bags import imu_messages as layout
from fog_ros.recordings.bags.bag import Bag
from fog_ros.recordings.reader import NotARecording, Reader
from fog_ros.recordings.recording import ReadOptions
from fog_ros.recordings.stamp_fallback import StampFallback
from fog_ros.recordings.streams import Block
from fog_ros.recordings.units import stated_scales

_BLOCK_MESSAGES = 2048
_CLOCKS_DIFFER_NS = NS_PER_S // 4  # more than a link's delay
_MAG_AGE_NS = NS_PER_S // 5


class BagReader(Reader):
    keeps_stamps = True

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        self._bag = Bag(path)
        topics = self._bag.topics
        imus = [
            name for name, topic in topics.items() if topic.type_name == layout.IMU_TYPE and topic.count != 0
        ]
        asked = (options.left, options.right, options.waist)
        self.names = [name for name in imus if f"{name}_raw" not in imus or name in asked]
        if not self.names:
            raise NotARecording(
                f"no topic has sensor_msgs/Imu messages; the bag has {', '.join(topics)[:400]}"
            )
        standard = (re.search(rf"(?:^|/)({'|'.join(SENSORS)})/imu/data(_raw)?$", name) for name in self.names)
        self.roles = {found.string: found[1] for found in standard if found}

    def streams(self, names: Sequence[str]) -> list[Iterator[Block]]:
        shifts = self._clock_shifts(names) if len(names) > 1 else {}
        return [self._blocks(name, shifts.get(name, 0)) for name in names]

    def _clock_shifts(self, names: Sequence[str]) -> dict[str, int]:
        """Moves each header clock onto the one that is nearest the bag's, where they clearly differ."""
        delays = {}
        for name in names:
            raw = next(self._blocks(name, 0))[name]
            if len(raw) and raw.arrival_ns is not None:
                delays[name] = int(np.sort((raw.arrival_ns - raw.stamp_ns)[:256])[min(len(raw), 256) // 10])
        reference = min(delays.values(), key=abs, default=0)
        shifts = {
            name: delay - reference
            for name, delay in delays.items()
            if abs(delay - reference) > _CLOCKS_DIFFER_NS
        }
        for name, shift in shifts.items():
            self.note(
                f"the clock of {name} differs; moved by {shift / NS_PER_S:+.3f} s to match, by bag time"
            )
        return shifts

    def _blocks(self, name: str, shift_ns: int) -> Iterator[Block]:
        fallback = StampFallback(self.options.rate_hz or 0.0)
        accel_scale, gyro_scale = stated_scales(self.options.accel_unit, self.options.gyro_unit)
        for raw in map(fallback.process, self._samples(name)):
            for note in self._bag.notes + ([f"{name}: {fallback.note}"] if fallback.note else []):
                self.note(note)
            self.progress = self._bag.progress
            gyro = None if raw.gyro is None else raw.gyro * gyro_scale
            yield {
                name: replace(raw, stamp_ns=raw.stamp_ns + shift_ns, accel=raw.accel * accel_scale, gyro=gyro)
            }

    def _samples(self, name: str) -> Iterator[RawImu]:
        mag = self._bag.topics.get(layout.mag_topic(name))
        fields = (
            _Fields(self._bag.is_ros1)
            if mag and mag.type_name == layout.MAG_TYPE and mag.count != 0
            else None
        )
        times: list[int] = []
        messages: list[bytes] = []
        for topic, time_ns, data in self._bag.messages([name, layout.mag_topic(name)] if fields else [name]):
            if topic == name:
                times.append(time_ns)
                messages.append(data)
            elif fields:
                fields.waiting.append(data)
            if len(messages) == _BLOCK_MESSAGES:
                yield self._decoded(times, messages, fields)
                times, messages = [], []
        yield replace(self._decoded(times, messages, fields), last=True)

    def _decoded(self, times: list[int], messages: list[bytes], fields: "_Fields | None") -> RawImu:
        stamps, values = layout.decode(messages, layout.IMU_DOUBLES, self._bag.is_ros1)
        no_gyro = values[:, layout.GYRO_COVARIANCE] == layout.ABSENT
        values[no_gyro, layout.GYRO] = np.nan
        values[values[:, layout.ACCEL_COVARIANCE] == layout.ABSENT, layout.ACCEL] = np.nan
        gyro = None if no_gyro.all() else values[:, layout.GYRO]
        mag = fields.at(stamps) if fields else None
        return RawImu(stamps, values[:, layout.ACCEL], gyro, mag, np.array(times, np.int64))


class _Fields:
    """Magnetometer messages that wait for the IMU samples of their time."""

    def __init__(self, is_ros1: bool) -> None:
        self.waiting: list[bytes] = []
        self._is_ros1 = is_ros1

    def at(self, stamps: Stamps) -> Floats:
        field_stamps, values = layout.decode(self.waiting, layout.MAG_DOUBLES, self._is_ros1)
        if np.array_equal(field_stamps[: len(stamps)], stamps):
            del self.waiting[: len(stamps)]
            return values[: len(stamps), layout.FIELD].copy()
        if not len(field_stamps):
            return np.full((len(stamps), 3), np.nan)
        order = np.argsort(field_stamps, kind="stable")
        latest = order[np.searchsorted(field_stamps[order], stamps, side="right") - 1]
        ages = stamps - field_stamps[latest]
        del self.waiting[: max(latest[-1], len(self.waiting) - 8 * _BLOCK_MESSAGES)]
        return np.where(((ages >= 0) & (ages <= _MAG_AGE_NS))[:, None], values[latest, layout.FIELD], np.nan)
