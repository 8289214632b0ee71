"""How lambda is to be chosen, checked against the family."""

from typing import Any, NamedTuple

from glmgen_py._arguments import scalars
from glmgen_py._arguments.scalars import add_data
from glmgen_py._core import selection
from glmgen_py._model.families import Family, SmoothFamily


class Criterion(NamedTuple):
    name: str
    nfolds: int
    block: int
    rule: str
    dispersion: float | None  # None if it is to be estimated

    @property
    def scored_as(self) -> str:
        """A given sigma declares the noise independent."""
        return "sure" if self.name == "auto" and self.dispersion is not None else self.name

    @property
    def code(self) -> int:
        return selection.CRITERIA[self.scored_as]

    def shortage(self, k: int) -> str:
        """What to say of data that are too few for it."""
        if self.name != "cv":
            return f"there are too few rows for criterion={self.name!r}; {add_data(k)}"
        blocks = f" in blocks of {self.block}" if self.block > 1 else ""
        return (
            f"there are too few distinct x for nfolds={self.nfolds}{blocks}: the two end points "
            "are never held out, and each fold must hold a point and leave k + 2 to fit. Change "
            f"nfolds{' or block' if blocks else ''}, {'lower k, ' if k else ''}give lambda_, "
            "or use another criterion"
        )

    def against_correlation(self) -> str:
        """What to try if the choice traces correlated noise."""
        if self.name == "auto":
            return "say how smooth a fit you want, with df"
        return 'try criterion="auto", which allows for that'


def follows_closely(df: int, points: int) -> bool:
    """Whether a chosen fit is so rough that its summary should mention correlated noise."""
    return df > 20 + points / 10


def as_criterion(
    name: Any, family: Family, nfolds: Any, block: Any, rule: Any, sigma: Any
) -> Criterion:
    scalars.choice(name, "criterion", selection.CRITERIA)
    scalars.choice(rule, "rule", ("min", "1se"))
    nfolds = scalars.integer(nfolds, "nfolds", at_least=2)
    block = scalars.integer(block, "block", at_least=1)
    if name != "cv" and (rule == "1se" or block > 1):
        given = 'rule="1se"' if rule == "1se" else "block"
        raise ValueError(f'{given} needs the folds of criterion="cv"; got criterion={name!r}')
    if reason := _refusal(name, family):
        raise ValueError(f"criterion={name!r} {reason}")
    needs_sigma = family.is_quadratic and name not in ("cv", "gcv")
    if sigma is None:
        return Criterion(name, nfolds, block, rule, None if needs_sigma or name == "auto" else 1.0)
    sigma = scalars.real(sigma, "sigma", above=1e-150, below=1e150)
    if not needs_sigma:
        raise ValueError(
            f"sigma plays no part in criterion={name!r} for the {family.name} family; it serves "
            '"auto", "sure", "aic", "bic" and "kl" for Gaussian data. Leave it out'
        )
    return Criterion(name, nfolds, block, rule, sigma**2)


def _refusal(name: str, family: Family) -> str | None:
    if name in ("cv", "auto") or family.is_quadratic:
        return None
    if not isinstance(family, SmoothFamily):
        return f'needs a likelihood, and the {family.name} loss has no known scale; use "cv"'
    if name == "sure":
        return f'is for Gaussian data; for the {family.name} family use "aic" or "cv"'
    return family.stein_refusal() if name == "kl" else None
