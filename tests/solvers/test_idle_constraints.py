"""df under constraints, on x whose gaps span many decades."""

import numpy as np
import pytest

import glmgen_py as gg


def positions(design, rng, n=200):
    return {
        "saturated": 1 / (1 + np.exp(-rng.normal(0, 30, n))),
        "log": np.logspace(-28, 0, n),
        "clusters": rng.integers(0, 8, n) / 8 + 1e-13 * rng.random(n),
        "ulps": np.repeat(rng.random(n // 2), 2) * (1 + 2e-16 * rng.integers(0, 3, n)),
    }[design]


@pytest.mark.parametrize("k", [1, 2])
@pytest.mark.parametrize("design", ["saturated", "log", "clusters", "ulps"])
def test_an_idle_constraint_leaves_df_alone(design, k):
    rng = np.random.default_rng(0)
    x = positions(design, rng)
    y = 2 * x + 4 * x**2 + rng.normal(0, 0.1, len(x))
    plain = gg.trendfilter(x, y, k, 0.2)
    for term in (gg.Monotone(), gg.Convex(), gg.Bounds(-9, 9)):
        fit = gg.trendfilter(x, y, k, 0.2, terms=[term])
        np.testing.assert_allclose(fit.beta, plain.beta, atol=1e-9)
        assert fit.df[0] == plain.df[0] == len(fit.knots().x) + k + 1


@pytest.mark.parametrize(
    "arguments",
    [
        {"terms": [gg.Monotone(lambda_=3)]},
        {"terms": [gg.Monotone()], "family": "laplace"},
        {"terms": [gg.Monotone()], "family": "logistic"},
        {"terms": [gg.Monotone()], "method": "admm"},
    ],
)
def test_a_rising_line_has_df_2(arguments):
    rng = np.random.default_rng(0)
    x = positions("saturated", rng)
    fit = gg.trendfilter(x, rng.random(len(x)) < 0.2 + 0.6 * x, 1, 50, **arguments)
    assert fit.beta[-1, 0] > fit.beta[0, 0] + 0.3
    assert fit.df[0] == 2


@pytest.mark.parametrize("design", ["saturated", "log"])
def test_a_constraint_that_holds_one_piece_takes_one_df(design):
    """A broken line has a df for each piece and one more, less one for each piece held flat."""
    rng = np.random.default_rng(1)
    x = np.r_[positions(design, rng), np.linspace(1.05, 2, 20)]
    y = np.minimum(x, 2 - x) + rng.normal(0, 0.05, len(x))
    fit = gg.trendfilter(x, y, 1, 0.5, terms=[gg.Monotone()])
    corners = np.r_[0, fit.knots().x, 2]
    slopes = fit.predict((corners[:-1] + corners[1:]) / 2, deriv=1)[:, 0]
    assert slopes[0] > 0.3
    assert abs(slopes[-1]) < 1e-9
    assert fit.df[0] == len(corners) - np.count_nonzero(np.abs(slopes) < 1e-9)
