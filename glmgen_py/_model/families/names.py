"""The families, and their names."""

from glmgen_py._data import scalars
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

__all__ = ["FAMILIES", "Family", "Huber", "Quantile", "RobustFamily", "SmoothFamily", "as_family"]

FAMILIES: dict[str, Family] = {
    "gaussian": Gaussian(),
    "logistic": Logistic(),
    "binomial": Logistic(),
    "poisson": Poisson(),
    "gamma": Gamma(),
    "variance": Variance(),
    "laplace": Laplace(),
}


def as_family(family: str | Family) -> Family:
    if isinstance(family, Family):
        return family
    if isinstance(family, str) and family in ("huber", "quantile"):
        raise ValueError(
            f"family={family!r} needs its parameter: pass Huber(delta) or Quantile(tau)"
        )
    return FAMILIES[scalars.choice(family, "family", FAMILIES)]
