"""Keeps a camera's floor: found in its images or read from a file, and checked against what it sees."""

import math
import os
from pathlib import Path

import numpy as np
import yaml

from fog_ros.core.errors import InputError
from fog_ros.settings.cameras import Camera, parse_pixels
from fog_ros.vision.camera import Metres
from fog_ros.vision.floor import Floor, find_floor, floor_through
from fog_ros.vision.resampling import Resampler

VERSION = 1
RETRY_S = 0.5
FORGET_TRIES = 10
SETTLE_S = 3.0  # by then the background is quieter than one image, and people have uncovered floor
MOVED_M, MOVED_RAD = 0.15, math.radians(5)


class Calibrator:
    """Gives a first floor as soon as there is one, and fits it again once the background has settled."""

    def __init__(self, camera: Camera) -> None:
        self._pixels = parse_pixels(camera.floor_pixels)
        self._path = Path(camera.calibration_file) if camera.calibration_file else None
        self._saved = read_calibration(self._path) if self._path and self._path.exists() else None
        self.floor = self._saved
        self.settled = False
        self.warning = ""
        self._farthest: Metres | None = None
        self._failure: InputError | None = None
        self._tries = 0
        self._waited_s = 0.0

    def search(self, depth: Metres, resampler: Resampler, elapsed_s: float) -> Floor:
        """The floor, from the farthest readings so far: people hide it only for a while."""
        if self.floor is None:
            if self._farthest is None or self._farthest.shape != depth.shape:
                self._farthest = depth
            self._farthest = np.where(depth > 1.1 * self._farthest, depth, self._farthest)
            self._waited_s += elapsed_s
            if self._failure and self._waited_s < RETRY_S:
                raise InputError(str(self._failure))
            self._waited_s = 0.0
            try:
                self.floor = self._find(self._farthest, resampler)
            except InputError as error:
                self._failure = error
                self._tries += 1
                if self._tries % FORGET_TRIES == 0:  # somebody may be turning the camera to the floor
                    self._farthest = None
                raise
        return self.floor

    def settle(self, background: Metres, resampler: Resampler, elapsed_s: float) -> None:
        self._waited_s += elapsed_s
        if self.settled or self._waited_s < SETTLE_S or self.floor is None:
            return
        self._waited_s = 0.0
        try:
            seen = self._find(background, resampler)
        except InputError:
            self.settled = self._saved is not None
            return
        self.settled = True
        if self._saved is None:
            self.floor = seen
            self._save(seen)
        elif differs(seen, self._saved):
            self.warning = (
                f"the camera seems to be {seen}, but {self._path} says {self._saved}: "
                "if it was moved, check its place in the site's config and delete that file"
            )

    def _find(self, depth: Metres, resampler: Resampler) -> Floor:
        if not self._pixels:
            return find_floor(depth, resampler.working)
        source = resampler.source
        for column, row in self._pixels:
            if column >= source.width or row >= source.height:
                size = f"{source.width}x{source.height}"
                raise InputError(f"the floor pixel {column},{row} lies outside the image of {size}")
        pixels = [(column / resampler.step, row / resampler.step) for column, row in self._pixels]
        return floor_through(depth, resampler.working, pixels)

    def _save(self, floor: Floor) -> None:
        if self._path is None:
            return
        try:
            write_calibration(self._path, floor)
            self._saved = floor
        except OSError as error:
            self.warning = f"cannot save the calibration as {self._path}: {error.strerror}"


def differs(one: Floor, other: Floor) -> bool:
    return abs(one.height_m - other.height_m) > MOVED_M or float(one.up @ other.up) < math.cos(MOVED_RAD)


def describe(floor: Floor) -> dict[str, float]:
    return {
        "height_m": round(floor.height_m, 3),
        "pitch_deg": round(math.degrees(floor.pitch_rad), 2),
        "roll_deg": round(math.degrees(floor.roll_rad), 2),
    }


def write_calibration(path: Path, floor: Floor) -> None:
    comment = "# A depth camera over its floor. Pitch is downwards; roll is clockwise, seen from behind.\n"
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{path.name}.{os.getpid()}.partial")
    partial.write_text(comment + yaml.safe_dump({"version": VERSION, **describe(floor)}, sort_keys=False))
    partial.replace(path)


def read_calibration(path: Path) -> Floor:
    remedy = "delete it to have the floor found again"
    try:
        content = yaml.safe_load(path.read_bytes())
        version = int(content["version"])
        if version <= VERSION:
            height_m, pitch, roll = (float(content[key]) for key in ("height_m", "pitch_deg", "roll_deg"))
    except OSError as error:
        raise InputError(f"cannot read the calibration {path}: {error.strerror}") from error
    except (yaml.YAMLError, KeyError, TypeError, ValueError, OverflowError) as error:
        needs = "a version, height_m, pitch_deg and roll_deg"
        raise InputError(f"{path} is no calibration, which has {needs}; name another file") from error
    if version > VERSION:
        raise InputError(f"the calibration {path} is of version {version}; this fog_ros reads {VERSION}")
    if not (0 < height_m < 20 and abs(pitch) <= 90 and abs(roll) <= 180):
        raise InputError(f"the calibration {path} holds an impossible height or angle; {remedy}")
    return Floor(height_m, math.radians(pitch), math.radians(roll))
