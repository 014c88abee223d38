import csv

import numpy as np

from fog_ros import load_results
from fog_ros.core.person import FROZEN, NOT_FROZEN, STATE_ROW, UNKNOWN, WARNING, Episode, StateBatch
from fog_ros.core.provenance import Source
from fog_ros.results.writer import ResultWriter
from fog_ros.settings.config import Config

ORIGIN_NS = 1_700_000_000 * 10**9


def write(folder, batch):
    writer = ResultWriter(folder, Source("walk", ("right",), ORIGIN_NS), Config(), with_timeline=False)
    writer.add_states(batch)
    writer.close(complete=True)


def test_unknown_is_empty_and_does_not_count_as_time_not_frozen(tmp_path):
    rows = np.zeros(4, STATE_ROW)
    rows["stamp_ns"] = ORIGIN_NS + np.arange(1, 5) * 10**8
    rows["state"], rows["probability"] = [UNKNOWN, NOT_FROZEN, WARNING, FROZEN], [np.nan, 0.1, 0.4, 0.9]
    episode = Episode(*rows["stamp_ns"][[2, 3, 3]].tolist(), 0.9, "akinetic", "")
    write(tmp_path, StateBatch(rows, (episode,)))
    lines = (tmp_path / "pfog.csv").read_text().splitlines()
    assert lines[1:] == [
        "0.100000,,,,",
        "0.200000,0.10000,0,,",
        "0.300000,0.40000,0,,",
        "0.400000,0.90000,1,,",
    ]
    assert load_results(tmp_path).summary["freezing"]["percent_time_frozen"] == 33.33


def test_a_places_name_stays_text(tmp_path):
    place = '=HYPERLINK("x"),\nbanana'
    episode = Episode(ORIGIN_NS, ORIGIN_NS + 10**9, ORIGIN_NS, 0.9, "akinetic", "why", place)
    write(tmp_path, StateBatch(np.zeros(0, STATE_ROW), (episode,)))
    with (tmp_path / "episodes.csv").open(newline="") as file:
        (row,) = csv.DictReader(file)
    assert (row["place"], row["x_m"]) == ("'" + place, "")
