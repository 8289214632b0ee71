"""Grids of counts and proportions whose optimum is far out, or at infinity."""

import dask.array as da
import numpy as np
import pytest
from grid_oracle import grid_penalty, optimum
from scipy.optimize import linprog
from scipy.special import xlogy

import glmgen_py as gg
from glmgen_py._data.axes import read_axes
from glmgen_py._model.families.names import as_family
from glmgen_py._solvers.consensus.chunked import ChunkedSource
from glmgen_py._solvers.consensus.sources import Source

ROW, COLUMN = np.mgrid[:12, :12] / 12
SPLIT = 1.0 * (ROW + 0.6 * COLUMN > 0.8)
NEARLY_SPLIT = SPLIT.copy()
NEARLY_SPLIT[7, 8], NEARLY_SPLIT[4, 5] = 0, 1
COUNTS = 1.0 + np.random.default_rng(0).poisson(3, (12, 12))


def runs_off(y, top, penalty):
    """By one linear program over all cells: is there a way down that the penalty does not feel?"""
    sign = (y == top).astype(float) - (y == 0)
    ranges = zip(np.where(np.isnan(y), -np.inf, np.minimum(sign, 0)), np.maximum(sign, 0))  # noqa: B905
    bounds = [(low, np.inf if np.isinf(low) else high) for low, high in ranges]
    best = linprog(-sign, A_eq=penalty, b_eq=np.zeros(penalty.shape[0]), bounds=bounds)
    return -best.fun > 1e-6


def test_separation_is_found_just_where_it_is():
    rng, verdicts = np.random.default_rng(1), []
    for trial in range(80):
        shape = tuple(rng.integers(4, 7, rng.integers(1, 4)).tolist())
        k, lambdas = rng.integers(0, 3, len(shape)), 1.0 * (rng.random(len(shape)) < 0.85)
        coords = {0: rng.permutation(shape[0]) + rng.uniform(0, 0.5, shape[0])}
        wrap = {len(shape) - 1: 8} if trial % 7 == 0 else None
        places = np.meshgrid(
            *(coords.get(at, range(n)) for at, n in enumerate(shape)), indexing="ij"
        )
        b = sum(rng.normal() * (t - t.mean()) for t in places) + rng.normal(0, 0.3, shape)
        family, top = ("logistic", 1) if trial % 3 else ("poisson", np.inf)
        y = 1.0 * (b > (0 if trial % 3 else np.quantile(b, 0.9)))
        if trial % 4 == 0:
            y[rng.random(shape) < 0.2] = np.nan
        sources = [Source(y, None, as_family(family))]
        if trial % 17 == 0:
            sources.append(ChunkedSource(da.from_array(y, 3), None, as_family(family)))
        axes = read_axes(shape, k.tolist(), coords, wrap, None)
        verdicts.append(runs_off(y.ravel(), top, grid_penalty(shape, k, lambdas, coords, wrap)))
        for source in sources:
            assert source.separated(axes, lambdas[None])[0] == verdicts[-1], trial
    assert 20 < sum(verdicts) < 60


@pytest.mark.parametrize(
    ("family", "y", "lambda_"),
    [
        ("logistic", SPLIT, 1),
        ("poisson", COUNTS * (ROW == 0), 1),
        ("poisson", COUNTS * (ROW != 0.5), (0, 1)),
        (gg.NegativeBinomial(2), COUNTS * (COLUMN == 0), 1),
    ],
)
def test_no_finite_optimum_is_known_however_soon_it_stops(family, y, lambda_):
    with pytest.warns(gg.ConvergenceWarning, match="no finite optimum"):
        fit = gg.trendfilter_grid(y, 1, lambda_, family=family, control={"max_steps": 100})
    assert fit.status[0] == 2 and not fit.converged[0] and fit.gap[0] == 1


def test_one_cell_decides_on_a_large_grid():
    row, column = np.mgrid[:300, :2000]
    y, axes = 1.0 * (row + 0.6 * column > 750), read_axes(row.shape, 2, None, None, None)
    for cell, expected in ((1, True), (0, False)):
        y[150, 1003] = cell
        assert Source(y, None, as_family("logistic")).separated(axes, np.ones((1, 2))) == [expected]


def test_a_line_of_zeros_spoils_neither_the_others_nor_the_path():
    y = COUNTS * (ROW != 0.5)
    with pytest.warns(gg.ConvergenceWarning, match="no finite optimum for 1 of 2"):
        fit = gg.trendfilter_grid(y, 1, [(1, 1), (0, 1)], family="poisson")
    assert fit.status.tolist() == [0, 2]
    alone = gg.trendfilter(y[0], k=1, lambda_=1, family="poisson")
    np.testing.assert_allclose(fit.beta[0, :, 1], alone.beta[:, 0], atol=1e-5)


@pytest.mark.parametrize(
    ("family", "y", "k", "lambda_"),
    [
        ("logistic", NEARLY_SPLIT, 1, 0.02),
        ("logistic", NEARLY_SPLIT, 2, 0.02),
        ("poisson", COUNTS * (ROW > 0.5), 1, 0.05),
    ],
)
def test_a_distant_optimum_converges_with_a_bound(family, y, k, lambda_):
    fit = gg.trendfilter_grid(y, k, lambda_, family=family)
    _, least, objective = optimum(y.ravel(), grid_penalty(y.shape, k, lambda_), family=family)
    saturated = (y - xlogy(y, y)).sum() if family == "poisson" else 0
    reached = objective(fit.beta)
    assert fit.converged[0] and fit.gap[0] <= 1e-6
    assert (reached - least) / (reached - saturated) <= fit.gap[0] + 1e-9


def test_the_negative_binomial_has_a_bound_over_a_run_of_zeros():
    y, size = COUNTS * (ROW > 0.5), 2.0
    fit = gg.trendfilter_grid(y, 1, 0.05, family=gg.NegativeBinomial(size))
    # It is the logistic loss in beta - log(size), of y successes in y + size trials.
    trials, penalty = (y + size).ravel(), grid_penalty(y.shape, 1, 0.05)
    _, least, objective = optimum(y.ravel() / trials, penalty, trials, "logistic")
    assert fit.converged[0] and fit.gap[0] <= 1e-6
    assert objective(fit.beta - np.log(size)) <= least * (1 + 1e-7)


@pytest.mark.filterwarnings("ignore::glmgen_py.ConvergenceWarning")
def test_a_small_residual_alone_is_not_convergence():
    for steps in (30, 60, 100, 200, 300):
        control = {"tol": 1e-2, "max_steps": steps}
        fit = gg.trendfilter_grid(NEARLY_SPLIT, 1, 0.02, family="logistic", control=control)
        assert fit.gap[0] <= 1 and fit.converged[0] == (fit.gap[0] <= 1e-2) == (fit.status[0] == 0)
    assert fit.converged[0]


def test_a_tiny_lambda_still_has_an_optimum():
    fit = gg.trendfilter_grid(np.eye(6), 0, 1e-11, family="logistic")
    assert fit.status[0] == 0 and fit.gap[0] <= 1e-6
