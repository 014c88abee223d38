"""One hop of a bare rclpy relay, the yardstick of latency: `relay.py HOP RATE_HZ`.

Hop 0 hears both feet and passes on one sample in 0.1 s; the others pass on what they hear. That sample lies
half a bin after the one that the wearable's nodes decide on, so the two can be timed side by side.
"""

import sys

import rclpy
from rclpy.experimental import EventsExecutor
from rclpy.task import Future
from sensor_msgs.msg import Imu

BIN_NS = 100_000_000
PHASE_NS = BIN_NS // 2


def main(hop: int, rate_hz: float) -> None:
    rclpy.init()
    node = rclpy.create_node(f"relay{hop}")
    publisher = node.create_publisher(Imu, f"/relay{hop}", 300)

    def on_sample(data: bytes) -> None:
        nanoseconds = int.from_bytes(data[8:12], "little")
        if (nanoseconds + PHASE_NS) % BIN_NS + 1e9 / rate_hz >= BIN_NS:
            publisher.publish(data)

    if hop == 0:
        node.create_subscription(Imu, "/person0/left/imu/data_raw", lambda message: None, 2000, raw=True)
        node.create_subscription(Imu, "/person0/right/imu/data_raw", on_sample, 2000, raw=True)
    else:
        node.create_subscription(Imu, f"/relay{hop - 1}", lambda message: publisher.publish(message), 300)
    executor = EventsExecutor()
    executor.add_node(node)
    executor.spin_until_future_complete(Future(), timeout_sec=3600)


if __name__ == "__main__":
    main(int(sys.argv[1]), float(sys.argv[2]))
