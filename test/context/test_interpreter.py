import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fog_ros.context.interpreter import Interpreter
from fog_ros.context.situation import Context
from fog_ros.core.imu import BIN_NS
from fog_ros.core.person import FREEZING_ROW, FROZEN, NOT_FROZEN, UNKNOWN, WARNING, Episode, FreezingBatch
from fog_ros.settings.interpreter import InterpreterSettings

THRESHOLD = 0.5


def at(row):
    return (row + 10) * BIN_NS


def gait_verdict(probability, cadence=np.nan):
    """Rows and episodes as a plain threshold gives them."""
    probability = np.asarray(probability, float)
    rows = np.zeros(len(probability), FREEZING_ROW)
    rows["stamp_ns"], rows["probability"], rows["cadence_steps_min"] = (
        at(np.arange(len(rows))),
        probability,
        cadence,
    )
    frozen = probability > THRESHOLD
    rows["state"] = np.select([frozen, np.isnan(probability)], [FROZEN, UNKNOWN], NOT_FROZEN)
    episodes = {}
    for start, stop in np.flatnonzero(np.diff(frozen, prepend=False, append=False)).reshape(-1, 2).tolist():
        rows["onset_ns"][start:stop] = at(start - 1)
        end = min(stop, len(rows) - 1)
        episodes[end] = Episode(
            at(start - 1), at(end), at(start), float(probability[start:stop].max()), "trembling", "Shaking."
        )
    return rows, episodes


def interpret(probability, contexts=(), cadence=np.nan, cuts=(), **settings):
    rows, episodes = gait_verdict(probability, cadence)
    interpreter = Interpreter(InterpreterSettings(**settings))
    for context in contexts:
        interpreter.add_context(context)
    edges = [0, *sorted(cut % len(rows) for cut in cuts), len(rows)]
    batches = [
        interpreter.process(
            FreezingBatch(
                rows=rows[start:stop],
                episodes=tuple(episode for row, episode in episodes.items() if start <= row < stop),
                last=stop == len(rows),
                threshold=THRESHOLD,
            )
        )
        for start, stop in pairwise(edges)
    ]
    return (
        np.concatenate([batch.rows for batch in batches]),
        [episode for batch in batches for episode in batch.episodes],
        [cue for batch in batches for cue in batch.cues],
    )


def doorway(rows, probability=0.4, odds_ratio=16.0):
    return [Context(at(row), probability, odds_ratio, ("doorway",), "kitchen door", 1.0, 2.0) for row in rows]


def switches(cues):
    return [((cue.stamp_ns - at(0)) // BIN_NS, cue.active, cue.reason) for cue in cues]


runs = st.lists(
    st.tuples(st.sampled_from([0.0, 0.1, 0.2, 0.3, 0.45, 0.9, math.nan]), st.integers(1, 30)),
    min_size=1,
    max_size=12,
)


def expand(runs):
    return [value for value, count in runs for _ in range(count)]


@given(runs)
def test_without_context_the_gait_passes_through(runs):
    gait, gait_episodes = gait_verdict(expand(runs))
    rows, episodes, _ = interpret(expand(runs))
    for column in ("stamp_ns", "probability", "onset_ns", "state"):
        np.testing.assert_array_equal(rows[column], gait[column])
    assert np.isnan(rows["context_probability"]).all()
    assert repr(episodes) == repr(list(gait_episodes.values()))


@given(runs, st.lists(st.integers(0, 400)), st.integers(0, 100), st.integers(0, 100))
def test_chunking_changes_nothing_and_context_hides_no_freeze(runs, cuts, first, count):
    probability, contexts = expand(runs), doorway(range(first, first + count))
    cadence = 80.0 + np.arange(len(probability)) % 37
    rows, episodes, cues = interpret(probability, contexts, cadence)
    cut_rows, cut_episodes, cut_cues = interpret(probability, contexts, cadence, cuts)
    assert (rows.tobytes(), repr(episodes), cues) == (cut_rows.tobytes(), repr(cut_episodes), cut_cues)
    gait, gait_episodes = gait_verdict(probability)
    assert (rows["state"][gait["state"] == FROZEN] == FROZEN).all()
    assert (rows["state"] == UNKNOWN).tolist() == np.isnan(probability).tolist()
    assert [each.end_ns for each in episodes if each.kind == "trembling"] == [
        each.end_ns for each in gait_episodes.values()
    ]
    assert [cue.active for cue in cues] == [True, False] * (len(cues) // 2)


def test_context_alone_warns_and_never_declares():
    rows, episodes, cues = interpret([0.2] * 50, doorway(range(50), 1.0, 1e9))
    assert set(rows["state"]) == {WARNING}
    assert episodes == cues == []


def test_context_multiplies_the_odds_and_brings_the_detection_forward():
    rows, (episode,), cues = interpret(
        [0.0] * 5 + [0.3] * 5 + [0.9] * 5 + [0.4] * 3 + [0.0], doorway(range(19))
    )
    assert rows["probability"][5] == pytest.approx(4 * 0.3 / (4 * 0.3 + 0.7))
    assert (episode.onset_ns, episode.detected_ns, episode.end_ns) == (at(5), at(5), at(15))
    assert (episode.kind, episode.place, episode.x_m, episode.y_m) == ("trembling", "kitchen door", 1.0, 2.0)
    assert cues[0].stamp_ns == at(5)


def test_weak_signs_in_a_doorway_make_an_episode_of_their_own():
    _, (episode,), _ = interpret([0.0] * 5 + [0.3] * 20 + [0.0], doorway(range(26)))
    assert (episode.onset_ns, episode.end_ns, episode.kind) == (at(5), at(25), "unclassified")


@pytest.mark.parametrize("contexts", [doorway([0]), doorway([500]), doorway(range(40), math.nan)])
def test_stale_future_and_broken_context_is_ignored(contexts):
    rows, episodes, _ = interpret([0.0] * 11 + [0.3] * 20, contexts)
    assert set(rows["state"][11:]) == {NOT_FROZEN}
    assert episodes == []


def test_the_cue_keeps_its_minimum_length_and_its_rest():
    _, _, cues = interpret(expand([(0, 10), (0.9, 5), (0, 40), (0.9, 80), (math.nan, 5)]))
    assert switches(cues) == [
        (10, True, "freeze"),
        (50, False, "not frozen"),
        (70, True, "freeze"),
        (135, False, "no data"),
    ]


def test_a_long_cue_pauses_and_ends_with_the_input():
    _, _, cues = interpret([0.9] * 130, cue_longest_s=10)
    assert switches(cues) == [
        (0, True, "freeze"),
        (100, False, "rest"),
        (120, True, "freeze"),
        (129, False, "input ended"),
    ]


def test_the_tempo_is_the_cadence_before_the_steps_quickened():
    cadence = [96.0] * 20 + [120, 150, 180] + [240] * 10
    _, _, cues = interpret([0.0] * 23 + [0.9] * 10, cadence=cadence, cue_tempo_ratio=0.9)
    assert cues[0].tempo_bpm == pytest.approx(86.4)


def test_a_warning_is_cued_only_if_asked():
    _, _, cues = interpret([0.0] * 5, doorway(range(5)), cue_on_warning=True)
    assert switches(cues)[0] == (0, True, "warning")
