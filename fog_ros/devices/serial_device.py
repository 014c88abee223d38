"""An IMU on a serial port that may be absent, fall silent and return."""

import select
import termios
import time
from contextlib import suppress

import numpy as np
from serial import Serial

from fog_ros.core.imu import RawImu
from fog_ros.devices.device_clock import DeviceClock
from fog_ros.devices.protocol import Protocol

BAUD = 115_200
RETRY_S = 0.5
SILENCE_S = 1.5  # without a sample, after which the port is opened again
_PORT_ERRORS = (OSError, termios.error)


class SerialDevice:
    def __init__(self, port: str, protocol: Protocol) -> None:
        self._name, self._protocol = port, protocol
        self._port: Serial | None = None
        self._trouble = "not yet connected"  # empty while samples come
        self._retry_at_s = self._heard_at_s = 0.0
        self._connections = 0

    @property
    def status(self) -> str:
        protocol = self._protocol
        facts = [self._trouble or f"streaming at {protocol.rate_hz:.5g} Hz", protocol.remark]
        facts += [f"reconnected {self._connections - 1} times"] if self._connections > 1 else []
        facts += [f"skipped {protocol.skipped_bytes} stray bytes"] if protocol.skipped_bytes else []
        return f"{self._name}: {'; '.join(filter(None, facts))}"

    def read(self, timeout_s: float) -> RawImu:
        """The samples that have come, waiting for the first. Connecting may take some seconds longer."""
        deadline_s = time.monotonic() + timeout_s
        while True:
            try:
                raw = self._receive(max(deadline_s - time.monotonic(), 0.0))
            except _PORT_ERRORS as error:
                raw, self._trouble = None, f"{error.args[-1] if error.args else error}; trying again"
                self.close()
                self._retry_at_s = time.monotonic() + RETRY_S
            if raw is not None or time.monotonic() >= deadline_s:
                return raw or RawImu(np.empty(0, np.int64), np.empty((0, 3)), np.empty((0, 3)))

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with suppress(*_PORT_ERRORS):
                port.write(self._protocol.stop_command)
            with suppress(*_PORT_ERRORS):
                port.close()

    def _connect(self) -> None:
        self._port = Serial(self._name, BAUD, timeout=0, write_timeout=1.0, exclusive=True)
        self._protocol.start(self._port)
        self._port.timeout = 0
        self._clock = DeviceClock(self._protocol.tick_hz, self._protocol.tick_wrap)
        self._heard_at_s = time.monotonic()

    def _receive(self, wait_s: float) -> RawImu | None:
        if self._port is None:
            if (pause_s := self._retry_at_s - time.monotonic()) > 0:
                time.sleep(min(pause_s, wait_s))
            else:
                self._connect()
            return None
        ready, _, _ = select.select([self._port], [], [], min(wait_s, SILENCE_S))
        data = self._port.read(1 << 16) if ready else b""
        arrival_ns, now_s = time.time_ns(), time.monotonic()
        readings = self._protocol.parse(data, now_s)
        if readings.reply:
            self._port.write(readings.reply)
        if not len(readings.ticks):
            if now_s - self._heard_at_s > SILENCE_S:
                raise OSError("the port is open, but no samples come")
            return None
        self._connections += bool(self._trouble)
        self._trouble, self._heard_at_s = "", now_s
        stamps = self._clock.stamps(readings.ticks, arrival_ns)
        return RawImu(stamps, readings.accel, readings.gyro, arrival_ns=np.full(len(stamps), arrival_ns))
