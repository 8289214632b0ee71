"""One file for each term: further penalties, constraints and components."""

from glmgen_py._model.terms.base import Penalty, Term
from glmgen_py._model.terms.bounds import Bounds
from glmgen_py._model.terms.convex import Convex
from glmgen_py._model.terms.monotone import Monotone
from glmgen_py._model.terms.order import Order
from glmgen_py._model.terms.outliers import Outliers
from glmgen_py._model.terms.seasonal import Seasonal
from glmgen_py._model.terms.slope import Slope
from glmgen_py._model.terms.sparse import Sparse
from glmgen_py._model.terms.steps import Steps

__all__ = [
    "Bounds",
    "Convex",
    "Monotone",
    "Order",
    "Outliers",
    "Penalty",
    "Seasonal",
    "Slope",
    "Sparse",
    "Steps",
    "Term",
]
