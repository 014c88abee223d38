"""The running kernels against the equations, written plainly."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

from fog_ros.freezing.learned.features import FEATURES, named
from fog_ros.freezing.learned.network import TRACE_COLUMNS, HindsightNetwork, LiveNetwork
from fog_ros.freezing.learned.predictor import LOOKAHEAD_BINS, MEMBERS, NETWORK_SHAPES, SHAPES, Predictor
from fog_ros.training.learned.gradients import Pass

BINS = 150


@pytest.fixture(scope="module")
def predictor():
    rng = np.random.default_rng(0)
    arrays = {name: rng.normal(0, 0.1, shape).astype(np.float32) for name, shape in SHAPES.items()}
    return replace(Predictor(**arrays), scale=1 + arrays["scale"])


@pytest.fixture(scope="module")
def features():
    features = np.random.default_rng(1).normal(size=(BINS, len(FEATURES))).astype(np.float32)
    rows = named(features)
    rows["has_gyro"], rows["at_waist"], rows["effort"] = 1, 0, np.linspace(1, 4, BINS)
    return features


def shifted(values, bins):
    """Row k is values[k + bins], or 0."""
    return np.pad(values, ((BINS, BINS), (0, 0)))[BINS + bins : 2 * BINS + bins]


def plain_network(each, member, features):
    state = np.maximum(
        (features - each.centre) * each.scale @ each.entry[member] + each.entry_bias[member], 0
    )
    exits = []
    for layer, dilation in enumerate([1, 2, 4, None, 8, None, 3, 9, 27]):
        first, second, third = each.layers[member, layer].astype(float)
        if dilation is None:
            gates, held, change = expit(state @ first + each.gate_bias[member, layer]), 0.0, []
            for gate, offer in zip(gates, state @ second, strict=True):
                held = (1 - gate) * held + gate * offer
                change.append(held @ third)
        else:
            offsets = (-2, -1, 0) if layer < 6 else (-1, 0, 1)
            taps = zip(offsets, (first, second, third), strict=True)
            change = sum(shifted(state, offset * dilation) @ matrix for offset, matrix in taps)
        state = state + np.maximum(change + each.layer_bias[member, layer], 0)
        if layer in (5, 8):
            exits.append(state @ each.exit[member, len(exits)] + each.exit_bias[member, len(exits)])
    return np.array(exits)


def test_the_kernels_compute_the_equations(predictor, features):
    live, later = np.mean([plain_network(predictor, member, features) for member in range(MEMBERS)], axis=0)
    regression = features[:, -20:] @ predictor.regression[:-1] + predictor.regression[-1]
    share = 0.4 * np.interp(named(features)["effort"], [2.0, 3.2], [0, 1])
    live = (1 - share) * live + share * regression
    for k in range(1, BINS):
        live[k] = (live[k] + live[k - 1]) / 2
    around = [regression[max(k - 2, 0) : k + 13].mean() for k in range(BINS)]
    later = (1 - share) * later + share * np.array(around)

    probability, trace = LiveNetwork(predictor).process(features)
    ended = np.vstack([trace, np.full((LOOKAHEAD_BINS, TRACE_COLUMNS), np.nan)])
    in_hindsight = HindsightNetwork(predictor).process(ended)
    np.testing.assert_allclose(probability, expit(live), atol=1e-5)
    np.testing.assert_allclose(in_hindsight[LOOKAHEAD_BINS:], expit(later), atol=1e-5)
    assert np.isnan(in_hindsight[:LOOKAHEAD_BINS]).all()
    assert probability.std() > 0.02


def test_training_fits_the_network_that_runs_whatever_follows_a_clip(predictor, features):
    weights = {name: getattr(predictor, name)[0] for name in NETWORK_SHAPES}
    batch, present = np.ones((BINS + 50, 2, len(FEATURES)), np.float32), np.zeros((BINS + 50, 2), np.float32)
    batch[:BINS, 1], present[:BINS, 1] = (features - predictor.centre) * predictor.scale, 1
    found = Pass(weights, batch, present).log_odds[:, :BINS, 1]
    np.testing.assert_allclose(found, plain_network(predictor, 0, features), atol=1e-4)
