"""Times that are written as text: dates with a time of day, times of day, and durations."""

import re
from datetime import datetime, timedelta, timezone
from functools import lru_cache

from fog_ros.core.imu import NS_PER_S

DAY_NS = 86_400 * NS_PER_S
_TIME = re.compile(
    r"(?:(?P<date>\d{1,4}[-/.](?:\d{1,2}|[a-z]{3})[-/.]\d{1,4}|\d{1,4} days?),?[ t_]+)?"
    r"(?:(?P<hour>\d{1,4}):)?(?P<minute>\d{1,4}):(?P<second>\d\d)(?:[.,:](?P<fraction>\d+))?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>z|utc|[-+]\d\d(?::?\d\d)?)?"
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def text_time_ns(text: str, use_date: bool) -> int | None:
    """Since 1970 if the date is used, else since midnight. A date without a zone is local time."""
    found = _TIME.fullmatch(text.lower())
    if found is None:
        return None
    date, hour, minute, second, fraction, half, zone = found.groups("")
    hours = int(hour or 0) % 12 + 12 * (half == "pm") if half else int(hour or 0)
    start_s = _hour_start_s(date, hours, zone) if use_date else hours * 3600
    if start_s is None:
        return None
    return (start_s + int(minute) * 60 + int(second)) * NS_PER_S + int(fraction[:9].ljust(9, "0"))


def has_clear_date(text: str) -> bool | None:
    """None without a date; False if day and month could be either way round, or the year has two digits."""
    found = _TIME.fullmatch(text.lower())
    if found is None or not found["date"]:
        return None
    first, second, *rest = re.split(r"[-/. ]", found["date"])
    return len(first) == 4 or not rest or (len(rest[0]) == 4 and ("." in found["date"] or second in _MONTHS))


@lru_cache(maxsize=16)
def _hour_start_s(date: str, hours: int, zone: str) -> int | None:
    first, month, *rest = re.split(r"[-/. ]", date) if date else ("", "")
    if not rest:
        return (int(first) * 24 + hours) * 3600 if first else None
    year, day = (first, rest[0]) if len(first) == 4 else (rest[0], first)
    digits = re.sub(r"\D", "", zone).ljust(4, "0")
    offset = timedelta(hours=int(digits[:2]), minutes=int(digits[2:])) * (-1 if zone[:1] == "-" else 1)
    try:
        number = _MONTHS.index(month) + 1 if month in _MONTHS else int(month)
        start_s = datetime(
            int(year), number, int(day), hours, tzinfo=timezone(offset) if zone else None
        ).timestamp()
    except (ValueError, OverflowError):
        return None
    return int(start_s) if abs(start_s) < 2**32 else None
