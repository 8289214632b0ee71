"""One file for each loss, with all that the solvers ask of it."""

from glmgen_py._model.families.base import Family, SmoothFamily
from glmgen_py._model.families.gamma import Gamma
from glmgen_py._model.families.gaussian import Gaussian
from glmgen_py._model.families.huber import Huber
from glmgen_py._model.families.laplace import Laplace
from glmgen_py._model.families.logistic import Logistic
from glmgen_py._model.families.poisson import Poisson
from glmgen_py._model.families.quantile import Quantile
from glmgen_py._model.families.robust import RobustFamily
from glmgen_py._model.families.variance import Variance

__all__ = [
    "Family",
    "Gamma",
    "Gaussian",
    "Huber",
    "Laplace",
    "Logistic",
    "Poisson",
    "Quantile",
    "RobustFamily",
    "SmoothFamily",
    "Variance",
]
