"""Every field and method of a fit, beside R's."""

import inspect

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import glmgen_py as gg
from compat import recording
from compat.agreement import SAME_OPTIMUM, SAME_STEPS, distance
from compat.cases_trendfilter import CONVERGED, ITERATES, ZERO_TOL

pytestmark = pytest.mark.filterwarnings("ignore::glmgen_py.ExtrapolationWarning")


def assert_agrees(fit, r, tolerance):
    assert (fit.family, fit.k, fit.n, fit.p, fit.m) == (r["family"], r["k"], r["n"], r["p"], r["m"])
    for field in ("x", "y", "weights"):
        assert_allclose(fit[field], r[field], rtol=1e-12, atol=1e-15)
    assert_allclose(fit["lambda"], r["lambda"], rtol=1e-8)
    assert_array_equal(fit.status, r["status"])
    # R's end lambdas can lie a rounding error outside ours.
    x_new, asked = r["x_new"], np.clip(r["asked"], fit.lambda_.min(), fit.lambda_.max())
    ours = {
        "beta": fit.beta,
        "coef": gg.coef(fit, asked),
        "link": gg.predict(fit, **{"x.new": x_new}),
        "response": gg.predict(fit, "response", asked, x_new, 0),
    }
    if fit.family == "gaussian":
        ours["thresholded"] = fit.predict(x_new, zero_tol=ZERO_TOL)
    for name, values in ours.items():
        assert distance(values, r[name], fit.y) <= tolerance, name

    # R sums the residuals of its default predict, which drops small jumps.
    table = np.asarray(gg.summary(fit))
    for zero_tol, rss in ((None, table[:, 2]), (1e-6, r["summary"][:, 2])):
        residuals = fit.y[:, None] - fit.predict(type="response", zero_tol=zero_tol)
        assert_allclose((residuals**2).sum(axis=0), rss, atol=tolerance * fit.n * fit.y.var())
    assert_allclose(table[:, :2], np.column_stack([fit.df, r["summary"][:, 1]]), rtol=1e-8)


@pytest.mark.filterwarnings("ignore::glmgen_py.ConvergenceWarning")
@pytest.mark.parametrize("name", ITERATES)
def test_admm_repeats_the_iterates(r_output, name):
    r = r_output("trendfilter", f"iterates: {name}")
    fit = gg.trendfilter(**ITERATES[name], method="admm")
    assert fit.method == r["method"]
    assert_agrees(fit, r, SAME_STEPS)
    # At lambda_max, rounding decides whether R counts a knot and when it stops.
    past = slice(0 if "lambda" in ITERATES[name] else 1, None)
    assert_array_equal(fit.iter[past], r["iter"][past])
    # At large n, R's first objectives hold lambda times the rounding noise of its polynomial.
    steps = slice(0 if fit.n <= 100 else 3, None)
    assert_allclose(fit.obj[steps, past], r["obj"][steps, past], rtol=1e-5)
    # Where no step beats that start, R counts its rounding noise as knots.
    improved = (r["obj"][1:] < r["obj"][0] * (1 - 1e-9)) & (r["obj"][1:] > 0)
    counted = improved.any(axis=0)[past] | (fit.k == 0)
    assert_array_equal(fit.df[past][counted], r["df"][past][counted])


@pytest.mark.parametrize("method", ["auto", "admm"])
@pytest.mark.parametrize("name", CONVERGED)
def test_both_methods_end_where_r_does(r_output, name, method):
    r = r_output("trendfilter", f"converged: {name}")
    fit = gg.trendfilter(**CONVERGED[name], method=method, thinning=True)
    assert_agrees(fit, r, SAME_OPTIMUM)
    if fit.family == "gaussian":  # whole-number y make ties, which R's df counts by rounding
        assert_array_equal(fit.df, r["df"])


def test_the_table_covers_every_argument_and_control_entry():
    cases = [*ITERATES.values(), *CONVERGED.values()]
    assert {name for case in cases for name in case} == {
        *("x", "y", "weights", "k", "family", "beta0", "lambda", "nlambda", "lambda.min.ratio"),
        *("thinning", "verbose", "control"),
    }
    entries = inspect.signature(gg.trendfilter_control_list).parameters.values()
    assert {name for case in cases for name in case.get("control", ())} == {
        entry.name for entry in entries if entry.kind is entry.POSITIONAL_OR_KEYWORD
    }


def test_recordings_stay_small():
    assert 0 < sum(path.stat().st_size for path in recording.FOLDER.iterdir()) < 1_000_000
