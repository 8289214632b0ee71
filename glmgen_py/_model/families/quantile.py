"""Quantiles."""

from glmgen_py._arguments import scalars
from glmgen_py._model.families.robust import RobustFamily


class Quantile(RobustFamily):
    """The loss ``r * (tau - (r < 0))`` of the residual r, whose fit is the tau-th quantile of y.

    Parameters
    ----------
    tau : float
        Strictly between 0 and 1.

    Examples
    --------
    >>> import glmgen_py as gg
    >>> fit = gg.trendfilter([3, 1, 4, 5, 2], k=0, lambda_=9, family=gg.Quantile(0.75))
    >>> fit.beta[:, 0].round(6).tolist()
    [4.0, 4.0, 4.0, 4.0, 4.0]
    """

    name = "quantile"
    parameters = ("tau",)

    def __init__(self, tau: float) -> None:
        self.tau = scalars.real(tau, "tau", above=0, below=1)

    @property
    def slopes(self) -> tuple[float, float]:
        return -self.tau, 1 - self.tau
