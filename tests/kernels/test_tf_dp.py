"""tf_dp against the optimality conditions and the certified solver."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from signals import sample

import glmgen_py as gg


@pytest.mark.parametrize("n", [2, 3, 100, 6000])
@pytest.mark.parametrize("noise", [0, 0.2, "whole"])
@pytest.mark.parametrize("weights", ["none", "mild", "wild"])
def test_it_is_the_fit_at_k_zero(n, noise, weights):
    rng = np.random.default_rng(n)
    y = (
        np.round(5 * sample("doppler", n)[1])
        if noise == "whole"
        else sample("doppler", n, noise=noise)[1]
    )
    w = {"none": None, "mild": rng.uniform(0.1, 3, n), "wild": 10 ** rng.uniform(-9, 9, n)}[weights]
    for lambda_ in (0, 1e-3, 0.25, 3, 40, 500, 1e9, np.inf):
        expected = gg.trendfilter(y, k=0, lambda_=lambda_, weights=w, method="active_set").beta[
            :, 0
        ]
        assert_allclose(gg.tf_dp(y, lambda_, w), expected, atol=1e-10)


@pytest.mark.parametrize(("scale", "shift"), [(1e-90, 0), (1e90, 0), (1, 1e9)])
@pytest.mark.parametrize("lambda_", [0.01, 50])
def test_scaling_and_shifting(scale, shift, lambda_):
    y = sample("doppler", 6000)[1]
    moved = gg.tf_dp(scale * y + shift, scale * lambda_)
    assert_allclose((moved - shift) / scale, gg.tf_dp(y, lambda_), atol=1e-10 + 1e-14 * shift)


@pytest.mark.parametrize("kind", ["spikes", "noise", "smooth", "walk", "half smooth"])
def test_the_optimality_conditions_on_long_series(kind):
    rng, line = np.random.default_rng(0), np.linspace(0, 3, 20_000)
    y = {
        "spikes": line + rng.standard_cauchy(20_000) / 20,  # these mislead the screen
        "noise": line + rng.normal(0, 0.2, 20_000),
        "smooth": np.sin(line**3),
        "walk": rng.integers(-1, 2, 20_000).cumsum() / 8,
        "half smooth": np.sin(5 * line) + rng.normal(0, 0.2, 20_000) * (line < 2),
    }[kind]
    for lambda_ in (0.03, 2, 10, 60):
        beta = gg.tf_dp(y, lambda_)
        assert abs(np.sum(beta - y)) < 1e-9
        dual, signs = np.cumsum(beta - y)[:-1] / lambda_, np.sign(np.diff(beta).round(12))
        assert np.abs(dual).max() < 1 + 1e-9
        assert_allclose(dual[signs != 0], signs[signs != 0], atol=1e-9)


def test_out_receives_the_fit_even_if_it_is_y_or_has_strides():
    y = sample("sine", 50)[1]
    expected, wide = gg.tf_dp(y, 0.5), np.zeros((50, 2))
    for out in (np.empty(50), wide[:, 1], y):
        assert gg.tf_dp(y, 0.5, out=out) is out
        assert_array_equal(out, expected)
    assert not wide[:, 0].any() and gg.tf_dp([7], 1).tolist() == [7]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": np.array([1, np.nan, 2])}, r"y\[1\] is NaN"),
        ({"y": np.array([1, 1e200, 2])}, "limit"),
        ({"y": np.ones(0)}, "at least one"),
        ({"y": np.ones((3, 3))}, "vector"),
        ({"lambda_": -1.0}, "lambda_"),
        ({"lambda_": np.nan}, "lambda_"),
        ({"weights": np.array([1.0, 0, 1])}, r"weights\[1\] is 0"),
        ({"weights": -np.ones(3)}, r"weights\[0\] is -1"),
        ({"weights": np.ones(2)}, "must match"),
        ({"out": np.zeros(3, int)}, "out must be"),
        ({"out": np.broadcast_to(np.zeros(3), 3)}, "writable"),
    ],
)
def test_bad_input_leaves_out_untouched(arguments, message):
    out = np.zeros(3)
    with pytest.raises((ValueError, TypeError), match=message):
        gg.tf_dp(**{"y": np.ones(3), "lambda_": 1.0, "out": out} | arguments)
    assert not out.any()
