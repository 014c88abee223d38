"""Which of a recording's sensors is on which foot, from their names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from fog_ros.core.errors import InputError
from fog_ros.core.imu import FEET
from fog_ros.recordings.reader import Reader
from fog_ros.recordings.recording import ROLES, ReadOptions

_SIDES = {
    "left": re.compile(r"\b(foot ?)?left|\b(l|lf|lt|lfoot|footl)\b"),
    "right": re.compile(r"\b(foot ?)?right|\b(r|rf|rt|rfoot|footr)\b"),
}
_FOOT = re.compile(r"foot|shoe|instep|\b[lr]f\b")
_LOWER_LEG = re.compile(r"ankle|shank|shin|tibia|calf|lower ?leg")
_ELSEWHERE = re.compile(
    r"thigh|leg|knee|\bhip|wrist|arm\b|hand|shoulder|chest|trunk|lumbar|waist|pelvis|head\b"
)


@dataclass(frozen=True)
class Sensor:
    reader: Reader
    name: str

    def __str__(self) -> str:
        return self.name or self.reader.path.name


def words(text: str) -> str:
    """Lower-case words with single spaces, whatever parted them."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()))


def side_of(text: str) -> str | None:
    sides = [side for side, pattern in _SIDES.items() if pattern.search(words(text))]
    return sides[0] if len(sides) == 1 else None


def without_side(text: str) -> str:
    """`1-1_lf` and `1-1_rf` both give `1-1`."""
    side = r"(?<![a-z])(foot[-_ ]?)?(left|right|lf|rf|lt|rt|l|r)([-_ ]?foot)?(?![a-z])|left|right"
    return re.sub(rf"[-_ ]?({side})", "", text, flags=re.IGNORECASE).strip("-_ ")


def place_sensors(readers: Sequence[Reader], options: ReadOptions, notes: list[str]) -> dict[str, Sensor]:
    sensors = [Sensor(reader, name) for reader in readers for name in reader.names]
    placed = {role: _named(sensors, role, name) for role in ROLES if (name := getattr(options, role))}
    if len(set(placed.values())) < len(placed):
        raise InputError("--left, --right and --waist must name different sensors")
    free = [sensor for sensor in sensors if sensor not in placed.values()]
    if not placed.keys() & set(FEET):
        waists = [sensor for sensor in free if _is_waist(sensor)]
        placed |= _feet([sensor for sensor in free if sensor not in waists] or free, notes)
        if len(waists) == 1 and waists[0] not in placed.values():
            placed.setdefault("waist", waists[0])
    if len(readers) > 1 and (unused := set(readers) - {sensor.reader for sensor in placed.values()}):
        raise InputError(
            f"no sensor of {unused.pop().path.name} is used: name it with --left, --right or --waist"
        )
    return {role: placed[role] for role in ROLES if role in placed}


def _named(sensors: list[Sensor], role: str, wanted: str) -> Sensor:
    key = words(wanted).replace(" ", "")
    names = {sensor: words(sensor.name).replace(" ", "") for sensor in sensors}
    files = {sensor: words(sensor.reader.path.name).replace(" ", "") for sensor in sensors}
    for found in (
        [sensor for sensor in sensors if names[sensor] == key],
        [sensor for sensor in sensors if key in names[sensor]],
        [sensor for sensor in sensors if key in files[sensor] or key.endswith(files[sensor])],
    ):
        if len(found) == 1:
            return found[0]
    raise InputError(f"--{role} {wanted} does not name one of the sensors: {_listed(sensors)}")


def _is_waist(sensor: Sensor) -> bool:
    stated = sensor.reader.roles.get(sensor.name)
    return stated == "waist" if stated else "waist" in words(sensor.name).split()


def _feet(sensors: list[Sensor], notes: list[str]) -> dict[str, Sensor]:
    feet = [sensor for sensor in sensors if sensor.reader.roles.get(sensor.name) in FEET]
    feet = feet or [sensor for sensor in sensors if _FOOT.search(words(sensor.name))]
    legs = [sensor for sensor in sensors if _LOWER_LEG.search(words(sensor.name))]
    others = [
        sensor for sensor in sensors if not _ELSEWHERE.search(words(sensor.name)) and sensor not in legs
    ]
    for sensor in list(feet):
        original = sensor.reader.copies.get(sensor.name)
        if original is not None and not _FOOT.search(words(original)) and len(feet) > 1:
            notes.append(f"{sensor} is a copy of {original}, so it was left out")
            feet.remove(sensor)
    sided = [sensor for sensor in others if side_of(sensor.name)]
    chosen = feet or sided or others or legs or sensors
    sides = [_side(sensor, notes) for sensor in chosen]
    if len(chosen) == 1 and sides[0] is None:
        notes.append("the sensor's side is not stated; taken as the right foot (see --left)")
        sides = ["right"]
    if not chosen or None in sides or len(set(sides)) < len(sides):
        raise InputError(f"say which sensors are on the feet with --left and --right: {_listed(sensors)}")
    notes += [
        f"{sensor} is not on a foot, but was used as one" for sensor in chosen if sensor not in feet + others
    ]
    return {str(side): sensor for side, sensor in zip(sides, chosen, strict=True)}


def _side(sensor: Sensor, notes: list[str]) -> str | None:
    side = sensor.reader.roles.get(sensor.name, "").removeprefix("waist") or side_of(sensor.name)
    if side is None and len(sensor.reader.names) == 1 and (side := side_of(sensor.reader.path.name)):
        notes.append(f"{sensor.reader.path.name} is taken as the {side} foot, from its name")
    return side


def _listed(sensors: list[Sensor]) -> str:
    return ", ".join(map(str, sensors))
