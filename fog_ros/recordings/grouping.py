"""Sorts the files and folders that a user names into recordings."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from fog_ros.core.errors import InputError
from fog_ros.recordings.formats import SUFFIXES, is_bag_folder, open_reader
from fog_ros.recordings.placement import side_of, without_side
from fog_ros.recordings.reader import NotARecording
from fog_ros.recordings.recording import ROLES, ReadOptions


def find_recordings(paths: Sequence[Path], options: ReadOptions) -> tuple[list[list[Path]], list[Path]]:
    """The files of each recording, and the tables in folders that were skipped as holding no samples."""
    files, skipped = [], []
    for path in map(Path, paths):
        if not path.exists():
            raise InputError(f"{path}: no such file or folder")
        if not path.is_dir() or is_bag_folder(path):
            files.append(path)
            continue
        found = {file: _holds_samples(file, options) for file in _candidates(path)}
        if not any(found.values()):
            raise InputError(f"{path}: there is no recording in this folder")
        files += [file for file in found if found[file]]
        skipped += [file for file in found if not found[file]]
    return _paired(list({file.resolve(): file for file in files}.values()), options), skipped


def _candidates(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if path.name.lower().startswith((".", "~$", "readme", "license", "licence", "notice")):
            continue
        if is_bag_folder(path) or (
            path.is_file() and SUFFIXES & {suffix.lower() for suffix in path.suffixes[-2:]}
        ):
            yield path
        elif path.is_dir() and not path.is_symlink():
            yield from _candidates(path)


def _holds_samples(path: Path, options: ReadOptions) -> bool:
    """True also for a damaged file, so that its fault is reported when its turn comes."""
    try:
        open_reader(path, options)
    except (InputError, OSError) as error:
        return not isinstance(error, NotARecording)
    return True


def _paired(files: list[Path], options: ReadOptions) -> list[list[Path]]:
    """Files whose names differ only in the side, or in the names given for the sensors, belong together."""
    named = {role: name for role in ROLES if (name := getattr(options, role))}
    groups: dict[tuple[Path, str], list[tuple[str | None, Path]]] = {}
    for file in files:
        role, key = side_of(file.name), without_side(file.name)
        for named_role, name in named.items():
            if Path(name).name.lower() in file.name.lower():
                role, key = named_role, re.sub(re.escape(Path(name).name), "", file.name, flags=re.IGNORECASE)
        groups.setdefault((file.parent, key) if role else (file, ""), []).append((role, file))
    recordings = []
    for group in groups.values():
        roles, members = zip(*group, strict=True)
        together = len(set(roles)) == len(roles) > 1 and all(
            _has_one_sensor(file, options) for file in members
        )
        recordings += [list(members)] if together else [[file] for file in members]
    return recordings


def _has_one_sensor(path: Path, options: ReadOptions) -> bool:
    try:
        return len(open_reader(path, options).names) == 1
    except (InputError, OSError):
        return True
