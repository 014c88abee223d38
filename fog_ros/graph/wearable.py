"""One person's chain of nodes."""

from typing import Any

from fog_ros.graph.spec import FUSION, SOURCES, NodeSpec, settings_parameters
from fog_ros.settings.site import Site

# Each executable's public topics, under the person's namespace.
TOPICS = {
    "imu_driver": {},
    "zv_detector": {"{foot}/zvei": "fog_ros/msg/ZVEI", "{foot}/trei": "fog_ros/msg/TREI"},
    "ins_ekf": {"{foot}/odom": "nav_msgs/msg/Odometry"},
    "gait_validator": {"{foot}/gait_metrics": "fog_ros/msg/GaitMetrics"},
    "pfog_filter": {"{foot}/pfog": "fog_ros/msg/Pfog"},
    "fog_interpreter": {
        "fog_state": "fog_ros/msg/FogState",
        "episode": "fog_ros/msg/Episode",
        "cue": "fog_ros/msg/Cue",
    },
}


def wearable_nodes(site: Site, name: str, replay: bool) -> list[NodeSpec]:
    person, config = site.people[name], site.config_of(name)
    nodes = []
    for executable, topics in TOPICS.items():
        parameters = {"feet": person.feet, "replay": replay, **settings_parameters(executable, config)}
        remappings: dict[str, str] = {}
        if executable == "imu_driver":
            inputs, remappings = _inputs(site, name, replay)
            parameters.update(inputs)
        recorded = {
            f"/{name}/{topic.format(foot=foot)}": kind
            for topic, kind in topics.items()
            for foot in person.feet
        }
        if executable == "ins_ekf":
            recorded["/tf"] = "tf2_msgs/msg/TFMessage"
        process = f"/{name}" if site.share_process else ""
        stop_order = FUSION if executable == "fog_interpreter" else SOURCES
        nodes.append(NodeSpec(executable, f"/{name}", parameters, remappings, recorded, process, stop_order))
    return nodes


def _inputs(site: Site, name: str, replay: bool) -> tuple[dict[str, Any], dict[str, str]]:
    sensors = site.people[name].sensors
    parameters: dict[str, Any] = {"has_waist": "waist" in sensors}
    remappings = {}
    for place, sensor in sensors.items():
        if sensor.port and not replay:
            parameters |= {f"{place}.{key}": getattr(sensor, key) for key in ("device", "port", "rate_hz")}
        if sensor.topic:
            remappings[f"{place}/imu/data_raw"] = sensor.topic
    return parameters, remappings
