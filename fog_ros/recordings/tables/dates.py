"""Times that are written as text: dates with a time of day, times of day, and durations."""

import re
from datetime import datetime, timedelta, timezone
from functools import lru_cache

from fog_ros.core.imu import NS_PER_S

DAY_NS = 86_400 * NS_PER_S
_TIME = re.compile(
    r"(?:(?P<date>\d{1,4}[-/. ](?:\d{1,2}|[a-z]{3})[-/. ]\d{1,4}|\d{1,4} days?),?[ t_]+)?"
    r"(?:(?P<hour>\d{1,4}):)?(?P<minute>\d{1,4}):(?P<second>\d\d)(?:[.,:](?P<fraction>\d+))?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>z|utc|[-+]\d\d(?::?\d\d)?)?"
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def text_time_ns(text: str, order: str) -> int | None:
    """Since 1970 with a date order, else since midnight. A date without a zone is local time."""
    found = _TIME.fullmatch(text.lower())
    if found is None:
        return None
    date, hour, minute, second, fraction, half, zone = found.groups("")
    hours = int(hour or 0) % 12 + 12 * (half == "pm") if half else int(hour or 0)
    start_s = _hour_start_s(date, order, hours, zone) if order else hours * 3600
    if start_s is None:
        return None
    return (start_s + int(minute) * 60 + int(second)) * NS_PER_S + int(fraction[:9].ljust(9, "0"))


def date_order(text: str) -> str | None:
    """ymd, dmy, mdy, or d for a count of days; None without a date; empty if it could be read two ways."""
    found = _TIME.fullmatch(text.lower())
    if found is None or not found["date"]:
        return None
    first, second, *rest = re.split(r"[-/. ]", found["date"])
    if not rest or len(first) == 4:
        return "ymd" if rest else "d"
    if len(rest[0]) < 4:
        return ""
    if "." in found["date"] or not second.isdigit() or int(first) > 12:
        return "dmy"
    return "mdy" if int(second) > 12 else ""


@lru_cache(maxsize=16)
def _hour_start_s(date: str, order: str, hours: int, zone: str) -> int | None:
    parts = re.findall(r"\d+|(?<=[-/. ])[a-z]{3}(?=[-/. ])", date)
    if len(parts) != len(order):
        return None
    if order == "d":
        return (int(parts[0]) * 24 + hours) * 3600
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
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
