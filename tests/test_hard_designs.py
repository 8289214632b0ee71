"""Designs on which double precision, or a plain active set, fails."""

import designs
import numpy as np
import oracle
import pytest

import glmgen_py as gg


def check(design, **arguments):
    x, y, weights, k, family = design[1:]
    fit = gg.trendfilter(x, y, k, weights=weights, family=family, **arguments)
    assert fit.converged.all()
    assert not fit.status.any()
    for index in range(1, len(fit.lambda_), 2):
        error = np.abs(fit.beta[:, index] - oracle.of_fit(fit, index).beta)
        if family == "gaussian":
            assert error.max() <= 1e-7 * y.std()
        else:  # further out, the mean is within 1e-9 of the end of its range
            assert error[np.abs(fit.beta[:, index]) < 21].max(initial=0) <= 1e-7
    np.testing.assert_allclose(fit.predict(x), fit.beta, rtol=1e-11, atol=1e-11 * y.std())
    return fit


@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize(
    ("positions", "weights", "response", "n"),
    [
        ("ulps", "unit", "doppler", 200),
        ("clusters", "unit", "doppler", 600),
        ("even clusters", "unit", "noise", 600),
        ("log", "unit", "doppler", 200),
        ("random", "wild", "doppler", 200),
        ("even", "graded", "noise", 200),
        ("even", "unit", "binary", 200),
        ("shifted", "unit", "integer", 200),
        ("even", "unit", "steps", 200),
        ("random", "unit", "higher polynomial", 200),
        ("even", "unit", "smooth", 300),
        ("even", "mild", "spike", 100),
        ("even", "unit", "poisson zeros", 200),
        ("even", "unit", "poisson huge", 200),
        ("random", "unit", "logistic runs", 200),
    ],
)
def test_hard_design(positions, weights, response, n, k):
    check(designs.build(positions, weights, response, n, k), nlambda=6, lambda_min_ratio=1e-7)


@pytest.mark.parametrize("k", range(6))
@pytest.mark.parametrize("positions", ["even", "ulps", "clusters", "log"])
def test_the_fewest_points(positions, k):
    check(designs.build(positions, "mild", "noise", k + 2, k), nlambda=4)


@pytest.mark.parametrize(
    "seed", [4, 26, 33, 83, 100, 316, 323, 388, 587, 632, 640, 744, 860, 1602, 1716, 1944, 2185]
)
def test_former_failures(seed):
    check(designs.draw(seed, most=200), nlambda=8, lambda_min_ratio=1e-7)


@pytest.mark.parametrize("k", [1, 2, 3])
def test_lambdas_that_resolve_the_inside_of_far_clusters(k):
    fit = check(
        designs.build("clusters", "unit", "doppler", 600, k), lambda_=np.logspace(3, -6, 10)
    )
    assert fit.df[-1] > 10
