"""Each curve's lambda, and the standard errors."""

import numpy as np
import pytest
from scipy.signal import lfilter

import glmgen_py as gg
from tests.support import tables

CURVES = [gg.Curve("a"), gg.Curve("b", k=1), gg.Curve("useless")]


def table(family="gaussian", n=1500, seed=0):
    rng = np.random.default_rng(seed)
    data = {name: rng.uniform(size=n) for name in ("a", "b", "useless")}
    b = np.sin(12 * data["a"]) + 3 * np.abs(data["b"] - 0.4) - 1
    return data, b, tables.response(rng, family, b)


@pytest.mark.parametrize("family", tables.FAMILIES[:-1], ids=str)
def test_a_useless_feature_shrinks_to_its_polynomial_and_the_others_do_not(family):
    data, b, y = table(family, seed=1)
    fit = gg.additive(data, y, CURVES, family)
    assert fit.df["useless"] == 3 and 6 <= fit.df["a"] <= 25 and 3 <= fit.df["b"] <= 12
    assert np.var(fit.predict() - b) < 0.05
    given = [gg.Curve(each.column, each.k, fit.lambda_[each.column]) for each in CURVES]
    np.testing.assert_allclose(
        gg.additive(data, y, given, family).predict(), fit.predict(), atol=1e-7
    )


@pytest.mark.parametrize("criterion", ["auto", "cv", "sure", "gcv", "aic", "bic"])
def test_each_criterion_finds_the_curves(criterion):
    data, b, y = table()
    assert np.mean((gg.additive(data, y, CURVES, criterion=criterion).fitted() - b) ** 2) < 0.01


@pytest.mark.parametrize("df", [3, 5, 12, 40])
def test_df_is_met_from_below(df):
    data, _, y = table()
    fit = gg.additive(data, y, [gg.Curve("a", df=df), gg.Curve("b", k=1)])
    assert 0.75 * df <= fit.df["a"] <= df


def test_a_monotone_curve_of_any_degree_chooses_its_lambda_and_holds_between_the_data():
    data, _, y = table(n=300)
    fit = gg.additive(data, y + 8 * data["a"], [gg.Curve("a", terms=[gg.Monotone()]), CURVES[1]])
    at = np.linspace(data["a"].min(), data["a"].max(), 5000)
    assert fit.converged and fit.df["a"] > 3
    assert np.diff(fit.predict({"a": at, "b": np.full(5000, 0.5)})).min() > -1e-12


def test_the_negative_binomials_size_is_estimated():
    data, b, _ = table(n=3000)
    y = np.random.default_rng(1).negative_binomial(4, 4 / (4 + np.exp(2 + b)))
    assert gg.additive(data, y, CURVES, "negative_binomial").family.size == pytest.approx(
        4, rel=0.15
    )


def test_correlated_noise_is_allowed_for_on_dates_or_on_request():
    rng, n = np.random.default_rng(0), 2000
    slow, noise = lfilter([0.6], [1, -0.8], rng.normal(size=(2, n)))
    data = {"t": np.arange(n), "day": np.datetime64("2020-01-01") + np.arange(n), "z": slow}
    y = np.sin(data["t"] / 200) + 0.5 * slow + noise
    on_dates = gg.additive(data, y, [gg.Curve("day"), "z"])
    on_request = gg.additive(data, y, [gg.Curve("t"), "z"], criterion="auto")
    assert on_dates.df["day"] == on_request.df["t"] < 15
    assert gg.additive(data, y, [gg.Curve("t"), "z"]).df["t"] > 100
    # Two AR(1) series at phi inflate the slope's variance by (1 + phi^2) / (1 - phi^2).
    assert on_dates.summary().se["z"] == pytest.approx((1.64 / 0.36 / n) ** 0.5, rel=0.25)


@pytest.mark.parametrize("family", ["gaussian", "poisson", "logistic"])
def test_coefficients_and_errors_are_those_of_a_regression_on_the_knots(family):
    sm = pytest.importorskip("statsmodels.api")
    data = table(n=600)[0]
    rng = np.random.default_rng(2)
    data["g"], data["z"] = rng.choice(list("pqr"), 600), 50 + rng.normal(size=600)
    y = tables.response(rng, family, np.abs(data["b"] - 0.4) * 3 - 1)
    y = 1.0 * (y > 0.5) if family == "logistic" else y
    fit = gg.additive(data, y, [gg.Curve("a", 2, np.inf, by="g"), "z", gg.Curve("b", 1, 1)], family)
    columns = [np.ones(600), data["g"] == "q", data["g"] == "r", data["z"]]
    for rows in (data["g"] == level for level in "pqr"):
        columns += [rows * (data["a"] ** m - np.mean(data["a"][rows] ** m)) for m in (1, 2)]
    hinges = [np.maximum(data["b"] - knot, 0) for knot in (0, *fit.knots("b").x)]
    X = np.column_stack(columns + [hinge - hinge.mean() for hinge in hinges]).astype(float)
    coefficients = np.linalg.lstsq(X, fit.predict(), rcond=None)[0]
    kind = {"gaussian": "Gaussian", "poisson": "Poisson", "logistic": "Binomial"}[family]
    glm = sm.GLM(y, X, getattr(sm.families, kind)())
    errors = np.sqrt(np.diag(np.linalg.inv(-glm.hessian(coefficients))))
    assert len(hinges) > 1 and list(fit.coef) == ["intercept", "g[q]", "g[r]", "z"]
    np.testing.assert_allclose([*fit.coef.values()], coefficients[:4], rtol=1e-7)
    np.testing.assert_allclose([*fit.summary().se.values()], errors[:4], rtol=1e-5)


def test_errors_allow_for_overdispersed_counts():
    rng = np.random.default_rng(0)
    data, y = {"z": rng.normal(size=2000)}, 5 * rng.poisson(3, 2000)
    summary = gg.additive(data, y, ["z"], "poisson").summary()
    assert summary.se["z"] == pytest.approx((3 * 2000) ** -0.5, rel=0.1)
    assert "times the family's variance" in repr(summary)


@pytest.mark.parametrize("k", [0, 1, 2])
def test_rare_events_are_not_traced(k):
    rng = np.random.default_rng(k)
    data = {"a": rng.random(1000), "day": np.datetime64("2020-01-01") + np.arange(1000)}
    model = gg.additive(data, rng.random(1000) < 0.02, [gg.Curve(c, k) for c in data], "logistic")
    assert max(model.df.values()) <= k + 4


def visits(quirk, values=None):
    """Of 400 people, each with predictors and a quirk that stay the same."""
    rng = np.random.default_rng(0)
    person = np.repeat(np.arange(400), rng.integers(1, 10, 400))
    a = rng.integers(values, size=400) / values if values else rng.uniform(size=400)
    data = {"a": a[person], "z": rng.normal(size=400)[person]}
    return data, np.sin(6 * data["a"]) + quirk * rng.normal(size=400)[person], rng


@pytest.mark.parametrize(("family", "values"), [("gaussian", 0), ("poisson", 0), ("gaussian", 30)])
def test_the_quirks_of_repeated_subjects_are_not_signal(family, values):
    data, b, rng = visits(0.7, values)
    y = rng.poisson(np.exp(b)) if family == "poisson" else rng.normal(b)
    fit = gg.additive(data, y, [gg.Curve("a", k=1), "z"], family)
    assert fit.df["a"] <= 15
    assert fit.summary().se["z"] > 1.3 * gg.additive(data, y, ["a", "z"], family).summary().se["z"]


def test_ties_among_independent_rows_leave_a_rough_curve_rough():
    rng = np.random.default_rng(0)
    hour, effects = rng.integers(24, size=5000), rng.normal(size=24)
    fit = gg.additive({"hour": hour}, rng.normal(effects[hour]), [gg.Curve("hour", k=1)])
    assert fit.df["hour"] >= 20
