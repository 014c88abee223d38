"""zv_detector: when each foot is still and when it trembles."""

from typing import Any

import numpy as np
from rclpy.publisher import Publisher

from fog_ros.core.foot import DetectionBatch
from fog_ros.core.imu import NS_PER_S, Continuity, Floats, Mask, Stamps
from fog_ros.detection.stage import ZeroVelocityDetector
from fog_ros.msg import TREI, ZVEI
from fog_ros.nodes.foot_node import FootNode
from fog_ros.nodes.messages import sensor_frame, set_time
from fog_ros.nodes.parcel import DETECTIONS, SAMPLES
from fog_ros.settings.config import Config


class IntervalTopic:
    """Publishes the edges of a mask."""

    def __init__(self, publisher: Publisher, message: Any, frame: str) -> None:
        self._publisher, self._message = publisher, message
        message.header.frame_id = frame
        self._start_ns = 0

    def publish(
        self, fresh: bool, stamps: Stamps, mask: Mask, statistic: Floats, axis: Floats | None = None
    ) -> None:
        message = self._message
        edges = (np.flatnonzero(mask[1:] != mask[:-1]) + 1).tolist()
        if fresh or mask[0] != message.active:
            edges.insert(0, 0)
        for index in edges:
            stamp = int(stamps[index])
            message.active = bool(mask[index])
            if message.active or (fresh and index == 0):
                self._start_ns = stamp
            set_time(message.header.stamp, stamp)
            set_time(message.start, self._start_ns)
            message.duration = (stamp - self._start_ns) / NS_PER_S
            message.statistic = float(statistic[index])
            if axis is not None:
                message.tremor_axis.x, message.tremor_axis.y, message.tremor_axis.z = axis[index].tolist()
            self._publisher.publish(message)


class ZvDetector(FootNode):
    stage_class, topic_in, topic_out = ZeroVelocityDetector, SAMPLES, DETECTIONS

    def __init__(self, arguments: list[str]) -> None:
        super().__init__("zv_detector", arguments)
        self._topics = {
            foot: (
                Continuity(),
                IntervalTopic(self.output(ZVEI, f"{foot}/zvei"), ZVEI(), sensor_frame(self.person, foot)),
                IntervalTopic(self.output(TREI, f"{foot}/trei"), TREI(), sensor_frame(self.person, foot)),
            )
            for foot in self.feet
        }

    def stage_settings(self, config: Config) -> tuple[Any, ...]:
        return config.tremor, config.stance

    def announce(self, foot: str, batch: DetectionBatch) -> None:
        if len(batch.imu):
            continuity, zvei, trei = self._topics[foot]
            fresh, stamps = continuity.breaks_at(batch.imu), batch.imu.stamp_ns
            zvei.publish(fresh, stamps, batch.zvei, batch.stillness_statistic)
            trei.publish(fresh, stamps, batch.trei, batch.motion_statistic, batch.tremor_axis)


NODE = ZvDetector
