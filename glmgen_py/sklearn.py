"""Trend filtering as scikit-learn estimators. Needs the extra "sklearn"."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from glmgen_py._api.select_trendfilter import select_trendfilter
from glmgen_py._api.selection import Selection
from glmgen_py._api.trendfilter import trendfilter
from glmgen_py._arguments import dates, scalars, vectors
from glmgen_py._arguments.arrays import is_sparse
from glmgen_py._arguments.containers import library_of, peel, unwrap
from glmgen_py._arguments.labels import paired
from glmgen_py._arguments.positions import read_positions
from glmgen_py._arguments.tables import Table
from glmgen_py._model.families import Family
from glmgen_py._model.families.names import as_family
from glmgen_py._model.terms import Term
from glmgen_py._support.extras import require
from glmgen_py._support.types import Floats, Vector

if not TYPE_CHECKING:
    require("sklearn", "sklearn", "glmgen_py.sklearn")

from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_array, check_is_fitted, column_or_1d, validate_data

from glmgen_py._api.additive_estimators import AdditiveClassifier, AdditiveRegressor

__all__ = ["AdditiveClassifier", "AdditiveRegressor", "TrendFilterRegressor"]


class TrendFilterRegressor(RegressorMixin, BaseEstimator):
    """Trend filtering on one feature, which may hold dates.

    Parameters
    ----------
    k : int
        Degree of the pieces.
    lambda_ : float, optional
        The penalty. By default `select_trendfilter` chooses it at each call of `fit`.
    df : float, optional
        The degrees of freedom, in place of `lambda_`.
    family, terms, method, control, n_jobs
        As for `trendfilter`.
    criterion, nfolds, rule, block
        As for `select_trendfilter`; unused if `lambda_` or `df` is given.
    feature : int or str, optional
        The column of X to fit on, by position from 0 or by name; the others are ignored. By default
        X must be a vector or have one column.

    Attributes
    ----------
    fit_ : TrendFilterFit
        The fit, with its knots, components and plots.
    best_lambda_ : float
        The penalty that was chosen or given.
    selection_ : Selection or None
        The scores behind the choice.
    n_features_in_, feature_names_in_
        As for scikit-learn's own estimators.

    Examples
    --------
    >>> from glmgen_py.sklearn import TrendFilterRegressor
    >>> model = TrendFilterRegressor(k=1, lambda_=1).fit([[0], [1], [2], [4]], [1, 3, 5, 9])
    >>> model.predict([[3]]).round(6).tolist()
    [7.0]
    """

    df: float | None = None  # for estimators pickled without it

    def __init__(
        self,
        k: int = 2,
        lambda_: float | None = None,
        *,
        df: float | None = None,
        family: str | Family = "gaussian",
        terms: Iterable[Term] = (),
        method: str = "auto",
        control: Mapping[str, Any] | None = None,
        criterion: str = "cv",
        nfolds: int = 5,
        rule: str = "min",
        block: int = 1,
        feature: int | str | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.k = k
        self.lambda_ = lambda_
        self.df = df
        self.family = family
        self.terms = terms
        self.method = method
        self.control = control
        self.criterion = criterion
        self.nfolds = nfolds
        self.rule = rule
        self.block = block
        self.feature = feature
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Vector, sample_weight: Vector | None = None) -> "TrendFilterRegressor":
        """Fit, and choose lambda if none was given. An integer weight equals repeated rows."""
        x = self._positions(X, is_new_fit=True)
        if y is None:
            raise ValueError("fit requires y to be passed, but the target y is None")
        x = paired(x, "X", y)
        _refuse_masks(y, "y")
        sample_weight = paired(sample_weight, "sample_weight", y)
        y = column_or_1d(check_array(_plain(y, "y"), ensure_2d=False, input_name="y"), warn=True)
        if sample_weight is not None:
            sample_weight = vectors.as_floats(sample_weight, "sample_weight")
            remedy = "drop that row, or give it weight 0"
            vectors.refuse(np.isnan(sample_weight), sample_weight, "sample_weight", remedy)
            if not sample_weight.any():
                raise ValueError("every sample weight is zero; at least some must be positive")
        model = self._arguments("k", "family", "terms", "method", "control", "n_jobs")
        selection: Selection | None = None
        if self.df is not None:
            df = scalars.real(self.df, "df")
            self.fit_ = trendfilter(
                x, y, lambda_=self.lambda_, df=df, weights=sample_weight, **model
            )
        elif self.lambda_ is None:
            search = self._arguments("criterion", "nfolds", "rule", "block")
            selection = select_trendfilter(x, y, weights=sample_weight, **model, **search)
            self.fit_ = selection.fit
        else:
            lambda_ = scalars.real(self.lambda_, "lambda_", at_least=0, finite=False)
            self.fit_ = trendfilter(x, y, lambda_=lambda_, weights=sample_weight, **model)
        self.selection_, self.best_lambda_ = selection, float(self.fit_.lambda_[0])
        return self

    def predict(self, X: Any) -> Floats:
        """The fitted mean on the scale of y, with seasonal and step components, shape (len(X),)."""
        check_is_fitted(self)
        return self.fit_.predict(self._positions(X, is_new_fit=False), type="response")[:, 0]

    def __sklearn_is_fitted__(self) -> bool:
        """The usual test would take the parameter `lambda_` for a fitted attribute."""
        return hasattr(self, "fit_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = as_family(self.family).y_range[0] >= 0
        tags.regressor_tags.poor_score = True  # the checks' signal is in a feature of their choice
        return tags

    def _arguments(self, *names: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names}

    def _positions(self, X: Any, is_new_fit: bool) -> Vector:
        """The one feature. Dates keep their type, so that their zone or period is not lost."""
        least = {"ensure_min_samples": 2 if is_new_fit else 1, "estimator": self, "input_name": "X"}
        if self.feature is None and len(getattr(X, "shape", ())) == 1 and hasattr(X, "to_frame"):
            X = X.to_frame()
        if (table := Table.of(X)) is not None:
            self._validate_table(X, table, is_new_fit)
            column = table.column(self._column(len(table.names), table.names))
        else:
            array = X if is_sparse(X) else unwrap(X, "X").array
            is_vector = self.feature is None and array.ndim == 1
            array = array.reshape(-1, 1) if is_vector else array
            validate_data(
                self,
                check_array(array, dtype=None, ensure_all_finite=False, **least),
                reset=is_new_fit,
                skip_check_array=True,
            )
            at = self._column(array.shape[1], [])
            # The original keeps its unit or its zone.
            column = X if is_vector else array[:, at] if peel(X, "X").unit is None else X[:, at]
        _refuse_masks(column, "X")
        if not dates.holds_times(plain := _plain(column, "X")):
            check_array(plain, ensure_2d=False, **least)
        else:
            x = read_positions(column, "X")[0].x
            vectors.refuse(np.isnan(x), x, "X", "drop the rows with missing values")
        return column

    def _validate_table(self, X: Any, table: Table, is_new_fit: bool) -> None:
        """scikit-learn keeps and compares the names of the tables that it knows."""
        is_known = hasattr(X, "shape") and not library_of(X).startswith("dask")
        stand_in = X if is_known else np.empty((1, len(table.names)))
        validate_data(self, stand_in, reset=is_new_fit, skip_check_array=True)

    def _column(self, count: int, names: list[Any]) -> int:
        if self.feature is None:
            if count != 1:
                raise ValueError(
                    f"trend filtering takes one feature, and X has {count}; pass one column, "
                    "or choose it with feature="
                )
            return 0
        if isinstance(self.feature, str):
            if self.feature not in names:
                raise ValueError(
                    f"feature is {self.feature!r}, and X has the named columns {names}"
                )
            return names.index(self.feature)
        if (at := scalars.integer(self.feature, "feature")) >= count:
            raise ValueError(f"feature is {at}, and X has only {count} columns")
        return at


def _plain(values: Any, name: str) -> Any:
    return values if is_sparse(values) else np.asarray(unwrap(values, name).array)


def _refuse_masks(values: Any, name: str) -> None:
    """scikit-learn's checks drop a mask, and keep the values under it."""
    if not is_sparse(values) and (mask := np.ma.getmask(unwrap(values, name).array)).any():
        row = np.argwhere(mask)[0, 0]
        raise ValueError(f"{name}[{row}] is missing; drop the rows with missing values")
