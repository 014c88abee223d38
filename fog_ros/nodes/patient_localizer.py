"""patient_localizer: which track is the patient's, where they are and which way they face."""

import math
import time

from pydantic import Field
from tf2_msgs.msg import TFMessage

from fog_ros import msg
from fog_ros.context.localizer import Localizer
from fog_ros.context.situation import STATUS_NAMES, PatientPose
from fog_ros.core.imu import NS_PER_S
from fog_ros.nodes.base import FogNode, PersonOptions
from fog_ros.nodes.home_messages import POSE_TOPIC, body_transform, pose_message
from fog_ros.nodes.parcel import ACKS, GAIT, Parcel
from fog_ros.nodes.vision_messages import TRACKS_TOPIC, track_frame
from fog_ros.settings.config import Config
from fog_ros.vision.tracks import HOME_FRAME

CLOCKS_APART_S = 1.0


class LocalizerOptions(PersonOptions):
    north_deg: float = Field(default=90.0, description="Magnetic north, anticlockwise from x [degrees].")
    sources: list[str] = Field(
        default=[""], description="The cameras and trackers to miss when they are silent."
    )


class PatientLocalizer(FogNode[LocalizerOptions]):
    def __init__(self, arguments: list[str]) -> None:
        super().__init__("patient_localizer", LocalizerOptions, arguments)
        self._localizer = Localizer(self.config.localizer, self.options.north_deg)
        self._poses = self.output(msg.PatientPose, POSE_TOPIC)
        self._transforms = self.output(TFMessage, "/tf")
        self._feet_ns, self._feet_heard = 0, -math.inf
        if self.options.replay:
            self.parcels_out(ACKS)
        for source in filter(None, self.options.sources):
            self._heard(source)
        self.listen(msg.PersonTracks, TRACKS_TOPIC, self._on_tracks)
        self.parcels_in(GAIT, self._on_parcel)

    def reconfigure(self, config: Config) -> None:
        self._localizer.configure(config.localizer, self.options.north_deg)

    def _heard(self, source: str) -> None:
        if not self.options.replay and source in self.options.sources:
            self.health.heard(f"{TRACKS_TOPIC} from {source}")

    def _on_tracks(self, message: msg.PersonTracks) -> None:
        source, frame_id = message.source, message.header.frame_id
        self._heard(source)
        key = source if source in self.options.sources else "another source"
        if frame_id != HOME_FRAME:
            self.health.error(
                key, f"unknown frame: the tracks from {source!r} are in {frame_id!r}, not {HOME_FRAME!r}"
            )
            return
        frame = track_frame(message)
        apart_s = (frame.stamp_ns - self._feet_ns) / NS_PER_S
        if (
            not self.options.replay
            and time.monotonic() - self._feet_heard < 0.3
            and abs(apart_s) > CLOCKS_APART_S
        ):
            side = "ahead of" if apart_s > 0 else "behind"
            self.health.warn(
                key,
                f"the stamps from {source!r} are {abs(apart_s):.0f} s {side} the feet's: check the clocks",
            )
        else:
            self.health.clear(key)
        self._publish(self._localizer.add_tracks(frame))

    def _on_parcel(self, parcel: Parcel) -> None:
        for who, what in parcel.items:
            if who == "waist":
                self._publish(self._localizer.add_waist(what))
            elif who in self.options.feet:
                if len(what.imu):
                    self._feet_ns, self._feet_heard = int(what.imu.stamp_ns[-1]), time.monotonic()
                self._publish(self._localizer.add_foot(who, what))
        if self.options.replay:
            self.send(ACKS, Parcel(parcel.tick, (("patient_localizer", None),)))

    def _publish(self, poses: list[PatientPose]) -> None:
        for pose in poses:
            self._poses.publish(pose_message(pose))
            if math.isfinite(pose.heading_rad):
                self._transforms.publish(TFMessage(transforms=[body_transform(pose, self.person)]))
            self.health.values["patient"] = STATUS_NAMES[pose.status]
            self.health.values["heading from"] = "waist" if self._localizer.heading_from_waist else "feet"


NODE = PatientLocalizer
