"""One file for each loss, with all that the solvers ask of it. To list it here registers it."""

from glmgen_py._model.families.base import Family as Family
from glmgen_py._model.families.gamma import Gamma as Gamma
from glmgen_py._model.families.gaussian import Gaussian as Gaussian
from glmgen_py._model.families.huber import Huber as Huber
from glmgen_py._model.families.laplace import Laplace as Laplace
from glmgen_py._model.families.logistic import Logistic as Logistic
from glmgen_py._model.families.negative_binomial import NegativeBinomial as NegativeBinomial
from glmgen_py._model.families.poisson import Poisson as Poisson
from glmgen_py._model.families.quantile import Quantile as Quantile
from glmgen_py._model.families.robust import RobustFamily as RobustFamily
from glmgen_py._model.families.smooth import InvertibleFamily as InvertibleFamily
from glmgen_py._model.families.smooth import SmoothFamily as SmoothFamily
from glmgen_py._model.families.variance import Variance as Variance
