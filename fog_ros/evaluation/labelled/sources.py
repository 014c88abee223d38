"""Which recordings there are, whose each is, and where its labels are."""

import csv
import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from fog_ros.core.errors import InputError
from fog_ros.evaluation.labelled.labels import SUFFIXES, cut_name, read_freezes, read_rows
from fog_ros.recordings.reading import recording_name

MANIFEST = "manifest.csv"

Intervals = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Source:
    paths: tuple[Path, ...]
    name: str
    subject: str
    freezes_s: Intervals | None = None  # from the first sample; None if the labels are in a column
    fault: str = ""  # why it cannot be used
    cohort: str = ""


def labelled_sources(
    groups: Sequence[Sequence[Path]], labels: Path | None, tier: str | None, inputs: Sequence[Path] = ()
) -> list[Source]:
    """`labels` is one table for all recordings, or a folder with a file named after each.

    A recording's cohort is the folder among `inputs` that holds it, or else its own folder.
    """
    names = [recording_name(paths) for paths in groups]
    counts, sources = Counter(names), []
    table = None if labels is None or labels.is_dir() else _by_recording(labels, tier, names)
    manifest = cache(_manifest)
    for paths, name in zip(groups, names, strict=True):
        subject = manifest(paths[0].parent).get(name) or _subject_from(name, paths[0], counts[name] > 1)
        shown = f"{paths[0].absolute().parent.name}/{name}" if counts[name] > 1 else name
        freezes, fault = None, ""
        try:
            if labels is not None and counts[name] > 1:
                raise InputError(f"several recordings are named {name}, so labels cannot be matched to it")
            if table is not None:
                freezes = table.get(name, ())
            elif labels is not None:
                freezes = _from_folder(labels, name, tier, paths)
        except InputError as error:
            fault = str(error)
        sources.append(Source(tuple(paths), shown, subject, freezes, fault, _cohort(paths[0], inputs)))
    return sources


def _cohort(path: Path, inputs: Sequence[Path]) -> str:
    parents = Path(os.path.abspath(path)).parents
    given = (folder for each in inputs if (folder := Path(os.path.abspath(each))) in parents)
    return next(given, parents[0]).name


def _subject_from(name: str, path: Path, by_folder: bool) -> str:
    """s4_v9_w01 is s4's, S07R02 is S07's, and 11-2 is 11's; a name that recurs is its folder's."""
    if by_folder:
        return path.absolute().parent.name
    found = re.match(r"[^\W\d_]+[-_]?\d+|[^\W_]+", name)
    return found.group() if found else name


def _manifest(folder: Path) -> dict[str, str]:
    path = folder / MANIFEST
    if not path.is_file():
        return {}
    try:
        header, *rows = read_rows(path.read_bytes()) or [[]]
    except (OSError, csv.Error) as error:
        raise InputError(f"cannot read {path}: {error}") from None
    columns = [name.lower() for name in header]
    if not {"file", "subject"} <= set(columns):
        raise InputError(f"{path} needs the columns file and subject")
    named = (dict(zip(columns, row, strict=False)) for row in rows)
    return {cut_name(row.get("file", "")): row.get("subject", "") for row in named}


def _by_recording(path: Path, tier: str | None, names: list[str]) -> dict[str, Intervals]:
    freezes = read_freezes(path, tier)
    if not path.stat().st_size:
        raise InputError(f"{path} is empty; a table without freezes still has the header onset_s,end_s")
    if tier is not None and not freezes:
        raise InputError(f"{path} has no freeze on a tier named {tier!r}")
    if len(names) > 1 and not all(freeze.recording for freeze in freezes):
        raise InputError(f"{path} needs a column 'recording', as it labels {len(names)} recordings")
    table: dict[str, Intervals] = {}
    for freeze in freezes:
        name = freeze.recording or names[0]
        table[name] = (*table.get(name, ()), (freeze.start_s, freeze.end_s))
    if table and not table.keys() & set(names):
        raise InputError(f"{path} labels {next(iter(table))} and others, but none of the recordings given")
    return table


def _from_folder(folder: Path, name: str, tier: str | None, own: Sequence[Path]) -> Intervals:
    files = [
        path
        for path in sorted(folder.iterdir())
        if cut_name(path.name) == name
        and path.suffix.lower() in SUFFIXES
        and path.resolve() not in map(Path.resolve, own)
    ]
    if len(files) != 1:
        raise InputError(
            f"{folder} must hold one label file for {name}, such as {name}.eaf; it has {len(files)}"
        )
    return tuple((freeze.start_s, freeze.end_s) for freeze in read_freezes(files[0], tier))
