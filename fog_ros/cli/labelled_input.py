"""What evaluate, train and tune share: their labelled recordings and the walks without freezes."""

import argparse
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from fog_ros.cli.input_options import add_input_options, group_inputs, read_options
from fog_ros.core.errors import InputError
from fog_ros.core.imu import FEET
from fog_ros.core.parallel import map_jobs
from fog_ros.core.progress import progress
from fog_ros.evaluation.labelled.sources import Source, labelled_sources
from fog_ros.evaluation.labelled.walks import Job, Variant, Walk, is_among, read_walk
from fog_ros.recordings.reading import recording_name
from fog_ros.recordings.recording import ReadOptions
from fog_ros.settings.config import Config
from fog_ros.training.everyday import everyday_walks
from fog_ros.training.hybrid.fitting import Background

Skipped = list[dict[str, str]]


def add_labelled_input(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="+", type=Path, metavar="INPUT", help="recordings, or folders of them"
    )
    parser.add_argument("--foot", choices=FEET, help="use this foot alone")
    parser.add_argument("--jobs", type=int, default=0, metavar="N", help="processes; by default one a core")
    group = parser.add_argument_group("labels")
    group.add_argument("--label-column", default="freeze_label", metavar="NAME", help="default: freeze_label")
    group.add_argument(
        "--labels",
        type=Path,
        metavar="PATH",
        help="a table of intervals or an ELAN file, or a folder with one for each recording",
    )
    group.add_argument("--tier", metavar="NAME", help="the ELAN tier that holds the freezes")
    group.add_argument(
        "--negatives",
        nargs="+",
        type=Path,
        default=[],
        metavar="INPUT",
        help="recordings with stops and turns but no freeze, for wherever a model is fitted",
    )
    add_input_options(parser)


def read_walks(
    arguments: argparse.Namespace, config: Config, variants: tuple[Variant, ...] = ()
) -> tuple[list[Walk], Skipped]:
    """One bad recording does not stop the rest."""
    options = read_options(arguments)
    groups = group_inputs(arguments.inputs, options)
    sources = labelled_sources(groups, arguments.labels, arguments.tier)
    results = _read(
        [Job(source, options, config, arguments.foot, variants) for source in sources], arguments.jobs
    )
    if unlabelled := [source.name for source in sources if source.freezes_s == ()]:
        print(f"fog-ros: {arguments.labels} gives no freeze for {', '.join(unlabelled)}", file=sys.stderr)
    walks = [result for result in results if isinstance(result, Walk)]
    skipped = [
        {"recording": source.name, "reason": result}
        for source, result in zip(sources, results, strict=True)
        if isinstance(result, str)
    ]
    if not walks:
        raise InputError(skipped[0]["reason"])
    for entry in skipped:
        print(f"fog-ros: skipped {entry['recording']}: {entry['reason']}", file=sys.stderr)
    return _without_copies(walks), skipped


def read_background(arguments: argparse.Namespace, config: Config) -> Background:
    options = ReadOptions()  # the input flags describe the labelled recordings
    groups = group_inputs(arguments.negatives, options)
    sources = [Source(tuple(paths), recording_name(paths), "", freezes_s=()) for paths in groups]
    real = []
    for result in _read([Job(source, options, config) for source in sources], arguments.jobs):
        if isinstance(result, str):
            raise InputError(f"{result} (--negatives takes no input flags: use fog-ros convert first)")
        real.append(result)
    require_gyroscopes(real, "hybrid")
    return Background(everyday_walks(config), real)


def require_gyroscopes(walks: Sequence[Walk], method: str) -> None:
    for walk in walks:
        if not walk.has_gyro and method != "freeze-index":
            raise InputError(
                f"{method} needs a gyroscope and {walk.name} has none; only freeze-index runs on it"
            )


def _without_copies(walks: Sequence[Walk]) -> list[Walk]:
    """A copy under another name would put one person on both sides of a split."""
    kept: dict[int, Walk] = {}
    sizes = Counter(walk.subject for walk in walks)
    for index, walk in sorted(enumerate(walks), key=lambda pair: -sizes[pair[1].subject]):
        original = next((other for other in kept.values() if is_among(walk, other.fingerprints)), None)
        if original is None:
            kept[index] = walk
        else:
            print(f"fog-ros: left out {walk.name}, as it repeats {original.name}", file=sys.stderr)
    return [kept[index] for index in sorted(kept)]


def _read(jobs: list[Job], processes: int) -> list[Walk | str]:
    results = []
    with progress(len(jobs), "reading") as bar:
        for result in map_jobs(read_walk, jobs, processes):
            results.append(result)
            bar.update()
    return results
