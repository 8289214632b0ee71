"""The scikit-learn estimator."""

import importlib
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import glmgen_py as gg
from glmgen_py.sklearn import TrendFilterRegressor

pytestmark = pytest.mark.filterwarnings("ignore::glmgen_py.ExtrapolationWarning")

RNG = np.random.default_rng(0)
X = RNG.uniform(-1, 1, (200, 1))
Y = np.abs(X[:, 0]) + RNG.normal(0, 0.1, 200)

#: Their first column has three or four distinct values: too few for k=2, or for five folds.
TOO_FEW_POINTS = {
    "check_estimators_dtypes",
    "check_sample_weights_not_an_array",
    "check_sample_weights_not_overwritten",
    "check_sample_weights_pandas_series",
    "check_sample_weights_shape",
}


def failed_checks(estimator):
    """Each failed check, with the messages of its error and of what led to that."""
    results = check_estimator(estimator, on_fail=None, on_skip=None)
    assert len(results) > 50
    errors = {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"}
    return {name: f"{error} {error.__context__}" for name, error in errors.items()}


def test_every_check_passes_when_the_column_and_lambda_are_given():
    assert failed_checks(TrendFilterRegressor(k=1, lambda_=1.0, feature=0)) == {}


@pytest.mark.filterwarnings("ignore:The choice")
def test_choosing_lambda_fails_only_the_checks_with_too_few_points():
    failed = failed_checks(TrendFilterRegressor(feature=0))
    assert failed.keys() <= TOO_FEW_POINTS
    assert all("distinct x" in message for message in failed.values())


@pytest.mark.filterwarnings("ignore:The choice")
def test_by_default_checks_fail_only_for_their_many_features():
    failed = failed_checks(TrendFilterRegressor())
    del failed["check_fit1d"]  # which wants a vector refused; for one feature it is unambiguous
    assert all("takes one feature" in message for message in failed.values())


def test_lambda_is_chosen_as_by_the_library():
    weights = RNG.uniform(0.5, 2, 200)
    model = TrendFilterRegressor(k=1, rule="1se").fit(X, Y, sample_weight=weights)
    choice = gg.select_trendfilter(X, Y, 1, rule="1se", weights=weights)
    assert (model.lambda_, model.best_lambda_) == (None, choice.lambda_)
    assert_array_equal(model.predict(X), choice.predict(X))
    assert model.score(X, np.abs(X[:, 0])) > 0.97


def test_families_predict_on_the_scale_of_y():
    counts = RNG.poisson(np.exp(2 + X[:, 0]))
    model = TrendFilterRegressor(1, 5.0, family="poisson").fit(X[:, 0], counts)
    assert_allclose(model.predict(X[:, 0]).sum(), counts.sum())


def test_terms_and_families_survive_cloning():
    model = TrendFilterRegressor(1, 0.1, family=gg.Huber(0.2), terms=[gg.Monotone()])
    predicted = clone(model).fit(X, Y).predict(np.sort(X, axis=0))
    assert np.diff(predicted).min() > -1e-9
    assert np.ptp(predicted) > 0.3


def test_in_a_pipeline_under_grid_search():
    pipeline = make_pipeline(StandardScaler(), TrendFilterRegressor(k=1))
    grid = {"trendfilterregressor__lambda_": [1e-6, 0.5, 1e6]}
    search = GridSearchCV(pipeline, grid, cv=KFold(3, shuffle=True, random_state=0)).fit(X, Y)
    assert search.best_params_ == {"trendfilterregressor__lambda_": 0.5}


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_named_column_of_dates(frame):
    times = pd.date_range("2020-01-01", periods=200, tz="Europe/Oslo")
    table = frame({"site": ["a"] * 200, "time": list(times.to_pydatetime())})
    model = TrendFilterRegressor(1, 3.0, feature="time").fit(table, Y)
    assert_array_equal(model.predict(table), gg.trendfilter(times, Y, 1, 3.0).predict(times)[:, 0])
    assert model.fit_.knots().x.isin(times).all()


def test_columns_in_another_order_are_refused():
    table = pd.DataFrame({"a": X[:, 0], "b": Y})
    model = TrendFilterRegressor(1, 3.0, feature=0).fit(table, Y)
    with pytest.raises(ValueError, match="same order"):
        model.predict(table[["b", "a"]])


def test_a_given_lambda_does_not_make_it_look_fitted():
    with pytest.raises(NotFittedError):
        TrendFilterRegressor(lambda_=1.0).predict(X)


def test_several_lambdas_are_refused():
    with pytest.raises(TypeError, match="lambda_ must be a number"):
        TrendFilterRegressor(lambda_=[1, 2]).fit(X, Y)


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn", None)
    monkeypatch.delitem(sys.modules, "glmgen_py.sklearn")
    with pytest.raises(ImportError, match=r"glmgen-py\[sklearn\]"):
        importlib.import_module("glmgen_py.sklearn")
