"""Freezing labels that come in a file of their own: a table of intervals, or ELAN's export or .eaf file."""

import codecs
import csv
import math
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from fog_ros.core.errors import InputError

SUFFIXES = (".csv", ".tsv", ".txt", ".eaf")
_START = re.compile(r"(onset|start|begin)")
_END = re.compile(r"(end|stop|offset)")
_MILLISECONDS = re.compile(r"(?<![a-z.:])(ms|msec|milliseconds)\b")
_FREEZE = re.compile(r"fog|freez|frozen|akine|trembl", re.IGNORECASE)
_NO_FREEZE = re.compile(r"\b(no|non|not|pre|post)[\W_]*(fog|freez|frozen)|^(0|no|false)$", re.IGNORECASE)


@dataclass(frozen=True)
class Annotation:
    start_s: float
    end_s: float
    tier: str = ""
    text: str = ""
    recording: str = ""


def cut_name(name: str) -> str:
    """A recording's name from its file's: without folders, cut at the first dot."""
    return re.split(r"[/\\]", name.strip())[-1].split(".")[0]


def read_freezes(path: Path, tier: str | None = None) -> list[Annotation]:
    """The freezes in a file, in seconds from the recording's first sample."""
    try:
        data = path.read_bytes()
        annotations = _from_eaf(data) if path.suffix.lower() == ".eaf" else _from_rows(read_rows(data))
        for annotation in annotations:
            if not annotation.start_s <= annotation.end_s:
                raise InputError(f"the interval from {annotation.start_s:g} s ends before it starts")
        return _freezes(annotations, tier)
    except OSError as error:
        raise InputError(f"cannot read the labels {path}: {error.strerror}") from None
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None


def _freezes(annotations: list[Annotation], tier: str | None) -> list[Annotation]:
    tiers = sorted({annotation.tier for annotation in annotations})
    if tier is not None and tiers not in ([], [""]):
        # An export leaves out a tier that is empty, as it is in a walk without freezes.
        return [found for found in annotations if found.tier == tier and not _NO_FREEZE.search(found.text)]
    named = [
        found
        for found in annotations
        if _FREEZE.search(f"{found.tier} {found.text}") or (not found.tier and found.text in ("", "1"))
    ]
    freezes = [found for found in named if not _NO_FREEZE.search(found.text)]
    used = sorted({found.tier for found in freezes})
    if len(used) > 1 or (not named and any(tiers)):
        raise InputError(f"say with --tier which tier holds the freezes: {', '.join(used or tiers)}")
    if annotations and not named and not all(_NO_FREEZE.search(found.text) for found in annotations):
        raise InputError(f"no label says 'freeze' or 'fog'; the first is {annotations[0].text!r}")
    return freezes


def read_rows(data: bytes) -> list[list[str]]:
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    lines = [
        line
        for line in text.splitlines()
        if line.strip() and not line.lstrip('"').startswith(("#file:", "# ", "sep="))
    ]
    delimiter = next((mark for mark in "\t;," if lines and mark in lines[0]), " ")
    rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    return [cells for row in rows if any(cells := [cell.strip() for cell in row])]


def _half_width(cell: str) -> str:
    """Full-width digits and letters, as East Asian keyboards type them, become plain ones."""
    plain = unicodedata.normalize("NFKC", cell)
    return plain if plain.isascii() else cell


def _seconds(cell: str) -> float | None:
    """From 12.5, 12,5 or 00:00:12.500."""
    try:
        parts = [float(part) for part in cell.replace(",", ".").split(":")]
    except ValueError:
        return None
    seconds = sum(part * 60.0**power for power, part in enumerate(reversed(parts[-3:])))
    return seconds if len(parts) <= 3 and math.isfinite(seconds) and abs(seconds) < 1e9 else None


def _from_rows(rows: list[list[str]]) -> list[Annotation]:
    if not rows:
        return []
    rows = [[cell if cell.isascii() else _half_width(cell) for cell in row] for row in rows]
    if all(_seconds(cell) is None for cell in rows[0]):
        return _from_table([cell.lower() for cell in rows[0]], rows[1:])
    return [_from_bare_row(row) for row in rows]


def _from_table(header: list[str], rows: list[list[str]]) -> list[Annotation]:
    def column(*names: str) -> int | None:
        return next((header.index(name) for name in names if name in header), None)

    start, end = (
        next((k for k, name in enumerate(header) if word.match(name)), None) for word in (_START, _END)
    )
    if start is None or end is None:
        raise InputError(f"labels need the columns onset_s and end_s; there are {', '.join(header)}")
    tier, recording = column("tier"), column("recording", "file")
    text = column("label", "annotation", "freeze_label")
    # ELAN's other layout gives each tier a column of its own.
    others = [k for k, name in enumerate(header) if not re.match(r"begin|end|duration|file", name)]
    by_column = others if header[start].startswith("begin time") and tier is None and text is None else []
    annotations = []
    for row in rows:
        cells = dict(enumerate(row))
        times = [_seconds(cells.get(k, "")) for k in (start, end)]
        name = cut_name(cells.get(-1 if recording is None else recording, ""))
        if name and not cells.get(start) and not cells.get(end):
            times = [0.0, 0.0]  # names a recording that has no freeze
        if times[0] is None or times[1] is None:
            raise InputError(f"there is no start and end time in the row {', '.join(row)!r}")
        start_s, end_s = (
            time / 1000 if _MILLISECONDS.search(header[k].replace("_", " ")) else time
            for k, time in ((start, times[0]), (end, times[1]))
        )
        texts = [(header[k], cells[k]) for k in by_column if cells.get(k)]
        if not by_column:
            texts = [
                (cells.get(-1 if tier is None else tier, ""), cells.get(-1 if text is None else text, ""))
            ]
        annotations += [Annotation(start_s, end_s, tier_name, words, name) for tier_name, words in texts]
    return annotations


def _from_bare_row(row: list[str]) -> Annotation:
    """Start and end alone, or ELAN's tier, participant, begin, end, duration and text."""
    first = next((k for k, cell in enumerate(row) if _seconds(cell) is not None), len(row))
    if first == 1 and len(row) > 3 and row[1].isdigit() and _follow_a_participant(row[2:]):
        first = 2
    cells = row[first:]
    # ELAN can write each time in up to three forms side by side. Whole numbers alone are milliseconds.
    forms = [":" if ":" in cell else "." if re.search("[.,]", cell) else "" for cell in cells]
    repeats = next((k for k in (1, 2, 3) if first and forms[k : k + 1] == forms[:1]), 1)
    times = [_seconds(cell) for cell in cells[: repeats + 1 : repeats]]
    if len(times) < 2 or times[0] is None or times[1] is None:
        raise InputError(f"there is no start and end time in the row {', '.join(row)!r}")
    scale = 1000 if first and not forms[0] and not forms[repeats] else 1
    text = next((cell for cell in cells if _seconds(cell) is None), "")
    return Annotation(times[0] / scale, times[1] / scale, row[0] if first else "", text)


def _follow_a_participant(cells: list[str]) -> bool:
    """Whether the whole number before these cells is a participant's, and not a time in milliseconds."""
    numbers = [int(cell) for cell in cells[:3] if cell.isdecimal()]
    return not cells[0].isdecimal() or (len(numbers) == 3 and numbers[1] - numbers[0] == numbers[2])


def _from_eaf(data: bytes) -> list[Annotation]:
    if b"<!ENTITY" in data.replace(b"\0", b""):
        raise InputError("an ELAN file declares no entities")
    try:
        root = ElementTree.fromstring(data)
        slots = {slot.get("TIME_SLOT_ID"): slot.get("TIME_VALUE", "") for slot in root.iter("TIME_SLOT")}
        annotations = [
            Annotation(
                int(slots[found.get("TIME_SLOT_REF1")]) / 1000,
                int(slots[found.get("TIME_SLOT_REF2")]) / 1000,
                tier.get("TIER_ID", ""),
                (found.findtext("ANNOTATION_VALUE") or "").strip(),
            )
            for tier in root.iter("TIER")
            for found in tier.iter("ALIGNABLE_ANNOTATION")
            if slots[found.get("TIME_SLOT_REF1")] and slots[found.get("TIME_SLOT_REF2")]
        ]
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"this is not a whole ELAN file ({error})") from None
    if root.tag != "ANNOTATION_DOCUMENT":
        raise InputError("this is not an ELAN file")
    empty = [tier.get("TIER_ID", "") for tier in root.iter("TIER") if not len(tier)]
    return annotations + [Annotation(0.0, 0.0, name, "no") for name in empty]
