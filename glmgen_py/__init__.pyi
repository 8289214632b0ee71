# For type checkers and editors, which cannot follow the lazy imports of __init__.py.

from glmgen_py._api.band import Band as Band
from glmgen_py._api.confidence_band import confidence_band as confidence_band
from glmgen_py._api.fused_graph import fused_graph as fused_graph
from glmgen_py._api.fused_graph import fusedGraph as fusedGraph
from glmgen_py._api.fused_lattice import fused_lattice as fused_lattice
from glmgen_py._api.fused_lattice import fusedLattice as fusedLattice
from glmgen_py._api.generics import coef as coef
from glmgen_py._api.generics import predict as predict
from glmgen_py._api.generics import summary as summary
from glmgen_py._api.grid_fit import GridFit as GridFit
from glmgen_py._api.isotonic import IsotonicFit as IsotonicFit
from glmgen_py._api.isotonic import isotonic as isotonic
from glmgen_py._api.load import load as load
from glmgen_py._api.many_fit import ManyFit as ManyFit
from glmgen_py._api.noise import Noise as Noise
from glmgen_py._api.select_trendfilter import select_trendfilter as select_trendfilter
from glmgen_py._api.selection import Selection as Selection
from glmgen_py._api.solution_path import solution_path as solution_path
from glmgen_py._api.tf_multiply import tf_multiply as tf_multiply
from glmgen_py._api.tf_multiply import tfMultiply as tfMultiply
from glmgen_py._api.trendfilter import trendfilter as trendfilter
from glmgen_py._api.trendfilter_fit import Knots as Knots
from glmgen_py._api.trendfilter_fit import TrendFilterFit as TrendFilterFit
from glmgen_py._api.trendfilter_grid import trendfilter_grid as trendfilter_grid
from glmgen_py._api.trendfilter_many import trendfilter_many as trendfilter_many
from glmgen_py._arguments.control import trendfilter_control_list as trendfilter_control_list
from glmgen_py._display.summary import Summary as Summary
from glmgen_py._model.families import Gamma as Gamma
from glmgen_py._model.families import Huber as Huber
from glmgen_py._model.families import NegativeBinomial as NegativeBinomial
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
from glmgen_py._support.warnings import ConvergenceWarning as ConvergenceWarning
from glmgen_py._support.warnings import ExtrapolationWarning as ExtrapolationWarning

__version__: str
