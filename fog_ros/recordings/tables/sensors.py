"""Gathers each sensor's columns, and makes samples of their values."""

from dataclasses import dataclass

import numpy as np

from fog_ros.core.errors import InputError
from fog_ros.core.imu import Floats, RawImu, Stamps
from fog_ros.recordings.recording import ReadOptions
from fog_ros.recordings.tables.columns import GRAVITY_FREE, Channel, channel_of
from fog_ros.recordings.units import ACCEL_UNITS, GYRO_UNITS

_WORDS = {"accel": "acceleration", "gyro": "angular rate", "dv": "dv", "dq": "dq", "mag": "magnetic field"}


@dataclass(frozen=True)
class Vector:
    quantity: str
    columns: list[int]
    scale: float  # to SI, where the unit is known


def channels_by_sensor(names: list[str]) -> dict[str, dict[int, Channel]]:
    """Every sensor that has an accelerometer or a gyroscope, with its channels by column."""
    sensors: dict[str, dict[int, Channel]] = {}
    for column, name in enumerate(names):
        if channel := channel_of(name):
            sensors.setdefault(channel.sensor, {})[column] = channel
    return {name: found for name, found in sensors.items() if {c.quantity for c in found.values()} != {"mag"}}


class SensorColumns:
    """One sensor's best columns. `notes` says what was chosen or converted."""

    def __init__(self, channels: dict[int, Channel], names: list[str], options: ReadOptions) -> None:
        self._channels, self._names = channels, names
        self.notes: list[str] = []
        accel = self._vector("accel", ACCEL_UNITS, options.accel_unit) or self._vector("dv")
        gyro = self._vector("gyro", GYRO_UNITS, options.gyro_unit) or self._vector("dq")
        if accel is None:
            column, channel = min(channels.items(), key=lambda item: -item[1].rank)
            if channel.rank == GRAVITY_FREE:
                raise InputError(
                    f"gravity has been removed from {names[column]}: export the raw acceleration"
                )
            raise InputError(f"the acceleration columns that belong with {names[column]} are missing")
        has_mag = {channel.axis for channel in channels.values() if channel.quantity == "mag"} == set("xyz")
        self._vectors = [
            vector for vector in (accel, gyro, self._vector("mag") if has_mag else None) if vector
        ]
        self.columns = [column for vector in self._vectors for column in vector.columns]
        if increments := [vector.quantity for vector in self._vectors if vector.quantity in ("dv", "dq")]:
            self.notes.append(f"rates were derived from the increments {' and '.join(increments)}")

    def samples(self, stamps: Stamps, values: Floats, period_s: float) -> RawImu:
        """`values` holds `columns`, in that order."""
        found, first = {}, 0
        with np.errstate(all="ignore"):  # absurd values are the cleaner's to drop
            for vector in self._vectors:
                found[vector.quantity] = values[:, first : first + len(vector.columns)].copy()
                found[vector.quantity] *= vector.scale
                first += len(vector.columns)
            if "dq" in found:
                found["gyro"] = _rotation_vectors(found["dq"]) / period_s
            if "dv" in found:
                turn = found["gyro"] * period_s if "gyro" in found else np.zeros_like(found["dv"])
                found["accel"] = _without_rotation(found["dv"], turn) / period_s
        return RawImu(stamps, found["accel"], found.get("gyro"), found.get("mag"))

    def _vector(
        self, quantity: str, units: dict[str, float] | None = None, stated: str | None = None
    ) -> Vector | None:
        found = {
            column: c
            for column, c in self._channels.items()
            if c.quantity == quantity and c.rank < GRAVITY_FREE
        }
        if not found:
            return None
        rank = min(channel.rank for channel in found.values())
        best = {column: channel for column, channel in found.items() if channel.rank == rank}
        by_axis = {channel.axis: column for column, channel in reversed(best.items())}
        example = self._names[min(best)].strip()
        axes = "wxyz" if quantity == "dq" else "xyz"
        if missing := [axis for axis in axes if axis not in by_axis]:
            raise InputError(f"the column {_sibling(example, best[min(best)].axis, missing[0])} is missing")
        if len(found) > len(axes):
            self.notes.append(f"of several sets of {_WORDS[quantity]} columns, that of {example} was read")
        columns = [by_axis[axis] for axis in axes]
        if units is None:
            return Vector(quantity, columns, 1.0)
        written = {best[column].unit for column in columns} - {None}
        if not stated and (len(written) > 1 or not written <= units.keys()):
            unknown = " and ".join(sorted(map(str, written)))
            raise InputError(
                f"the {_WORDS[quantity]} is in {unknown}: give --{quantity}-unit ({', '.join(units)})"
            )
        scale = units[unit] if (unit := stated or next(iter(written), None)) else 1.0
        if scale != 1:
            self.notes.append(f"the {_WORDS[quantity]} is stated to be in {unit}; converted to SI")
        return Vector(quantity, columns, scale)


def _sibling(name: str, axis: str, wanted: str) -> str:
    place = name.lower().rfind(axis)
    if place < 0:
        return f"for the {wanted} axis beside {name}"
    return name[:place] + (wanted.upper() if name[place].isupper() else wanted) + name[place + 1 :]


def _rotation_vectors(quaternions: Floats) -> Floats:
    """Of quaternions with w first."""
    scalar, vector = quaternions[:, :1], quaternions[:, 1:]
    sine = np.linalg.norm(vector, axis=1, keepdims=True)
    return vector * np.copysign(2 * np.arctan2(sine, np.abs(scalar)) / np.maximum(sine, 1e-300), scalar)


def _without_rotation(increment: Floats, turn: Floats) -> Floats:
    """Xsens integrates dv in the axes that the sensor had when the interval began; this undoes that."""
    once = np.cross(turn, increment)
    return increment - once / 2 + np.cross(turn, once) / 12
