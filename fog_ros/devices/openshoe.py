"""The serial protocol of OpenShoe's modules."""

import math

import numpy as np
from serial import Serial

from fog_ros.devices.protocol import Protocol, Readings

_DATA, _ACKNOWLEDGEMENT = 0xAA, 0xA0
_PACKET_RECEIVED, _OUTPUT_OFF, _PROCESSING_OFF, _IMU_OUTPUT = 0x01, 0x22, 0x32, 0x40
_LOSSLESS = 0x10
_PACKET = np.dtype(
    [
        ("mark", "u1"),
        ("number", ">u2"),
        ("size", "u1"),
        ("ticks", ">u4"),
        ("values", ">f4", 6),
        ("sum", ">u2"),
    ]
)
_PAYLOAD_BYTES = 28
_PACE_WINDOW_S = 2.0


def command(*content: int) -> bytes:
    return bytes(content) + sum(content).to_bytes(2, "big")


def _is_sound(frame: bytes) -> bool:
    return sum(frame[:-2]) == int.from_bytes(frame[-2:], "big")


class OpenShoe(Protocol):
    """Starts in lossless mode, in which the module sends a packet again and again until it is answered.

    That takes a round trip for each packet. On a link too slow for it, this changes to the plain mode.
    """

    tick_hz, tick_wrap = 64_000_000, 2**32
    stop_command = command(_OUTPUT_OFF) + command(_PROCESSING_OFF)

    def __init__(self, rate_hz: float) -> None:
        super().__init__()
        self._divider = 1 + round(math.log2(1000 / rate_hz))
        self.rate_hz = 1000 / 2 ** (self._divider - 1)
        self._forget()

    def start(self, port: Serial) -> None:
        self._forget()
        port.write(self.stop_command + command(_IMU_OUTPUT, self._divider | _LOSSLESS))

    def _forget(self) -> None:
        self._unread = self._previous = b""
        self._lossless, self.remark = True, ""
        self._window_start_s, self._window_packets = math.inf, 0

    def parse(self, data: bytes, now_s: float) -> Readings:
        data, position = self._unread + data, 0
        packets, reply = [], b""
        while position < len(data):
            size = {_DATA: _PACKET.itemsize, _ACKNOWLEDGEMENT: 4}.get(data[position], 0)
            frame = data[position : position + size]
            if size == _PACKET.itemsize and frame[3:4] not in (b"", bytes([_PAYLOAD_BYTES])):
                size = 0
            if len(frame) < size:
                break
            if not size or not _is_sound(frame):
                self.skipped_bytes += 1
                position += 1
                continue
            position += size
            if frame[0] == _DATA:
                reply += command(_PACKET_RECEIVED, frame[1], frame[2]) if self._lossless else b""
                packets += [frame] if frame != self._previous else []
                self._previous = frame
        self._unread = data[position:]
        rows = np.frombuffer(b"".join(packets), _PACKET)
        with np.errstate(invalid="ignore"):
            accel, gyro = rows["values"][:, :3].astype(np.float64), rows["values"][:, 3:].astype(np.float64)
        return Readings(
            rows["ticks"].astype(np.int64), accel, gyro, reply + self._check_pace(len(rows), now_s)
        )

    def _check_pace(self, packets: int, now_s: float) -> bytes:
        if not self._lossless or not packets:
            return b""
        self._window_packets += packets
        elapsed_s = now_s - self._window_start_s
        if 0 <= elapsed_s < _PACE_WINDOW_S:
            return b""
        self._lossless = self._window_packets > 0.8 * self.rate_hz * elapsed_s
        self._window_start_s, self._window_packets = now_s, 0
        if self._lossless:
            return b""
        self.remark = "the link is too slow for lossless mode, so lost packets are not sent again"
        return command(_IMU_OUTPUT, self._divider)
