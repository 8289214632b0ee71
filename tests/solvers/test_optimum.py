"""The default solvers reach the optimum, and their certificate is true."""

import cvxpy as cp
import numpy as np
import oracle
import pytest
from signals import DESIGNS, SIGNALS, sample

import glmgen_py as gg
from glmgen_py._core.fused import in_box


def assert_optimal(fit, indices, scale=None):
    assert fit.gap.max() <= 1e-8
    assert fit.converged.all()
    for index in indices:
        best = oracle.of_fit(fit, index)
        assert np.abs(fit.beta[:, index] - best.beta).max() <= 1e-7 * (scale or fit.y.std())
        assert fit.df[index] == best.df
        if fit.family == "gaussian":
            assert fit.objective[index] == pytest.approx(best.objective, rel=1e-9)


@pytest.mark.parametrize("k", range(4))
@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize("n", [10, 500])
def test_paths_on_the_papers_signals(n, signal, design, k):
    x, y = sample(signal, n, design)
    weights = None if signal == "sine" else np.random.default_rng(1).uniform(0.2, 5, n)
    fit = gg.trendfilter(x, y, k, weights=weights)
    assert fit.method == ("active_set" if k else "dp")
    assert fit.df[0] == k + 1
    assert_optimal(fit, [7, 25, 49])


@pytest.mark.parametrize(
    ("k", "design"), [(0, "even"), (1, "clustered"), (2, "even"), (3, "random")]
)
def test_large_paths(k, design):
    assert_optimal(gg.trendfilter(*sample("doppler", 15_000, design), k), [40])


@pytest.mark.parametrize("k", range(4))
def test_a_million_points_satisfy_the_first_conditions(k):
    """The residual is orthogonal to the polynomials, and its product with beta is the penalty."""
    x, y = sample("doppler", 10**6)
    fit = gg.trendfilter(x, y, k, nlambda=4)
    assert fit.gap.max() <= 1e-8
    powers = np.vander(x / x[-1], k + 1)
    for index, lambda_ in enumerate(fit.lambda_):
        residual = y - fit.beta[:, index]
        assert np.abs(residual @ powers).max() <= 1e-9 * len(x)
        penalty = lambda_ * np.abs(fit.knots(lambda_).jump).sum()
        assert residual @ fit.beta[:, index] == pytest.approx(penalty, rel=1e-7, abs=1e-6)


@pytest.mark.parametrize("k", [4, 5, 7, 10])
@pytest.mark.parametrize("design", ["even", "random"])
def test_high_orders(k, design):
    assert_optimal(gg.trendfilter(*sample("doppler", 200, design), k, nlambda=6), [1, 3, 5])


@pytest.mark.parametrize("k", range(4))
@pytest.mark.parametrize("family", ["logistic", "poisson"])
def test_ties_in_whole_numbers_are_not_knots(k, family):
    x, y = sample("sine", 300, family=family)
    assert_optimal(gg.trendfilter(x, y, k, [16, 4, 2, 1, 0.5, 0.25, 0.125]), range(7))


@pytest.mark.parametrize("k", [1, 2, 3])
def test_very_many_knots_from_a_cold_start(k):
    y = np.random.default_rng(0).uniform(0, 10, 16_000)
    fit = gg.trendfilter(y, k=k, lambda_=5)
    assert fit.df[0] > 2000
    assert_optimal(fit, [0])


@pytest.mark.parametrize("lambda_", [0.3, 1, 3, 30])
@pytest.mark.parametrize("shape", ["noise", "wave", "pulses"])
def test_the_dp_survives_wrong_guesses_at_what_fuses(shape, lambda_):
    rng, t = np.random.default_rng(0), np.arange(4000)
    y = {"noise": 0 * t, "wave": np.sin(t / 4), "pulses": 4.0 * (t % 97 < 3)}[shape]
    assert_optimal(gg.trendfilter(y + 0.05 * rng.normal(size=len(t)), k=0, lambda_=lambda_), [0])


def test_the_case_on_which_a_plain_active_set_cycles():
    fit = gg.trendfilter([603, 996, 502, 19, 56, 139], k=1, lambda_=100)
    expected = [703, 806.857, 480.286, 153.714, 108.286, 62.857]
    np.testing.assert_allclose(fit.beta[:, 0], expected, atol=5e-4)


@pytest.mark.parametrize("k", range(4))
@pytest.mark.parametrize("family", ["logistic", "poisson", "gamma", "variance"])
def test_paths_of_the_other_families(family, k):
    x, y = sample("doppler", 250, "random", family=family)
    fit = gg.trendfilter(x, y, k, family=family, nlambda=12, lambda_min_ratio=1e-3)
    assert_optimal(fit, [6, 11], scale=1)


@pytest.mark.parametrize("k", range(3))
@pytest.mark.parametrize("family", ["gaussian", "logistic", "poisson"])
def test_weighted_fits_agree_with_cvxpy(family, k):
    x, y = sample("sine", 50, family=family)
    w = np.random.default_rng(2).uniform(0.3, 4, len(x))
    b = cp.Variable(len(x))
    loss = {
        "gaussian": cp.square(y - b) / 2,
        "logistic": cp.logistic(b) - cp.multiply(y, b),
        "poisson": cp.exp(b) - cp.multiply(y, b),
    }[family]
    best = cp.Problem(cp.Minimize(w @ loss + 2 * cp.norm1(cp.diff(b, k + 1))))
    best.solve(cp.CLARABEL, tol_gap_abs=1e-11, tol_gap_rel=1e-11, tol_feas=1e-11)
    fit = gg.trendfilter(x, y, k, 2, weights=w, family=family)
    np.testing.assert_allclose(fit.beta[:, 0], b.value, atol=1e-5)
    assert fit.objective[0] == pytest.approx(best.value, rel=1e-8)


@pytest.mark.parametrize("max_steps", [1, 2, 4, 8])
@pytest.mark.parametrize("family", ["gaussian", "poisson", "logistic"])
def test_the_gap_of_a_fit_stopped_early_is_no_less_than_the_truth(family, max_steps):
    x, y = sample("doppler", 2000, family=family)
    steps = max_steps if family == "gaussian" else min(max_steps, 2)
    with pytest.warns(gg.ConvergenceWarning, match="largest gap") as caught:
        early = gg.trendfilter(x, y, 2, 300, family=family, control={"max_steps": steps})
    assert len(caught) == 1
    assert caught[0].filename == __file__
    best = gg.trendfilter(x, y, 2, 300, family=family)
    saturated = np.sum(y - y * np.log(np.maximum(y, 1))) if family == "poisson" else 0
    truth = (early.objective[0] - best.objective[0]) / (early.objective[0] - saturated)
    assert not early.converged[0]
    assert 0 < truth <= early.gap[0] <= 1


def test_admm_settings_do_not_loosen_the_exact_solver():
    x, y = sample("doppler", 300)
    loose = gg.trendfilter(x, y, control={"max_iter": 1, "obj_tol": 0.5})
    np.testing.assert_array_equal(loose.beta, gg.trendfilter(x, y).beta)


@pytest.mark.parametrize("k", range(4))
def test_the_grid_starts_at_lambda_max(k):
    x, y = sample("doppler", 3000, "random")
    fit = gg.trendfilter(x, y, k, nlambda=3, lambda_min_ratio=0.01)
    top = oracle.gaussian(x, y, np.ones(len(x)), k, 1e30).largest_dual
    np.testing.assert_allclose(fit.lambda_, [top, top / 10, top / 100], rtol=1e-9)
    assert gg.trendfilter(x, y, k, top * (1 - 1e-6)).df[0] > k + 1


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
def test_a_warm_start_takes_fewer_steps_to_the_same_answer(family):
    x, y = sample("doppler", 5000, family=family)
    earlier = gg.trendfilter(x, y, 2, [1e3, 1e6], family=family)
    y = y + 1e-3 * np.random.default_rng(1).random(len(x))
    cold = gg.trendfilter(x, y, 2, 1e3, family=family)
    for start in (earlier, earlier.beta[:, 0]):
        warm = gg.trendfilter(x, y, 2, 1e3, family=family, beta0=start)
        np.testing.assert_allclose(warm.beta, cold.beta, atol=1e-8)
        np.testing.assert_array_equal(warm.beta0, earlier.beta[:, 0])
        assert warm.iter[0] < cold.iter[0]


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(("lower", "upper"), [(-0.7, 0.7), (-3, 0), (-0.1, 2)])
def test_the_bare_dynamic_program(lower, upper, weighted):
    x, y = sample("doppler", 60)
    w = np.linspace(0.1, 3, 60) if weighted else np.ones(60)
    best = oracle.gaussian(x, y, w, 0, upper, lower=lower)
    beta = in_box(y, lower, upper, w if weighted else None)
    np.testing.assert_allclose(beta, best.beta, atol=1e-12)
