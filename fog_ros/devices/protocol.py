"""What a serial IMU's protocol must do."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from serial import Serial

from fog_ros.core.imu import Floats, Stamps


class Readings(NamedTuple):
    ticks: Stamps  # of the device's counter, which wraps
    accel: Floats  # (n, 3) m/s²
    gyro: Floats  # (n, 3) rad/s
    reply: bytes = b""  # to send to the device


class Protocol(ABC):
    """One for each device; `start` begins each connection afresh."""

    tick_hz: int
    tick_wrap: int
    stop_command: bytes
    rate_hz: float  # the nearest to the one asked for that the device has

    def __init__(self) -> None:
        self.skipped_bytes = 0
        self.remark = ""  # for the status

    @abstractmethod
    def start(self, port: Serial) -> None:
        """Sets the device streaming, or raises OSError."""

    @abstractmethod
    def parse(self, data: bytes, now_s: float) -> Readings:
        """Takes any bytes, cut anywhere, and skips what makes no packet."""
