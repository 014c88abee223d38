"""Each sensor's health and the nodes' problems, in words, from /diagnostics."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fog_ros.core.places import sensor_title
from fog_ros.settings.site import Site

OK, WARN, ERROR = range(3)
LEVELS = ("ok", "warn", "error")
SILENT_S = 3.5  # nodes report every second
FAULT_SHOWN_S = 10.0
MOST_NODES = 500


@dataclass(frozen=True)
class _Report:
    when: float
    level: int
    message: str
    values: Mapping[str, str]


@dataclass
class _Imu:
    samples: str = "0"
    faults: str = ""
    sampled: float | None = None  # when the count of samples last changed
    faulted: float = -FAULT_SHOWN_S


class HealthBoard:
    def __init__(self, site: Site) -> None:
        self._reports: dict[str, _Report] = {}
        self._imus = {
            f"/{name}/imu_driver": (name, {sensor: _Imu() for sensor in person.sensors})
            for name, person in site.people.items()
        }
        self._cameras = {f"/{name}/person_tracker": f"Camera {name}" for name in site.cameras} | {
            f"/{name}/tracker_bridge": f"Tracker {name}" for name in site.trackers
        }

    def add(self, now: float, node: str, level: int, message: str, values: Mapping[str, str]) -> None:
        if node in self._reports or len(self._reports) < MOST_NODES:
            self._reports[node] = _Report(now, min(level, ERROR), message, values)
        for sensor, imu in self._imus[node][1].items() if node in self._imus else ():
            samples, prefix = values.get(f"{sensor} samples", "0"), f"fault: {sensor} "
            faults = ", ".join(
                f"{key.removeprefix(prefix).replace('_', ' ')} {count}"
                for key, count in values.items()
                if key.startswith(prefix)
            )
            if samples not in (imu.samples, "0"):
                imu.sampled = now
            if faults not in (imu.faults, ""):
                imu.faulted = now
            imu.samples, imu.faults = samples, faults

    def describe(self, now: float) -> dict[str, Any]:
        sensors = [
            _row(
                f"{person}, {sensor_title(sensor)}",
                *self._imu(now, node, sensor, imu),
            )
            for node, (person, imus) in self._imus.items()
            for sensor, imu in imus.items()
        ]
        sensors += [_row(name, *self._camera(now, node)) for node, name in self._cameras.items()]
        nodes = [_row(node, *self._node(now, node)) for node in sorted(self._reports)]
        return {"sensors": sensors, "nodes": nodes}

    def _node(self, now: float, node: str) -> tuple[int, str]:
        report = self._reports.get(node)
        if report is None:
            return WARN, "no report yet"
        if now - report.when > SILENT_S:
            return ERROR, f"no report for {now - report.when:.0f} s"
        return report.level, report.message

    def _imu(self, now: float, node: str, sensor: str, imu: _Imu) -> tuple[int, str]:
        report = self._reports.get(node)
        if report is None or now - report.when > SILENT_S:
            return self._node(now, node)
        device = report.values.get(f"{sensor} device", "")
        if imu.sampled is None:
            return WARN, _joined("no samples yet", device)
        if now - imu.sampled > SILENT_S:
            return ERROR, _joined(f"silent for {now - imu.sampled:.0f} s", device)
        rate = f"{report.values.get(f'{sensor} rate_hz', '?')} Hz"
        level = WARN if now - imu.faulted < FAULT_SHOWN_S else OK
        return level, _joined(rate, report.values.get(f"{sensor} notes") or imu.faults)

    def _camera(self, now: float, node: str) -> tuple[int, str]:
        level, text = self._node(now, node)
        if level == OK:
            values = self._reports[node].values
            text = _joined(f"{values.get('rate_hz', '?')} frames/s", f"sees {values.get('people', 0)}")
        return level, text


def _row(name: str, level: int, text: str) -> dict[str, str]:
    return {"name": name, "level": LEVELS[level], "text": text}


def _joined(*parts: str) -> str:
    return "; ".join(filter(None, parts))
