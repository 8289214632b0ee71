"""Designs on which double precision, or a plain active set, fails."""

import warnings

import designs
import numpy as np
import oracle
import pytest
from scipy.special import xlogy

import glmgen_py as gg


def check(design, **arguments):
    x, y, weights, k, family = design[1:]
    fit = gg.trendfilter(x, y, k, weights=weights, family=family, **arguments)
    assert fit.converged.all()
    assert not fit.status.any()
    for index in range(1, len(fit.lambda_), 2):
        error = np.abs(fit.beta[:, index] - oracle.of_fit(fit, index).beta)
        if family == "gaussian":
            assert error.max() <= 1e-7 * y.std()
        else:  # further out, the mean is within 1e-9 of the end of its range
            assert error[np.abs(fit.beta[:, index]) < 21].max(initial=0) <= 1e-7
    np.testing.assert_allclose(fit.predict(x), fit.beta, rtol=1e-11, atol=1e-11 * y.std())
    return fit


@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize(
    ("positions", "weights", "response", "n"),
    [
        ("ulps", "unit", "doppler", 200),
        ("clusters", "unit", "doppler", 600),
        ("even clusters", "unit", "noise", 600),
        ("log", "unit", "doppler", 200),
        ("random", "wild", "doppler", 200),
        ("even", "graded", "noise", 200),
        ("even", "unit", "binary", 200),
        ("shifted", "unit", "integer", 200),
        ("even", "unit", "steps", 200),
        ("random", "unit", "higher polynomial", 200),
        ("even", "unit", "smooth", 300),
        ("even", "mild", "spike", 100),
        ("even", "unit", "poisson zeros", 200),
        ("even", "unit", "poisson huge", 200),
        ("random", "unit", "logistic runs", 200),
    ],
)
def test_hard_design(positions, weights, response, n, k):
    check(designs.build(positions, weights, response, n, k), nlambda=6, lambda_min_ratio=1e-7)


@pytest.mark.parametrize("k", range(6))
@pytest.mark.parametrize("positions", ["even", "ulps", "clusters", "log"])
def test_the_fewest_points(positions, k):
    check(designs.build(positions, "mild", "noise", k + 2, k), nlambda=4)


@pytest.mark.parametrize(
    "seed", [4, 26, 33, 83, 100, 316, 323, 388, 587, 632, 640, 744, 860, 1602, 1716, 1944, 2185]
)
def test_former_failures(seed):
    check(designs.draw(seed, most=200), nlambda=8, lambda_min_ratio=1e-7)


def test_a_light_point_between_heavy_ones():
    check(designs.draw(71858, most=30), nlambda=8, lambda_min_ratio=1e-7)


def far_out(seed, **arguments):
    """Near ties put these optima at a beta of 1e5 to 1e14."""
    _, x, y, weights, k, family = designs.draw(seed, most=30)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", gg.ConvergenceWarning)
        fit = gg.trendfilter(x, y, k, [1, 0.1], weights=weights, family=family, **arguments)
    assert bool(caught) != fit.converged.all()
    return fit


def share_above(fit, other):
    """The least that the fit's gap can be, since the optimum is no higher than the other fit."""
    saturated = fit.weights @ (fit.y - xlogy(fit.y, fit.y)) if fit.family == "poisson" else 0
    return (fit.objective - other.objective) / (fit.objective - saturated)


@pytest.mark.parametrize("seed", [11508, 20020, 23800])
def test_an_optimum_far_out_is_found_or_not_claimed(seed):
    newton, interior = far_out(seed), far_out(seed, method="pdip")
    for index in range(2):
        assert (
            abs(oracle.share_above_optimum(newton, index)) <= min(newton.gap[index], 1e-9) + 1e-12
        )
    assert newton.converged.any()
    assert not interior.converged.any()
    assert np.isfinite(interior.beta).all()
    assert (np.maximum(share_above(interior, newton), 1e-8) <= interior.gap).all()
    assert (interior.gap <= 1).all()


def test_the_gap_of_a_fit_stopped_on_its_way_far_out():
    early = far_out(20020, control={"max_steps": 5})
    assert (share_above(early, far_out(20020)) <= early.gap).all()


@pytest.mark.parametrize("positions", ["ulps", "log", "clusters", "random"])
@pytest.mark.parametrize("seed", range(6))
def test_a_dual_bound_at_zero(positions, seed):
    _, x, y, w, k, _ = designs.build(positions, "unit", "noise", 30, 1, seed)
    fit = gg.trendfilter(x, y, k, 0, terms=[gg.Convex()])
    best = oracle.gaussian(x, y, w, k, 0, oracle.signs_of(fit, 0), lower=-1e60)
    assert fit.converged.all()
    np.testing.assert_allclose(fit.beta[:, 0], best.beta, atol=1e-8)


def test_convex_data_with_a_near_tie_are_their_own_convex_fit():
    fit = gg.trendfilter([0, 0.1, 0.2, 0.3, 0.1 + 0.2], [4, 1, 0, 1, 9], 1, 0, terms=[gg.Convex()])
    np.testing.assert_allclose(fit.beta[:, 0], [4, 1, 0, 1, 9], atol=1e-9)


@pytest.mark.parametrize("slope", [1e6, 1e9, 1e12])
def test_noise_under_a_huge_trend_is_not_rounding_error(slope):
    x = np.arange(150.0)
    y = np.random.default_rng(0).normal(size=150) + slope * x
    fit, plain = (gg.trendfilter(x, values, 1, 3) for values in (y, y - slope * x))
    assert fit.converged[0]
    assert fit.df == plain.df
    with pytest.warns(gg.ConvergenceWarning):
        early = gg.trendfilter(x, y, 1, 3, control={"max_steps": 1})
    assert early.gap[0] >= 1 - fit.objective[0] / early.objective[0] > 1e-3


@pytest.mark.parametrize("k", range(4))
def test_kernel_weights_that_all_but_underflow(k):
    x, y = np.arange(60.0), np.random.default_rng(0).normal(size=60)
    w = np.exp(-(((x - 30) / 1.14) ** 2))
    check(designs.Design("", x, y, w, k, "gaussian"), lambda_=[1, 0.1, 1e-2, 1e-3])


def test_lambda_zero_where_divided_differences_overflow():
    y = np.sin(np.arange(50))
    fit = gg.trendfilter(np.logspace(-40, 0, 50), y, 10, 0)
    np.testing.assert_array_equal(np.c_[fit.beta, fit.predict(fit.x)], np.c_[y, y])


def test_lambda_zero_with_many_tied_rows_and_offsets():
    rng = np.random.default_rng(0)
    offset = rng.normal(size=(3, 2000))
    y = rng.poisson(np.exp(offset + 1))
    x = np.repeat([1, 2, 3], 2000)
    fit = gg.trendfilter(x, y.ravel(), 1, 0, family="poisson", offset=offset.ravel())
    np.testing.assert_allclose(np.exp(fit.beta[:, 0]), y.sum(1) / np.exp(offset).sum(1))


def test_a_polynomial_plus_offsets_that_differ_within_ties():
    x, offset = np.repeat(np.arange(50.0), 2), np.random.default_rng(0).normal(size=100)
    assert (gg.trendfilter(x, 0.3 * x + offset, 2, offset=offset).df == 3).all()


def test_the_gap_is_honest_while_beta_is_still_running_outwards():
    x = np.arange(100.0)
    arguments = (x, np.sin(x / 11) > 0, 2, 0.1)
    with pytest.warns(gg.ConvergenceWarning):
        early = gg.trendfilter(*arguments, family="logistic", control={"max_steps": 12})
    best = gg.trendfilter(*arguments, family="logistic")
    assert early.gap[0] >= 1 - best.objective[0] / early.objective[0] > 0.01


@pytest.mark.parametrize("k", [1, 2, 3])
def test_lambdas_that_resolve_the_inside_of_far_clusters(k):
    fit = check(
        designs.build("clusters", "unit", "doppler", 600, k), lambda_=np.logspace(3, -6, 10)
    )
    assert fit.df[-1] > 10


def test_the_interior_point_solver_does_not_certify_an_optimum_it_cannot_see():
    _, x, y, _, k, family = designs.draw(4792, most=60)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gg.ConvergenceWarning)
        better = gg.trendfilter(x, y, k, 1, family=family)
    with pytest.warns(gg.ConvergenceWarning):
        fit = gg.trendfilter(x, y, k, 1, family=family, method="pdip")
    assert fit.gap[0] >= 1 - better.objective[0] / fit.objective[0] > 0.1
