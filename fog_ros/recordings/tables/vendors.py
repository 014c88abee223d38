"""Exports whose header does not name the columns in the usual way."""

import re

from fog_ros.recordings.tables.layout import Layout

DAPHNET_LABEL = "annotation"  # 0 outside the experiment, 1 no freeze, 2 freeze


def vendor_names(layout: Layout) -> tuple[list[str], str] | None:
    """The columns' names and a note, for a layout that is recognised."""
    return _apdm(layout) or _openshoe(layout) or _daphnet(layout)


def stated_rate_hz(layout: Layout) -> float | None:
    """From a line above the table, such as `// Update Rate: 100.0Hz` or `OutputRate:,60Hz`."""
    pattern = r"(?:rate|frequency|\bfs)\b\W{0,8}(hz\W{0,4})?(\d+(?:\.\d+|,\d+(?= ?hz))?)\s*(k?hz)?"
    for line in (line for line in layout.above if not re.search("cut.?off|pass|mains", line.lower())):
        found = re.search(pattern, line.lower().replace("_", " "))
        if (
            found
            and float(number := found[2].replace(",", "."))
            and (found[1] or found[3] or "sampl" in line.lower())
        ):
            return float(number) * (1000 if found[3] == "khz" else 1)
    return None


def _apdm(layout: Layout) -> tuple[list[str], str] | None:
    """Three header rows: each sensor's serial number and, three cells on, its label; quantities; axes."""
    starts = (r"format=", r"time\W+accelerometer", r"\W+x\W+y\W+z")
    lines = [line for start in starts for line in layout.above if re.match(f'[ "]*{start}', line.lower())]
    if len(lines) != 3:
        return None
    sensors, quantities, axes = map(layout.cells, lines)
    sensors += [""] * (len(axes) + 3)
    names, sensor, quantity = ["time [us]"], "", ""
    for column, (title, axis) in enumerate(zip(quantities[1:] + [""] * 3, axes[1:], strict=False), start=1):
        quantity = title or quantity
        if title.lower() == "accelerometer":
            sensor = sensors[column + 3] or sensors[column]
        unit = {"accelerometer": "[m/s2]", "gyroscope": "[rad/s]"}.get(quantity.lower(), "")
        names.append(f"{sensor} {quantity} {axis} {unit}")
    return names, ""


def _openshoe(layout: Layout) -> tuple[list[str], str] | None:
    """The host's times are uneven and slip; the sample number and the nominal rate are the better clock."""
    header = layout.above[-1].lower() if layout.above else ""
    if "checksum:" not in header or "filtered ts" not in header:
        return None
    names = [name.strip(' \t",;') for name in header.split(":")]
    return [{"counter": "ticks", "nr": "sample"}.get(name, name) for name in names if name], ""


def _daphnet(layout: Layout) -> tuple[list[str], str] | None:
    whole_numbers = all(re.fullmatch(r"-?\d+", cell) for row in layout.rows for cell in row if cell)
    rows = [row for row in layout.rows if len(row) >= 11]
    if layout.usual_width != 11 or not whole_numbers or not all(row[10] in ("0", "1", "2") for row in rows):
        return None
    if any(len(layout.cells(line)) >= 11 and all(layout.cells(line)[:11]) for line in layout.above[-1:]):
        return None
    axes = [f"{place} acc {axis} [mg]" for place in ("ankle", "thigh", "trunk") for axis in "xyz"]
    return ["time [ms]", *axes, DAPHNET_LABEL], "eleven columns of integers without a header: read as Daphnet"
