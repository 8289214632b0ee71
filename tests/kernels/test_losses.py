"""Every registered smooth family does what src_c/losses/loss.h says, and in every solver is
either right or refused by name. A new family is tested here without an edit."""

import inspect
import pickle

import numpy as np
import pytest
from convex import difference
from numpy.testing import assert_allclose

import glmgen_py as gg
from glmgen_py._model.families import InvertibleFamily, SmoothFamily
from glmgen_py._model.families.names import KINDS


def example(kind):
    """With 1.5 for each argument that has no default, or None for one."""
    parameters = inspect.signature(kind).parameters.values()
    needed = [p for p in parameters if p.default in (p.empty, None)]
    return kind(*[1.5] * len(needed))


FAMILIES = [example(kind) for kind in KINDS.values() if issubclass(kind, SmoothFamily)]
FAMILIES += [gg.Gamma(2.5, "canonical"), gg.NegativeBinomial(0.2), gg.NegativeBinomial(1e9)]
every_family = pytest.mark.parametrize("family", FAMILIES, ids=repr)


def points(family):
    """Pairs of the kernel's y and b, over y's range and far into b's tails."""
    kernel = family.kernel
    y = np.array([0.0, 0.01, 0.3, 0.9, 1.0, 7.0, 300.0])[1 if kernel.is_barrier else 0 :]
    b = -np.geomspace(0.01, 30, 41) if kernel.is_barrier else np.linspace(-9, 9, 41)
    return (grid.ravel() for grid in np.meshgrid(y[y <= kernel.highest], b))


@every_family
def test_the_derivatives_are_the_losss_and_the_curvature_is_of_its_kind(family):
    (y, b), kernel = points(family), family.kernel
    step = 1e-5 * (np.abs(b) if kernel.is_barrier else 1)
    value, slope, curvature = kernel.evaluate(y, b)
    change = (kernel.evaluate(y, b + step) - kernel.evaluate(y, b - step)) / (2 * step)
    assert (np.abs(change[0] - slope) <= 1e-7 * (np.abs(slope) + np.abs(value) + 1)).all()
    assert (np.abs(change[1] - curvature) <= 1e-7 * (curvature + np.abs(slope))).all()
    limit = 0 if kernel.is_quadratic else 2 * curvature**1.5 if kernel.is_barrier else curvature
    assert (curvature >= 0).all() and (np.abs(change[2]) <= limit * (1 + 1e-6)).all()


@every_family
def test_the_slope_is_affine_in_y_and_zero_at_the_link(family):
    (y, b), kernel = points(family), family.kernel
    low, middle, high = (kernel.evaluate(share * y, b)[1] for share in (0.2, 0.6, 1))
    assert (np.abs(low + high - 2 * middle) <= 1e-12 * (np.abs(low) + np.abs(high))).all()
    inside = np.array([0.01, 0.3, 0.9])
    assert_allclose(kernel.evaluate(inside, kernel.link(inside))[1], 0, atol=1e-14)
    rows = family.draw(np.random.default_rng(0), np.full(3, 0.4), np.full(3, 50.0))
    assert_allclose(family.response(kernel.link(family.kernel_y(rows))), family.statistic(rows))


@pytest.mark.parametrize("family", [f for f in FAMILIES if not f.is_quadratic], ids=repr)
def test_the_ends_of_the_range_are_as_stated(family):
    kernel = family.kernel
    assert family.y_range[1] == kernel.highest
    far = -1e100 if kernel.is_barrier else -200.0
    (at_zero,) = kernel.evaluate(np.zeros(1), np.array([far]))[0]
    assert at_zero < -10 if kernel.falls_at_zero else abs(at_zero) < 1e-12
    if kernel.highest < np.inf:
        assert abs(kernel.evaluate(np.array([kernel.highest]), np.array([200.0]))[0, 0]) < 1e-12


@pytest.mark.parametrize(
    "family", [f for f in FAMILIES if isinstance(f, InvertibleFamily)], ids=repr
)
def test_the_slope_is_inverted_and_the_divergence_is_within_chi_squared(family):
    y, b = points(family)
    value, slope, curvature = family.kernel.evaluate(y, b)
    lower, upper = family.slope_range(y)
    has_digits = np.minimum(slope - lower, upper - slope) > 1e-6 * np.abs(slope)
    y, b, value, slope, curvature = (a[has_digits] for a in (y, b, value, slope, curvature))
    lower, upper = family.slope_range(y)
    found = family.at_slope(y, slope - lower, upper - slope)
    assert_allclose(found, [b, curvature], rtol=1e-7, atol=1e-9)
    for shift in [0.9, 1.1] if family.kernel.is_barrier else [-4, -0.5, 0.5, 4]:
        other = b * shift if family.kernel.is_barrier else b + shift
        there, its_slope, _ = family.kernel.evaluate(y, other)
        divergence = value - there - its_slope * (b - other)
        rounding = 1e-12 * (np.abs(value) + np.abs(there))
        assert (divergence <= (its_slope - slope) ** 2 / curvature + rounding).all()


@every_family
def test_draws_have_the_mean_and_the_variance_that_the_loss_implies(family):
    count, weight, mean = 200_000, 3.0, 0.4
    rows = family.draw(np.random.default_rng(0), np.full(count, mean), np.full(count, weight))
    assert family.statistic(rows).mean() == pytest.approx(mean, rel=0.02)
    b = family.kernel.link(family.kernel_y(rows).mean(keepdims=True))
    _, slope, curvature = weight * family.expansion(rows, b)
    assert slope.var() == pytest.approx(curvature.mean(), rel=0.03)  # Bartlett's identity


def sample(family, shape, seed=0):
    mean = 0.45 + 0.3 * np.sin(np.arange(shape[-1]) / 5) * np.ones(shape)
    return family.draw(np.random.default_rng(seed), mean, np.full(shape, 6.0))


def assert_optimal(family, y, beta, k, lambda_, tolerance):
    """By the optimality conditions: D'u = -gradient, |u| <= lambda, and u is lambda at a knot."""
    rows = difference(np.arange(1.0, len(y) + 1), k + 1).toarray()
    gradient = family.expansion(y, beta)[1]
    dual, jumps = np.linalg.lstsq(rows.T, -gradient, rcond=None)[0], rows @ beta
    assert np.abs(rows.T @ dual + gradient).max() <= tolerance
    assert np.abs(dual).max() <= lambda_ + tolerance
    assert lambda_ * np.abs(jumps).sum() - dual @ jumps <= tolerance
    assert np.abs(jumps).max() > 1e-3


TIGHT = {"obj_tol": 1e-13, "max_iter": 5000, "max_iter_newton": 200}
SOLVERS = {
    "auto": lambda y, **model: gg.trendfilter(y, **model).beta[:, 0],
    "pdip": lambda y, **model: gg.trendfilter(y, **model, method="pdip").beta[:, 0],
    "admm": lambda y, **model: gg.trendfilter(y, **model, method="admm", control=TIGHT).beta[:, 0],
    "idle term": lambda y, **model: gg.trendfilter(y, **model, terms=[gg.Bounds(-99)]).beta[:, 0],
    "ties": lambda y, **model: gg.trendfilter(
        np.tile(np.arange(len(y)), 2), np.tile(y, 2), **model, weights=0.5
    ).beta[:, 0],
    "many": lambda y, **model: gg.trendfilter_many([y], **model).beta[0],
    # Equal lines have equal fits, whatever ties them together.
    "grid": lambda y, k, lambda_, family: gg.trendfilter_grid(
        [y, y, y], (0, k), (0.01, lambda_), family=family, control={"tol": 1e-11}
    ).beta[1, :, 0],
}


@every_family
@pytest.mark.parametrize("k", [0, 1])
@pytest.mark.parametrize("solver", SOLVERS)
def test_each_solver_is_right_or_refuses_by_name(family, k, solver):
    y = sample(family, (40,))
    is_refused = {
        "pdip": not (family.is_quadratic or isinstance(family, InvertibleFamily)),
        "grid": not family.kernel.has_cell_gap,
    }.get("pdip" if solver == "idle term" else solver)
    if is_refused:
        with pytest.raises(ValueError, match=f"{family.name}|{type(family).__name__}"):
            SOLVERS[solver](y, k=k, lambda_=0.3, family=family)
    else:
        beta = SOLVERS[solver](y, k=k, lambda_=0.3, family=family)
        assert_optimal(family, y, beta, k, 0.3, 1e-3 if solver in ("admm", "grid") else 1e-7)


@pytest.mark.parametrize("family", [f for f in FAMILIES if f.kernel.has_cell_gap], ids=repr)
def test_a_grids_gap_is_a_bound_at_every_stage(family):
    y, model = sample(family, (6, 20)), {"k": 0, "lambda_": 0.1, "family": family}
    best = gg.trendfilter_grid(y, **model, control={"tol": 1e-11})
    assert_allclose(best.rss, np.sum((family.statistic(y) - best.fitted()[..., 0]) ** 2))
    floor, bounds = family.saturated(y, np.ones(y.shape)).sum(), 0
    for tol in (1e-1, 1e-2, 1e-3, 1e-5):
        fit = gg.trendfilter_grid(y, **model, control={"tol": tol})
        bounds += np.isfinite(fit.gap[0])
        assert not fit.objective - best.objective > fit.gap * (fit.objective - floor) + 1e-12
    assert bounds


@every_family
def test_a_fit_keeps_its_family_through_a_pickle(family):
    fit = gg.trendfilter(sample(family, (40,)), k=1, lambda_=0.3, family=family)
    back = pickle.loads(pickle.dumps(fit))
    assert back.family == family.name
    assert_allclose(back.coef(0.1, exact=True), fit.coef(0.1, exact=True))
