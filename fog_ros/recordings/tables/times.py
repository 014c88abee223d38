"""Finds the column that tells a table's time, and turns it into nanoseconds."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fog_ros.core.errors import InputError
from fog_ros.core.imu import NS_PER_S, Floats, Mask, Stamps
from fog_ros.recordings.recording import ReadOptions
from fog_ros.recordings.sampling import likely_time_unit, typical_step
from fog_ros.recordings.tables.columns import plain_words
from fog_ros.recordings.tables.dates import DAY_NS, date_order, text_time_ns
from fog_ros.recordings.tables.rows import TIME, Rows
from fog_ros.recordings.units import TIME_UNITS

_UNIT_WORDS = {
    "s": r"s|secs?|seconds?",
    "ms": r"ms|msecs?|milli ?(s|seconds?)",
    "us": r"[uμ]s|[uμ]secs?|micro ?(s|seconds?)",
    "ns": r"ns|nsecs?|nano ?(s|secs?|seconds?)",
    "min": r"min|minutes?",
}
# In order of preference. An unnamed first column is a data frame's index, of times or of sample numbers.
_TIME_NAMES = [
    r"header ?stamp",
    r"sample ?time ?fine",
    r"time|stamp|epoch|elapsed|^(t|ts|date|zeit|temps|tiempo)\b|^(secs?|seconds|ms|millis|milliseconds|micros)$",
    r"^(unnamed 0)?$",
]
_COUNTER_NAMES = (
    r"(packet ?)?(counter|count|number)|packet|(sample|frame)s?( ?(number|index|no|nr|id))?|index|seq"
)


@dataclass(frozen=True)
class TimeBase:
    column: int  # -1 counts the rows
    unit_ns: float  # 0 for text
    period_s: float = 0.0
    wrap: int = 0  # in the column's unit
    date_order: str = ""
    nanosecond_column: int = -1  # ROS splits its stamps in two
    note: str = ""


def find_time_base(
    names: list[str], read_head: Callable[[int], Rows], stated_hz: float | None, options: ReadOptions
) -> TimeBase:
    """A time column that advances; else a counter or the row number, with a rate."""
    plain = [plain_words(name) for name in names]
    if any("filtered ts" in name for name in plain) and "sample" in plain:
        return _openshoe_time(plain, read_head)
    doubt = "no column tells the time"
    for pattern in _TIME_NAMES:
        for column, name in enumerate(plain):
            if not re.search(pattern, name) or (not name and column) or re.search(r"stamp n(ano)?sec", name):
                continue
            found = _from_times(column, plain, names[column], read_head(column), options)
            if isinstance(found, TimeBase):
                if options.rate_hz and abs(options.rate_hz * found.period_s - 1) > 0.1:
                    rate = f"{1 / found.period_s:.4g} Hz"
                    raise InputError(
                        f"--sample-rate is {options.rate_hz:g}, but the column {names[column]} shows {rate}"
                    )
                return found
            doubt = found if name else doubt
    rate_hz = options.rate_hz or stated_hz
    if not rate_hz:
        raise InputError(f"{doubt}, and no rate is stated: give --sample-rate HZ")
    if stated_hz and abs(rate_hz / stated_hz - 1) > 0.01:
        raise InputError(f"--sample-rate is {rate_hz:g}, but the file states {stated_hz:g} Hz")
    for column, name in enumerate(plain):
        if re.fullmatch(_COUNTER_NAMES, name) and typical_step(read_head(column).values[:, TIME]) == 1:
            note = f"the time is {names[column]} at {rate_hz:g} Hz"
            return TimeBase(column, NS_PER_S / rate_hz, 1 / rate_hz, wrap=2**16, note=note)
    return TimeBase(-1, NS_PER_S / rate_hz, 1 / rate_hz, note=f"the time is the row number at {rate_hz:g} Hz")


def _from_times(column: int, plain: list[str], name: str, head: Rows, options: ReadOptions) -> TimeBase | str:
    """The time base, or why this column gives none."""
    values, title = head.values[:, TIME], f"the column {name}" if name else "the first column"
    if not np.isfinite(values).any():
        return _from_text(column, title, head)
    if re.search(r"stamp secs?$", plain[column]) and re.search(
        r"stamp n(ano)?sec", "".join(plain[column + 1 :][:1])
    ):
        return TimeBase(column, NS_PER_S, 1 / (options.rate_hz or 100), nanosecond_column=column + 1)
    step = typical_step(values)
    if not step:
        return f"{title} does not advance"
    if re.search(_TIME_NAMES[1], plain[column]):  # Xsens: µs from DOT, 0.1 ms from MT Manager
        unit_ns = 1000 if step > 500 else 100_000
        return TimeBase(column, unit_ns, step * unit_ns / NS_PER_S, wrap=2**32)
    stated = (
        unit for unit, pattern in _UNIT_WORDS.items() if re.search(rf"(\b|time)({pattern})\b", plain[column])
    )
    unit, note = options.time_unit or next(stated, None), ""
    if unit is None:
        if step == 1 and np.nanmax(values) < 1e11:
            return f"{title} counts in ones, which may be samples or (with --time-unit ms) milliseconds"
        unit = likely_time_unit(step)
        note = "" if unit == "s" and name else f"{title} is taken as the time in {unit}, from its steps"
    return TimeBase(column, TIME_UNITS[unit], step * TIME_UNITS[unit] / NS_PER_S, note=note)


def _from_text(column: int, title: str, head: Rows) -> TimeBase | str:
    first = next((cell for cell in head.cells(TIME) if cell.lower() not in ("", "nan")), "")
    order = date_order(first)
    note = f"the date in {first} is ambiguous, so only the time of day is used" if order == "" else ""
    base = TimeBase(column, 0, wrap=0 if order else DAY_NS, date_order=order or "", note=note)
    stamps, known = Stamper(base).stamps(head)
    if not known.any():
        return (
            f"{title} holds {first[:40]!r}, which is no known form of time" if first else f"{title} is empty"
        )
    step = typical_step((stamps[known] - stamps[known][0]).astype(np.float64))
    return replace(base, period_s=step / NS_PER_S) if step else f"{title} does not advance"


def _openshoe_time(plain: list[str], read_head: Callable[[int], Rows]) -> TimeBase:
    column = next((column for column, name in enumerate(plain) if name.startswith("freq")), -1)
    rates = read_head(column).values[:, TIME]
    if not (rates >= 1).any():
        raise InputError("this OpenShoe log states no frequency")
    rate_hz = float(np.round(rates[rates >= 1][0]))
    note = f"the time is the sample number at {rate_hz:g} Hz, not the host's stamps"
    return TimeBase(plain.index("sample"), NS_PER_S / rate_hz, 1 / rate_hz, note=note)


class Stamper:
    """Stamps successive blocks of rows, and undoes the wrapping of counters and of midnight."""

    def __init__(self, base: TimeBase) -> None:
        self._base = base
        self._rows = self._wrapped = 0
        self._previous: int | None = None

    def stamps(self, rows: Rows, nanoseconds: Floats | None = None) -> tuple[Stamps, Mask]:
        """The stamps, and which of them could be read."""
        base, count = self._base, len(rows.values)
        whole, known = rows.time_whole, np.abs(rows.values[:, TIME]) < 2**62 / max(base.unit_ns, 1)
        if base.column < 0:
            whole, known = self._rows + np.arange(count), np.ones(count, bool)
            self._rows += count
        elif not base.unit_ns:
            times = [text_time_ns(cell, base.date_order) for cell in rows.cells(TIME)]
            known = np.array([time is not None for time in times], bool)
            whole = np.array([time or 0 for time in times], np.int64)
        if base.wrap and known.any():
            whole = whole.copy()
            whole[known] = self._unwrapped(whole[known])
        if not base.unit_ns:
            return whole, known
        exact, rest = divmod(base.unit_ns, 1)
        rest_ns = rows.time_fraction * base.unit_ns + (whole * known * rest if rest else 0)
        if nanoseconds is not None:
            known &= np.abs(nanoseconds) < NS_PER_S
            rest_ns += np.where(known, nanoseconds, 0)
        return whole * int(exact) + np.round(rest_ns).astype(np.int64), known

    def _unwrapped(self, counts: Stamps) -> Stamps:
        wrap = self._base.wrap
        before = np.append(counts[0] if self._previous is None else self._previous, counts[:-1])
        wraps = self._wrapped + np.cumsum((before < wrap) & (counts - before < -0.9 * wrap))
        self._previous, self._wrapped = int(counts[-1]), int(wraps[-1])
        return counts + wraps * wrap
