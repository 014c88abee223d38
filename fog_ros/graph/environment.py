"""The environment variables that a node starts with."""

import os
from pathlib import Path

from fog_ros.core.resources import config_directory

# Set to anything, it says that the network has been chosen, and a node does not confine itself to loopback.
CHOSEN = "FOG_ROS_NETWORK"
PARENT = "FOG_ROS_SUPERVISOR"


def loopback_environment() -> dict[str, str]:
    if os.environ.get(CHOSEN):
        return {}
    if "fastrtps" not in os.environ.get("RMW_IMPLEMENTATION", "fastrtps"):
        return {CHOSEN: "loopback", "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": ""}
    return profile_environment(config_directory() / "fastdds.xml", "loopback")


def profile_environment(profile: Path, choice: str) -> dict[str, str]:
    return {
        CHOSEN: choice,
        "FASTDDS_DEFAULT_PROFILES_FILE": str(profile),
        "FASTRTPS_DEFAULT_PROFILES_FILE": str(profile),  # the name before Fast DDS 3
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
        "ROS_STATIC_PEERS": "",
    }
