"""The tables of docs/freezing.md and docs/model-card.md: python benchmarks/freezing_accuracy.py DATA.

Everyone whom the shipped model was fitted on is scored by its fit that left them out. With --unseen-cohorts
it is fitted again without each cohort, which takes about a quarter of an hour.
"""

import argparse
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from fog_ros.cli.evaluate import score
from fog_ros.cli.labelled_input import add_labelled_input, read_walks, refitting_from
from fog_ros.evaluation.freezing.metrics import Figures
from fog_ros.evaluation.freezing.tables import GROUP_COLUMNS, group_cells
from fog_ros.evaluation.labelled.walks import Walk
from fog_ros.settings.config import Config

PATIENTS = ("oday2022", "ribeiro2022", "tdcsfog", "daphnet_runs")
FITTED = (*PATIENTS, "stroke_treadmill", "leg_daily", "waist_daily")
NEGATIVES = ("openshoe", "xio_ngimu", "gaitmap_example/imu_sample_healthy_stair_up.csv.gz")
# A random fifth of each cohort, drawn before the method was designed. No choice was made on their scores.
SET_ASIDE = {
    *("1", "r02", "r17", "r25", "r26", "r31", "d05", "m07", "m12", "b1", "b7", "f01", "f07", "f08"),
    *("t0e0908", "t13abfd", "t598953", "ta7a523", "tb84458", "tba5940", "tda9fc0", "tdc07c6"),
    *("o007", "o058", "o107", "o119", "o167", "o205", "o215"),
}


def parsed(*words: object) -> argparse.Namespace:
    parser = argparse.ArgumentParser()
    add_labelled_input(parser)
    return parser.parse_args(list(map(str, words)))


def never_fitted(data: Path, config: Config) -> list[Walk]:
    """Their licences allow scoring alone. The healthy adults' files have no column of labels."""
    variants = (("freeze-index", config.pfog),)
    walks, _ = read_walks(parsed(data / "orthopaedic"), config, variants)
    healthy = refitting_from(
        parsed(data, "--negatives", data / "voisard_healthy"), config, variants
    ).negatives()
    return walks + [
        replace(walk, cohort="voisard_healthy", subject="v" + walk.name.split("-")[0]) for walk in healthy
    ]


def show(title: str, rows: Iterable[tuple[str, Figures]], intervals: bool = False) -> None:
    print(f"\n## {title}\n\n| | people | {' | '.join(name for name, _, _ in GROUP_COLUMNS)} |")
    print("|---" * (len(GROUP_COLUMNS) + 2) + "|")
    for name, group in rows:
        pairs = zip(group_cells(group), group_cells(group, intervals=True), strict=True)
        cells = (f"{value} ({limits})" if intervals and limits else value for value, limits in pairs)
        print(f"| {name} | {group['people']} | {' | '.join(cells)} |", flush=True)


def named(groups: Sequence[Figures]) -> list[tuple[str, Figures]]:
    return [(f"{group['cohort']}, {group['place']}", group) for group in groups]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--unseen-cohorts", action="store_true")
    given, config = parser.parse_args(), Config()
    arguments = parsed(
        *(given.data / name for name in FITTED), "--negatives", *(given.data / name for name in NEGATIVES)
    )
    if given.unseen_cohorts:
        refitting = replace(refitting_from(arguments, config, None), folds="cohort")
        result = score("learned", read_walks(arguments, config, None)[0], refitting)
        show("Cohorts of which nobody was fitted on", named(result["groups"]))
        return
    walks = read_walks(arguments, config, (("freeze-index", config.pfog),))[0] + never_fitted(
        given.data, config
    )
    refitting = refitting_from(arguments, config, ())
    groups = score("learned", walks, refitting)["groups"]
    show("learned, everyone", named(groups), intervals=True)
    show("By trigger", [entry for group in groups for entry in group["triggers"].items()], intervals=True)
    for title, aside in (("learned, those it was designed on", False), ("learned, those set aside", True)):
        some = [walk for walk in walks if (walk.subject in SET_ASIDE) == aside]
        show(title, named(score("learned", some, refitting)["groups"]))
    for method in ("hybrid", "freeze-index"):
        show(method, named(score(method, walks, refitting)["groups"]))
    patients = score("learned", [walk for walk in walks if walk.cohort in PATIENTS], refitting)
    print("\n## Calibration, in patients\n")
    for name, result in (("live", patients), ("hindsight", patients["hindsight"])):
        pairs = zip(result["calibration"]["predicted"], result["calibration"]["observed"], strict=True)
        print(
            f"{name}: Brier score {result['pooled']['brier_score']:.3f};",
            *(f"{a:.2f}: {b:.2f}" for a, b in pairs),
            sep="  ",
        )


if __name__ == "__main__":
    main()
