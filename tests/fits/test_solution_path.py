"""The exact path, against the oracle, direct solves and genlasso."""

import io

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import glmgen_py as gg
from compat import bridge

RNG = np.random.default_rng(0)
EVEN, UNEVEN = np.arange(40.0), np.sort(RNG.uniform(0, 9, 40))
NOISE = RNG.normal(size=40)
DATA = {
    "even": (EVEN, NOISE, None),
    "uneven and weighted": (UNEVEN, NOISE, RNG.uniform(0.1, 5, 40)),
    "whole numbers": (EVEN, RNG.integers(0, 3, 40), None),
    "alternating": (EVEN[:21], EVEN[:21] % 2, None),
    "stairs": (EVEN, np.cumsum(RNG.integers(0, 2, 40)), None),
    "symmetric": (EVEN, NOISE + NOISE[::-1], None),
    "tied x": (EVEN // 2, NOISE, None),
    "nearly a line": (EVEN, 1e3 * EVEN + 1e-3 * NOISE, None),
}


@pytest.mark.parametrize("k", range(5))
@pytest.mark.parametrize("name", DATA)
def test_the_fit_is_linear_between_breakpoints(name, k):
    x, y, weights = DATA[name]
    path = gg.solution_path(x, y, k, weights=weights, max_steps=10**4)
    lambdas = path.lambda_
    assert lambdas[-1] == 0 and path.converged.all()
    assert (lambdas[1:] < (1 - 1e-9) * lambdas[:-1]).all()
    assert_allclose(path.beta[:, -1], path.y, atol=1e-9 * np.std(y))

    between = 0.3 * lambdas[1:] + 0.7 * lambdas[:-1]
    direct = gg.trendfilter(x, y, k, between, weights=weights)
    assert_allclose(path.coef(between), direct.beta, atol=1e-8 * np.std(y))
    assert_array_equal(path.df, [k + 1, *direct.df])

    at = len(lambdas) // 2
    best = oracle.of_fit(path, at)
    assert_allclose(path.beta[:, at], best.beta, atol=1e-9 * np.std(y))
    assert_allclose(path.objective[at], best.objective, rtol=1e-7, atol=1e-20)


@pytest.mark.parametrize("k", range(4))
def test_every_breakpoint_is_a_bend(k):
    path = gg.solution_path(UNEVEN, NOISE, k)
    slopes = np.diff(path.beta) / np.diff(path.lambda_)
    assert (np.abs(np.diff(slopes)).max(axis=0) > 1e-6 * np.abs(slopes[:, 1:]).max(axis=0)).all()
    assert_allclose(path.lambda_[0], oracle.gaussian(UNEVEN, NOISE, [1] * 40, k, 1e9).largest_dual)


def test_it_stops_where_it_is_told_to():
    whole = gg.solution_path(NOISE, k=1)
    short = gg.solution_path(NOISE, k=1, max_df=9)
    count = len(short.lambda_)
    assert_array_equal(short.lambda_, whole.lambda_[:count])
    assert short.df.max() == 9 < whole.df[count]
    with pytest.warns(UserWarning, match=f"lambda={whole.lambda_[6]:.6g} and df {whole.df[6]}"):
        assert len(gg.solution_path(NOISE, k=1, max_steps=7).lambda_) == 7


def test_a_polynomial_has_no_breakpoint():
    path = gg.solution_path(EVEN, 2 * EVEN + 1, 1)
    assert (path.lambda_.tolist(), path.df.tolist()) == ([0], [2])


def test_it_saves_and_loads():
    path = gg.solution_path(UNEVEN, NOISE, 2, max_df=8)
    path.save(file := io.BytesIO())
    assert_array_equal(gg.load(file).predict([4.5]), path.predict([4.5]))


@pytest.mark.parametrize("bad", [{"max_df": 2}, {"max_steps": 0}, {"max_df": 4.5}])
def test_bad_limits_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        gg.solution_path(NOISE, **bad)


@pytest.mark.parametrize("k", range(3))
def test_the_breakpoints_are_genlassos(k):
    if reason := bridge.why_unavailable("genlasso"):
        pytest.skip(reason)
    theirs = bridge.run("genlasso::trendfilter(y, ord = k)$lambda", y=NOISE, k=k)
    assert_allclose(gg.solution_path(NOISE, k=k).lambda_[:-1], theirs, rtol=1e-8)
