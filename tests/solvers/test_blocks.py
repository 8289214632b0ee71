"""The block solver on one x, against the interior-point method and cvxpy."""

import warnings

import numpy as np
import pytest

import glmgen_py as gg
from glmgen_py._core import blocks
from glmgen_py._model.columns import Columns
from glmgen_py._solvers.interior import solver as interior
from tests.support import convex, tables


@pytest.fixture
def alone(monkeypatch):
    """The block solver must not fall back."""
    monkeypatch.setattr(interior, "solve", lambda *_: pytest.fail("it fell back"))


def series(family="gaussian", n=120, seed=0):
    rng = np.random.default_rng(seed)
    x = np.sort(np.append(np.arange(n), rng.integers(0, n, 15))).astype(float)
    b = np.sin(x / 15) + 0.7 * (x > 70) + 0.4 * np.sin(2 * np.pi * x / 5) * (1 + x / n)
    return x, tables.response(rng, family, b / 2), rng.uniform(0.5, 2, len(x))


@pytest.mark.parametrize("k", range(6))
def test_the_bsplines_add_up_to_one_and_bend_only_at_their_knots(k):
    x, start = (
        np.cumsum(np.random.default_rng(k).uniform(0.5, 2, 30)),
        np.array([0, 1, 2, 9, 29 - k]),
    )
    first, entries = np.empty(30, np.int32), np.empty((30, k + 1))
    jumps = blocks.bsplines(x, k, start, 0, first, entries)
    size = len(start) + k
    basis = np.column_stack([Columns(first, entries, size).times(unit) for unit in np.eye(size)])
    expected = np.zeros((29 - k, size))
    for s, row in enumerate(jumps):
        expected[start[s + 1] - 1, s : s + k + 2] = row
    np.testing.assert_allclose(basis.sum(axis=1), 1)
    assert np.linalg.matrix_rank(basis) == size
    np.testing.assert_allclose(convex.difference(x, k + 1) @ basis, expected, atol=1e-9)


@pytest.mark.parametrize("k", range(4))
def test_the_largest_dual_is_that_of_the_transposed_differences(k):
    rng = np.random.default_rng(k)
    x, u = np.cumsum(rng.uniform(0.5, 2, 20)), rng.normal(size=19 - k)
    pull = convex.difference(x, k + 1).T @ u
    assert blocks.largest_dual(x, k, pull) == pytest.approx(np.abs(u).max())


@pytest.mark.parametrize("k", range(4))
@pytest.mark.parametrize(
    "family, terms",
    [
        ("gaussian", [gg.Seasonal(5), gg.Seasonal(10, l2=2)]),
        ("gaussian", [gg.Steps(1.5)]),
        ("gaussian", [gg.Outliers(0.6), gg.Seasonal(5)]),
        (gg.Huber(0.4), []),
        ("poisson", [gg.Seasonal(5), gg.Steps(4)]),
        ("logistic", [gg.Seasonal(5, l2=1)]),
        (gg.Gamma(2, "canonical"), [gg.Seasonal(5)]),
    ],
    ids=str,
)
def test_it_gives_the_numbers_of_the_interior_point_method(request, family, terms, k):
    x, y, weights = series(family)
    model = {"family": family, "terms": terms, "weights": weights, "offset": -0.1 * np.cos(x) ** 2}
    lambdas = np.array([2, 20, 0.7]) * 4**k
    expected = gg.trendfilter(x, y, k, lambdas, method="pdip", **model)
    request.getfixturevalue("alone")
    fit = gg.trendfilter(x, y, k, lambdas, method="blocks", **model)
    assert fit.converged.all()
    np.testing.assert_allclose(fit.objective, expected.objective, rtol=1e-9)
    np.testing.assert_allclose(fit.beta, expected.beta, atol=1e-6)
    for name, values in expected.components.items():
        np.testing.assert_allclose(fit.components[name], values, atol=1e-6)


def test_the_default_grid_starts_where_the_interior_point_method_puts_it():
    x, y, _ = series()
    fit = gg.trendfilter(x, y, 2, terms=[gg.Seasonal(5)], nlambda=2, lambda_min_ratio=0.99)
    assert fit.lambda_[0] == pytest.approx(interior.lambda_max(fit._solved.problem), rel=1e-8)
    assert fit.df[0] == 3 + 4 < fit.df[1]


@pytest.mark.parametrize("family", ["gaussian", "poisson", gg.Huber(0.3)], ids=str)
@pytest.mark.parametrize(
    "terms",
    [
        [gg.Seasonal(5.3, step=1, harmonics=2)],
        [gg.Seasonal(5, drift=2), gg.Steps(2)],
        [gg.Seasonal(6, drift=1)],
        [gg.Seasonal(5, harmonics=1, drift=3), gg.Monotone()],
    ],
    ids=str,
)
def test_waves_reach_the_optimum_that_cvxpy_finds(family, terms):
    pytest.importorskip("cvxpy")
    x, y, weights = series(family)
    fit = gg.trendfilter(x, y, 1, 3, family=family, terms=terms, weights=weights)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        optimum, linear = tables.solve(
            {"x": x}, y, [gg.Curve("x", 1, 3, terms=terms)], family, weights
        )
    assert fit.converged[0]
    if family != "gaussian":  # whose objective is over merged ties
        assert fit.objective[0] == pytest.approx(optimum, rel=1e-8)
    np.testing.assert_allclose(fit.predict(x)[:, 0], linear, atol=1e-5)


def test_waves_are_predicted_between_the_data_and_stop_drifting_beyond_them():
    x = np.sort(np.random.default_rng(0).uniform(0, 60, 200))

    def truth(at):
        return at / 9 + (1 + np.clip(at, x[0], x[-1]) / 30) * np.sin(2 * np.pi * at / 7.5 + 1)

    fit = gg.trendfilter(x, truth(x), 1, 5, terms=[gg.Seasonal(7.5, step=1, harmonics=2, drift=1)])
    at = np.linspace(-10, 80, 50)
    with pytest.warns(gg.ExtrapolationWarning):
        np.testing.assert_allclose(fit.predict(at)[:, 0], truth(at), atol=1e-8)


def test_a_shared_harmonic_goes_to_the_shorter_season():
    x = np.arange(24 * 7 * 4.0)
    day, week = np.cos(2 * np.pi * x / 24), np.sin(2 * np.pi * x / 168)
    for daily in gg.Seasonal(24), gg.Seasonal(24, harmonics=2):
        terms = [gg.Seasonal(168, harmonics=8), daily]
        fit = gg.trendfilter(x, day + week, 1, np.inf, terms=terms)
        np.testing.assert_allclose(fit.components["seasonal_24"][:, 0], day, atol=1e-9)
        np.testing.assert_allclose(fit.components["seasonal_168"][:, 0], week, atol=1e-9)
    assert fit.df[0] == 2 + 4 + 14


@pytest.mark.parametrize(
    "make, arguments, words",
    [
        (lambda: gg.Seasonal(7, l2=1, harmonics=2), {}, "do not go with harmonics"),
        (lambda: gg.Seasonal(7, l1=1, drift=1), {}, "do not go with harmonics"),
        (lambda: gg.Seasonal(7.5, drift=1), {}, "whole number"),
        (lambda: gg.Seasonal(7, harmonics=0), {}, "harmonics"),
        (lambda: gg.Seasonal(5, harmonics=3), {}, "fewer harmonics"),
        (lambda: gg.Seasonal(5, drift=60), {}, "less drift"),
        (lambda: gg.Seasonal(365.25, harmonics=2), {}, "longer than the data"),
        (lambda: gg.Seasonal(5, harmonics=1), {"family": "laplace"}, "harmonics or drift"),
        (lambda: gg.Seasonal(5, harmonics=1), {"method": "pdip"}, 'use method="auto"'),
    ],
)
def test_waves_that_cannot_be_fitted_are_refused(make, arguments, words):
    x, y, _ = series()
    with pytest.raises(ValueError, match=words):
        gg.trendfilter(x, y, 1, 3, terms=[make()], **arguments)


@pytest.mark.parametrize("model", [{"family": gg.Huber(0.4)}, {"terms": [gg.Steps(3)]}], ids=str)
def test_long_series_go_to_it_and_get_the_same_choice(model):
    x, y, _ = series(n=1100)
    ours, theirs = (gg.select_trendfilter(x, y, 1, method=m, **model) for m in ("auto", "pdip"))
    assert ours.fit.method == "blocks"
    assert gg.trendfilter(x[:100], y[:100], 1, 3, **model).method == "pdip"
    assert ours.lambda_ == pytest.approx(theirs.lambda_, rel=1e-7)
    np.testing.assert_allclose(ours.fitted(), theirs.fitted(), atol=1e-6)
