"""ADMM by itself. compat/ compares it with R."""

import _thread
import pickle
import threading

import cvxpy as cp
import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from signals import sample

import glmgen_py as gg

pytestmark = pytest.mark.filterwarnings("ignore::glmgen_py.ConvergenceWarning")
TIGHT = {"obj_tol": 1e-12, "max_iter": 20_000}


def admm(*args, **kwargs):
    return gg.trendfilter(*args, method="admm", **kwargs)


def difference_matrix(x, order):
    matrix = np.eye(len(x))
    for level in range(order):
        gaps = (x[level:] - x[:-level]) / level if level else np.ones(len(x))
        matrix = np.diff(matrix / gaps[:, None], axis=0)
    return matrix


@pytest.mark.parametrize("order", range(6))
def test_tf_multiply_equals_the_explicit_matrix(order):
    x, b = sample("sine", 15, "random")
    expected = difference_matrix(x, order) @ b
    assert_allclose(gg.tf_multiply(b, order, x), expected, atol=1e-12 * np.abs(expected).max())
    assert_allclose(gg.tfMultiply(b, order), np.diff(b, order), atol=1e-13)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"k": 5}, "at most the length of b"),
        ({"k": -1}, "whole number"),
        ({"k": 2, "x": [1, 2, 2, 3]}, r"x\[2\] is 2"),
        ({"x": [1, 2]}, "must match"),
        ({"b": [1, np.nan]}, r"b\[1\] is NaN"),
        ({"matrix": "h"}, "matrix must be one of"),
    ],
)
def test_tf_multiply_refuses_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        gg.tf_multiply(**{"b": [1, 4, 2, 8], **arguments})


@pytest.mark.parametrize(("k", "n"), [(1, 3), (2, 4), (1, 300), (2, 80), (3, 40), (5, 16)])
def test_run_long_it_reaches_the_optimum(k, n):
    rng = np.random.default_rng(k)
    x, y = np.cumsum(rng.uniform(0.5, 1.5, n)), sample("sine", n)[1]
    fit = admm(x, y, k, [0.01, 2], weights=rng.uniform(0.5, 2, n), control=TIGHT)
    for index in range(2):
        right = oracle.of_fit(fit, index)
        assert_allclose(fit.beta[:, index], right.beta, atol=1e-7)
        assert fit.df[index] == right.df
        assert_allclose(
            fit.knots(fit.lambda_[index]).jump, right.jumps[right.jumps != 0], atol=1e-7
        )
    assert fit.gap.max() < 1e-8


def test_steps_equal_a_dense_solve_where_cholesky_breaks_down():
    """One step is a ridge regression, with a matrix whose condition is 1e19."""
    x, y = sample("doppler", 300, "random", seed=3)
    k, lambda_ = 3, 1e-9
    matrix = difference_matrix(x, k) * (k / (x[k:] - x[:-k]))[:, None]
    rho = 1e19 / np.linalg.norm(matrix, 2) ** 2
    control = {"rho": rho / lambda_ / np.diff(x).mean() ** k, "max_iter": 1, "x_tol": 1e-12}
    fit = admm(x, y, k, lambda_, terms=[gg.Order(0, 1e-300)], control=control)
    # With a term the dual starts at zero, and the copy at that of the best polynomial.
    start = np.polynomial.Polynomial.fit(x, y, k)(x)
    stacked = np.vstack([np.sqrt(rho) * matrix, np.eye(300)])
    q, r = np.linalg.qr(stacked)
    step = start + np.linalg.solve(r, q[-300:].T @ (y - start))
    assert_allclose(fit.beta[:, 0], step, atol=1e-7)
    assert np.abs(step - start).max() > 0.1


@pytest.mark.parametrize("max_iter", [1, 15, 200])
@pytest.mark.parametrize(
    ("k", "design", "shift"), [(1, "random", 0), (2, "even", 1e9), (3, "clustered", 0)]
)
def test_gap_is_a_tight_upper_bound(k, design, shift, max_iter):
    x, y = sample("doppler", 120, design)
    fit = admm(x, y + shift, k, nlambda=4, control={"max_iter": max_iter})
    best = gg.trendfilter(fit.x, fit.y, k, fit.lambda_, weights=fit.weights)
    for index in range(1, 4):
        reached = oracle.objective(
            fit.x, fit.y, fit.weights, k, fit.lambda_[index], fit.beta[:, index]
        )
        true_gap = 1 - oracle.of_fit(best, index).objective / reached
        assert true_gap <= fit.gap[index] <= true_gap + 1e-4
        assert fit.objective[index] == pytest.approx(reached, rel=1e-6)
    assert_array_equal(fit.converged, fit.gap <= 1e-2)


@pytest.mark.filterwarnings("error::glmgen_py.ConvergenceWarning")
def test_stopping_short_warns_once():
    with pytest.warns(gg.ConvergenceWarning, match="admm stopped short.*max_iter") as caught:
        fit = admm(*sample("doppler", 200), nlambda=5, control={"max_iter": 2})
    assert len(caught) == 1
    assert not fit.converged[1:].any()


@pytest.mark.parametrize("family", ["gaussian", "poisson", "logistic", "gamma", "variance"])
@pytest.mark.parametrize("k", [0, 1, 2])
def test_families_with_weights_offsets_and_tied_rows(family, k):
    rng = np.random.default_rng(1)
    x, y = sample("sine", 60, family=family)
    arguments = {
        **{"weights": rng.uniform(0.5, 2, 60), "offset": rng.normal(0, 0.3, 60)},
        **{"family": family, "thinning": False},
    }
    best = gg.trendfilter(x // 2, y, k, [3, 0.8], **arguments)
    fit = admm(x // 2, y, k, [3, 0.8], control=TIGHT, **arguments)
    assert_allclose(fit.beta, best.beta, atol=1e-5)
    assert_allclose(fit.objective, best.objective, rtol=1e-10)
    assert_array_equal(fit.df, best.df)
    short = admm(x // 2, y, k, [3, 0.8], control={"max_iter_newton": 1, "max_iter": 3}, **arguments)
    assert (short.gap * short._solved.solution.scale >= short.objective - best.objective).all()


def test_canonical_gamma_stays_in_its_domain():
    x, y = sample("sine", 60, family="gamma")
    family = gg.Gamma(2, link="canonical")
    fit = admm(x, y, 1, [10, 0.1], family=family, control=TIGHT)
    assert_allclose(fit.beta, gg.trendfilter(x, y, 1, [10, 0.1], family=family).beta, rtol=1e-5)


@pytest.mark.parametrize("k", [0, 1, 3])
def test_the_ends_of_the_path(k):
    x, y = sample("sine", 50, "random")
    fit = admm(x, y, k, [0, np.inf, 1e300, 1e6, 1e-3, 1e-300])
    polynomial = np.polynomial.Polynomial.fit(x, y, k)(x)
    assert_allclose(fit.beta[:, 0], y, atol=1e-13)
    assert_allclose(fit.beta[:, 1:4], np.tile(polynomial[:, None], 3), atol=1e-12)
    assert (fit.df[1:4] == k + 1).all()
    assert fit.converged[:4].all()
    assert np.isfinite(fit.beta).all()
    assert_allclose(fit.predict(x), fit.beta, atol=1e-9)


@pytest.mark.parametrize("y", [np.zeros(30), np.full(30, 7.0), np.arange(30.0) ** 2])
def test_polynomial_y(y):
    fit = admm(y, nlambda=3)
    assert_allclose(fit.beta, np.tile(y[:, None], 3), atol=1e-10)
    assert (fit.df == 3).all()
    assert fit.converged.all()


def test_no_finite_optimum_is_reported():
    with pytest.warns(gg.ConvergenceWarning, match="no finite optimum"):
        fit = admm(np.zeros(20), k=1, lambda_=1, family="poisson")
    assert np.isfinite(fit.beta).all()


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
def test_an_earlier_fit_is_a_warm_start(family):
    x, y = sample("doppler", 300, family=family)
    best = gg.trendfilter(x, y, 2, [3000, 100], family=family)
    cold, warm = (admm(x, y, 2, best.lambda_, family=family, beta0=b) for b in (None, best))
    assert warm.gap.max() < 1e-8 < cold.gap.min()
    assert_array_equal(warm.df, best.df)


def test_threads_change_nothing_and_progress_is_shown(capsys):
    x, y = sample("doppler", 500)
    serial, threaded = admm(x, y, nlambda=7), admm(x, y, nlambda=7, n_jobs=3, verbose=True)
    for name in ("beta", "obj", "iter", "df", "gap"):
        assert_array_equal(threaded[name], serial[name])
    assert "7/7" in capsys.readouterr().err


def test_the_fit_has_the_knots_that_it_counts():
    fit = pickle.loads(pickle.dumps(admm(*sample("sine", 200), 1, 5)))
    assert len(fit.knots().x) == fit.df[0] - 2 < 30
    assert fit.relax().df[0] == fit.df[0]


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_stops_an_endless_run(n_jobs):
    x, y = sample("doppler", 20_000)
    admm(x, y, 2, 1, control={"max_iter": 1})
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        admm(x, y, 2, [1e3, 1e4], control={"obj_tol": 0, "max_iter": 10**6}, n_jobs=n_jobs)


def test_a_trace_larger_than_memory_is_refused():
    with pytest.raises(MemoryError, match="lower max_iter"):
        admm([1, 3, 2, 5], control={"max_iter": 10**15})


EXTENSIONS = {
    "sparse": [gg.Sparse(0.4)],
    "mixed": [gg.Order(0, 0.2), gg.Order(2, 0.5)],
    "outliers": [gg.Outliers(0.5)],
    "isotonic": [gg.Monotone()],
    "falling": [gg.Monotone(False)],
    "nearly isotonic": [gg.Monotone(lambda_=0.7)],
    "together": [gg.Sparse(0.2), gg.Monotone(), gg.Outliers(1), gg.Order(0, 0.1)],
}


def by_cvxpy(x, y, w, family, k, lambda_, terms):
    points, place = np.unique(x, return_inverse=True)
    beta, z = cp.Variable(len(points)), cp.Variable(len(y))
    linear, constraints = beta[place], []
    cost = lambda_ * cp.norm1(difference_matrix(points, k + 1) @ beta)
    for term in terms:
        if isinstance(term, gg.Monotone):
            falls = cp.diff(beta) * (-1 if term.increasing else 1)
            constraints += [falls <= 0] if term.lambda_ == np.inf else []
            cost += term.lambda_ * cp.sum(cp.pos(falls)) if term.lambda_ < np.inf else 0
        elif isinstance(term, gg.Outliers):
            linear, cost = linear + z, cost + term.lambda_ * cp.norm1(z)
        else:
            order = term.k + 1 if isinstance(term, gg.Order) else 0
            cost += term.lambda_ * cp.norm1(difference_matrix(points, order) @ beta)
    poisson = cp.exp(linear) - cp.multiply(y, linear)
    loss = w @ (cp.square(y - linear) / 2 if family == "gaussian" else poisson)
    return cp.Problem(cp.Minimize(loss + cost), constraints).solve(solver="CLARABEL")


@pytest.mark.parametrize(("family", "k"), [("gaussian", 0), ("gaussian", 2), ("poisson", 1)])
@pytest.mark.parametrize("name", EXTENSIONS)
def test_extensions_agree_with_cvxpy(name, family, k):
    rng, terms = np.random.default_rng(2), EXTENSIONS[name]
    x, w = np.cumsum(rng.uniform(0.5, 1.5, 30)), rng.uniform(0.5, 2, 30)
    x[10] = x[9] if name in ("outliers", "together") else x[10]
    truth = np.sin(x / 5 - 2.5) + 3 * (np.arange(30) == 9)
    y = truth + 0.2 * rng.normal(size=30) if family == "gaussian" else rng.poisson(np.exp(truth))
    arguments = {"weights": w, "family": family, "terms": terms, "thinning": False}
    least = by_cvxpy(x, y, w, family, k, 1, terms)
    fit = admm(x, y, k, 1, control=TIGHT, **arguments)
    assert fit.objective[0] == pytest.approx(least, rel=1e-6)
    assert fit.gap[0] < 1e-6

    short = admm(x, y, k, 1, control={"max_iter": 5, "max_iter_newton": 2}, **arguments)
    assert (short.gap * short._solved.solution.scale)[0] >= short.objective[0] - fit.objective[0]
    if gg.Monotone() in terms:
        assert (np.diff(short.beta[:, 0]) >= 0).all()


def test_extensions_give_exact_zeros_and_their_df():
    y = np.where(np.arange(30) < 20, 0.1 * np.cos(np.arange(30)), 4)
    sparse = admm(y, k=0, lambda_=1, terms=[gg.Sparse(0.5)], control=TIGHT)
    assert (sparse.beta[:20] == 0).all()
    assert_allclose(sparse.beta[20:], 4 - 0.5 - 1 / 10)
    assert sparse.df[0] == 1

    y = np.arange(30.0) + 50 * (np.arange(30) == 7)
    spiked = admm(np.arange(30)[::-1], y, 1, 100, terms=[gg.Outliers(1)], control=TIGHT)
    assert np.flatnonzero(spiked.components["outliers"]).tolist() == [7]
    assert spiked.df[0] == 3


def test_a_wild_value_does_not_drag_the_start():
    x, y = sample("sine", 50)
    mild, wild = (
        admm(x, y + size * (x == 9), 1, 5, terms=[gg.Outliers(1)], control=TIGHT)
        for size in (10, 1e6)
    )
    assert_allclose(wild.beta, mild.beta, atol=1e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"terms": [gg.Convex()]}, "but not Convex"),
        ({"terms": [gg.Sparse(1), gg.Seasonal(2)]}, "but not Seasonal"),
        ({"terms": [gg.Order(1, np.inf)]}, "finite lambda_ in Order"),
        ({"family": "laplace"}, "not smooth"),
    ],
)
def test_other_models_are_refused(arguments, message):
    with pytest.raises(ValueError, match=f'{message}.*use method="auto"'):
        admm(np.arange(12.0) % 5, lambda_=1, **arguments)
