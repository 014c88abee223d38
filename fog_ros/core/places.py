"""Where on the body a sensor can be worn."""

from collections.abc import Collection

from fog_ros.core.imu import FEET

PLACES = ("foot", "ankle", "waist")
ANKLES = ("left_ankle", "right_ankle")
SENSORS = (*FEET, *ANKLES, "waist")


def place_of(sensor: str) -> str:
    return "foot" if sensor in FEET else "ankle" if sensor in ANKLES else "waist"


def sensor_title(sensor: str) -> str:
    return f"{sensor} foot" if sensor in FEET else sensor.replace("_", " ")


def lowest(sensors: Collection[str]) -> tuple[str, ...]:
    """The feet; failing those, the ankles; failing those, the waist."""
    worn = [sensor for sensor in SENSORS if sensor in sensors]
    return tuple(sensor for sensor in worn if place_of(sensor) == place_of(worn[0]))


def worn_words(sensors: Collection[str]) -> str:
    """Such as "both feet and waist"."""
    titles = ", ".join(sensor_title(sensor) for sensor in SENSORS if sensor in sensors)
    titles = titles.replace("left foot, right foot", "both feet").replace(
        "left ankle, right ankle", "both ankles"
    )
    return " and ".join(titles.rsplit(", ", 1))
