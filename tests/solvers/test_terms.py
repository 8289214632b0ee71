"""Each term and robust loss: against cvxpy, closed forms, and what its fit is to show."""

import math
import pickle

import convex
import numpy as np
import pytest
from signals import sample

import glmgen_py as gg
from glmgen_py._model.terms.lists import TERMS

INF = math.inf
ALONE = [
    gg.Sparse(0.3),
    gg.Sparse(INF),
    gg.Order(0, 0.5),
    gg.Order(3, 2),
    gg.Order(1, INF),
    gg.Monotone(),
    gg.Monotone(False, 0.5),
    gg.Convex(),
    gg.Convex(True, 2),
    gg.Bounds(-0.3, 0.5),
    gg.Bounds(0.2, 0.2),
    gg.Slope(0.02, 0.7),
    gg.Slope(0.02, INF),
    gg.Outliers(0.2),
    gg.Steps(0.4),
    gg.Steps(INF),
    gg.Seasonal(5),
    gg.Seasonal(5, l1=0.5),
    gg.Seasonal(5, l2=3),
    gg.Seasonal(5, l1=INF),
]
ROBUST = [gg.Huber(0.2), "laplace", gg.Quantile(0.15)]


def assert_matches_cvxpy(method="auto", **model):
    pytest.importorskip("cvxpy")
    fit = gg.trendfilter(**model, method=method)
    reference = convex.Model(**model)
    ours, violation = reference.measure(fit)
    best = reference.solve(tol_gap_rel=1e-10, tol_gap_abs=1e-10)
    assert ours == pytest.approx(best, rel=1e-6)
    assert violation <= 1e-8
    assert fit.converged.all()
    if len(fit.x) == len(model["x"]):
        assert fit.objective[0] == pytest.approx(ours, rel=1e-9)


@pytest.mark.parametrize("k", [0, 2])
@pytest.mark.parametrize("term", ALONE, ids=repr)
def test_each_term_alone(term, k):
    x, y = sample("sine", 40)
    assert_matches_cvxpy(x=x, y=y, k=k, lambda_=0.8, terms=[term])


@pytest.mark.parametrize("lambda_", [0.01, 2, INF])
@pytest.mark.parametrize("family", ROBUST, ids=repr)
def test_each_robust_loss_with_ties_and_weights(family, lambda_):
    rng = np.random.default_rng(1)
    x, weights = rng.integers(0, 30, 60).astype(float), rng.uniform(0.5, 2, 60)
    y = np.sin(x / 4) + rng.standard_t(2, 60) / 4
    assert_matches_cvxpy(x=x, y=y, k=1, lambda_=lambda_, family=family, weights=weights)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("seed", range(80))
def test_random_combinations(seed):
    assert_matches_cvxpy(**convex.random_model(seed))


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
@pytest.mark.parametrize(
    ("k", "term", "method"),
    [
        (0, gg.Monotone(), "dp"),
        (0, gg.Monotone(False, 0.7), "dp"),
        (1, gg.Convex(), "active_set"),
        (1, gg.Convex(True, 3), "active_set"),
        (2, gg.Order(2, 1), "active_set"),
    ],
)
def test_terms_on_the_rows_of_d_go_to_an_exact_solver(k, term, method, family):
    x, y = sample("sine", 300, family=family)
    model = {"lambda_": [0, 0.5, 20, INF], "terms": [term], "family": family}
    fit, other = (gg.trendfilter(x, y + 1, k, method=m, **model) for m in ("auto", "pdip"))
    assert fit.method == method
    np.testing.assert_allclose(fit.beta, other.beta, atol=1e-7)
    np.testing.assert_allclose(fit.objective, other.objective, rtol=1e-9)


def test_an_exact_solver_refuses_what_it_cannot_take():
    with pytest.raises(ValueError, match=r"cannot take Monotone.*method=\"auto\""):
        gg.trendfilter(np.arange(9.0), k=2, terms=[gg.Monotone()], method="active_set")


@pytest.mark.parametrize("k", [0, 1, 2, 3])
def test_zeros_and_constraints_are_exact(k):
    x, y = sample("sine", 400, "random")
    lambda_ = 0.3 * 0.01**k

    def fit(*terms):
        result = gg.trendfilter(x, y, k, lambda_, terms=terms, method="pdip")
        return result, result.beta[:, 0]

    def is_zero_or_clear(values):
        return (values == 0).sum() > 20 and np.abs(values[values != 0]).min() > 1e-10

    assert is_zero_or_clear(fit(gg.Sparse(0.6))[1])
    rises = np.diff(fit(gg.Monotone(increasing=False))[1])
    assert rises.max() == 0
    assert is_zero_or_clear(rises)
    beta = fit(gg.Bounds(-0.3, 0.7))[1]
    assert (beta.min(), beta.max()) == (-0.3, 0.7)
    assert is_zero_or_clear(beta - 0.7)
    components = fit(gg.Outliers(0.3), gg.Steps(0.25))[0].components
    assert is_zero_or_clear(components["outliers"])
    assert is_zero_or_clear(np.diff(components["steps"][:, 0]))
    assert components["steps"][0, 0] == 0


def test_a_sparse_season_is_zero_at_weak_phases():
    x = np.arange(240.0)
    y = x / 50 + (x % 12 == 3) - 1.0 * (x % 12 == 8) + np.random.default_rng(0).normal(0, 0.05, 240)
    fit = gg.trendfilter(x, y, 1, 1e4, terms=[gg.Seasonal(12, l1=2)])
    assert np.flatnonzero(fit.components["seasonal"][:12]).tolist() == [3, 8]
    assert fit.df.tolist() == [3]


@pytest.mark.parametrize("k", [0, 1, 2])
@pytest.mark.parametrize(
    "terms",
    [[gg.Monotone()], [gg.Sparse(0.5)], [gg.Bounds(-0.4, 0.4), gg.Order(1, 1)], [gg.Steps(0.3)]],
    ids=repr,
)
def test_df_is_the_divergence_of_the_fit(terms, k):
    x, y = sample("sine", 24, seed=k)

    def fit(values):
        return gg.trendfilter(x, values, k, 0.4, terms=terms, method="pdip")

    base = fit(y)
    moves = [fit(y + 1e-5 * (x == x[i])).fitted()[i, 0] - base.fitted()[i, 0] for i in range(24)]
    assert sum(moves) / 1e-5 == pytest.approx(base.df[0], abs=1e-3)


@pytest.mark.parametrize("lambda_", [50, INF, None])
@pytest.mark.parametrize("noise", [0, 0.1])
@pytest.mark.parametrize(
    "model",
    [{"terms": [gg.Outliers(0.5)]}, {"family": gg.Huber(0.5)}, {"family": "laplace"}],
    ids=repr,
)
def test_a_wild_value_does_not_matter_however_wild(model, noise, lambda_):
    x = np.arange(100.0)
    y = 2 + x / 10 + np.random.default_rng(0).normal(0, noise, 100)
    grid = {"nlambda": 2, "lambda_min_ratio": 0.5}
    fits = [
        gg.trendfilter(x, y + wild * (x == 40), 1, lambda_, **model, **grid)
        for wild in (30, 1e6, 1e12, 1e90)
    ]
    assert np.abs(fits[0].beta - (2 + x / 10)[:, None]).max() < 0.1
    for fit in fits:
        np.testing.assert_allclose(fit.beta, fits[0].beta, atol=1e-9)
        assert fit.df.tolist() == fits[0].df.tolist()
        if "terms" in model:
            assert np.flatnonzero(fit.components["outliers"][:, 0]).tolist() == [40]


def test_a_wild_value_is_followed_when_that_is_cheaper():
    y = np.sin(np.arange(50.0)) + 1e7 * (np.arange(50) == 20)
    fit = gg.trendfilter(y, k=0, lambda_=0.1, family=gg.Huber(1))
    np.testing.assert_allclose(fit.beta, gg.trendfilter(y, k=0, lambda_=0.1).beta, atol=1e-6)


def test_a_wild_value_that_is_followed_does_not_blur_the_rest():
    x, y = sample("sine", 300, noise=0.1)
    mild, wild = (
        gg.trendfilter(x, y + size * (x == 150), 1, 0.01, terms=[gg.Outliers(0.3)])
        for size in (100, 1e12)
    )
    assert wild.beta[149, 0] > 1e11
    np.testing.assert_allclose(wild.beta[:120], mild.beta[:120], atol=1e-9)


def test_huber_is_squared_error_with_outliers():
    x, y = sample("doppler", 300)
    huber = gg.trendfilter(x, y, 2, family=gg.Huber(0.2), nlambda=4)
    outliers = gg.trendfilter(x, y, 2, terms=[gg.Outliers(0.2)], nlambda=4)
    np.testing.assert_allclose(huber.beta, outliers.beta, atol=1e-8)
    np.testing.assert_allclose(huber.objective, outliers.objective)


def test_a_quantile_fit_has_its_share_of_the_data_below():
    x, y = sample("sine", 2000)
    fit = gg.trendfilter(x, y, 2, 1e4, family=gg.Quantile(0.9))
    residuals = fit.residuals()[:, 0]
    assert (residuals < -1e-9).sum() <= 1800 <= (residuals < 1e-9).sum()
    assert (np.abs(residuals) < 1e-9).sum() == fit.df[0]


@pytest.mark.parametrize(
    "model",
    [
        *({"family": family} for family in ROBUST),
        {"terms": [gg.Outliers(0.3), gg.Seasonal(7)]},
        {"terms": [gg.Seasonal(7)], "family": "poisson"},
    ],
    ids=repr,
)
def test_the_default_grid_starts_where_the_knots_do(model):
    x, y = sample("sine", 200, family="poisson" if "poisson" in model.values() else "gaussian")
    fit = gg.trendfilter(x, y, 2, nlambda=2, lambda_min_ratio=0.999, **model)
    assert [len(fit.knots(lambda_).x) > 0 for lambda_ in fit.lambda_] == [False, True]


def test_components_are_predicted_across_gaps_and_beyond():
    pattern = np.array([3.0, -1, -1, 0, 2, -3, 0])

    def truth(x):
        return x / 10, pattern[x.astype(int) % 7], 5.0 * (x >= 50)

    x = np.random.default_rng(0).permutation(np.r_[0:20, 31:90, 60, 60]).astype(float)
    y = np.where(x == 70, np.nan, sum(truth(x)))
    terms = [gg.Seasonal(7), gg.Steps(1e-6)]
    fit = gg.trendfilter(x, y, 1, [10, 100], terms=terms, missing="drop")
    assert list(fit.components) == ["seasonal", "seasonal_7", "steps"]
    new = np.array([25.0, 3, 49, 50, 120])
    with pytest.warns(gg.ExtrapolationWarning):
        whole, trend = fit.predict(new, 30)[:, 0], fit.predict(new, 10, type="trend")[:, 0]
    np.testing.assert_allclose(whole, sum(truth(new)), atol=1e-4)
    np.testing.assert_allclose(trend, new / 10, atol=1e-4)
    np.testing.assert_allclose(fit.predict(deriv=1), 0.1, atol=1e-5)
    np.testing.assert_allclose(fit.predict(), fit.predict(fit.x), atol=1e-12)
    np.testing.assert_allclose(fit.fitted()[:, 1], sum(truth(x)), atol=1e-4)
    assert fit.summary().rss.max() < 1e-8
    assert fit.df.tolist() == [2 + 6 + 1] * 2
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(fit)).fitted(), fit.fitted())


def test_outliers_are_reported_by_input_row():
    x, y = [5, 1, 2, 2, 9, 3, 4], [1, 1, 40, 1, np.nan, 1, 1]
    fit = gg.trendfilter(x, y, 0, 9, terms=[gg.Outliers(1)], missing="drop")
    np.testing.assert_allclose(fit.components["outliers"][:, 0], [0, 0, 37.8, 0, 0, 0, 0])
    np.testing.assert_allclose(fit.fitted(), 1.2)


def test_months_keep_their_phase_for_a_century():
    dates = np.delete(np.arange("1920-01", "2020-01", dtype="datetime64[M]"), np.s_[500:530])
    is_march = dates.astype(int) % 12 == 2
    fit = gg.trendfilter(dates, 12.0 * is_march, 1, 1, terms=[gg.Seasonal(12)])
    np.testing.assert_allclose(fit.components["seasonal"][:, 0], 12 * is_march - 1, atol=1e-8)


def test_a_penalised_season_may_have_phases_without_data():
    x = np.flatnonzero(np.arange(70) % 7 < 5).astype(float)
    model = {"x": x, "y": 1 + np.cos(x % 7), "k": 1, "lambda_": 3}
    terms = [gg.Seasonal(7, l2=0.5), gg.Bounds(upper=0)]
    assert_matches_cvxpy(**model, terms=terms)
    fit = gg.trendfilter(**model, terms=terms)
    week = fit.predict(np.arange(7.0)) - fit.predict(np.arange(7.0), type="trend")
    assert week.sum() == pytest.approx(0, abs=1e-12)
    assert week[5] == pytest.approx(week[6])


def test_cross_validation_sees_the_season():
    x, y = sample("sine", 210)
    y += 2 * (x % 7 == 0)
    chosen = gg.select_trendfilter(x, y, 1, terms=[gg.Seasonal(7)], nlambda=6, nfolds=3)
    assert chosen.score.min() < gg.select_trendfilter(x, y, 1, nfolds=3).score.min() / 4


@pytest.mark.parametrize(
    ("terms", "more", "message"),
    [
        ([gg.Bounds(0, 1), gg.Bounds(2, 3)], {}, "contradict.*at least 2 and at most 1"),
        ([gg.Bounds(1), gg.Sparse(INF)], {}, "contradict"),
        ([gg.Monotone(), gg.Slope(-1, INF)], {}, "contradict.*slope"),
        ([gg.Slope(1, INF), gg.Bounds(0, 5)], {}, "contradict.*move by 29"),
        ([gg.Slope(1, INF)], {"k": 0, "lambda_": INF}, "contradict.*lambda_=inf"),
        ([gg.Bounds(0)], {"family": gg.Gamma(link="canonical")}, "contradict.*canonical"),
        ([gg.Seasonal(31)], {}, "period.*longer than the data"),
        ([gg.Seasonal(7, l2=1, step=10)], {}, "period.*longer than the data"),
        ([gg.Seasonal(5000, l2=1, step=1e-3)], {}, "limit is 4000"),
        ([gg.Seasonal(30)], {}, "not identifiable.*too few cycles"),
        ([gg.Seasonal(4), gg.Seasonal(6)], {}, "not identifiable.*common factor"),
        ([gg.Seasonal(4), gg.Seasonal(4, l2=1)], {}, "neither is identifiable"),
        ([gg.Steps(1), gg.Steps(2)], {}, "neither is identifiable"),
        ([gg.Seasonal(4, step=0.5)], {}, "not identifiable: no x falls in 2"),
        ([gg.Seasonal(4)], {"lambda_": [1, 0]}, "lambda_=0.*not identifiable"),
        ([gg.Steps(1)], {"k": 0}, "not identifiable; raise k"),
    ],
)
def test_models_without_a_single_solution_are_refused(terms, more, message):
    with pytest.raises(ValueError, match=message):
        gg.trendfilter(np.arange(1.0, 31), **{"k": 1, "lambda_": 1, **more}, terms=terms)


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: gg.Sparse(-1), ValueError, "lambda_ must be at least 0"),
        (lambda: gg.Order(1.5, 1), ValueError, "k must be a whole number"),
        (lambda: gg.Monotone(5.0), TypeError, "increasing must be True or False"),
        (lambda: gg.Bounds(2, 1), ValueError, "contradict"),
        (lambda: gg.Bounds(math.nan), ValueError, "lower must be a number"),
        (lambda: gg.Slope(INF, 1), ValueError, "target must be a finite number"),
        (lambda: gg.Outliers(0), ValueError, "not identifiable"),
        (lambda: gg.Seasonal(365.25), ValueError, "whole number of phases"),
        (lambda: gg.Seasonal(1), ValueError, "period must be"),
        (lambda: gg.Huber(0), ValueError, "delta must be above 0"),
        (lambda: gg.Quantile(1), ValueError, "tau must be below 1"),
        (lambda: gg.trendfilter([1, 2, 3, 4], terms=[gg.Monotone]), TypeError, r"terms\[0\]"),
        (lambda: gg.trendfilter([1, 2, 3, 4], family="huber"), ValueError, r"Huber\(delta\)"),
    ],
)
def test_bad_arguments(make, error, message):
    with pytest.raises(error, match=message):
        make()


@pytest.mark.parametrize("term", ALONE, ids=repr)
def test_a_term_is_rebuilt_from_its_arguments(term):
    assert TERMS[type(term).__name__](**term.arguments()) == term
