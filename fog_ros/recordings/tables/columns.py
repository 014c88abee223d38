"""What a column holds, from its name."""

import re
import unicodedata
from dataclasses import dataclass

from fog_ros.core.errors import InputError
from fog_ros.recordings.placement import side_of, words
from fog_ros.recordings.tables.layout import Layout, is_number

_QUANTITIES = {
    "accel": r"accelerometers?|accelerations?|accel|accl|acc",
    "gyro": r"gyroscopes?|gyros?|gyr|ang(?:ular)? ?(?:velocity|vel|rate|speed)|rotation ?rate|omega",
    "mag": r"magnetometers?|magnetic ?field|magn?",
    "dv": r"\bdv|\bvel ?inc|\bdelta ?v",
    "dq": r"\bdq|\bori ?inc|\bdelta ?q",
}
_LETTERS = {"a": "accel", "g": "gyro", "w": "gyro", "ar": "gyro", "m": "mag"}
_ANY_QUANTITY = "|".join(f"(?P<{name}>{pattern})" for name, pattern in _QUANTITIES.items())
_FORMS = [
    re.compile(rf"(?P<before>.*?)(?:{_ANY_QUANTITY}) ?(?P<between>(?:\w+ )*?)(?P<axis>[xyz])\b(?P<after>.*)"),
    re.compile(rf"(?P<before>.*?)\b(?P<axis>[xyz]) ?(?:axis )?(?:{_ANY_QUANTITY})\b(?P<after>.*)"),
    re.compile(r"(?P<before>.*?)\b(?P<letter>ar|[agwm]) ?(?P<axis>[xyz])(?![a-z])(?P<after>.*)"),
    re.compile(
        rf"(?P<before>.*?)(?:(?P<dq>{_QUANTITIES['dq']})|(?P<dv>{_QUANTITIES['dv']})) ?q?(?P<axis>[w0-3])"
    ),
]
_UNITS = {
    "m/s2": r"m s(?:ec)? ?(?:2|s|sq)|ms ?2|mps2|mss|m s",
    "mg": r"mg|milli ?g",
    "g": r"g|g s",
    "rad/s": r"rad(?:ian)?s?(?: ?(?:p|per )?s(?:ec|econd)?(?: ?1)?)?",
    "deg/s": r"deg(?:ree)?s?(?: ?(?:p|per )?s(?:ec|econd)?(?: ?1)?)?|dps|o s",
    "field": r"[uμnm]?t|gauss|tesla",
}
_NOT_SIGNALS = re.compile(r"\b(cov|bias|offset|std|var\b|uncal|angular\b|gravity\b|error)")
_FILLER = {"field", "cal", "calibrated", "raw", "axis", "data", "value"}
# Where a sensor has several accelerometers, the lowest rank is read.
_RANKS = {"wr": 0, "ln": 2, "linear": 3, "lin": 3, "free": 9, "user": 9, "earth": 9}
GRAVITY_FREE = 9
_MOST_HEADER_ROWS = 4


@dataclass(frozen=True)
class Channel:
    sensor: str
    quantity: str  # a key of _QUANTITIES
    axis: str
    unit: str | None  # a key of _UNITS, or the text of an unknown unit
    rank: int


def plain_words(text: str) -> str:
    return words(unicodedata.normalize("NFKC", re.sub("[°º]", " deg ", text)).replace("Â", ""))


def _unit(text: str) -> str | None:
    return next((unit for unit, pattern in _UNITS.items() if re.fullmatch(pattern, plain_words(text))), None)


def channel_of(name: str) -> Channel | None:
    if len(name) > 200:
        return None
    unit = None
    for bracket in re.findall(r"\[[^]]*\]|\((?:[^()]|\([^()]*\))*\)", name):
        inner = bracket[1:-1].strip()
        if not re.fullmatch(r"[\dxyz]", inner.lower()) and not side_of(inner):
            unit = _unit(inner) or unit or (inner if plain_words(inner) else None)
            name = name.replace(bracket, " ")
    match = next(filter(None, (form.fullmatch(plain_words(name)) for form in _FORMS)), None)
    if match is None:
        return None
    parts = {key: text or "" for key, text in match.groupdict().items()}
    quantity = _LETTERS.get(parts.get("letter", "")) or next(key for key in _QUANTITIES if parts.get(key))
    rest = f"{parts['before']} {parts.get('between', '')} {parts.get('after', '')}".split()
    for size in (3, 2, 1):
        if len(rest) >= size and (trailing := _unit(" ".join(rest[-size:]))):
            if parts.get("after") or parts.get("between"):
                unit, rest = trailing, rest[:-size]
            break
    if _NOT_SIGNALS.search(" ".join(rest)):
        return None
    rank = max((_RANKS[word] for word in rest if word in _RANKS), default=1)
    sensor = "_".join(word for word in rest if word not in _RANKS and word not in _FILLER)
    axis = dict(zip("0123", "wxyz", strict=True)).get(parts["axis"], parts["axis"])
    return Channel(sensor, quantity, axis, unit, rank)


def header_names(layout: Layout) -> list[str]:
    """One name a column, from as few of the lines above the data as tell all channels apart."""
    rows = [_header_cells(layout, line) for line in layout.above[-_MOST_HEADER_ROWS - 4 :]]
    rows = [row for row in rows if sum(map(bool, row)) > 1 or len(row) >= layout.usual_width][
        -_MOST_HEADER_ROWS:
    ]
    repeated = None
    for top in reversed(range(len(rows))):
        names = _stacked(rows[top:])
        channels = [channel for name in names if (channel := channel_of(name))]
        if len(set(channels)) < len(channels):
            repeated = repeated or _repeated_name(names)
        elif channels:
            sides = [side_of(cell) for cell in rows[top - 1]] if top else []
            return _stacked(rows[top - 1 :]) if sum(map(bool, sides)) >= 3 else names
    if repeated:
        raise InputError(f"several columns are named {repeated}: tell them apart, or give --columns")
    return rows[-1] if rows else []


def _repeated_name(names: list[str]) -> str:
    channels = [channel_of(name) for name in names]
    return next(
        name for name, channel in zip(names, channels, strict=True) if channel and channels.count(channel) > 1
    )


def _header_cells(layout: Layout, line: str) -> list[str]:
    line = line.lstrip("#% ")
    if layout.separator == " ":
        line = re.sub(r"\s+(?=[(\[])", "", line)
        if (
            len(layout.cells(line)) > layout.usual_width
            and len(wide := re.split(r"\s{2,}|\t", line.strip())) > 2
        ):
            return wide
    return layout.cells(line)


def _stacked(rows: list[list[str]]) -> list[str]:
    """Joins each column's cells. A group's title, as in merged cells, stands for the empty cells after it."""
    names = [""] * max(map(len, rows))
    for number, row in enumerate(rows):
        is_units = number > 0 and any(_unit(cell) for cell in row)
        is_titles = number < len(rows) - 1 and not any(map(channel_of, row))
        title = ""
        for column, cell in enumerate(row + [""] * (len(names) - len(row))):
            if is_units:
                cell = f"[{cell.strip('[]')}]" if cell and not is_number(cell) else ""
            elif is_titles and not re.match(r"unnamed: \d", cell.lower()):
                title = cell = cell or (title if len(title) > 1 else "")
            names[column] = f"{names[column]} {cell}".strip()
    return names
