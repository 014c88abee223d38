"""tracker_bridge: somebody else's person tracker, in the place of a person_tracker."""

import time
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import Point, Pose, PoseArray, PoseStamped
from nav_msgs.msg import Odometry
from pydantic import Field
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from fog_ros.msg import PersonTracks
from fog_ros.nodes.base import FogNode, Options
from fog_ros.nodes.driver_topics import listen_to_driver
from fog_ros.nodes.messages import from_time
from fog_ros.nodes.vision_messages import TRACKS_TOPIC, tracks_message
from fog_ros.recordings.depth_clock import FrameClock
from fog_ros.settings.cameras import ExternalTracker
from fog_ros.vision.external import ExternalTracks, Sighting, pose_sighting, skeleton_sightings

QUEUE = 50
Reading = tuple[Header, list[Sighting]]


class BridgeOptions(Options):
    source: ExternalTracker = Field(description="The tracker's topic and frame.")


def _xyz(point: Point) -> tuple[float, float, float]:
    return point.x, point.y, point.z


def _sighting(pose: Pose, name: str | None = None) -> Sighting:
    turn = pose.orientation
    return pose_sighting(_xyz(pose.position), (turn.x, turn.y, turn.z, turn.w), name)


def _skeletons(message: MarkerArray) -> Reading:
    markers = [marker for marker in message.markers if marker.action == Marker.ADD]
    joints = {marker.id: _xyz(marker.pose.position) for marker in markers}
    return markers[0].header if markers else Header(), skeleton_sightings(joints)


KINDS: dict[str, tuple[type, Callable[[Any], Reading]]] = {
    "pose": (PoseStamped, lambda message: (message.header, [_sighting(message.pose)])),
    "pose_array": (PoseArray, lambda message: (message.header, [_sighting(pose) for pose in message.poses])),
    "odometry": (
        Odometry,
        lambda message: (message.header, [_sighting(message.pose.pose, message.child_frame_id)]),
    ),
    "azure_markers": (MarkerArray, _skeletons),
}


class TrackerBridge(FogNode[BridgeOptions]):
    def __init__(self, arguments: list[str]) -> None:
        super().__init__("tracker_bridge", BridgeOptions, arguments)
        source = self.options.source
        self._stage = ExternalTracks(source, self.get_namespace().strip("/") or "tracker")
        self._frame_clock = FrameClock()
        self._topic = self.resolve_topic_name(source.topic)
        self._tracks = self.output(PersonTracks, TRACKS_TOPIC)
        kind, self._read = KINDS[source.kind]
        listen_to_driver(self, kind, source.topic, self._on_message, QUEUE)
        self.health.heard(self._topic)

    def _on_message(self, message: Any) -> None:
        started = time.perf_counter()
        self.health.heard(self._topic)
        header, sightings = self._read(message)
        stamp_ns = from_time(header.stamp)
        if sightings and not stamp_ns:
            self.health.faults["stamp zero, arrival time used"] += 1
        # Several people may come in messages of their own with one stamp, so a repeat is no fault here.
        stamp_ns = self._frame_clock.stamp(stamp_ns, time.time_ns(), may_repeat=True)
        frame = self._stage.process(stamp_ns, header.frame_id, sightings)
        self._tracks.publish(tracks_message(frame))
        if self._stage.dropped:
            self.health.faults["position not a number"] = self._stage.dropped
        if sightings:
            self.health.clear("input")
        self.health.count(started)
        self.health.values["people"] = len(frame.tracks)


NODE = TrackerBridge
