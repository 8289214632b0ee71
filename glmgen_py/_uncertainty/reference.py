"""The lambdas that "auto" would choose, whatever lambda the band is for.

The user did not ask for these searches, so they never warn.
"""

import numpy as np

from glmgen_py._core import selection
from glmgen_py._data.sample import Sample
from glmgen_py._fitting.predictor import row_predictor
from glmgen_py._fitting.setup import Setup
from glmgen_py._model.solution import Solution
from glmgen_py._selection.auto import Automatic, NoiseScore
from glmgen_py._selection.criterion import Criterion
from glmgen_py._selection.fitter import Fitter
from glmgen_py._selection.scoring import InSample, Scorer
from glmgen_py._solvers.lambda_max import search_top
from glmgen_py._support.types import Floats


def automatic_fit(setup: Setup, sigma: float | None) -> tuple[float, Solution]:
    """Its lambda and its solution. A `sigma` declares the noise, as in `select_trendfilter`."""
    sample, top = Sample.of(setup.rows, setup.placement, setup.problem), search_top(setup.problem)
    if sigma is None:
        return _best(Automatic(setup, sample, top), top)
    return _best(InSample(setup, sample, Criterion("auto", 5, 1, "min", sigma**2), top), top)


def automatic_working_fit(setup: Setup, score: NoiseScore, k: int) -> tuple[float, Solution]:
    """The same for a working response, under the noise that was measured at degree k.

    Measured anew, the runs of equal values among counts or signs would pass for quiet stretches.
    """
    return _best(_WorkingScorer(setup, score, k), search_top(setup.problem))


class _WorkingScorer:
    """A `Scorer`."""

    constant = 0.0
    sigma: float | None = None
    residual: Floats | None = None

    def __init__(self, setup: Setup, score: NoiseScore, k: int) -> None:
        self.fitters = [Fitter(setup, setup.problem)]
        self._sample = Sample.of(setup.rows, setup.placement, setup.problem)
        self._model, self._more_df = score.model, setup.problem.k - k

    def trial(self, lambda_: float) -> dict[str, float]:
        solution, rows = self.fitters[0].solve(lambda_), self._sample.rows
        excess = row_predictor(self._sample, solution) - rows.y
        slope, df = rows.weights * excess, solution.df[0]
        return self._model.score(slope * excess, slope, df - self._more_df, True) | {"df": df}


def _best(scorer: Scorer, top: float) -> tuple[float, Solution]:
    fitter, least, best = scorer.fitters[0], np.inf, top
    search = selection.Search(top, fitter.problem.k, len(fitter.problem.x), False)
    for lambda_ in search:
        trial = scorer.trial(lambda_)
        if trial["score"] < least:
            least, best = trial["score"], lambda_
            fitter.keep_last()
        if search.descending and scorer.residual is not None:
            trial["pattern"] = selection.residual_pattern(scorer.residual)
        search.record(trial)
    return best, fitter.solve(best)
