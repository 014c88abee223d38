"""What release d434713 stored of freezing still opens, and still means the same."""

import shutil

import numpy as np
import pytest

import fog_ros
from fog_ros.cli.main import main
from report.pages import text_of
from shared_data import released


def copied(name, tmp_path):
    shutil.copytree(released(name), tmp_path / name, copy_function=shutil.copyfile)
    (tmp_path / name).chmod(0o755)
    return tmp_path / name


def test_its_defaults_give_its_results_to_the_digit():
    then = fog_ros.load_results(released("replay"))
    now = fog_ros.analyze(released("replay/bag"), config=released("defaults.yaml"))
    for column in then.pfog.dtype.names:
        np.testing.assert_array_equal(now.pfog[column], then.pfog[column])
    assert repr(now.episodes.tolist()) == repr(then.episodes.tolist())
    assert now.episodes_hindsight is then.episodes_hindsight is None


@pytest.mark.parametrize(("bag", "episodes"), [("replay/bag", 1), ("home_bag", 2)])
def test_the_default_method_finds_the_freezes_in_its_bags(bag, episodes):
    results = fog_ros.analyze(released(bag))
    assert len(results.episodes) == len(results.episodes_hindsight) == episodes


def test_its_model_and_its_tuned_config_bring_their_method():
    for given in (
        {"settings": {"freezing.model_file": str(released("model.json"))}},
        {"config": released("tuned/tuned.yaml")},
    ):
        freezing = fog_ros.analyze(released("replay/bag"), **given).summary["freezing"]
        assert (freezing["method"], freezing["episodes"]) == ("hybrid", 1)


@pytest.mark.parametrize(("name", "words"), [("replay", "detected once"), ("scores", "AUROC, pooled")])
def test_its_results_are_drawn(tmp_path, name, words):
    assert main(["report", str(copied(name, tmp_path))]) == 0
    assert words in text_of(tmp_path / name)
    assert "in hindsight," not in text_of(tmp_path / name)


def test_its_journal_is_drawn_and_exported(tmp_path):
    journal = str(copied("site", tmp_path) / "journal.sqlite")
    assert main(["report", journal, "--out", str(tmp_path / "page")]) == 0
    assert "detected once" in text_of(tmp_path / "page")
    assert main(["export", journal, "--out", str(tmp_path / "tables")]) == 0
    assert len((tmp_path / "tables" / "strides.csv").read_text().splitlines()) == 1 + 45
