"""The slowly changing mean of positive values, such as squared residuals."""

import numpy as np

from glmgen_py._support.types import Floats

_NARROWEST = 8  # neighbours on each side; fewer would give a variance to no better than a third
_MOST_PREDICTED = 50_000  # about; so many values are enough to choose a window
_LOWEST = 1e-10  # as a share of the overall mean; below it, running sums are rounding error


def local_level(values: Floats, worth: Floats) -> tuple[Floats, int]:
    """A running mean, weighted by `worth`, or the overall mean if that predicts about as well.

    Windows of 8, 16, 32, ... neighbours on each side predict each value from the others, under
    `gamma_loss`. The widest is taken that is within one standard error of the best. Returns the
    means, and how many values each is of.
    """
    count, overall = len(values), float(np.average(values, weights=worth))
    if not overall > 0:
        return np.zeros(count), count
    values = values / overall
    reaches = [count]
    while (reach := _NARROWEST << len(reaches) - 1) <= count // 3:
        reaches.insert(1, reach)
    own = np.array([worth * values, worth])
    # The running totals, continued flat for `count` places beyond each end.
    running = np.pad(
        np.cumsum(np.pad(own, ((0, 0), (1, 0))), axis=1), ((0, 0), (count, count)), "edge"
    )
    # One more value at the overall mean, of next to no worth, fills windows that have none.
    prior = _LOWEST * worth.sum()

    def mean(reach: int, left_out: Floats | float, stride: int = 1) -> Floats:
        ahead, behind = (
            running[:, count + at : 2 * count + at : stride] for at in (reach + 1, -reach)
        )
        total, mass = np.maximum(ahead - behind - left_out, 0) + prior
        return np.asarray(total / mass)

    stride = count // _MOST_PREDICTED | 1
    predictions = (mean(each, own[:, ::stride], stride) for each in reaches)
    losses = [worth[::stride] * gamma_loss(values[::stride], each) for each in predictions]
    reach = reaches[first_near_best(losses)]
    return overall * mean(reach, 0), min(2 * reach + 1, count)


def gamma_loss(values: Floats, mean: Floats) -> Floats:
    """For squares of normal variables, twice the negative log likelihood of the variance `mean`."""
    return np.asarray(np.log(mean) + values / mean)


def first_near_best(losses: list[Floats]) -> int:
    """The first whose sum exceeds the least by no more than the standard error of that excess."""
    best = min(losses, key=np.sum)
    excesses = (loss - best for loss in losses)
    return next(i for i, e in enumerate(excesses) if e.sum() <= e.std() * np.sqrt(len(e)))
