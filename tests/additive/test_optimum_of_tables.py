"""Additive models against cvxpy, and against closed forms."""

import warnings

import numpy as np
import pytest

import glmgen_py as gg
from glmgen_py._additive import fitting
from glmgen_py._solvers.blocks import subspace
from tests.support import convex, tables

pytest.importorskip("cvxpy")


def reference(model):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return tables.solve(**model)


def plain(family, k, seed=1, n=80):
    """Without components, so that the objective can be read from the terms' shares."""
    rng = np.random.default_rng([seed, k])
    a, g = rng.permutation(np.arange(n) % 27) / 3, np.array(list("pq"))[np.arange(n) % 2]
    data = {"a": a, "b": np.round(a / 2 + rng.uniform(0, 4, n)), "z": rng.normal(size=n), "g": g}
    data |= {
        "t": np.round(3 * a),
        "c": rng.permutation(np.arange(n) // 4 * 1.0),
        "h": rng.choice(list("uvw"), n),
    }
    b = np.sin(a) + np.abs(data["b"] - 4) / 2 + data["z"] * data["c"] / 20
    terms = [
        gg.Curve("t", k, 0.5 * 2**k, by="g"),
        gg.Curve("b", k, 0.7),
        gg.Curve("c", k, 3, by="z"),
        "h",
    ]
    y, weights = tables.response(rng, family, (b - b.mean()) / 2), rng.uniform(0.5, 2, n)
    return {"data": data, "y": y, "terms": terms, "family": family, "weights": weights}


def objective_of(fit, data, y, terms, family, weights):
    import cvxpy as cp

    total = weights @ convex.loss(cp, family, y, cp.Constant(fit.predict())).value
    shares = fit.predict(type="terms")
    for key, lambda_ in fit.lambda_.items():
        curve = next(term for term in terms if key.split(":")[0] == getattr(term, "column", ""))
        rows = data["g"] == key[-2] if curve.by == "g" else slice(None)
        x, first = np.unique(data[curve.column][rows], return_index=True)
        values = (shares[key] / (data["z"] if curve.by == "z" else 1))[rows][first]
        total += lambda_ * np.abs(convex.difference(x, curve.k + 1) @ values).sum()
    return total


@pytest.mark.parametrize("k", range(4))
@pytest.mark.parametrize("family", tables.FAMILIES, ids=str)
def test_each_family_and_degree_reaches_the_optimum(family, k):
    model = plain(family, k)
    fit, (optimum, linear) = gg.additive(**model), reference(model)
    assert fit.converged and fit.gap <= 1e-8
    assert fit.objective == pytest.approx(objective_of(fit, **model), rel=1e-10)
    assert fit.objective < optimum + 1e-10 * abs(optimum)
    # Where Clarabel stops short, its distance from the optimum goes as the root of its excess.
    excess = optimum - fit.objective
    tolerance = 1e-6 * linear.std() if excess < 1e-9 else excess**0.5
    np.testing.assert_allclose(fit.predict(), linear, atol=tolerance)


@pytest.mark.parametrize("seed", range(30))
def test_random_models_are_no_worse_than_cvxpy(seed):
    model = tables.random_model(seed)
    fit, (optimum, _) = gg.additive(**model), reference(model)
    assert fit.converged
    assert -1e-3 < (fit.objective - optimum) / abs(optimum) < 1e-9  # Clarabel can stop short
    shares = sum(fit.predict(type="terms").values())
    np.testing.assert_allclose(fit.predict(offset=0), shares, atol=1e-10)


@pytest.mark.parametrize("sweeps", [1, 2, 3])
@pytest.mark.parametrize("family", tables.FAMILIES, ids=str)
def test_the_gap_of_an_unfinished_fit_is_never_below_the_true_one(monkeypatch, family, sweeps):
    model = plain(family, 1 + sweeps % 2)
    optimum = gg.additive(**model).objective
    monkeypatch.setattr(fitting, "MOST_SWEEPS", sweeps)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        fit = gg.additive(**model)
    assert fit.gap * fit._fitted.outcome.scale >= objective_of(fit, **model) - optimum - 1e-10
    assert len(said) == (not fit.converged)
    assert sweeps > 1 or not fit.converged


def test_it_converges_with_knots_left_out_of_the_joint_step(monkeypatch):
    model = plain("gaussian", 1)
    expected = gg.additive(**model)
    monkeypatch.setattr(subspace, "_MOST_DENSE_KNOTS", 4)
    fit = gg.additive(**model)
    assert fit.converged and fit.iter > expected.iter
    np.testing.assert_allclose(fit.fitted(), expected.fitted(), atol=1e-6)


def test_nearly_equal_features_take_few_sweeps():
    rng = np.random.default_rng(0)
    common = 0.995**0.5 * rng.normal(size=1000)
    data = {name: common + 0.005**0.5 * rng.normal(size=1000) for name in "abcde"}
    y = sum(np.sin((1 + at) * x) for at, x in enumerate(data.values())) + rng.normal(size=1000)
    fit = gg.additive(data, y, [gg.Curve(name, 2, 0.5) for name in data], n_jobs=2)
    assert fit.converged and fit.iter <= 15


@pytest.mark.parametrize("terms", [[], [gg.Monotone()], [gg.Seasonal(4), gg.Steps(1)]], ids=str)
@pytest.mark.parametrize("lambda_", [2.0, np.inf])
def test_one_curve_is_trendfilter(terms, lambda_):
    rng = np.random.default_rng(1)
    x = rng.permutation(np.arange(90) % 70).astype(float)
    y = np.sin(x / 6) + x / 20 + rng.normal(0, 0.3, 90)
    expected = gg.trendfilter(x, y, 2, lambda_, terms=terms)
    fit = gg.additive({"x": x}, y, [gg.Curve("x", 2, lambda_, terms=terms)])
    at = np.linspace(0, 69, 300)
    np.testing.assert_allclose(fit.predict({"x": at}), expected.predict(at)[:, 0], atol=1e-7)
    assert fit.df == {"x": expected.df[0]}
    np.testing.assert_array_equal(fit.knots("x").x, expected.knots().x)


def test_a_curve_without_a_penalty_is_a_category():
    model = plain("poisson", 2)
    model["data"]["level"] = model["data"]["b"].astype(str)
    fits = [
        gg.additive(**{**model, "terms": [term, gg.Curve("a", 1, 1)]})
        for term in (gg.Curve("b", 2, 0), "level")
    ]
    assert fits[0].converged
    np.testing.assert_allclose(fits[0].fitted(), fits[1].fitted(), rtol=1e-8)


@pytest.mark.parametrize("x_unit, y_unit, level", [(1e9, 1, 0), (1e-6, 1e12, 0), (1, 1, 1e8)])
def test_units_do_not_matter(x_unit, y_unit, level):
    model = plain("gaussian", 2, n=400)
    terms = [gg.Curve("a"), gg.Curve("c", 1, by="z"), "b"]
    data = {name: model["data"][name] for name in "abcz"}
    expected = gg.additive(data, model["y"], terms)
    scaled = {name: x * x_unit for name, x in data.items()}
    fit = gg.additive(scaled, model["y"] * y_unit + level, terms)
    assert fit.converged and fit.df == expected.df
    np.testing.assert_allclose((fit.fitted() - level) / y_unit, expected.fitted(), atol=1e-6)
