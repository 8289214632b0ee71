"""trendfilter_graph against cvxpy and closed forms, with each way of solving its systems."""

import functools
import sys

import numpy as np
import pytest
from grid_oracle import graph_penalty, optimum, sample
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import glmgen_py as gg
from benchmarks.maps import planar_graph
from glmgen_py._core import graph
from glmgen_py._solvers.direct import factors, planning
from glmgen_py._support import limits

SIZE = 60
_, EDGES = planar_graph(SIZE)
RNG = np.random.default_rng(0)
EDGE_WEIGHTS, WEIGHTS = RNG.uniform(0.2, 2, len(EDGES)), 10 ** RNG.uniform(-1, 1, SIZE)


def check(y, k, lambda_, family="gaussian"):
    fit = gg.trendfilter_graph(
        y, EDGES, k, lambda_, weights=WEIGHTS, edge_weights=EDGE_WEIGHTS, family=family
    )
    penalty = lambda_ * graph_penalty(SIZE, EDGES, EDGE_WEIGHTS, k)
    best, least, objective = optimum(y, penalty, WEIGHTS, family)
    assert fit.converged[0]
    assert np.abs(fit.beta[:, 0] - best)[~np.isnan(y)].max() < 5e-4
    assert fit.objective[0] == pytest.approx(objective(fit.beta), rel=1e-9)
    assert fit.objective[0] <= least + 1e-8 * abs(least)
    return fit


@pytest.mark.parametrize("k", range(4))
@pytest.mark.parametrize("family", ["gaussian", "logistic", "poisson", "variance"])
def test_agrees_with_cvxpy(family, k):
    y = sample((SIZE,), family, seed=k)
    assert check(y, k, 0.5 / 3**k, family).gap[0] <= 1e-9
    y[::4] = np.nan
    fit = check(y, k, 0.5 / 3**k, family)
    assert np.isnan(fit.gap[0]) and np.isfinite(fit.beta).all()


@pytest.mark.parametrize("method", ["banded", "cholmod", "superlu", None])
def test_every_factor_and_none_give_the_optimum(monkeypatch, method):
    if method == "cholmod":
        pytest.importorskip("cvxopt")
    plan = method and planning.Plan(0, 0, getattr(factors, method), np.arange(SIZE)[::-1].copy())
    monkeypatch.setattr(planning, "plan_for", lambda *_: plan)
    check(sample((SIZE,)), 1, 0.3)


@pytest.mark.parametrize("has_cholmod", [True, False])
def test_a_large_mesh_gets_a_sparse_factor_and_one_too_large_none(monkeypatch, has_cholmod):
    if not has_cholmod:
        monkeypatch.setitem(sys.modules, "cvxopt.cholmod", None)
    size = 6000
    operator = graph_penalty(size, planar_graph(size)[1], 1, 0).tocsr()
    wanted = factors.cholmod if factors.has_cholmod() else factors.superlu
    assert planning.plan_for(operator, 100).method is wanted
    monkeypatch.setattr(limits, "memory_limit", lambda: 1e6)
    assert planning.plan_for(operator, 100) is None


def test_the_count_of_a_factors_entries_is_exact():
    matrix = graph_penalty(SIZE, EDGES, EDGE_WEIGHTS, 1) + sparse.identity(SIZE)
    lengths = np.count_nonzero(np.linalg.cholesky(matrix.toarray()), axis=0)
    lower = graph.Rows(sparse.tril(matrix, format="csr"))
    assert graph.fill(lower, np.inf, np.inf) == (lengths.sum(), lengths @ lengths)
    assert 100 < graph.fill(lower, 100, np.inf)[0] < 100 + SIZE


def test_a_star_too_large_for_its_penalty_is_refused():
    spokes = np.column_stack([np.zeros(300_000, int), np.arange(1, 300_001)])
    with pytest.raises(MemoryError, match="lower k"):
        gg.trendfilter_graph(np.zeros(300_001), spokes, 3, 1.0)


def test_k_zero_is_the_fused_lasso():
    y = sample((SIZE,))
    fit = gg.trendfilter_graph(y, EDGES, 0, [0.3, 0.05], edge_weights=EDGE_WEIGHTS)
    fused = gg.fused_graph(y, None, EDGES, EDGE_WEIGHTS, [0.3, 0.05], eps=1e-6)
    assert_allclose(fit.beta, fused.beta, atol=1e-6)
    assert_array_equal(fit.df, fused.df)
    assert fit.df.tolist() == [len(np.unique(column)) for column in fit.beta.T]


@pytest.mark.parametrize("k", range(4))
@pytest.mark.parametrize("holes", [slice(0), slice(0, None, 5)], ids=["whole", "holes"])
def test_df_is_the_divergence(k, holes):
    y = sample((SIZE,), seed=k)
    y[holes] = np.nan
    solve = functools.partial(
        gg.trendfilter_graph, edges=EDGES, k=k, lambda_=0.2 / 4**k, control={"tol": 1e-13}
    )
    fit, nudges = solve(y), 1e-5 * np.eye(SIZE)[~np.isnan(y)]
    divergence = sum(nudge @ (solve(y + nudge).beta - fit.beta)[:, 0] for nudge in nudges) / 1e-10
    assert fit.df_is_exact[0] and 3 < fit.df[0] == pytest.approx(divergence, abs=0.3)


@pytest.mark.parametrize("k", range(4))
@pytest.mark.parametrize("family", ["gaussian", "poisson"])
def test_the_ends_of_the_path(k, family):
    y = 1 + sample((SIZE,), family)
    path = gg.trendfilter_graph(y, EDGES, k, weights=WEIGHTS, family=family)
    ends = gg.trendfilter_graph(y, EDGES, k, [np.inf, 1e12, 0], weights=WEIGHTS, family=family)
    mean = np.average(y, weights=WEIGHTS)
    assert_allclose(ends.fitted(), np.column_stack([0 * y + mean, 0 * y + mean, y]), atol=1e-8)
    assert_allclose(path.fitted()[:, 0], mean, atol=1e-3)
    assert ends.df.tolist() == [1, 1, SIZE] and path.df[-1] > SIZE / 2


@pytest.mark.parametrize("scale", [1e-90, 1e90])
def test_scaling(scale):
    y = sample((SIZE,))
    scaled = gg.trendfilter_graph(y * scale, EDGES, 2, 0.1, weights=1 / scale)
    assert_allclose(scaled.beta / scale, gg.trendfilter_graph(y, EDGES, 2, 0.1).beta, atol=1e-7)


def test_parts_are_fitted_apart_and_one_without_data_is_nan():
    y, twice = sample((SIZE,)), np.vstack([EDGES, EDGES + SIZE, [[2 * SIZE, 2 * SIZE + 1]]])
    with pytest.warns(UserWarning, match="2 of the 123 nodes, such as node 120"):
        fit = gg.trendfilter_graph(np.r_[y, 9 - y, np.nan, np.nan, 4], twice, 1, 0.2)
    one = gg.trendfilter_graph(y, EDGES, 1, 0.2)
    beta = one.beta[:, 0]
    assert_allclose(fit.beta[:, 0], np.r_[beta, 9 - beta, np.nan, np.nan, 4], atol=1e-5)
    assert fit.df[0] == 2 * one.df[0] + 1


def test_an_island_without_counts_does_not_spoil_the_rest():
    y = sample((SIZE,), "poisson")
    with pytest.warns(gg.ConvergenceWarning, match="no finite optimum"):
        fit = gg.trendfilter_graph(np.append(y, 0), EDGES, 1, 0.2, family="poisson")
    expected = gg.trendfilter_graph(y, EDGES, 1, 0.2, family="poisson").fitted()
    assert_allclose(fit.fitted()[:, 0], np.append(expected, 0), atol=1e-5)
    assert fit.status[0] == 2 and not fit.converged[0]


def test_a_zero_that_pulls_its_variance_down_for_ever():
    y = sample((SIZE,), "variance")
    y[7] = 0
    with pytest.warns(gg.ConvergenceWarning, match="no finite optimum"):
        assert gg.trendfilter_graph(y, EDGES, 0, 0.01, family="variance").status[0] == 2
    check(y, 0, 2.0, "variance")


def test_no_edges():
    assert_allclose(gg.trendfilter_graph([1, 5], [], 1, 2.0).beta[:, 0], [1, 5])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"edges": [(0, 3)]}, "from 0 to 2"),
        ({"edges": [(0, 1), (-1, 2)]}, r"edges\[1\] is \(-1, 2\)"),
        ({"edges": [(0, np.nan)]}, "from 0 to 2"),
        ({"edges": [(0, 1, -2, 2)]}, "holds -2"),
        ({"edges": [(0, 1), (2, 2)]}, r"edges\[1\] is \(2, 2\).*itself"),
        ({"edges": sparse.eye(3)}, "itself"),
        ({"edges": None}, "edges is needed"),
        ({"edge_weights": [1, -1]}, "zero or more"),
        ({"k": 4}, "0, 1, 2 or 3"),
        ({"y": [np.nan] * 3}, "nothing to fit"),
        ({"y": np.ones((3, 2))}, "one value for each node"),
        ({"weights": [1, 2]}, "weights has shape"),
        ({"family": "laplace"}, "graphs do not take"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        gg.trendfilter_graph(
            **{"y": [1, 2, 4], "edges": [(0, 1), (1, 2)], "lambda_": 1} | arguments
        )


@pytest.mark.parametrize("k", [2, 3])
def test_a_long_path_is_solved_at_every_lambda(k):
    size = 600
    y, path = sample((size,)), [list(range(size))]
    fit = gg.trendfilter_graph(y, path, k)
    assert fit.converged.all() and fit.df[0] == 1 and (fit.df[:5] < 20).all()
    assert_allclose(gg.trendfilter_graph(y, path, k, np.inf).beta, y.mean(), atol=1e-9)
    pairs = np.column_stack([np.arange(size - 1), np.arange(1, size)])
    pull = graph_penalty(size, pairs, 1, k)
    for at in (2, 4):  # sum (y - beta) beta = the penalty, and only at the optimum's scale
        beta = fit.beta[:, at] - y.mean()
        penalty = fit.lambda_[at] * np.abs(pull @ beta).sum()
        assert (y - fit.beta[:, at]) @ beta == pytest.approx(penalty, rel=0.01)


def test_a_far_part_changes_nothing():
    y = sample((SIZE,))
    far = gg.trendfilter_graph(np.append(y, 1e9), EDGES, 0, 0.1)
    assert_allclose(far.beta[:-1], gg.trendfilter_graph(y, EDGES, 0, 0.1).beta, atol=1e-7)


@pytest.mark.parametrize("k", range(4))
def test_df_at_a_vanishing_lambda(k):
    assert gg.trendfilter_graph(sample((SIZE,)), EDGES, k, 1e-20).df[0] == SIZE


def test_edges_as_the_keys_of_a_mapping():
    by_pair = gg.trendfilter_graph([0, 1, 5], {(0, 1): {}, (1, 2): {}}, 0, 0.1)
    assert_allclose(by_pair.beta[:, 0], [0.1, 1, 4.9])
