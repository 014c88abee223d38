import csv
import math
import resource
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from fog_ros.cli.main import main
from fog_ros.core.errors import InputError
from fog_ros.core.foot import STRIDE
from fog_ros.core.imu import BIN_NS, NS_PER_S
from fog_ros.core.person import (
    FROZEN,
    NOT_FROZEN,
    STATE_ROW,
    UNKNOWN,
    WARNING,
    CueChange,
    Episode,
    StateBatch,
    Verdicts,
)
from fog_ros.journal import schema
from fog_ros.journal.journal import Journal
from fog_ros.journal.queries import read_journal

NOON = 1_735_732_800 * NS_PER_S  # 2025-01-01 12:00 UTC


def strides(count, first=0):
    table = np.zeros(count, STRIDE)
    random = np.random.default_rng(first)
    for name in STRIDE.names:
        table[name] = random.integers(0, 2 if table[name].dtype == bool else 4, table[name].shape)
    table["start_ns"] = NOON + (first + np.arange(count)) * NS_PER_S
    table["stride_length_m"] = random.uniform(0.2, 1.5, count)
    table["min_clearance_m"] = np.nan
    return table


def states(values, episodes=(), cues=()):
    rows = np.zeros(len(values), STATE_ROW)
    rows["stamp_ns"], rows["state"] = NOON + np.arange(len(values)) * BIN_NS + 1, values
    return StateBatch(rows, tuple(episodes), tuple(cues))


def written(path, *batches, person="ann"):
    with closing(Journal(path)) as journal:
        for batch in batches:
            if isinstance(batch, StateBatch):
                journal.add_states(person, batch)
            else:
                journal.add_strides(person, "left", batch)
            journal.commit()
    return path


def test_every_field_of_a_stride_comes_back(tmp_path):
    table = strides(20)
    with read_journal(written(tmp_path / "j.sqlite", table, table[5:])) as journal:
        back = journal.strides("ann", "left")
        assert len(journal.strides("ann", "right")) == len(journal.strides("bob", "left")) == 0
        assert len(journal.strides("ann", "left", (NOON + 5 * NS_PER_S, NOON + 8 * NS_PER_S))) == 3
    for name in STRIDE.names:
        np.testing.assert_array_equal(back[name], table[name], name)


def test_episodes_cues_and_minutes_come_back(tmp_path):
    episode = Episode(np.int64(NOON), NOON + 5, NOON + 2, 0.9, "akinetic", "why", "door'); --", 1.5, 2.5)
    cue = CueChange(NOON, np.True_, 100.0, "frozen")
    batch = states([NOT_FROZEN] * 500 + [FROZEN] * 150 + [WARNING] * 20 + [UNKNOWN] * 30, [episode], [cue])
    halves = StateBatch(batch.rows[:555]), StateBatch(batch.rows[555:], batch.episodes, batch.cues)
    with read_journal(written(tmp_path / "j.sqlite", *halves)) as journal:
        assert journal.people() == ["ann"]
        assert journal.span("ann") == (NOON, NOON + 120 * NS_PER_S)
        assert journal.span("bob") is None
        assert (journal.episodes("ann"), journal.cues("ann")) == ([episode], [cue])
        assert journal.minutes("ann").tolist() == [(NOON, 60, 10, 0), (NOON + 60 * NS_PER_S, 7, 5, 3)]


def test_an_unknown_position_stays_unknown(tmp_path):
    path = written(tmp_path / "j.sqlite", states([], [Episode(NOON, NOON, NOON, 1.0, "", "")]))
    with read_journal(path) as journal:
        assert math.isnan(journal.episodes("ann")[0].x_m)


def test_what_was_committed_survives_a_kill(tmp_path):
    script = """
import os, sys, numpy as np
from pathlib import Path
from fog_ros.core.foot import STRIDE
from fog_ros.journal.journal import Journal
journal, table = Journal(Path(sys.argv[1])), np.zeros(1, STRIDE)
for count in range(1, 10**6):
    table["start_ns"] = count
    journal.add_strides("ann", "left", table)
    journal.commit()
    print(count, flush=True)
"""
    path = tmp_path / "j.sqlite"
    with subprocess.Popen([sys.executable, "-c", script, path], stdout=subprocess.PIPE) as writer:
        for _ in range(300):
            writer.stdout.readline()
        writer.send_signal(signal.SIGKILL)
        committed = 300 + len(writer.stdout.readlines())
    with read_journal(path) as journal:
        assert len(journal.strides("ann", "left")) - committed in (0, 1)
    written(path, strides(1))


def test_rows_wait_out_a_full_disk(tmp_path):
    path = tmp_path / "j.sqlite"
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with closing(Journal(path)) as journal:
        journal.add_strides("ann", "left", strides(3))
        journal.commit()
        journal.add_strides("ann", "left", strides(2000, first=3))
        journal.add_states("ann", states([FROZEN] * 10))
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
        try:
            with pytest.raises(OSError, match="disk"):
                journal.commit()
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        with read_journal(path) as reader:
            assert len(reader.strides("ann", "left")) == 3
        journal.commit()
    with read_journal(path) as reader:
        assert len(reader.strides("ann", "left")) == 2003
        assert reader.minutes("ann")["frozen_s"].tolist() == [1.0]


def test_an_older_journal_is_read_as_it_is_upgraded_by_its_writer_and_a_newer_one_refused(
    tmp_path, monkeypatch
):
    path = tmp_path / "j.sqlite"
    with monkeypatch.context() as first_release, closing(sqlite3.connect(path)) as database, database:
        first_release.setattr(schema, "MIGRATIONS", schema.MIGRATIONS[:1])
        schema.migrate(database, path)
        database.execute("INSERT INTO minutes VALUES ('ann', ?, 60, 6, 0)", [NOON])
    before = path.read_bytes()
    for _ in ("as it is", "upgraded"):
        with read_journal(path) as journal:
            assert journal.minutes("ann").tolist() == [(NOON, 60, 6, 0)]
            assert journal.episodes("ann", hindsight=True) == []
        assert before in (None, path.read_bytes())
        before = None
        Journal(path).close()
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (2,)
        database.execute("PRAGMA user_version = 3")
    with pytest.raises(InputError, match="version 3"):
        Journal(path)
    with pytest.raises(InputError, match="version 3"), read_journal(path):
        pass


def test_hindsight_is_kept_beside_the_live_decision(tmp_path):
    live, later = (
        Episode(NOON + k, NOON + NS_PER_S, NOON + k, 0.5, "akinetic", "", "door", 1, 2) for k in (1, 2)
    )
    batch = states([FROZEN, NOT_FROZEN, NOT_FROZEN, UNKNOWN], [live])
    judged = states([FROZEN, FROZEN, NOT_FROZEN, UNKNOWN]).rows
    path = written(tmp_path / "j.sqlite", replace(batch, hindsight=Verdicts(judged, (later,))))
    with read_journal(path) as journal:
        assert (journal.episodes("ann"), journal.episodes("ann", hindsight=True)) == ([live], [later])
        assert journal.minutes("ann").tolist() == [(NOON, 0.3, 0.1, 0.1)]
        assert list(journal.rows("minutes_hindsight", ["known_s", "frozen_s"], "ann")) == [(0.3, 0.2)]


def test_other_files_are_refused_and_left_alone(tmp_path):
    text, other = tmp_path / "notes.txt", tmp_path / "other.db"
    text.write_text("not a database, but long enough to have a header" * 10)
    with closing(sqlite3.connect(other)) as database:
        database.execute("CREATE TABLE things (name)")
    for path in (text, other):
        before = path.read_bytes()
        with pytest.raises(InputError, match="journal"):
            Journal(path)
        assert main(["export", str(path), "--out", str(tmp_path / "out")]) == 2
        assert path.read_bytes() == before


def test_the_export_keeps_text_as_text(tmp_path):
    episode = Episode(NOON, NOON + 1_500_000_000, NOON, 0.5, "akinetic", 'a,"b"\nc', "=1+1 Küche", -1.25)
    path = written(tmp_path / "j.sqlite", strides(4), states([FROZEN], [episode]))
    written(path, strides(1), person="bob")
    command = ["export", str(path), "--out", str(tmp_path / "out"), "--person", "ann"]
    assert main(command) == 0
    with (tmp_path / "out" / "episodes.csv").open(encoding="utf-8-sig", newline="") as file:
        (row,) = csv.DictReader(file)
    assert (row["place"], row["evidence"], row["x_m"], row["y_m"]) == ("'=1+1 Küche", 'a,"b"\nc', "-1.25", "")
    assert row["end_utc"] == "2025-01-01T12:00:01.500Z"
    assert len((tmp_path / "out" / "strides.csv").read_text().splitlines()) == 1 + 4
    assert main(command) == 2
