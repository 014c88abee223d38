"""Latency, loss, CPU and memory of the live wearable nodes, on simulated walks published in real time."""

import gc
import os
import struct
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rclpy
from rclpy.experimental import EventsExecutor
from rclpy.serialization import serialize_message
from rclpy.task import Future
from sensor_msgs.msg import Imu

from fog_ros.core.imu import BIN_NS, FEET, NS_PER_S
from fog_ros.graph.domain import free_domain
from fog_ros.graph.environment import loopback_environment
from fog_ros.graph.supervisor import Supervisor
from fog_ros.graph.wearable import TOPICS, wearable_nodes
from fog_ros.msg import FogState
from fog_ros.settings.site import Site
from fog_ros.simulation.scenarios import scenario
from processes import cpu_seconds, memory_mb

SETTLING_S = 6
STAMP = struct.Struct("<iI")


@dataclass(frozen=True)
class LiveRun:
    median_ms: float
    p99_ms: float
    lost: int  # bins without a decision on their last sample
    cpu_percent: float  # of one core, all nodes together
    memory_mb: float


def fog_ros_run(rate_hz: int, seconds: int, people: int = 1, share_process: bool = False) -> LiveRun:
    names = [f"person{number}" for number in range(people)]
    sensors = {"sensors": {foot: {} for foot in FEET}}
    site = Site.model_validate({"people": dict.fromkeys(names, sensors), "share_process": share_process})
    nodes = [node for name in names for node in wearable_nodes(site, name, replay=False)]
    with _own_domain(), Supervisor(nodes, {}) as supervisor:
        outputs = {name: (FogState, f"/{name}/fog_state") for name in names}
        return _measure(outputs, list(supervisor.pids.values()), len(nodes), rate_hz, seconds)


def relay_run(rate_hz: int, seconds: int) -> LiveRun:
    """As many processes as the wearable's chain has."""
    with _own_domain(), ExitStack() as stack:
        pids = []
        for hop in range(len(TOPICS)):
            command = [sys.executable, str(Path(__file__).with_name("relay.py")), str(hop), str(rate_hz)]
            process = stack.enter_context(subprocess.Popen(command))
            stack.callback(process.kill)
            pids.append(process.pid)
        return _measure({"person0": (Imu, f"/relay{len(pids) - 1}")}, pids, len(pids), rate_hz, seconds)


@contextmanager
def _own_domain() -> Iterator[None]:
    with free_domain(["benchmark"]) as domain:
        os.environ.update(loopback_environment(), ROS_DOMAIN_ID=str(domain))
        with rclpy.init():
            yield


def _measure(
    outputs: dict[str, tuple[type, str]], pids: list[int], nodes: int, rate_hz: int, seconds: int
) -> LiveRun:
    node = rclpy.create_node("benchmark")
    sent: dict[tuple[str, int], tuple[int, float]] = {}  # by person and bin: its last stamp, and when it left
    heard: dict[tuple[str, int], float] = {}  # by person and stamp

    def listen(person: str, kind: type, topic: str) -> None:
        def note(data: bytes) -> None:
            whole, fraction = STAMP.unpack_from(data, 4)
            heard[person, whole * NS_PER_S + fraction] = time.perf_counter()

        node.create_subscription(kind, topic, note, 300, raw=True)

    for person, output in outputs.items():
        listen(person, *output)
    publishers = {
        (person, foot): node.create_publisher(Imu, f"/{person}/{foot}/imu/data_raw", 2000)
        for person in outputs
        for foot in FEET
    }
    samples = _serialised_walk(rate_hz, seconds + SETTLING_S + 1)
    while len(node.get_node_names()) <= nodes or not all(
        each.get_subscription_count() for each in publishers.values()
    ):
        time.sleep(0.1)
    _wait_until_idle(pids)
    over, cpu_s = Future(), []

    def walk() -> None:
        began_ns = (time.time_ns() // NS_PER_S + 1) * NS_PER_S
        for row in range(len(samples["left"])):
            stamp_ns = began_ns + row * NS_PER_S // rate_hz
            time.sleep(max(0, stamp_ns - time.time_ns()) / NS_PER_S)
            if row in (SETTLING_S * rate_hz + 3, (SETTLING_S + seconds) * rate_hz + 3):
                cpu_s.append(sum(map(cpu_seconds, pids)))
            stamp = STAMP.pack(*divmod(stamp_ns, NS_PER_S))
            for (person, foot), publisher in publishers.items():
                if SETTLING_S * rate_hz <= row < (SETTLING_S + seconds) * rate_hz:
                    sent[person, stamp_ns // BIN_NS] = (stamp_ns, time.perf_counter())
                publisher.publish(samples[foot][row][:4] + stamp + samples[foot][row][12:])
        over.set_result(None)

    executor = EventsExecutor()
    executor.add_node(node)
    gc.freeze()
    walker = threading.Thread(target=walk)
    walker.start()
    executor.spin_until_future_complete(over, timeout_sec=3600)
    walker.join()
    executor.shutdown()
    latencies = [
        heard[person, stamp] - left for (person, _), (stamp, left) in sent.items() if (person, stamp) in heard
    ]
    median_ms, p99_ms = 1000 * np.percentile(latencies, [50, 99])
    cpu_percent = 100 * (cpu_s[1] - cpu_s[0]) / seconds
    return LiveRun(median_ms, p99_ms, len(sent) - len(latencies), cpu_percent, sum(map(memory_mb, pids)))


def _serialised_walk(rate_hz: int, seconds: int) -> dict[str, list[bytes]]:
    """Made beforehand, so that the sender takes little of the cores that it shares with the nodes."""
    trial, message, samples = scenario("walk", duration_s=seconds, rate_hz=rate_hz), Imu(), {}
    force, rate = message.linear_acceleration, message.angular_velocity
    for foot in FEET:
        samples[foot] = []
        for row in np.hstack([trial.signals[foot].accel, trial.signals[foot].gyro]).tolist():
            force.x, force.y, force.z, rate.x, rate.y, rate.z = row
            samples[foot].append(serialize_message(message))
    return samples


def _wait_until_idle(pids: list[int]) -> None:
    """The nodes have loaded their kernels once they stop using the CPU."""
    before = -1.0
    while (now := sum(map(cpu_seconds, pids))) - before > 0.1 + 0.01 * len(pids):
        before = now
        time.sleep(1)
