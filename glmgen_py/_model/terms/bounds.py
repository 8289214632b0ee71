"""A floor and a ceiling."""

import dataclasses
import math

from glmgen_py._arguments import scalars
from glmgen_py._model.terms.base import Penalty, Term


@dataclasses.dataclass(frozen=True)
class Bounds(Term):
    """Holds ``lower <= beta <= upper`` over the range of the data, on the link scale.

    Examples
    --------
    >>> import glmgen_py as gg
    >>> fit = gg.trendfilter([-1, 1, 2, 5], k=1, lambda_=0, terms=[gg.Bounds(0, 3)])
    >>> fit.beta[:, 0].round(6).tolist()
    [0.0, 1.0, 2.0, 3.0]
    """

    lower: float = -math.inf
    upper: float = math.inf

    def __post_init__(self) -> None:
        lower = scalars.real(self.lower, "lower", finite=False)
        upper = scalars.real(self.upper, "upper", finite=False)
        if lower > upper or lower == math.inf or upper == -math.inf:
            raise ValueError(
                f"the bounds contradict each other: no number is at least lower={lower:g} and at "
                f"most upper={upper:g}"
            )
        self._keep(lower=lower, upper=upper)

    def penalties(self) -> tuple[Penalty, ...]:
        sides = Penalty(0, -math.inf, 0, self.lower), Penalty(0, 0, math.inf, self.upper)
        return tuple(side for side in sides if math.isfinite(side.target))
