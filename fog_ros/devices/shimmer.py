"""Shimmer3 with LogAndStream firmware, over a Bluetooth serial port.

pyshimmer's commands are used one at a time, since its own client waits for ever on a silent device.
"""

import time
from typing import Any

import numpy as np
from pyshimmer.bluetooth import bt_commands as commands
from pyshimmer.bluetooth.bt_serial import BluetoothSerial
from pyshimmer.dev.channels import ESensorGroup, SensorChannelAssignment
from pyshimmer.serial_base import ReadAbort
from serial import Serial

from fog_ros.core.imu import Floats
from fog_ros.devices.protocol import Protocol, Readings

_SET_ACCEL_RANGE, _SET_ACCEL_RATE, _SET_GYRO_RANGE, _SET_GYRO_RATE = 0x09, 0x40, 0x49, 0x4C
_GET_VERSION, _VERSION, _SHIMMER3 = 0x3F, 0x25, 3
_WIDEST_ACCEL_RANGES = (1, 3)  # which of them is ±16 g depends on the chip
_GYRO_2000_DEG_S, _GYRO_1000_HZ, _ACCEL_400_HZ_OR_MORE = 3, 7, 7
_GYRO_BLOCK, _ACCEL_BLOCK = 1, 3  # in the calibration
_PACKET_BYTES = 16  # 0, three bytes of ticks, and six channels
_PACKET_STARTS = b"\x00\xff\x8a"  # data, an acknowledgement, a status report
_ANSWER_S = 1.0


class Calibration:
    """Of one sensor: counts = sensitivity · alignment · value + offset."""

    def __init__(self, stored: Any, block: int, units_per_count: float) -> None:
        self._offset = np.array(stored.get_offset_bias(block))
        sensitivity = np.array(stored.get_sensitivity(block))
        alignment = np.reshape(stored.get_ali_mat(block), (3, 3)) / 100
        if sensitivity.min() <= 0 or abs(np.linalg.det(alignment)) < 0.5:
            raise OSError("the Shimmer has no stored calibration: set one with Consensys")
        self.sensitivity = float(sensitivity.mean())
        self._matrix = np.linalg.inv(sensitivity[:, None] * alignment).T * units_per_count

    def values(self, counts: np.ndarray) -> Floats:
        return (counts - self._offset) @ self._matrix


class Shimmer3(Protocol):
    """Streams the wide-range accelerometer and the gyroscope, each at its widest range."""

    tick_hz, tick_wrap = 32_768, 2**24
    stop_command = b"\x20"

    def __init__(self, rate_hz: float) -> None:
        super().__init__()
        self._step = round(self.tick_hz / rate_hz)
        self.rate_hz = self.tick_hz / self._step
        self._unread = b""
        self._previous_ticks: int | None = None

    def start(self, port: Serial) -> None:
        self._unread, self._previous_ticks = b"", None
        port.write(self.stop_command)  # it may still be streaming for a driver that died
        port.timeout, deadline_s = 0.1, time.monotonic() + 2 * _ANSWER_S
        while port.read(4096) and time.monotonic() < deadline_s:
            pass
        port.timeout = None  # as pyshimmer insists
        link = BluetoothSerial(port)
        port.timeout = _ANSWER_S
        try:
            self._set_up(link)
        except ReadAbort:
            raise OSError("the Shimmer does not answer") from None
        except (ValueError, RuntimeError, KeyError) as error:
            raise OSError(f"the answer is not a Shimmer3's, or it is busy logging ({error})") from None

    def _set_up(self, link: BluetoothSerial) -> None:
        _tell(link, _GET_VERSION)
        if (version := link.read_response(_VERSION, "B")) != _SHIMMER3:
            raise OSError(f"this is hardware version {version}, not a Shimmer3")
        groups = [ESensorGroup.GYRO, ESensorGroup.ACCEL_WR]
        _ask(link, commands.SetSensorsCommand(groups))
        _ask(link, commands.SetSamplingRateCommand(self.rate_hz))
        _tell(link, _SET_GYRO_RANGE, _GYRO_2000_DEG_S)
        _tell(link, _SET_GYRO_RATE, _GYRO_1000_HZ)
        _tell(link, _SET_ACCEL_RATE, _ACCEL_400_HZ_OR_MORE)
        ranges = {}
        for code in _WIDEST_ACCEL_RANGES:
            _tell(link, _SET_ACCEL_RANGE, code)
            stored = _ask(link, commands.GetAllCalibrationCommand())
            ranges[code] = Calibration(stored, _ACCEL_BLOCK, 1.0)
        widest = min(ranges, key=lambda code: ranges[code].sensitivity)
        _tell(link, _SET_ACCEL_RANGE, widest)
        self._accel, self._gyro = ranges[widest], Calibration(stored, _GYRO_BLOCK, 100 * np.pi / 180)
        rate_hz, _, channels = _ask(link, commands.InquiryCommand())
        gyro, accel = (SensorChannelAssignment[group] for group in groups)
        if channels not in (gyro + accel, accel + gyro) or abs(rate_hz / self.rate_hz - 1) > 1e-3:
            raise OSError("the Shimmer did not take the sensors and the rate that were set")
        vectors = [("gyro", ">i2", (3,)), ("accel", "<i2", (3,))]
        self._packet = np.dtype([("head", "<u4"), *(vectors if channels[:3] == gyro else vectors[::-1])])
        _ask(link, commands.StartStreamingCommand())

    def parse(self, data: bytes, now_s: float) -> Readings:
        """Packets have no checksum: one counts if its ticks fit those before or after it."""
        data, position, packets = self._unread + data, 0, []
        while position + _PACKET_BYTES <= len(data):
            end = position + _PACKET_BYTES
            ticks = int.from_bytes(data[position + 1 : position + 4], "little")
            sound = data[position] == 0 and data[end : end + 1] in _PACKET_STARTS
            if sound and not self._follows(self._previous_ticks, ticks):
                if end + 4 > len(data):
                    break
                sound = data[end] == 0 and self._follows(
                    ticks, int.from_bytes(data[end + 1 : end + 4], "little")
                )
            if sound:
                packets.append(data[position:end])
                self._previous_ticks = ticks
            self.skipped_bytes += not sound
            position = end if sound else position + 1
        self._unread = data[position:]
        rows = np.frombuffer(b"".join(packets), self._packet)
        all_ticks = (rows["head"] >> 8).astype(np.int64)
        return Readings(all_ticks, self._accel.values(rows["accel"]), self._gyro.values(rows["gyro"]))

    def _follows(self, earlier: int | None, later: int) -> bool:
        return earlier is not None and abs((later - earlier) % self.tick_wrap - self._step) <= self._step // 8


def _tell(link: BluetoothSerial, *content: int) -> None:
    link.write(bytes(content))
    link.read_ack()


def _ask(link: BluetoothSerial, command: Any) -> Any:
    command.send(link)
    link.read_ack()
    return command.receive(link) if command.has_response() else None
