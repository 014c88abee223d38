"""home_simulator: plays the demo's recording, and renders what each camera sees meanwhile.

It never waits on the wall clock: each step goes out once the trackers, the localizer and the context have
answered the steps before, so a slow machine gives the same story more slowly.
"""

from collections.abc import Iterator

from sensor_msgs.msg import CameraInfo, Image

from fog_ros import msg
from fog_ros.core.imu import BIN_NS
from fog_ros.nodes.base import FogNode
from fog_ros.nodes.home_messages import CONTEXT_TOPIC, POSE_TOPIC
from fog_ros.nodes.messages import from_time
from fog_ros.nodes.parcel import ACKS, PLAYED, Parcel
from fog_ros.nodes.playback import Playback, PlaybackOptions
from fog_ros.nodes.vision_messages import TRACKS_TOPIC, image_message, info_message
from fog_ros.simulation.home_demo import demo_household
from fog_ros.vision.camera import DepthFrame

IMAGE_HISTORY = 16
IMAGES_AHEAD_NS = 4 * BIN_NS  # so that the trackers work while the feet's nodes do
PARCELS_UNDER_WAY = 3


class _Camera:
    def __init__(self, node: FogNode, name: str, frames: Iterator[DepthFrame]) -> None:
        self._frames, self._frame_id = frames, f"{name}/depth_optical_frame"
        self._images = node.create_publisher(Image, f"/{name}/depth/image_raw", node.qos(IMAGE_HISTORY))
        self._infos = node.create_publisher(CameraInfo, f"/{name}/depth/camera_info", node.qos(IMAGE_HISTORY))
        self.sent_ns = self.tracked_ns = -1

    def send_until(self, stamp_ns: int) -> None:
        while self.sent_ns < stamp_ns and (frame := next(self._frames, None)):
            self._infos.publish(info_message(frame, self._frame_id))
            self._images.publish(image_message(frame, self._frame_id))
            self.sent_ns = frame.stamp_ns


class HomeSimulator(FogNode[PlaybackOptions]):
    def __init__(self, arguments: list[str]) -> None:
        super().__init__("home_simulator", PlaybackOptions, arguments)
        household, recording = demo_household(), self.options.open()
        self._cameras = {
            name: _Camera(self, name, household.depth_frames(name, recording.origin_ns))
            for name in household.layout.cameras
        }
        self._played_tick = self._localized_tick = -1
        self._located_ns = self._context_ns = 0
        self.parcels_out(PLAYED)
        self.parcels_in(ACKS, self._on_receipt, expected=False)
        self.listen(msg.PersonTracks, TRACKS_TOPIC, self._on_tracks)
        self.listen(msg.PatientPose, POSE_TOPIC, self._on_pose)
        self.listen(msg.SpatialContext, CONTEXT_TOPIC, self._on_context)
        self._playback = Playback(self, recording, self.options, self._deliver, longest_bins=1)
        self._playback.on_slice, self._playback.hold = self._film, self._is_ahead
        self._film(recording.origin_ns)

    def close(self) -> None:
        self._playback.close()

    def _film(self, stamp_ns: int) -> None:
        self._played_ns = stamp_ns
        for camera in self._cameras.values():
            camera.send_until(stamp_ns + IMAGES_AHEAD_NS)

    def _deliver(self, parcel: Parcel) -> None:
        self._played_tick = parcel.tick
        self.send(PLAYED, parcel)

    def _is_ahead(self) -> bool:
        return (
            any(
                each.tracked_ns < min(self._played_ns + BIN_NS, each.sent_ns)
                for each in self._cameras.values()
            )
            or self._played_tick - self._localized_tick >= PARCELS_UNDER_WAY
            or self._context_ns < self._located_ns
        )

    def _on_receipt(self, parcel: Parcel) -> None:
        if parcel.items[0][0] == "patient_localizer":
            self._localized_tick = parcel.tick

    def _on_tracks(self, tracks: msg.PersonTracks) -> None:
        if tracks.source in self._cameras:
            self._cameras[tracks.source].tracked_ns = from_time(tracks.header.stamp)

    def _on_pose(self, pose: msg.PatientPose) -> None:
        if pose.status != pose.UNKNOWN:
            self._located_ns = from_time(pose.header.stamp)

    def _on_context(self, context: msg.SpatialContext) -> None:
        self._context_ns = from_time(context.header.stamp)


NODE = HomeSimulator
