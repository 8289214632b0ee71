"""Constraints that the plain fit may meet, against the interior-point method."""

import numpy as np
import pytest

import glmgen_py as gg
from glmgen_py._core import blocks
from glmgen_py._model.curves import Curves

pytestmark = pytest.mark.filterwarnings("ignore::glmgen_py.ExtrapolationWarning")

X = np.sort(np.random.default_rng(0).uniform(0, 1, 200))
LAMBDAS = [1e-5, np.inf, 0, 2, 1e-3, 30]


def rising(family):
    rng, trend = np.random.default_rng(1), 2 * X + X**2
    return {
        "gaussian": trend + rng.normal(0, 0.3, len(X)),
        "poisson": rng.poisson(20 * np.exp(trend)),
        "logistic": rng.binomial(200, 1 / (1 + np.exp(1 - trend))) / 200,
        "gamma": rng.gamma(20, np.exp(trend)),
    }[family]


def assert_same(fit, other):
    between = np.linspace(X[0], X[-1], 333)
    np.testing.assert_allclose(fit.predict(between), other.predict(between), atol=1e-6)
    np.testing.assert_allclose(fit.objective, other.objective, rtol=1e-9, atol=1e-9)
    np.testing.assert_array_equal(fit.df, other.df)
    for lambda_ in fit.lambda_:
        np.testing.assert_array_equal(fit.knots(lambda_).x, other.knots(lambda_).x)


@pytest.mark.parametrize("family", ["gaussian", "poisson", "logistic", "gamma"])
@pytest.mark.parametrize(
    ("k", "terms"),
    [
        (0, [gg.Bounds(-0.4, 5.9), gg.Monotone(lambda_=0.1)]),
        (0, [gg.Slope(0, np.inf)]),
        (1, [gg.Monotone(), gg.Convex()]),
        (2, [gg.Convex()]),
        (2, [gg.Monotone(lambda_=5)]),
        (3, [gg.Monotone(), gg.Bounds(upper=20)]),
    ],
)
def test_a_path_is_the_interior_point_methods(k, terms, family, handed_over):
    model = {"terms": terms, "family": family}
    fit, other = (
        gg.trendfilter(X, rising(family), k, LAMBDAS, method=m, **model) for m in ("auto", "pdip")
    )
    assert fit.method == "plain_first"
    assert 0 < len(handed_over) < len(LAMBDAS)
    assert_same(fit, other)
    binds = np.isin(fit.lambda_, handed_over)
    np.testing.assert_array_equal(fit.beta[:, binds], other.beta[:, binds])


@pytest.mark.parametrize("k", [0, 1, 2, 3])
def test_a_bound_is_idle_just_up_to_the_fits_extreme(k, handed_over):
    y = np.sin(7 * X) + np.random.default_rng(2).normal(0, 0.1, len(X))
    plain = gg.trendfilter(X, y, k, 0.1**k)
    top = plain.beta.max()
    idle = gg.trendfilter(X, y, k, 0.1**k, terms=[gg.Bounds(upper=top + 1e-7)])
    assert not handed_over
    np.testing.assert_array_equal(idle.beta, plain.beta)
    held = gg.trendfilter(X, y, k, 0.1**k, terms=[gg.Bounds(upper=top - 1e-7)])
    assert held.beta.max() == top - 1e-7


@pytest.mark.parametrize("term", [gg.Monotone(), gg.Bounds(lower=3), gg.Bounds(upper=9)])
def test_rows_on_their_target_keep_their_df(term):
    y = np.full(len(X), 3.0)
    assert_same(
        *(gg.trendfilter(X, y, 1, [0, 1], terms=[term], method=m) for m in ("auto", "pdip"))
    )


def test_a_saved_fit_is_solved_again_under_its_constraint(tmp_path):
    gg.trendfilter(X, rising("gaussian"), 2, 30, terms=[gg.Monotone()]).save(tmp_path / "fit.npz")
    loaded = gg.load(tmp_path / "fit.npz")
    assert loaded.method == "plain_first"
    assert np.diff(loaded.predict(X, lambda_=1e-6, exact=True)[:, 0]).min() > -1e-12


@pytest.mark.parametrize("k", range(6))
@pytest.mark.parametrize("lambda_", [0, 1e-3, 1, np.inf])
def test_the_extremes_are_those_of_every_row(k, lambda_):
    rng = np.random.default_rng(k)
    for n in (k + 2, 12, 60):
        x = np.cumsum(rng.uniform(0.5, 1.5, n))
        curves = gg.trendfilter(x, rng.normal(size=n), k, lambda_)._solved.solution.curves
        pieces = curves.pieces_of(0)
        rows = Curves(x, k, pieces=pieces).values[0]
        for order, found in enumerate(blocks.extremes(x, k, pieces)[0].T):
            np.testing.assert_allclose(found, [rows.min(), rows.max()], atol=1e-9)
            rows = np.diff(rows) / (x[order + 1 :] - x[: -order - 1])
