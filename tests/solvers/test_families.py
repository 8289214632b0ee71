"""The smooth families against cvxpy, with weights, ties and offsets."""

import cvxpy as cp
import numpy as np
import pytest

import glmgen_py as gg

LOSSES = {
    "binomial": lambda y, b: cp.logistic(b) - cp.multiply(y, b),
    "poisson": lambda y, b: cp.exp(b) - cp.multiply(y, b),
    "gamma": lambda y, b: 2.5 * (b + cp.multiply(y, cp.exp(-b))),
    "canonical": lambda y, b: -cp.multiply(y, b) - 2.5 * cp.log(-b),
    "variance": lambda y, b: (b + cp.multiply(y**2, cp.exp(-b))) / 2,
}
FAMILIES = {"gamma": gg.Gamma(2.5), "canonical": gg.Gamma(2.5, "canonical")}


def differences(x, k):
    rows = np.diff(np.eye(len(x)), axis=0)
    for level in range(1, k + 1):
        rows = np.diff(rows * (level / (x[level:] - x[:-level]))[:, None], axis=0)
    return rows


@pytest.mark.parametrize("name", LOSSES)
@pytest.mark.parametrize("k", [0, 1, 2])
@pytest.mark.parametrize("has_offset", [False, True])
def test_fits_agree_with_cvxpy(name, k, has_offset):
    rng = np.random.default_rng(k)
    x, w = rng.integers(0, 50, 90).astype(float), rng.integers(1, 6, 90)
    offset = rng.normal(0, 0.3, 90) * has_offset
    mean = np.exp(np.sin(x / 6) + offset)
    y = {
        "binomial": rng.binomial(w, mean / (1 + mean)) / w,
        "poisson": rng.poisson(mean),
        "variance": rng.normal(0, mean**0.5) * (np.arange(90) % 9 > 0),
    }.get(name, rng.gamma(2.5, mean / 2.5))
    fit = gg.trendfilter(
        x,
        y,
        k,
        4,
        family=FAMILIES.get(name, name),
        weights=w,
        offset=offset if has_offset else None,
    )
    points, point = np.unique(x, return_inverse=True)
    beta = cp.Variable(len(points))
    loss = w @ LOSSES[name](y, beta[point] + offset)
    objective = loss + 4 * cp.norm1(differences(points, k) @ beta)
    optimum = cp.Problem(cp.Minimize(objective)).solve(
        cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10
    )
    np.testing.assert_allclose(fit.beta[:, 0], beta.value, atol=2e-4)
    beta.value = fit.beta[:, 0]
    assert objective.value == pytest.approx(optimum, abs=1e-6)
    assert fit.objective[0] == pytest.approx(optimum, abs=1e-6)
    assert fit.converged[0] and fit.df[0] > k + 1
