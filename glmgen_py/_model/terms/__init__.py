"""One file for each penalty, constraint or component. To list it here registers it."""

from glmgen_py._model.terms.base import Penalty as Penalty
from glmgen_py._model.terms.base import Term as Term
from glmgen_py._model.terms.bounds import Bounds as Bounds
from glmgen_py._model.terms.component import Component as Component
from glmgen_py._model.terms.convex import Convex as Convex
from glmgen_py._model.terms.monotone import Monotone as Monotone
from glmgen_py._model.terms.order import Order as Order
from glmgen_py._model.terms.outliers import Outliers as Outliers
from glmgen_py._model.terms.seasonal import Seasonal as Seasonal
from glmgen_py._model.terms.slope import Slope as Slope
from glmgen_py._model.terms.sparse import Sparse as Sparse
from glmgen_py._model.terms.steps import Steps as Steps
