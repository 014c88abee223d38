"""Accuracy of the home's stages: `python benchmarks/home_accuracy.py [--broad FOLDER] [PART...]`.

All but the orientation filters are scored in simulation, from rendered depth and simulated IMUs through
the real tracker and foot chain. Nothing was tuned on the default seeds.
"""

import argparse
import math
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

import home_runs
from fog_ros.context.interpreter import Interpreter
from fog_ros.context.orientation import FILTERS
from fog_ros.context.situation import DEAD_RECKONING, NOT_LOCATED, TRACKED
from fog_ros.context.spatial import SpatialContext
from fog_ros.core.imu import FEET, NS_PER_S
from fog_ros.core.person import NOT_FROZEN, WARNING
from fog_ros.core.progress import progress
from fog_ros.freezing.stage import FreezingDetector
from fog_ros.settings.config import Config
from fog_ros.settings.freezing import FreezingSettings
from fog_ros.settings.localizer import LocalizerSettings
from fog_ros.simulation.kinematics import body_states
from fog_ros.simulation.sensors import Sensor
from home_runs import START_S, Run, times_s

DEFAULTS = LocalizerSettings()
FEET_WORN = {"both feet": FEET, "right foot": ("right",)}
RIGHT_PERSON_M = 0.35
SPOT_M = 0.25


def rms(values: Iterable[float]) -> float:
    return math.sqrt(np.nanmean(np.square(list(values))))


def heading(runs: list[Run]) -> None:
    def report(
        label: str, settings: LocalizerSettings, feet: tuple[str, ...], waists: list[Sensor | None]
    ) -> None:
        position, angle, located = [], [], 0
        for run, waist in zip(runs, waists, strict=True):
            poses, from_waist = run.poses(settings, feet, waist)
            distance, error = run.errors(poses)
            position += distance[[pose.status == TRACKED for pose in poses]].tolist()
            angle += error[np.isfinite(error) & (np.array(from_waist) == (waist is not None))].tolist()
            located += sum(pose.status != NOT_LOCATED for pose in poses)
        print(
            f"{label}: heading RMSE {rms(angle):.1f}°, "
            f"given for {len(angle) / located:.0%} of the located time"
        )
        if waists[0] is None:
            print(f"{label}: position RMSE {rms(position):.3f} m while tracked")

    for label, feet in FEET_WORN.items():
        report(f"{label}, any mounting", DEFAULTS, feet, [None] * len(runs))
    rng = np.random.default_rng(0)
    mountings: dict[str, list[Sensor | None]] = {
        "as expected": [Sensor()] * len(runs),
        "55° round the waist": [Sensor((0.0, 0.0, math.radians(55)))] * len(runs),
        "any way round": [Sensor.randomly_mounted(rng) for _ in runs],
    }
    for method in ("waist-compass", "waist-camera"):
        for name in FILTERS:
            for worn, waists in mountings.items():
                settings = LocalizerSettings.model_validate({"heading": method, "orientation_filter": name})
                if (method, worn) != ("waist-compass", "any way round"):
                    report(f"{method}, {name}, worn {worn}", settings, FEET, waists)


def identification(runs: list[Run]) -> None:
    """Many begin by turning on the spot, so the time is also given from when they leave it."""
    for label, feet in FEET_WORN.items():
        named_s, left_s, mistaken = [], [], 0
        for run in runs:
            poses, _ = run.poses(DEFAULTS, feet)
            time_s, seen = times_s(poses), np.array([pose.status == TRACKED for pose in poses])
            first = seen.argmax()
            right = run.errors(poses)[0][first] < RIGHT_PERSON_M
            mistaken += seen[first] and not right
            named_s.append(time_s[first] if seen[first] and right else math.inf)
            path = body_states(run.household.trial.script.body, time_s).position
            left_s.append(time_s[np.argmax(np.hypot(*(path - path[0]).T) > SPOT_M)])
        print(f"{label}: somebody else is named first in {mistaken} of {len(runs)} runs")
        for since, start_s in (("the first step", START_S), ("leaving the spot", np.array(left_s))):
            delays = np.array(named_s) - start_s
            print(
                f"{label}: the patient is named first, within 5 s of {since}, in "
                f"{np.count_nonzero(delays <= 5)} (median {np.median(delays):.1f} s)"
            )


def absence(runs: list[Run]) -> None:
    named = [[pose.status != NOT_LOCATED for pose in run.poses(DEFAULTS)[0]] for run in runs]
    print(
        f"patient out of sight, two others in view: "
        f"someone is named in {sum(map(any, named))} of {len(runs)} runs, "
        f"for {np.concatenate(named).mean():.1%} of the time"
    )


def dead_reckoning(runs: list[Run]) -> None:
    for label, feet in FEET_WORN.items():
        errors = []
        for run in runs:
            poses, _ = run.poses(DEFAULTS, feet)
            path = body_states(run.household.trial.script.body, times_s(poses)).position
            walked = np.cumsum(np.hypot(*np.diff(path, axis=0, prepend=path[:1]).T))
            last_seen = max((index for index, pose in enumerate(poses) if pose.status == TRACKED), default=0)
            index = int(np.searchsorted(walked, walked[last_seen] + 10))
            distance, angle = run.errors(poses)
            errors.append(
                (distance[index], angle[index])
                if poses[index].status == DEAD_RECKONING
                else (math.inf, math.nan)
            )
        distance, angle = np.array(errors).T
        print(
            f"{label}, 10 m after the last sighting: median {np.median(distance):.2f} m, "
            f"worst {distance.max():.2f} m, "
            f"within 0.5 m in {np.count_nonzero(distance <= 0.5)} of {len(runs)} runs; "
            f"heading RMSE {rms(angle):.1f}°"
        )


def context_gain(runs: list[Run]) -> None:
    config = Config(freezing=FreezingSettings(method="hybrid"))
    for label, with_context in (("gait alone", False), ("with context", True)):
        delays, false, warned, unfrozen, warnings = [], 0, 0, 0, 0
        for run in runs:
            rows, episodes = _interpret(run, config, with_context)
            time_s, freezes = rows["stamp_ns"] / NS_PER_S - 1, run.household.trial.freezes
            spans = [(each.detected_ns / NS_PER_S - 1, each.end_ns / NS_PER_S - 1) for each in episodes]
            for onset, end, _ in freezes:
                delays.append(
                    min(
                        (start - onset for start, stop in spans if start < end and stop > onset),
                        default=math.nan,
                    )
                )
                warned += (rows["state"][(time_s >= onset - 2) & (time_s < onset)] >= WARNING).any()
            false += sum(
                not any(start < end and stop > onset for onset, end, _ in freezes) for start, stop in spans
            )
            warnings += np.count_nonzero(rows["state"] == WARNING)
            unfrozen += np.count_nonzero(np.isin(rows["state"], (NOT_FROZEN, WARNING)))
        print(
            f"{label} ({config.freezing.method}): "
            f"{np.isfinite(delays).sum()} of {len(delays)} freezes found, "
            f"median delay {np.nanmedian(delays):.2f} s, {false} false episodes; "
            f"{warned} flagged in the 2 s before their onset; "
            f"warning for {warnings / unfrozen:.0%} of the unfrozen time"
        )


def _interpret(run: Run, config: Config, with_context: bool) -> tuple[np.ndarray, list]:
    """No doorway is drawn: passages come from the cameras' maps."""
    context = SpatialContext(
        config.context,
        run.household.layout.home.model_copy(update={"walls": (), "furniture": (), "doorways": {}}),
    )
    for camera, scene in run.maps.items():
        context.set_map(camera, scene)
    poses = iter(run.poses(DEFAULTS)[0] if with_context else ())
    detector, interpreter = (
        FreezingDetector(config.freezing, config.pfog, FEET),
        Interpreter(config.interpreter),
    )
    rows, episodes = [], []
    for batches in zip(*run.feet.values(), strict=True):
        for foot, batch in zip(FEET, batches, strict=True):
            state = interpreter.process(detector.process(foot, batch))
            rows.append(state.rows)
            episodes += state.episodes
            for episode in state.episodes:
                context.remember(episode.onset_ns, episode.x_m, episode.y_m, episode.kind)
        # As live, a row is decided before the context of its own bin is known.
        if (pose := next(poses, None)) and (found := context.process(pose)):
            interpreter.add_context(found)
    return np.concatenate(rows), episodes


def orientation_filters(folder: Path) -> None:
    import h5py

    for path in sorted(folder.glob("*.hdf5")):
        with h5py.File(path) as file:
            gyro, accel, mag, truth = (
                np.ascontiguousarray(file[name], float)
                for name in ("imu_gyr", "imu_acc", "imu_mag", "opt_quat")
            )
            counted = np.array(file["movement"], bool) & np.isfinite(truth).all(axis=1)
        reference = Rotation.from_quat(np.roll(truth[counted], -1, axis=1))
        for name, make in FILTERS.items():
            for field in (mag * 1e-6, None):
                estimate = Rotation.from_quat(make(2000 / 7).update(gyro, accel, field)[counted])
                _, _, z, w = (estimate * reference.inv()).as_quat().T
                tilt = np.degrees(2 * np.arccos(np.minimum(np.hypot(z, w), 1)))
                error = np.exp(2j * np.arctan2(z, w))
                # Without a magnetometer the heading is relative to where the movement begins.
                error = np.degrees(np.angle(error if field is not None else error / error[0]))
                print(
                    f"{path.stem}, {name}, {'without' if field is None else 'with'} magnetometer: "
                    f"heading RMSE {rms(error):.1f}°, inclination RMSE {rms(tilt):.1f}°"
                )


PARTS = {
    "heading": (home_runs.two_rooms, 12, heading),
    "identification": (home_runs.three_people, 100, identification),
    "absence": (partial(home_runs.three_people, patient_room=2), 40, absence),
    "dead-reckoning": (home_runs.leaving, 30, dead_reckoning),
    "context": (home_runs.daily_life, 12, context_gain),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--broad", type=Path, metavar="FOLDER", help="trials of the BROAD data set")
    parser.add_argument("--first-seed", type=int, default=1000)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()}")
    if arguments.broad:
        print("Orientation filters (real data)")
        orientation_filters(arguments.broad)
    for part in arguments.parts or PARTS:
        make, count, score = PARTS[part]
        runs = []
        with progress(count, part) as bar:
            for seed in range(arguments.first_seed, arguments.first_seed + count):
                runs.append(make(seed))
                bar.update()
        print(f"\n{part} (simulated, {count} runs)")
        score(runs)


if __name__ == "__main__":
    main()
