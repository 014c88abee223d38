"""The environment variables that a node starts with."""

import os
from pathlib import Path

from fog_ros.core.resources import config_directory

# Set to anything, it says that the network has been chosen, and a node does not confine itself to loopback.
CHOSEN = "FOG_ROS_NETWORK"
PARENT = "FOG_ROS_SUPERVISOR"
BEFORE_FAST_DDS_3 = ("humble", "iron", "jazzy")
OLD_PROFILE = "FASTRTPS_DEFAULT_PROFILES_FILE"


def reads_our_profile() -> bool:
    fast_dds = "fastrtps" in (os.environ.get("RMW_IMPLEMENTATION") or "fastrtps")
    return fast_dds and os.environ.get("ROS_DISTRO") not in BEFORE_FAST_DDS_3


def loopback_environment() -> dict[str, str]:
    if os.environ.get(CHOSEN):
        return {}
    if reads_our_profile():
        return profile_environment(config_directory() / "fastdds.xml", "loopback")
    return {CHOSEN: "loopback", "ROS_LOCALHOST_ONLY": "1", "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


def profile_environment(profile: Path, choice: str) -> dict[str, str]:
    """It also overrides what a user's shell may hold that would reach further."""
    inherited = {OLD_PROFILE: str(profile), "ROS_STATIC_PEERS": "", "ROS_DISCOVERY_SERVER": ""}
    return {
        CHOSEN: choice,
        "FASTDDS_DEFAULT_PROFILES_FILE": str(profile),
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
        **{name: value for name, value in inherited.items() if name in os.environ},
    }
