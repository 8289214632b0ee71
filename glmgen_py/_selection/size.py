"""The negative binomial's size, estimated along with the fit."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from glmgen_py._data.sample import Sample
from glmgen_py._fitting.predictor import row_predictor
from glmgen_py._fitting.setup import Setup
from glmgen_py._model.families import NegativeBinomial
from glmgen_py._model.solution import Solution
from glmgen_py._support.types import Floats

Result = TypeVar("Result")

_LARGEST_MEAN = 1e200  # a fit may overflow at a light row, where the loss is linear in b
_SMALLEST = 1e-4
_MOST_DF = 0.9  # for each row
_AS_POISSON = 1e6  # a size of this many times the largest mean
#: The change in log size at which to stop, and the most rounds: at one lambda, and for a search.
AT_ONE_LAMBDA, WITH_A_SEARCH = (1e-5, 40), (1e-2, 5)


def likeliest_size(y: Floats, weights: Floats, mean: Floats, df: float) -> float:
    """The size that maximises the likelihood of these means, adjusted as by Cox and Reid:

        sum_i log P(y_i) - (df / 2) mean_i log(mean_i / (1 + mean_i / size)).

    Whole numbers are counts, and a weight repeats its row. Otherwise a row is the average of that
    many counts, as a rate is.
    """
    from scipy.optimize import minimize_scalar
    from scipy.special import betaln

    repeats, averaged = weights, np.ones(len(y))
    if (y % 1).any():
        repeats, averaged = averaged, repeats
    rows = max(len(y), repeats.sum())
    if df > _MOST_DF * rows:
        raise ValueError(
            "the fit passes through nearly every count, which leaves nothing to estimate the size "
            "from; give it as NegativeBinomial(size), or raise lambda_"
        )
    share, total = repeats / repeats.sum(), averaged * y
    mean, seen = np.minimum(mean, _LARGEST_MEAN), total > 0
    kinds, kind = np.unique(total[seen] + 1j * averaged[seen], return_inverse=True)
    kind_share = np.bincount(kind, share[seen])

    def cost(log_size: float) -> float:
        size = math.exp(log_size)
        ways = -kind_share @ betaln(kinds.real, kinds.imag * size) - (share @ total) * log_size
        return (share * (total + averaged * size - df / rows / 2)) @ np.log1p(mean / size) - ways

    bounds = math.log(_SMALLEST), math.log(_AS_POISSON * max(min(mean.max(), y.max()), 1))
    # Near Poisson's the likelihood is flat but for rounding error, so a coarse scan goes first.
    coarse = np.linspace(*bounds, 12)
    best = int(np.argmin([cost(at) for at in coarse]))
    if best == len(coarse) - 1 or not seen.any():
        return math.exp(bounds[1])
    around = coarse[max(best - 1, 0)], coarse[best + 1]
    return math.exp(minimize_scalar(cost, bounds=around, options={"xatol": 1e-7}).x)


def settle(
    first: float, fit: Callable[[float], tuple[Result, float]], until: tuple[float, int]
) -> Result:
    """The result at a size that its own fit gives back. `fit` returns a result and that estimate.

    df moves in steps, so the estimates can straddle such a size for ever. Then the bracket is
    halved.
    """
    (tolerance, rounds), at, low, high = until, math.log(first), -math.inf, math.inf
    for _ in range(rounds):
        result, estimate = fit(math.exp(at))
        move = math.log(estimate) - at
        low, high = (at, high) if move > 0 else (low, at)
        if min(abs(move), high - low) <= tolerance:
            break
        at = at + move if abs(move) <= (high - low) / 2 else (low + high) / 2
    return result


def with_size(
    setup: Setup, solve: Callable[[Setup], tuple[Result, Solution]], until: tuple[float, int]
) -> tuple[Setup, Result]:
    """The setup with its size, and what `solve` made of it. That also returns one lambda's fit."""
    sample = Sample.of(setup.rows, setup.placement, setup.problem)
    y, weights = sample.rows.y, sample.rows.weights

    def fit(size: float) -> tuple[tuple[Setup, Result], float]:
        sized = setup._replace(problem=setup.problem._replace(family=NegativeBinomial(size)))
        result, solution = solve(sized)
        mean = sized.problem.family.response(row_predictor(sample, solution))
        return (sized, result), likeliest_size(y, weights, mean, solution.df[0])

    return settle(first_size(y), fit, until)


def first_size(y: Floats) -> float:
    """From neighbours a and b, for which E (a - b)^2 - (a + b) is 2 mean^2 / size."""
    a, b = y[1:], y[:-1]
    excess, squares = np.sum((a - b) ** 2 - (a + b)), 2 * np.sum(a * b)
    most = max(float(y.mean()), 1) * 100
    return float(np.clip(squares / excess, 0.1, most)) if excess > 0 else most
