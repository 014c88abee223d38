"""gait_validator: each stride's events, metrics and match with the template."""

from typing import Any

from fog_ros.core.foot import STRIDE_KINDS, GaitBatch
from fog_ros.gait.stage import GaitAnalyzer
from fog_ros.msg import GaitMetrics
from fog_ros.nodes.foot_node import FootNode
from fog_ros.nodes.messages import odometry_frame, set_time
from fog_ros.nodes.parcel import GAIT, NAVIGATION
from fog_ros.settings.config import Config

TIMES = ("start", "end", "toe_off", "initial_contact")
# The message's fields, and the stride table's columns.
VALUES = {
    "stride_length": "stride_length_m",
    "speed": "speed_m_s",
    "cadence": "cadence_steps_min",
    "cycle_time": "cycle_time_s",
    "stance_time": "stance_time_s",
    "swing_time": "swing_time_s",
    "stance_ratio": "stance_ratio",
    "max_clearance": "max_clearance_m",
    "min_clearance": "min_clearance_m",
    "toe_off_angle": "toe_off_angle_rad",
    "heel_strike_angle": "heel_strike_angle_rad",
    "turn_angle": "turn_angle_rad",
    "template_rmse": "template_rmse",
    "matches_template": "matches_template",
    "heel_strike": "heel_strike",
    "clipped": "clipped",
}


class GaitValidator(FootNode):
    stage_class, topic_in, topic_out = GaitAnalyzer, NAVIGATION, GAIT

    def __init__(self, arguments: list[str]) -> None:
        super().__init__("gait_validator", arguments)
        self._metrics = {foot: self.output(GaitMetrics, f"{foot}/gait_metrics") for foot in self.feet}
        self._message = GaitMetrics()

    def stage_settings(self, config: Config) -> tuple[Any, ...]:
        return config.gait, config.template

    def announce(self, foot: str, batch: GaitBatch) -> None:
        message = self._message
        for stride in batch.strides:
            message.header.frame_id = odometry_frame(self.person, foot)
            set_time(message.header.stamp, int(stride["reported_ns"]))
            message.foot, message.kind = foot, STRIDE_KINDS[stride["kind"]]
            for name in TIMES:
                set_time(getattr(message, name), int(stride[f"{name}_ns"]))
            for name, column in VALUES.items():
                setattr(message, name, stride[column].item())
            self._metrics[foot].publish(message)


NODE = GaitValidator
