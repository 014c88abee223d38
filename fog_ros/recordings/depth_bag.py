"""The depth images of a bag, with the intrinsics on the camera_info topic beside them."""

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path

from fog_ros.core.errors import InputError
from fog_ros.core.imu import NS_PER_S
from fog_ros.recordings.bags.bag import Bag
from fog_ros.recordings.bags.messages import bag_messages, bag_topics
from fog_ros.recordings.bags.topic import Topic
from fog_ros.recordings.depth_clock import FrameClock
from fog_ros.recordings.depth_images import depth_of, info_topic_beside, intrinsics_of
from fog_ros.vision.camera import DepthFrame, Intrinsics


class DepthBag:
    def __init__(self, path: Path, topic: str | None, intrinsics: Intrinsics | None) -> None:
        topics = bag_topics(path)
        self._path = path
        self._topic = _depth_topic(path, topics, topic)
        self._count = topics[self._topic].count or 0
        self._intrinsics = intrinsics or _first_intrinsics(path, topics, self._topic)
        self.faults: Counter[str] = Counter()

    def __len__(self) -> int:
        return self._count

    def frames(self) -> Iterator[DepthFrame]:
        clock, self._count = FrameClock(), 0
        for _, bag_ns, image in bag_messages(self._path, [self._topic]):
            self._count += 1
            stamp_ns = clock.stamp(image.header.stamp.sec * NS_PER_S + image.header.stamp.nanosec, bag_ns)
            try:
                yield DepthFrame(stamp_ns, depth_of(image), self._intrinsics)
            except InputError as error:
                self.faults[f"{self._topic}: {error}"] += 1
        if clock.replaced:
            self.faults["stamp zero or repeated, time of recording used"] = clock.replaced
        self.faults.update(Bag(self._path).notes)


def _depth_topic(path: Path, topics: Mapping[str, Topic], chosen: str | None) -> str:
    images = [name for name, topic in topics.items() if topic.type_name.endswith("/Image")]
    if not images:
        packed = any(topic.type_name.endswith("/CompressedImage") for topic in topics.values())
        remedy = "; compressed images must first be republished raw" if packed else ""
        raise InputError(f"{path} has no sensor_msgs/Image topic{remedy}")
    if chosen is None:
        likely = [name for name in images if "depth" in name.lower()] or images
    else:
        likely = [name for name in images if name.lstrip("/") == chosen.lstrip("/")]
    if len(likely) != 1:
        raise InputError(f"{path}: choose the depth topic with --topic, from {', '.join(likely or images)}")
    return likely[0]


def _first_intrinsics(path: Path, topics: Mapping[str, Topic], depth_topic: str) -> Intrinsics:
    info_topic = info_topic_beside(depth_topic)
    if info_topic in topics and topics[info_topic].type_name.endswith("/CameraInfo"):
        for _, _, info in bag_messages(path, [info_topic]):
            return intrinsics_of(info, depth_topic)
    raise InputError(
        f"the camera's intrinsics are missing: {path} has nothing on {info_topic}; "
        "name a ROS camera calibration with --intrinsics"
    )
