"""The additive estimators."""

import numpy as np
import pandas as pd
import pytest

import glmgen_py as gg

pytest.importorskip("sklearn")

from sklearn.datasets import load_diabetes, load_iris
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.utils.estimator_checks import parametrize_with_checks

from glmgen_py.sklearn import AdditiveClassifier, AdditiveRegressor

pytestmark = pytest.mark.filterwarnings("ignore::glmgen_py.ConvergenceWarning")


@parametrize_with_checks([AdditiveRegressor(), AdditiveClassifier()])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


def test_each_column_gets_the_term_that_it_can_bear():
    rng = np.random.default_rng(0)
    x, few = rng.uniform(size=(2, 300))
    X = pd.DataFrame({"x": x, "few": few // 0.3, "constant": 1, "twice": 2 * x, "square": x**2})
    X = X.assign(g=rng.choice(list("ab"), 300), day=pd.date_range("2020", periods=300))
    y = np.sin(9 * x) + rng.normal(0, 0.1, 300)
    model = AdditiveRegressor().fit(X, y)
    assert list(model.model_.df) == ["x", "day"]
    assert list(model.model_.coef) == ["intercept", "few", "g[b]"]
    assert model.score(X, y) > 0.95


def test_it_is_additive_and_stays_level_outside_the_range():
    rng = np.random.default_rng(0)
    X = rng.uniform(size=(300, 2))
    y = np.sin(9 * X[:, 0]) + X[:, 1] ** 2 + rng.normal(0, 0.1, 300)
    model = AdditiveRegressor(k=3).fit(X, y)
    expected = gg.additive({"a": X[:, 0], "b": X[:, 1]}, y, [gg.Curve("a", 3), gg.Curve("b", 3)])
    np.testing.assert_array_equal(model.predict(X), expected.fitted())
    assert model.predict([[1e6, -1e6]]) == model.predict([[X[:, 0].max(), X[:, 1].min()]])


def test_on_real_tables_it_keeps_up_with_linear_models():
    for ours, theirs, data in [
        (AdditiveRegressor(), LinearRegression(), load_diabetes(return_X_y=True)),
        (AdditiveClassifier(), LogisticRegression(max_iter=500), load_iris(return_X_y=True)),
    ]:
        assert cross_val_score(ours, *data).mean() > cross_val_score(theirs, *data).mean() - 0.05
