"""The families, and their names."""

from glmgen_py._arguments import scalars
from glmgen_py._model.families.base import Family
from glmgen_py._model.families.gamma import Gamma
from glmgen_py._model.families.gaussian import Gaussian
from glmgen_py._model.families.laplace import Laplace
from glmgen_py._model.families.logistic import Logistic
from glmgen_py._model.families.poisson import Poisson
from glmgen_py._model.families.variance import Variance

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
