"""Stride accuracy on four public data sets, with one set of defaults, beside gaitmap 2.6.

Usage: python benchmarks/gait_accuracy.py DATA_FOLDER --gaitmap PYTHON
"""

import argparse
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat
from scipy.signal import resample_poly
from scipy.spatial.transform import Rotation

from fog_ros.core.imu import FEET, NS_PER_S, Floats, ImuBatch, Table
from fog_ros.evaluation.gait.reference import NUMBERS, REFERENCE, read_reference
from fog_ros.evaluation.gait.scores import match_strides, score_strides
from fog_ros.gait.chain import FootChain
from fog_ros.pipeline import gait_batches
from fog_ros.recordings.reading import open_recording
from fog_ros.recordings.recording import ReadOptions
from fog_ros.settings.config import Config
from gaitmap_runner import Gaitmap, add_gaitmap_option

EXAMPLE_HZ, PYSHOE_HZ, VOISARD_HZ, OPENSHOE_HZ = 204.8, 200.0, 100.0, 250.0
NOT_RUN = "–"

Row = tuple[str, str, str]  # the measure, ours and gaitmap's


@dataclass(frozen=True)
class Foot:
    """One foot through the default pipeline."""

    samples: Floats  # (n, 6), cleaned
    first_ns: int
    origin_ns: int  # of the recording
    strides: Table
    stances: Table


def analyse(paths: list[Path], rate_hz: float | None = None) -> dict[str, Foot]:
    recording, batches = open_recording(paths, ReadOptions(rate_hz=rate_hz)), {}
    for foot, batch in gait_batches(recording, Config()):
        batches.setdefault(foot, []).append(batch)
    return {
        foot: Foot(
            np.vstack([np.hstack([batch.imu.accel, batch.imu.gyro]) for batch in parts]),
            next(int(batch.imu.stamp_ns[0]) for batch in parts if len(batch.imu)),
            recording.origin_ns,
            np.concatenate([batch.strides for batch in parts]),
            np.concatenate([batch.stances for batch in parts]),
        )
        for foot, parts in batches.items()
    }


def _as_strides(rows: Floats, first_ns: int) -> Table:
    toe_off, contact = (first_ns + np.round(rows[:, :2].T * NS_PER_S)).astype(np.int64)
    return np.rec.fromarrays(
        [toe_off, contact, rows[:, 2]], names="toe_off_ns,initial_contact_ns,stride_length_m"
    )


def _distance(positions: Floats, rate_hz: float, start_s: Floats, end_s: Floats) -> Floats:
    start, end = (np.minimum(np.round(s * rate_hz).astype(int), len(positions) - 1) for s in (start_s, end_s))
    return np.linalg.norm(positions[end, :2] - positions[start, :2], axis=1)


def _example_figures(scores: Mapping[str, Any], length_rmse_m: float) -> list[str]:
    agreement = scores["agreement"]
    return [
        f"{100 * length_rmse_m:.1f} cm",
        f"{scores['f1']:.3f}",
        f"{1e3 * agreement['toe_off_s']['sd']:.1f} ms",
        f"{1e3 * agreement['initial_contact_s']['sd']:.1f} ms",
        f"{1e3 * agreement['swing_time_s']['rmse']:.1f} ms",
    ]


def example(folder: Path, gaitmap: Gaitmap | None) -> Iterator[Row]:
    reference = read_reference(folder / "reference_strides.csv")
    feet = analyse([folder / "imu_sample.csv.gz"], EXAMPLE_HZ)
    scores = score_strides(
        {name: foot.strides for name, foot in feet.items()}, reference, feet["left"].origin_ns
    )
    ours = _example_figures(scores, scores["agreement"]["stride_length_m"]["rmse"])
    theirs = [NOT_RUN] * len(ours)
    if gaitmap:
        samples, errors = {name: foot.samples for name, foot in feet.items()}, []
        for name, positions in gaitmap.run("positions", samples, EXAMPLE_HZ).items():
            own = reference[reference["foot"] == name]
            errors.extend(
                _distance(positions, EXAMPLE_HZ, own["start_s"], own["end_s"]) - own["stride_length_m"]
            )
        found = {
            name: _as_strides(rows, 0) for name, rows in gaitmap.run("strides", samples, EXAMPLE_HZ).items()
        }
        theirs = _example_figures(score_strides(found, reference, 0), np.sqrt(np.mean(np.square(errors))))
    measures = [
        f"length RMSE, {scores['matched']} strides",
        "stride F1",
        "toe-off SD",
        "contact SD",
        "swing time RMSE",
    ]
    yield from zip(measures, ours, theirs, strict=True)


def pyshoe(folder: Path, gaitmap: Gaitmap | None) -> Iterator[Row]:
    """Both systems are measured between our stances."""
    feet = {path.stem: analyse([path])["right"] for path in sorted(folder.glob("*.mat"))}
    samples = {name: foot.samples for name, foot in feet.items()}
    positions = gaitmap.run("positions", samples, PYSHOE_HZ) if gaitmap else {}
    ours, theirs, covered_m, path_m = [], [], 0.0, 0.0
    for name, foot in feet.items():
        truth = loadmat(folder / f"{name}.mat")["gt"]
        borders = [(foot.strides[border] - foot.first_ns) / NS_PER_S for border in ("start_ns", "end_ns")]
        lengths = _distance(truth, PYSHOE_HZ, *borders)
        ours.append(np.abs(foot.strides["stride_length_m"] - lengths))
        if gaitmap:
            theirs.append(np.abs(_distance(positions[name], PYSHOE_HZ, *borders) - lengths))
        covered_m += lengths.sum()
        path_m += np.linalg.norm(np.diff(truth[::20, :2], axis=0), axis=1).sum()  # at 10 Hz: markers jitter
    yield (
        f"length MAE, {sum(map(len, ours))} strides",
        *(
            f"{100 * np.concatenate(errors).mean():.1f} cm" if errors else NOT_RUN
            for errors in (ours, theirs)
        ),
    )
    yield (
        f"length MAE, worst of {len(feet)} trials",
        *(f"{100 * max(map(np.mean, errors)):.1f} cm" if errors else NOT_RUN for errors in (ours, theirs)),
    )
    yield "share of the path that the strides cover", f"{100 * covered_m / path_m:.0f} %", NOT_RUN


def _f1(strides: Mapping[str, Table], feet: Mapping[str, Foot], swings: Mapping[str, Floats]) -> str:
    matched = total = 0
    for name, found in strides.items():
        reference = np.zeros(len(swings[name]), REFERENCE)
        reference[list(NUMBERS)] = np.nan
        reference["toe_off_s"], reference["initial_contact_s"] = swings[name].T
        middle_ns = found["toe_off_ns"] // 2 + found["initial_contact_ns"] // 2
        matched += len(match_strides((middle_ns - feet[name].origin_ns) / NS_PER_S, reference)[0])
        total += len(found) + len(reference)
    return f"{2 * matched / total:.3f}"


def voisard(folder: Path, gaitmap: Gaitmap | None) -> Iterator[Row]:
    feet, swings = {}, {}
    for path in sorted(folder.glob("*.json")):
        events, files = json.loads(path.read_text()), [folder / f"{path.stem}_{f}.txt" for f in ("lf", "rf")]
        first_packet = min(np.loadtxt(file, skiprows=2, max_rows=1)[0] for file in files)
        for side, foot in analyse(files).items():
            feet[path.stem + side] = foot
            swings[path.stem + side] = (
                np.array(events[f"{side.title()}FootEvents"]) - first_packet
            ) / VOISARD_HZ
    theirs = NOT_RUN
    if gaitmap:
        forward = {
            name: foot.samples * np.tile([-1, -1, 1], 2) for name, foot in feet.items()
        }  # x points back
        found = gaitmap.run("aligned_strides", forward, VOISARD_HZ)
        theirs = _f1(
            {name: _as_strides(rows, feet[name].first_ns) for name, rows in found.items()}, feet, swings
        )
    ours = _f1({name: foot.strides for name, foot in feet.items()}, feet, swings)
    yield f"stride F1, {sum(map(len, swings.values()))} strides", ours, theirs


def openshoe(folder: Path, gaitmap: Gaitmap | None) -> Iterator[Row]:
    feet = {path.parent.name: analyse([path])["right"] for path in sorted(folder.glob("*/data_inert.txt*"))}
    samples = {name: foot.samples for name, foot in feet.items()}
    ours = [foot.stances["position_m"] for foot in feet.values()]
    theirs = list(gaitmap.run("positions", samples, OPENSHOE_HZ).values()) if gaitmap else []
    errors = [[np.linalg.norm(path[-1, :2] - path[0, :2]) for path in paths] for paths in (ours, theirs)]
    for name, pick in (("median", np.median), ("worst", np.max)):
        yield (
            f"loop error, {name} of {len(feet)}",
            *(f"{pick(each):.2f} m" if each else NOT_RUN for each in errors),
        )


def _lengths(accel: Floats, gyro: Floats, rate_hz: float) -> Floats:
    return FootChain(Config()).process(ImuBatch.even(accel, gyro, rate_hz)).strides["stride_length_m"]


def invariance(folder: Path) -> Iterator[Row]:
    feet = analyse([folder / "imu_sample.csv.gz"], EXAMPLE_HZ)
    signals = [np.hsplit(feet[foot].samples, 2) for foot in FEET]
    lengths = np.concatenate([_lengths(accel, gyro, EXAMPLE_HZ) for accel, gyro in signals])
    distances = [
        sum(_lengths(turn.apply(accel), turn.apply(gyro), EXAMPLE_HZ).sum() for accel, gyro in signals)
        for turn in Rotation.from_quat(np.random.default_rng(0).normal(size=(20, 4)))
    ]
    change = np.abs(np.array(distances) / lengths.sum() - 1).max()
    yield "change in distance, worst of 20 mountings", f"{100 * change:.3f} %", NOT_RUN
    for rate_hz in (60, 128, 500):
        up, down = 5 * rate_hz, round(5 * EXAMPLE_HZ)
        found = np.concatenate(
            [
                _lengths(*(resample_poly(s, up, down, padtype="line") for s in foot), rate_hz)
                for foot in signals
            ]
        )
        figure = f"{len(found)}, {100 * (found.sum() / lengths.sum() - 1):+.1f} %"
        yield f"strides, and change in distance, at {rate_hz} Hz", figure, NOT_RUN


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "data", type=Path, help="holds gaitmap_example, pyshoe_vicon, voisard_healthy, openshoe"
    )
    add_gaitmap_option(parser)
    arguments = parser.parse_args()
    sets = {
        "gaitmap_example": example,
        "pyshoe_vicon": pyshoe,
        "voisard_healthy": voisard,
        "openshoe": openshoe,
    }
    if missing := [name for name in sets if not (arguments.data / name).is_dir()]:
        parser.error(f"{arguments.data} lacks {', '.join(missing)}")
    print("| data | measure | fog_ros | gaitmap |\n|---|---|---|---|")
    tables = [(name, rows(arguments.data / name, arguments.gaitmap)) for name, rows in sets.items()]
    for name, rows in [*tables, ("gaitmap_example", invariance(arguments.data / "gaitmap_example"))]:
        for row in rows:
            print("|", " | ".join([name, *row]), "|", flush=True)


if __name__ == "__main__":
    main()
