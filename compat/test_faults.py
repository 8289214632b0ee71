"""Where R is wrong. Each test shows R's fault, and pins the right value by independent means."""

import itertools
from fractions import Fraction

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import glmgen_py as gg
from compat.agreement import SAME_OPTIMUM, SAME_STEPS, distance
from compat.cases_faults import BEYOND, SMALL, STALLED, STRIDE, WEIGHTED, doppler
from compat.cases_trendfilter import data

both_methods = pytest.mark.parametrize("method", ["auto", "admm"])
stops_early = pytest.mark.filterwarnings("ignore::glmgen_py.ConvergenceWarning")


def rms_from(optimum, sampled):
    return np.sqrt(np.mean((sampled - optimum.beta[::STRIDE]) ** 2, axis=0)) / optimum.y.std()


def test_default_path_is_the_optimum(r_output):
    r, fit = r_output("faults", "default path"), gg.trendfilter(**doppler(1000))
    errors = rms_from(fit, r["beta"])
    assert errors.max() > 0.05
    assert not r["status"].any()
    worst = errors.argmax()
    assert_allclose(fit.beta[:, worst], oracle.of_fit(fit, worst).beta, atol=1e-8)
    with pytest.warns(gg.ConvergenceWarning, match='method="auto"'):
        gg.trendfilter(**doppler(1000), nlambda=8, method="admm")


@stops_early
@pytest.mark.parametrize("name", BEYOND)
def test_past_the_limits_admm_is_no_further_from_the_optimum(r_output, name):
    optimum, fit = gg.trendfilter(**BEYOND[name]), gg.trendfilter(**BEYOND[name], method="admm")
    ours, theirs = fit.beta[::STRIDE], r_output("faults", name)["beta"]
    assert rms_from(optimum, ours).mean() <= rms_from(optimum, theirs).mean()
    if name.startswith("even"):  # both start from the constant
        assert distance(ours[:, 1:], theirs[:, 1:], fit.y) <= SAME_STEPS


@stops_early
@both_methods
def test_predict_equals_beta(r_output, method):
    assert (r_output("faults", "predict") > 0.1).sum() > 25
    fit = gg.trendfilter(**doppler(2000), nlambda=5, method=method)
    assert_allclose(fit.predict(), fit.beta, atol=1e-12)
    assert_allclose(fit.predict(fit.x), fit.beta, atol=1e-12)


def exact_lambda_max(thousandths):
    """For k=3 at x = 1..n, in whole numbers: four running sums of the cubic's residual."""
    n = len(thousandths)
    t = np.arange(1 - n, n, 2).astype(object)
    basis = [t**0, t, 3 * t**2 - (n * n - 1), 5 * t**3 - (3 * n * n - 7) * t]
    shares = [Fraction(thousandths @ p, p @ p) for p in basis]
    common = np.lcm.reduce(np.array([share.denominator for share in shares], object))
    sums = common * thousandths - sum(
        int(s * common) * p for s, p in zip(shares, basis, strict=True)
    )
    for _ in range(4):
        sums = list(itertools.accumulate(sums))
        assert sums[-1] == 0
    return max(map(abs, sums)) / common / 1000


def test_lambda_max_at_large_n(r_output):
    arguments = doppler(100_000)
    right = exact_lambda_max(np.rint(1000 * arguments["y"]).astype(int).astype(object))
    assert abs(r_output("faults", "lambda_max") / right - 1) > 0.5
    assert gg.trendfilter(**arguments, k=3, nlambda=1).lambda_ == pytest.approx(right, rel=1e-9)


@both_methods
@pytest.mark.parametrize("name", WEIGHTED)
def test_weights_and_ties_in_other_families(r_output, name, method):
    fit = gg.trendfilter(**WEIGHTED[name], method=method)
    right = oracle.of_fit(fit).beta
    assert np.abs(r_output("faults", name)[:, 0] - right).max() > 0.05
    assert_allclose(fit.beta[:, 0], right, atol=SAME_OPTIMUM)


@both_methods
def test_line_search_does_not_stall(r_output, method):
    fit = gg.trendfilter(**STALLED, method=method)
    right = oracle.of_fit(fit).beta
    assert np.abs(r_output("faults", "stalled")[:, 0] - right).max() > 1e-3
    assert_allclose(fit.beta[:, 0], right, atol=SAME_OPTIMUM)


@both_methods
def test_lambda_zero_gives_y(r_output, method):
    x, y = SMALL.values()
    assert_allclose(r_output("faults", "lambda 0")[:, 0], np.polyval(np.polyfit(x, y, 2), x))
    assert_allclose(gg.trendfilter(x, y, lambda_=0, method=method).beta[:, 0], y, atol=1e-14)


@both_methods
def test_too_few_distinct_x_is_an_error(method):
    """R is not asked, since this crashes it."""
    with pytest.raises(ValueError, match=r"at least 4 distinct x .* there are 2"):
        gg.trendfilter([1, 1, 1, 2, 2, 2], [1, 2, 3, 4, 5, 6], k=2, method=method)


@both_methods
def test_a_missing_y_is_an_error(r_output, method):
    x, y = SMALL.values()
    assert np.isnan(r_output("faults", "one NA")).all()
    with pytest.raises(ValueError, match=r'y\[2\].*missing="drop"'):
        gg.trendfilter(x, np.where(x == 3, np.nan, y), lambda_=1, method=method)


@both_methods
def test_a_scalar_weight_is_broadcast(r_output, method):
    scalar, vector = (
        gg.trendfilter(**SMALL, k=1, lambda_=1, weights=w, method=method) for w in (2, [2] * 12)
    )
    assert np.isnan(r_output("faults", "scalar weight")).all()
    assert_array_equal(scalar.beta, vector.beta)


def test_summary_gives_df(r_output):
    summarised, df = r_output("faults", "summary")
    assert (summarised == 12).all()
    assert_array_equal(gg.trendfilter(**SMALL, method="admm").summary()["df"][1:], df[1:])


@both_methods
def test_constant_y(r_output, method):
    r, fit = r_output("faults", "constant y"), gg.trendfilter([3] * 12, method=method)
    assert (r["df"] > 3).any()
    assert r["lambda"].max() < 1e-9
    assert (fit.df == 3).all()
    assert (fit.lambda_ > 0).all()
    assert (fit.beta == 3).all()


def test_a_partial_control_list_takes_the_defaults(r_output):
    assert r_output("faults", "partial control")
    partial, whole = (
        gg.trendfilter(**SMALL, method="admm", control=control)
        for control in ({"rho": 2}, gg.trendfilter_control_list(rho=2))
    )
    assert_array_equal(partial.obj, whole.obj)


def test_df_is_that_of_the_returned_fit(r_output):
    r = r_output("faults", "start wins")
    fit = gg.trendfilter(**data("even"), k=1, lambda_=[0.01, 1000], method="admm")
    assert np.abs(np.diff(r["beta"][:, 1], 2)).max() < 1e-12
    assert r["df"][1] > 2
    assert fit.df[1] == 2


@both_methods
def test_exact_ties_are_merged_without_thinning(r_output, method):
    assert r_output("faults", "ties, no thinning")
    arguments = data("tied", 15)
    fit = gg.trendfilter(**arguments, k=1, lambda_=1, thinning=False, method=method)
    assert_array_equal(fit.x, np.unique(arguments["x"]))
    assert (fit.weights == 3).all()
