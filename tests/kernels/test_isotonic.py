import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import glmgen_py as gg


def by_min_max(y, w):
    """beta[i] is the max over s <= i of the min over t >= i of the mean of y[s..t]."""
    n = len(y)
    mean = np.full((n, n), np.nan)
    for s in range(n):
        mean[s, s:] = np.cumsum((w * y)[s:]) / np.cumsum(w[s:])
    return np.array([mean[: i + 1, i:].min(axis=1).max() for i in range(n)])


@pytest.mark.parametrize("seed", range(60))
def test_matches_the_closed_form_from_any_start(seed):
    rng = np.random.default_rng(seed)
    n, sign = rng.integers(1, 60), 1 if seed % 3 else -1
    y = rng.normal(size=n) + sign * np.linspace(0, rng.uniform(0, 9), n)
    y = y.round() if seed % 2 else y
    w = 10 ** rng.uniform(-4, 4, n) if seed % 4 < 2 else None
    expected = sign * by_min_max(sign * y, np.ones(n) if w is None else w)
    other = gg.isotonic(rng.normal(size=n).cumsum(), increasing=seed % 5 > 1)
    for start in (None, other, gg.isotonic(-y)):
        fit = gg.isotonic(y, w, increasing=sign > 0, warm_start=start)
        assert_allclose(fit.beta, expected, atol=1e-12)
        assert (sign * np.diff(fit.beta) >= 0).all()
        assert_array_equal(fit.blocks, [0, *(np.flatnonzero(np.diff(fit.beta)) + 1), n])
        began = n + 1 if start is None else len(start.blocks)
        assert began + fit.splits - fit.merges == len(fit.blocks)


def test_monotone_data_come_back_exactly():
    rng = np.random.default_rng(0)
    y = np.sort(rng.normal(size=500))
    assert_array_equal(gg.isotonic(y, rng.uniform(0.1, 3, 500)).beta, y)


def test_warm_start_saves_merges():
    rng = np.random.default_rng(0)
    y = np.linspace(0, 5, 20_000) + rng.normal(size=20_000)
    moved = y + 0.01 * rng.normal(size=len(y))
    cold, warm = gg.isotonic(moved), gg.isotonic(moved, warm_start=gg.isotonic(y))
    assert_allclose(warm.beta, cold.beta, atol=1e-12)
    assert warm.merges < cold.merges / 50


@pytest.mark.parametrize("start", [None, gg.isotonic([1, 2, 3, 4, 5, 6])])
def test_zero_weights_are_left_out(start):
    fit = gg.isotonic([9, 3, 1, -9, 5, 0], [0, 1, 1, 0, 2, 0], warm_start=start)
    assert fit.beta.tolist() == [2, 2, 2, 2, 5, 5]
    assert fit.blocks.tolist() == [0, 4, 6]


@pytest.mark.parametrize(("scale", "weight"), [(1e99, 1e99), (1e-99, 1e-300), (1e-150, 1e-99)])
def test_extreme_scales(scale, weight):
    fit = gg.isotonic(scale * np.array([3, 1, 4, 6]), weight * np.array([3, 1, 1, 1]))
    assert_allclose(fit.beta / scale, [2.5, 2.5, 4, 6])


def test_input_is_untouched_and_the_result_pickles():
    y = np.array([2.0, 1.0, 3.0])
    fit = pickle.loads(pickle.dumps(gg.isotonic(y)))
    assert (y.tolist(), fit.beta.tolist()) == ([2, 1, 3], [1.5, 1.5, 3])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": []}, "at least one"),
        ({"y": [1, np.nan]}, r"y\[1\] is NaN"),
        ({"y": [np.inf, 1]}, r"y\[0\] is inf"),
        ({"y": np.ones((2, 2))}, "must be a vector"),
        ({"weights": [1, -1]}, r"weights\[1\] is -1"),
        ({"weights": [1, 1, 1]}, "must match"),
        ({"weights": 0}, "every weight is zero"),
        ({"increasing": "no"}, "True or False"),
        ({"warm_start": [0, 2]}, "a result of isotonic"),
        ({"warm_start": gg.isotonic([1, 2, 3])}, "3 values and y has 2"),
        ({"warm_start": gg.isotonic([1, 2])._replace(blocks=[0, 7, 2])}, "has been changed"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        gg.isotonic(**{"y": [1, 2], **arguments})


@pytest.mark.parametrize("seed", range(20))
def test_a_warm_start_frees_a_light_point_after_a_heavy_one(seed):
    y = 1e8 + np.random.default_rng(seed).random() + np.array([0.0, 1.0])
    fit = gg.isotonic(y, [3e5, 1e-6], warm_start=gg.isotonic([1, 0]))
    np.testing.assert_allclose(fit.beta, y, rtol=1e-15)
