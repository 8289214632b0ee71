"""Additive models as scikit-learn estimators. `glmgen_py.sklearn` is their public home."""

import warnings
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import (
    check_array,
    check_consistent_length,
    check_is_fitted,
    column_or_1d,
    validate_data,
)

from glmgen_py._additive.automatic import simplifying, terms_for
from glmgen_py._additive.features import Feature
from glmgen_py._api.additive import additive
from glmgen_py._api.additive_fit import AdditiveFit
from glmgen_py._arguments import scalars, vectors
from glmgen_py._arguments.containers import is_masked
from glmgen_py._arguments.labels import paired
from glmgen_py._arguments.tables import Table
from glmgen_py._model.families import Family
from glmgen_py._model.families.names import as_family
from glmgen_py._support.types import Floats, Vector
from glmgen_py._support.warnings import ExtrapolationWarning


class _Additive(BaseEstimator):
    k: int
    lambda_: float | None

    def __sklearn_is_fitted__(self) -> bool:
        """The usual test would take the parameter `lambda_` for a fitted attribute."""
        return hasattr(self, "model_") or hasattr(self, "models_")

    def _columns(self, X: Any, is_new_fit: bool) -> dict[str, Vector]:
        """A table's columns keep their types, so that they may hold dates and categories."""
        least = 2 if is_new_fit else 1
        table = Table.of(X)
        if table is None or not hasattr(X, "shape") or X.shape[0] < least or not table.names:
            if is_masked(X) and np.ma.is_masked(X):
                raise ValueError("X has masked values; drop the rows with missing values")
            array = validate_data(self, X, reset=is_new_fit, dtype=float, ensure_min_samples=least)
            columns = list(array.T)
        else:
            validate_data(self, X, reset=is_new_fit, skip_check_array=True)
            columns = [table.column(at) for at in range(len(table.names))]
        names = getattr(self, "feature_names_in_", [f"x{at}" for at in range(len(columns))])
        return dict(zip(names, columns, strict=True))

    def _target(self, X: Any, y: Vector, sample_weight: Vector | None) -> tuple[Any, Floats]:
        if y is None:
            raise ValueError("fit requires y to be passed, but the target y is None")
        if is_masked(y) and np.ma.is_masked(y):
            raise ValueError("y has masked values; drop the rows with missing values")
        weights = 1 if sample_weight is None else paired(sample_weight, "sample_weight", y)
        y = column_or_1d(check_array(y, ensure_2d=False, dtype=None, input_name="y"), warn=True)
        check_consistent_length(X, y)
        weights = vectors.as_length(weights, "sample_weight", len(y), "y")
        vectors.refuse(~(weights >= 0), weights, "sample_weight", "weights must be zero or more")
        if not weights.any():
            raise ValueError("every sample weight is zero; at least some must be positive")
        return y, weights

    def _fit(
        self, columns: dict[str, Vector], y: Floats, weights: Floats, family: str | Family
    ) -> AdditiveFit:
        features = [_complete(Feature.read(column, name)) for name, column in columns.items()]
        terms = terms_for(features, weights > 0, scalars.order(self.k), self.lambda_)
        return simplifying(terms, lambda own: additive(columns, y, own, family, weights=weights))

    def _predict(self, model: AdditiveFit, columns: dict[str, Vector], type: str) -> Floats:
        """Held-out rows often leave the range a little, so that is no cause for a warning."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ExtrapolationWarning)
            result = model.predict(columns, type)
        if np.isnan(result).any():
            for name, column in columns.items():
                _complete(Feature.read(column, name))
        return result


def _complete(feature: Feature) -> Feature:
    values, remedy = feature.values, "drop or fill the rows with NaN or inf"
    vectors.refuse(~np.isfinite(values), values, feature.name, remedy)
    return feature


class AdditiveRegressor(RegressorMixin, _Additive):
    """`additive` with a curve for each feature.

    A feature with fewer than five distinct values enters linearly, as all do if there are under
    three rows for each unpenalised column. One that is constant, or a combination of earlier ones,
    is left out. A table may hold dates and categories. Outside its range a curve stays level.

    Parameters
    ----------
    k : int
        Degree of the pieces.
    lambda_ : float, optional
        The penalty of every curve. By default each has its own, chosen from the data.
    family : str or family
        As for `additive`.

    Attributes
    ----------
    model_ : AdditiveFit
        The fit, with its summary and plots. Unnamed features are "x0", "x1" and so on.
    n_features_in_, feature_names_in_
        As for scikit-learn's own estimators.

    Examples
    --------
    >>> from glmgen_py.sklearn import AdditiveRegressor
    >>> X = [[x, x % 2] for x in range(20)]
    >>> model = AdditiveRegressor().fit(X, [x**2 + 3 * odd for x, odd in X])
    >>> model.predict([[2.5, 1]]).round(6).tolist()
    [9.25]
    """

    __module__ = "glmgen_py.sklearn"

    def __init__(
        self, k: int = 2, lambda_: float | None = None, family: str | Family = "gaussian"
    ) -> None:
        self.k = k
        self.lambda_ = lambda_
        self.family = family

    def fit(self, X: Any, y: Vector, sample_weight: Vector | None = None) -> "AdditiveRegressor":
        """Fit, and choose the lambdas if none was given."""
        columns = self._columns(X, is_new_fit=True)
        self.model_ = self._fit(columns, *self._target(X, y, sample_weight), self.family)
        return self

    def predict(self, X: Any) -> Floats:
        """The fitted mean on the scale of y, shape (len(X),)."""
        check_is_fitted(self)
        return self._predict(self.model_, self._columns(X, is_new_fit=False), "response")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = as_family(self.family).y_range[0] >= 0
        return tags


class AdditiveClassifier(ClassifierMixin, _Additive):
    """Logistic `additive`, with the terms of `AdditiveRegressor`.

    With more than two classes each is fitted against the rest, and their probabilities are scaled
    to add up to 1.

    Parameters
    ----------
    k, lambda_
        As for `AdditiveRegressor`.

    Attributes
    ----------
    models_ : list of AdditiveFit
        One for each class, or with two classes, one for the second.
    classes_, n_features_in_, feature_names_in_
        As for scikit-learn's own estimators.

    Examples
    --------
    >>> from glmgen_py.sklearn import AdditiveClassifier
    >>> model = AdditiveClassifier().fit([[0], [0], [0], [1], [1], [1]], list("aababb"))
    >>> model.predict_proba([[1]]).round(3).tolist()
    [[0.333, 0.667]]
    """

    __module__ = "glmgen_py.sklearn"

    def __init__(self, k: int = 2, lambda_: float | None = None) -> None:
        self.k = k
        self.lambda_ = lambda_

    def fit(self, X: Any, y: Vector, sample_weight: Vector | None = None) -> "AdditiveClassifier":
        """Fit, and choose the lambdas if none was given."""
        columns = self._columns(X, is_new_fit=True)
        y, weights = self._target(X, y, sample_weight)
        check_classification_targets(y)
        classes = np.unique(y[weights > 0])
        if len(classes) < 2:
            raise ValueError(f"y has only one class, {classes[0]!r}; there must be two or more")
        each = classes[1:] if len(classes) == 2 else classes
        self.models_ = [self._fit(columns, 1.0 * (y == one), weights, "logistic") for one in each]
        self.classes_ = classes
        return self

    def decision_function(self, X: Any) -> Floats:
        """The log odds of the second class, or with more than two, of each against the rest."""
        check_is_fitted(self)
        columns = self._columns(X, is_new_fit=False)
        odds = np.column_stack([self._predict(model, columns, "link") for model in self.models_])
        return odds[:, 0] if len(self.models_) == 1 else odds

    def predict_log_proba(self, X: Any) -> Floats:
        """The logarithm of `predict_proba`."""
        odds = self.decision_function(X)
        logs = -np.logaddexp(0, np.column_stack([odds, -odds]) if odds.ndim == 1 else -odds)
        return logs - np.logaddexp.reduce(logs, axis=1, keepdims=True)

    def predict_proba(self, X: Any) -> Floats:
        """Each class's probability, shape (len(X), len(classes_))."""
        return np.exp(self.predict_log_proba(X))

    def predict(self, X: Any) -> Any:
        """The likeliest class."""
        odds = self.decision_function(X)
        return self.classes_[(odds > 0).astype(int) if odds.ndim == 1 else odds.argmax(axis=1)]
