"""The Python API: a recording or arrays in, episodes and strides out. It does not import ROS."""

import tempfile
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fog_ros.analysis import analyze_recording
from fog_ros.core.errors import InputError
from fog_ros.core.imu import NS_PER_S, RawImu
from fog_ros.core.output import prepare_directory
from fog_ros.core.places import SENSORS
from fog_ros.recordings.reading import open_recording
from fog_ros.recordings.recording import ArrayRecording, ReadOptions, Recording
from fog_ros.results.reader import Results, load_results
from fog_ros.settings.loading import load_config

__all__ = ["Results", "analyze", "analyze_arrays", "load_results"]

AnyPath = str | PathLike[str]


def analyze(
    recording: AnyPath | Sequence[AnyPath],
    *,
    method: str | None = None,
    config: AnyPath | None = None,
    settings: Mapping[str, Any] | None = None,
    out: AnyPath | None = None,
    rate_hz: float | None = None,
    left: str | None = None,
    right: str | None = None,
    accel_unit: str | None = None,
    gyro_unit: str | None = None,
    time_unit: str | None = None,
    encoding: str | None = None,
    columns: Sequence[str] | None = None,
    waist: str | None = None,
    place: str | None = None,
) -> Results:
    """What `fog-ros analyze` finds in a file, in a bag, or in one file for each sensor.

    `config` is a YAML file and `settings` a mapping such as {"stance.method": "glrt"}. The result files are
    kept if `out` names a new or empty folder. The other arguments settle what a file leaves open.
    """
    paths = [recording] if isinstance(recording, str | PathLike) else recording
    options = ReadOptions(
        rate_hz=rate_hz,
        left=left,
        right=right,
        waist=waist,
        place=place,
        accel_unit=accel_unit,
        gyro_unit=gyro_unit,
        time_unit=time_unit,
        encoding=encoding,
        columns=None if columns is None else tuple(columns),
    )
    return _results(open_recording([Path(path) for path in paths], options), method, config, settings, out)


def analyze_arrays(
    *,
    rate_hz: float,
    left: ArrayLike | None = None,
    right: ArrayLike | None = None,
    left_ankle: ArrayLike | None = None,
    right_ankle: ArrayLike | None = None,
    waist: ArrayLike | None = None,
    method: str | None = None,
    config: AnyPath | None = None,
    settings: Mapping[str, Any] | None = None,
    out: AnyPath | None = None,
) -> Results:
    """As `analyze`, for even samples: rows of ax, ay, az [m/s²] and, if there are any, gx, gy, gz [rad/s]."""
    if not 0 < rate_hz < float("inf"):
        raise InputError(f"rate_hz must be a positive number, not {rate_hz}")
    given = dict(zip(SENSORS, (left, right, left_ankle, right_ankle, waist), strict=True))
    samples = {sensor: _samples(sensor, rows, rate_hz) for sensor, rows in given.items() if rows is not None}
    return _results(ArrayRecording(samples), method, config, settings, out)


def _samples(sensor: str, rows: ArrayLike, rate_hz: float) -> RawImu:
    try:
        values = np.asarray(rows, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{sensor} must be an array of numbers: {error}") from None
    if values.ndim != 2 or values.shape[1] not in (3, 6):
        raise InputError(
            f"{sensor} has the shape {values.shape}; it needs a row of 6 values, or 3, for each sample"
        )
    stamps = NS_PER_S + np.round(np.arange(len(values)) * (NS_PER_S / rate_hz)).astype(np.int64)
    return RawImu(stamps, values[:, :3], values[:, 3:] if values.shape[1] > 3 else None)


def _results(
    recording: Recording,
    method: str | None,
    config: AnyPath | None,
    settings: Mapping[str, Any] | None,
    out: AnyPath | None,
) -> Results:
    overrides = {**(settings or {}), **({} if method is None else {"freezing.method": method})}
    checked = load_config(None if config is None else Path(config), overrides)
    with tempfile.TemporaryDirectory() as scratch:
        directory = prepare_directory(Path(out or scratch))
        analyze_recording(recording, checked, directory, with_timeline=out is not None)
        return load_results(directory)
