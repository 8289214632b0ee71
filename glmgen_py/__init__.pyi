# For type checkers and editors, which cannot follow the lazy imports of __init__.py.

from glmgen_py._bootstrap import confidence_band as confidence_band
from glmgen_py._control import trendfilter_control_list as trendfilter_control_list
from glmgen_py._fused import fused_graph as fused_graph
from glmgen_py._fused import fused_lattice as fused_lattice
from glmgen_py._fused import fusedGraph as fusedGraph
from glmgen_py._fused import fusedLattice as fusedLattice
from glmgen_py._grid import trendfilter_grid as trendfilter_grid
from glmgen_py._isotonic import isotonic as isotonic
from glmgen_py._many import trendfilter_many as trendfilter_many
from glmgen_py._model.families import Gamma as Gamma
from glmgen_py._model.families import Huber as Huber
from glmgen_py._model.families import Quantile as Quantile
from glmgen_py._model.terms import Bounds as Bounds
from glmgen_py._model.terms import Convex as Convex
from glmgen_py._model.terms import Monotone as Monotone
from glmgen_py._model.terms import Order as Order
from glmgen_py._model.terms import Outliers as Outliers
from glmgen_py._model.terms import Seasonal as Seasonal
from glmgen_py._model.terms import Slope as Slope
from glmgen_py._model.terms import Sparse as Sparse
from glmgen_py._model.terms import Steps as Steps
from glmgen_py._multiply import tf_multiply as tf_multiply
from glmgen_py._multiply import tfMultiply as tfMultiply
from glmgen_py._results.fit import TrendFilterFit as TrendFilterFit
from glmgen_py._results.generics import coef as coef
from glmgen_py._results.generics import predict as predict
from glmgen_py._results.generics import summary as summary
from glmgen_py._selection import Selection as Selection
from glmgen_py._selection import select_trendfilter as select_trendfilter
from glmgen_py._storage import load as load
from glmgen_py._trendfilter import trendfilter as trendfilter
from glmgen_py._warnings import ConvergenceWarning as ConvergenceWarning
from glmgen_py._warnings import ExtrapolationWarning as ExtrapolationWarning

__version__: str
