"""Each way of saving time gives what the long way does."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal, assert_equal
from signals import sample

import glmgen_py as gg
from glmgen_py._core.losses import Loss
from glmgen_py._fitting.plain import solve_plainly


@pytest.mark.parametrize("k", range(4))
@pytest.mark.parametrize("lambda_", [0, 0.3, 10**9])
@pytest.mark.parametrize("dtype", [float, np.float32, int])
def test_a_plain_call(k, lambda_, dtype):
    x, y = ((9 * each).astype(dtype) for each in sample("sine", 40))
    assert solve_plainly(x, y, k, lambda_)
    for short, long in [
        (gg.trendfilter(x, y, k, lambda_), gg.trendfilter(x.tolist(), y.tolist(), k, lambda_)),
        (gg.trendfilter(y, k=k, lambda_=lambda_), gg.trendfilter(y.tolist(), k=k, lambda_=lambda_)),
    ]:
        files = io.BytesIO(), io.BytesIO()
        short.save(files[0]), long.save(files[1])
        assert_equal(*(dict(np.load(io.BytesIO(file.getvalue()))) for file in files))
        assert_equal(*(vars(fit) | {"_solved": 0} for fit in (short, long)))
        assert not np.shares_memory(short.y, y)


@pytest.mark.parametrize(
    ("x", "y"),
    [([1, 3, 2, 4], [1, 2, 3, 4]), ([1, 2, 2, 4], [1, 2, 3, 4]), ([1, 2, 3, 4], [1, np.nan, 3, 4])],
)
def test_what_is_not_plain_goes_the_long_way(x, y):
    assert solve_plainly(np.array(x, float), np.array(y, float), 1, 1.0) is None


@pytest.mark.parametrize("k", [1, 2])
@pytest.mark.parametrize("design", ["even", "random"])
def test_a_path_through_long_runs_of_knots(k, design):
    x, y = sample("doppler", 6000, design, noise=0)
    path = gg.trendfilter(x, y, k, nlambda=30, lambda_min_ratio=1e-7)
    assert path.converged.all() and path.df[-5] > 2000
    mirrored = gg.trendfilter(-x, y, k, path.lambda_[-1])
    assert_allclose(path.beta[:, -1], mirrored.beta[::-1, 0], atol=1e-8)


def test_threads_write_the_same_path():
    x, y = sample("doppler", 50_000)
    assert_array_equal(gg.trendfilter(x, y, n_jobs=3).beta, gg.trendfilter(x, y).beta)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("increasing", [True, False])
def test_isotonic_on_long_noise_is_that_of_a_warm_start(weighted, increasing):
    rng = np.random.default_rng(0)
    y = np.round(np.linspace(0, 90, 30_000) + rng.normal(size=30_000), 1) * (
        1 if increasing else -1
    )
    w = 10 ** rng.uniform(-3, 3, len(y)) if weighted else None
    by_points = gg.isotonic(y, w, increasing=increasing, warm_start=gg.isotonic(y[:1]))
    assert_allclose(gg.isotonic(y, w, increasing=increasing).beta, by_points.beta, atol=1e-11)


def test_exp_and_log1p_are_those_of_the_c_library():
    b = np.concatenate([np.linspace(-760, 720, 200_001), np.linspace(-2, 2, 50_001)])
    b = np.append(b, [0, -np.inf, np.inf, np.nan])
    with np.errstate(over="ignore"):
        assert_allclose(
            Loss("poisson").evaluate(np.zeros(len(b)), b)[2], np.exp(b), 4.5e-16, 1e-323
        )
    b = -np.abs(b[:-3])
    softplus = Loss("logistic").evaluate(np.zeros(len(b)), b)[0]
    assert_allclose(softplus, np.log1p(np.exp(b)), 7e-16, 1e-323)


@pytest.mark.parametrize("family", ["poisson", "logistic", "variance"])
@pytest.mark.parametrize(("k", "design"), [(1, "clustered"), (2, "even"), (3, "random")])
def test_a_start_from_bins(family, k, design):
    x, y = sample("sine", 80_003, design, family=family)
    lambdas = gg.trendfilter(x, y, k, nlambda=1, family=family).lambda_ * [2, 1e-2, 1e-4]
    binned = gg.trendfilter(x, y, k, lambdas, family=family)
    direct = gg.trendfilter(x, y, k, lambdas, family=family, offset=np.zeros(len(x)))
    assert_allclose(binned.beta, direct.beta, atol=1e-7)
    assert binned.iter.sum() < direct.iter.sum()


def test_a_start_from_bins_of_bins():
    x, y = sample("doppler", 650_000, family="poisson")
    fit = gg.trendfilter(x, y, 2, 1e10, family="poisson")
    unbinned = gg.trendfilter(x, y, 2, 1e10, family="poisson", offset=np.full(len(x), 1.0))
    assert fit.converged[0] and fit.iter[0] < unbinned.iter[0]
    assert_allclose(fit.beta, unbinned.beta + 1, atol=1e-8)


@pytest.mark.parametrize("k", range(4))
@pytest.mark.parametrize("deriv", [0, 1])
def test_prediction_is_the_same_in_runs_and_one_by_one(k, deriv):
    x, y = sample("doppler", 300, "random")
    fit = gg.trendfilter(x, y, k, df=25)
    at = np.sort(np.concatenate([x, np.linspace(x[0], x[-1], 5000)]))
    order = np.random.default_rng(0).permutation(len(at))
    assert_array_equal(fit.predict(at, deriv=deriv)[order], fit.predict(at[order], deriv=deriv))


@pytest.mark.parametrize("k", range(3))
def test_held_out_rows_score_the_same_in_compiled_code(k):
    x, y = sample("doppler", 7000)
    given = {"x": x // 2, "k": k, "weights": np.random.default_rng(0).uniform(0.5, 2, len(x))}
    short = gg.select_trendfilter(y=y, **given)
    long = gg.select_trendfilter(y=y + 1, offset=np.ones(len(x)), **given)
    assert_allclose([short.score, short.score_se], [long.score, long.score_se], rtol=1e-9)
