"""A topic as a bag describes it, and the messages that wait to be written."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fog_ros.core.imu import Stamps

Message = tuple[str, int, bytes]  # topic, bag time in ns, serialised data


class Single(NamedTuple):
    number: int  # of its topic, from 1
    time_ns: int
    data: bytes


class Several(NamedTuple):
    number: int
    times_ns: Stamps
    rows: NDArray[np.uint8]  # one message a row


Pending = Single | Several


@dataclass(frozen=True)
class Topic:
    name: str
    type_name: str  # such as sensor_msgs/msg/Imu
    definition: str = ""  # in .msg form, with the types that it uses
    digest: str = ""
    qos: str = ""  # rosbag2's YAML
    count: int | None = None  # of messages, where the bag says
