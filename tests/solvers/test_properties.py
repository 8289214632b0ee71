"""Properties that every solver must have, on random hard problems.

The examples are the same in every run. GLMGEN_EXAMPLES=20000 makes a long campaign with new ones.
"""

import os
import warnings

import designs
import numpy as np
import oracle
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

import glmgen_py as gg

CAMPAIGN = int(os.environ.get("GLMGEN_EXAMPLES", 0))
seeded = settings(
    max_examples=CAMPAIGN or 40,
    derandomize=not CAMPAIGN,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
seeds, shares = st.integers(0, 2**32), st.floats(-6, 0.5).map(lambda power: 10**power)

CONVERGED_ADMM = {"max_iter": 100_000, "obj_tol": 1e-15}
#: The arguments that pick each solver, and how close it must come, in sd(y).
SOLVERS = {
    "auto": ({}, 1e-7),
    "active_set": ({"method": "active_set"}, 1e-7),
    "pdip": ({"method": "pdip"}, 1e-5),
    "admm": ({"method": "admm", "thinning": False, "control": CONVERGED_ADMM}, 1e-4),
}
#: Within reach of every solver: the range of x over its smallest gap, and the largest weight over
#: the smallest, are both at most this.
MOST_SPREAD = 1e6


@st.composite
def tame_problems(draw):
    """Gaussian problems on whole-number x, which every change below keeps exact."""
    rng, k = np.random.default_rng(draw(seeds)), draw(st.integers(0, 3))
    n = draw(st.integers(k + 2, 30))
    x = np.cumsum(rng.integers(1, 4, n)).astype(float)
    y = np.round(rng.normal(size=n) + 2 * np.sin(x / 5), draw(st.sampled_from([0, 8])))
    assume(y.std() > 0)
    return x, y, rng.integers(1, 4, n).astype(float), k, draw(shares) * 100


@pytest.mark.parametrize("solver", SOLVERS)
@seeded
@given(tame_problems(), seeds)
def test_optimality_and_equivariance(solver, problem, seed):
    x, y, w, k, lambda_ = problem
    arguments, tolerance = SOLVERS[solver]
    rng = np.random.default_rng(seed)

    def beta(x, y, w, lambda_=lambda_, **more):
        return gg.trendfilter(x, y, k, lambda_, weights=w, **arguments, **more).beta[:, 0]

    best = oracle.gaussian(x, y, w, k, lambda_).beta
    polynomial = np.polyval(rng.normal(size=k + 1), x / x[-1])
    order, repeats = rng.permutation(len(x)), w.astype(int)
    a, b = 10 ** rng.uniform(-4, 4, 2)
    answers = {
        "plain": beta(x, y, w),
        "shifted": beta(x + 1e6, y + 1e3, w) - 1e3,
        "scaled": beta(x * a, y * b, w, lambda_ * b * a**k) / b,
        "plus a polynomial": beta(x, y + polynomial, w) - polynomial,
        "reflected": -beta(-x, -y, w)[::-1],
        "shuffled": beta(x[order], y[order], w[order]),
        "repeated rows": beta(np.repeat(x, repeats), np.repeat(y, repeats), None),
        "warm": beta(x, y, w, beta0=rng.normal(size=len(x))),
    }
    for name, answer in answers.items():
        assert np.abs(answer - best).max() <= tolerance * y.std(), name


def must_converge(x, y, w, k, family, method="auto"):
    """The exact Gaussian solvers always must, and the rest if there is an optimum within reach."""
    if family == "gaussian" and method != "pdip":
        return True
    # There is an optimum if no polynomial of degree k lowers the loss without end.
    has_optimum = {
        "poisson": np.count_nonzero(y) > k,
        "logistic": np.count_nonzero(np.diff(y)) > k,
    }.get(family, True)
    return has_optimum and max(np.ptp(x) / np.diff(x).min(), w.max() / w.min()) <= MOST_SPREAD


@pytest.mark.parametrize("method", ["auto", "active_set", "pdip"])
@pytest.mark.parametrize("is_gaussian", [True, False])
@seeded
@given(seeds, shares)
def test_it_converges_where_it_must_and_is_then_right(method, is_gaussian, seed, share):
    _, x, y, w, k, family = designs.draw(4 * seed + is_gaussian, most=60)
    assert (family == "gaussian") == is_gaussian
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gg.ConvergenceWarning)
        top = gg.trendfilter(x, y, k, weights=w, family=family, nlambda=1)
        fit = gg.trendfilter(
            x, y, k, share * top.lambda_[0], weights=w, family=family, method=method
        )
    assert np.isfinite(fit.beta).all()
    assert fit.converged[0] or not must_converge(x, y, w, k, family, method)
    if fit.converged[0]:
        error = np.abs(fit.beta[:, 0] - oracle.of_fit(fit).beta)
        if family == "gaussian":
            assert error.max() <= SOLVERS[method][1] * y.std() + 1e-15 * np.abs(y).max()
        else:
            assert error[np.abs(fit.beta[:, 0]) < 18].max(initial=0) <= 10 * SOLVERS[method][1]


@seeded
@given(seeds, shares, shares)
def test_warm_equals_cold(seed, share, earlier_share):
    _, x, y, w, k, family = designs.draw(seed, most=300)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gg.ConvergenceWarning)
        arguments = {"weights": w, "family": family}
        top = gg.trendfilter(x, y, k, nlambda=1, **arguments).lambda_[0]
        earlier = gg.trendfilter(x, y[::-1], k, earlier_share * top, **arguments)
        cold, warm = (
            gg.trendfilter(x, y, k, share * top, beta0=start, **arguments)
            for start in (None, earlier)
        )
    assume(cold.converged[0] or must_converge(x, y, w, k, family))
    assert cold.converged[0]
    assert warm.converged[0]
    if family == "gaussian":
        assert np.abs(warm.beta - cold.beta).max() <= 1e-7 * y.std() + 1e-15 * np.abs(y).max()
    else:
        assert np.abs(warm.beta - cold.beta)[np.abs(cold.beta) < 18].max(initial=0) <= 1e-6
