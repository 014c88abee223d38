"""The patient's pose and context as ROS messages."""

import math

from geometry_msgs.msg import Point, TransformStamped
from std_msgs.msg import Header

from fog_ros import msg
from fog_ros.context.situation import Context, PatientPose
from fog_ros.nodes.messages import from_time, to_time
from fog_ros.vision.tracks import HOME_FRAME

POSE_TOPIC, CONTEXT_TOPIC = "pose", "context"


def home_header(stamp_ns: int) -> Header:
    return Header(stamp=to_time(stamp_ns), frame_id=HOME_FRAME)


def pose_message(pose: PatientPose) -> msg.PatientPose:
    return msg.PatientPose(
        header=home_header(pose.stamp_ns),
        status=pose.status,
        x=pose.x_m,
        y=pose.y_m,
        position_sd=pose.position_sd_m,
        heading=pose.heading_rad,
        speed=pose.speed_m_s,
        turn_rate=pose.turn_rate_rad_s,
        source=pose.source,
        track_id=pose.track_id,
        others=[Point(x=x, y=y) for x, y in pose.others],
    )


def patient_pose(message: msg.PatientPose) -> PatientPose:
    return PatientPose(
        from_time(message.header.stamp),
        message.status,
        message.x,
        message.y,
        message.position_sd,
        message.heading,
        message.speed,
        message.turn_rate,
        message.source,
        message.track_id,
        tuple((point.x, point.y) for point in message.others),
    )


def body_transform(pose: PatientPose, person: str) -> TransformStamped:
    """The point on the floor under the body, with x ahead."""
    message = TransformStamped(
        header=home_header(pose.stamp_ns), child_frame_id=f"{person}/base_footprint".lstrip("/")
    )
    translation, rotation = message.transform.translation, message.transform.rotation
    translation.x, translation.y = pose.x_m, pose.y_m
    rotation.z, rotation.w = math.sin(pose.heading_rad / 2), math.cos(pose.heading_rad / 2)
    return message


def context_message(context: Context) -> msg.SpatialContext:
    return msg.SpatialContext(
        header=home_header(context.stamp_ns),
        probability=context.probability,
        odds_ratio=context.odds_ratio,
        reasons=list(context.reasons),
        place=context.place,
        x=context.x_m,
        y=context.y_m,
    )


def context_of(message: msg.SpatialContext) -> Context:
    stamp_ns, reasons = from_time(message.header.stamp), tuple(message.reasons)
    return Context(
        stamp_ns, message.probability, message.odds_ratio, reasons, message.place, message.x, message.y
    )
