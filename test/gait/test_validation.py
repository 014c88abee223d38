import json
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fog_ros.core.errors import InputError
from fog_ros.gait.template import SHIPPED_TEMPLATE, read_template
from fog_ros.gait.validation import StrideValidator
from fog_ros.gait.wavelet import TOLERANCE, low_pass_matrix, sparse_coefficients
from fog_ros.settings.template import TemplateSettings
from gait import plain_wavelet


def cycle(samples=100, landing=4.0, noise=0.0, seed=0):
    """Valleys at 25 % and 82 % of the movement, and the swing between them."""
    phase = np.linspace(0.0, 1.0, samples)
    lobes = ((-7.0, 0.25, 0.09), (5.0, 0.55, 0.15), (-landing, 0.82, 0.04))
    shape = sum(height * np.exp(-(((phase - centre) / width) ** 2)) for height, centre, width in lobes)
    return shape + noise * np.random.default_rng(seed).normal(size=samples)


def joined(cycles):
    borders = np.cumsum([0, *map(len, cycles)])
    return np.concatenate([np.empty(0), *cycles]), borders[:-1], borders[1:]


def validate(*cycles, **settings):
    return StrideValidator(TemplateSettings(**settings)).validate(*joined(cycles))


@given(samples=st.integers(13, 900), noise=st.floats(0.0, 3.0), seed=st.integers(0, 99))
def test_denoising_agrees_with_algorithm_3(samples, noise, seed):
    rate = cycle(samples, noise=noise, seed=seed)
    expected = plain_wavelet.denoise(rate, TOLERANCE)
    assert sparse_coefficients(*joined([rate]))[0] == pytest.approx(expected, abs=2 * TOLERANCE)


def test_denoising_reaches_the_minimum_of_its_cost():
    rate = cycle(noise=0.5)
    signal = plain_wavelet.normalised(rate)

    def cost(coefficients):
        misfit = plain_wavelet.low_pass(signal - plain_wavelet.synthesise(coefficients))
        return 0.5 * misfit @ misfit + 0.05 * np.abs(coefficients).sum()

    found = sparse_coefficients(*joined([rate]))[0]
    assert cost(found) == pytest.approx(cost(plain_wavelet.denoise(rate, 1e-6)), rel=1e-3)
    assert np.count_nonzero(found) < 16


@pytest.mark.parametrize(("frequency", "gain"), [(0.0, 1.0), (0.025, 0.5), (0.1, 0.0)])
def test_low_pass_filter_has_its_cutoff(frequency, gain):
    wave = np.cos(2 * np.pi * frequency * (np.arange(128) - 64))
    assert (low_pass_matrix() @ wave)[64] == pytest.approx(gain, abs=0.01)


def test_a_stride_matches_at_any_size_and_rate_and_other_movements_do_not():
    shaking = np.sin(np.linspace(0, 12 * np.pi, 100))
    result = validate(cycle(40), 0.1 * cycle(800), -cycle(), shaking, learning_strides=0)
    assert result.matches.tolist() == [True, True, False, False]
    assert result.rmse[0] == pytest.approx(result.rmse[1], abs=0.02)


def test_rmse_is_that_of_equation_6_22():
    difference = plain_wavelet.denoise(cycle(), TOLERANCE) - read_template().coefficients
    assert validate(cycle()).rmse[0] == pytest.approx(np.sqrt(np.mean(difference**2)), abs=1e-3)


def test_events_are_the_valleys_on_either_side_of_the_swing():
    result = validate(cycle(101), cycle(201, landing=9.0), np.linspace(-1, 1, 9))
    assert result.toe_off.tolist() == [25, 101 + 50, 302]
    assert result.heel_strike.tolist() == [82, 101 + 164, -1]


def test_empty_and_constant_movements_do_not_match():
    result = validate(np.empty(0), np.ones(1), np.ones(30))
    assert np.isnan(result.rmse).all()
    assert not result.matches.any()
    assert result.toe_off.tolist() == result.heel_strike.tolist() == [-1] * 3


def test_a_stride_outside_the_rates_is_refused():
    with pytest.raises(IndexError):
        StrideValidator(TemplateSettings()).validate(cycle(), np.array([0]), np.array([101]))


def test_the_walkers_template_is_the_mean_of_their_first_valid_strides():
    cycles = [cycle(landing=2.0), -cycle(), cycle(landing=5.0), cycle(landing=1.0), cycle(landing=1.0)]
    coefficients = sparse_coefficients(*joined(cycles))
    own = np.sqrt(np.mean((coefficients - coefficients[[0, 2]].mean(axis=0)) ** 2, axis=1))
    learning, fixed = validate(*cycles, learning_strides=2), validate(*cycles, learning_strides=0)
    assert learning.rmse == pytest.approx([*fixed.rmse[:3], *own[3:]])
    assert learning.rmse[3] < fixed.rmse[3]


def test_a_new_threshold_keeps_what_was_learnt_and_a_reset_forgets_it():
    validator = StrideValidator(TemplateSettings(learning_strides=1))
    first = validator.validate(*joined([cycle()])).rmse[0]
    validator.configure(TemplateSettings(learning_strides=1, rmse_threshold=0.01))
    assert validator.validate(*joined([cycle()])).rmse[0] == 0.0
    validator.reset()
    assert validator.validate(*joined([cycle()])).rmse[0] == first > 0.1


@given(cuts=st.lists(st.integers(0, 30), max_size=8))
def test_grouping_into_calls_changes_nothing(cuts):
    cycles = [cycle(60 + 7 * seed, noise=0.1 * seed, seed=seed) for seed in range(30)]
    validator = StrideValidator(TemplateSettings())
    parts = [
        validator.validate(*joined(cycles[first:stop])) for first, stop in pairwise([0, *sorted(cuts), 30])
    ]
    assert np.array_equal(np.concatenate([part.rmse for part in parts]), validate(*cycles).rmse)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "version 2"),
        ({"format": "other"}, "not a stride template"),
        ({"wavelet": "haar"}, "damaged"),
        ({"coefficients": [1.0, 2.0]}, "damaged"),
        ({"coefficients": [float("nan")] * 128}, "damaged"),
        ({"mean_rate_rad_s": ["1"] * 128}, "damaged"),
    ],
)
def test_a_bad_template_is_refused(tmp_path, change, cause):
    path = tmp_path / "template.json"
    path.write_text(json.dumps(json.loads(SHIPPED_TEMPLATE.read_text()) | change))
    with pytest.raises(InputError, match=cause):
        StrideValidator(TemplateSettings(template_file=str(path)))


def test_a_missing_or_binary_template_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot read"):
        read_template(str(tmp_path / "absent.json"))
    (tmp_path / "noise").write_bytes(bytes(range(256)))
    with pytest.raises(InputError, match="not a stride template"):
        read_template(str(tmp_path / "noise"))
