"""Squared error that turns linear in the tails."""

from glmgen_py._arguments import scalars
from glmgen_py._model.families.robust import RobustFamily


class Huber(RobustFamily):
    """The loss ``r**2 / 2`` up to ``|r| = delta``, and ``delta * (|r| - delta / 2)`` beyond.

    Parameters
    ----------
    delta : float
        In the units of y. About 1.345 times the noise's standard deviation is usual.

    Examples
    --------
    >>> import glmgen_py as gg
    >>> fit = gg.trendfilter([1, 1, 1e9, 1, 1], k=0, lambda_=9, family=gg.Huber(2))
    >>> fit.beta[:, 0].round(6).tolist()
    [1.5, 1.5, 1.5, 1.5, 1.5]
    """

    name = "huber"
    parameters = ("delta",)
    has_symmetric_residuals = True
    softness = 1.0

    def __init__(self, delta: float) -> None:
        self.delta = scalars.real(delta, "delta", above=0)

    @property
    def slopes(self) -> tuple[float, float]:
        return -self.delta, self.delta
