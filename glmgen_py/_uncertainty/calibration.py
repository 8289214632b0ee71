"""A band's limits from simulated errors. It knows nothing of the model that is refitted.

A pilot stands in for the truth. Refits to it plus noise miss it much as the fit misses the truth,
so their mean square error about it holds the bias as well as the variance. A feature that the
pilots lack too still shows in a rougher fit, and the band is stretched towards that.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from glmgen_py._solvers.shortfall import warn_of_shortfall
from glmgen_py._support.progress import Progress
from glmgen_py._support.threads import map_threads
from glmgen_py._support.types import Floats
from glmgen_py._uncertainty.resampling import Resamples

#: A rough fit differs from the fit by about this many root mean square errors through noise alone.
_BY_CHANCE = 1.0
ROUGHER = 2.0  # to the power k + 1, the ratio of the reference's lambda to the rough fit's


class Pilot(NamedTuple):
    linear: Floats  # on the rows
    target: Floats  # its own values at the wanted points
    refit: Callable[[Floats], Floats]  # from y on the rows to the fit's values at those points


def simulate_errors(
    pilots: Sequence[Pilot], draw: "Callable[[np.random.Generator], Floats]", resamples: Resamples
) -> Floats:
    """(resamples, wanted points). The pilots take turns; `draw` gives noise for the rows."""
    errors = np.empty((resamples.number, len(pilots[0].target)))

    def simulate(row: int) -> None:
        linear, target, refit = pilots[row % len(pilots)]
        noise = draw(np.random.default_rng([resamples.entropy, row]))
        np.subtract(refit(linear + noise), target, out=errors[row])
        progress.advance()

    with Progress("resamples", len(errors), None) as progress:
        map_threads(simulate, range(len(errors)), resamples.threads)
    return errors


def warn_of_refits(method: str, converged: list[bool]) -> None:
    warn_of_shortfall(
        method,
        f"the {len(converged)} refits",
        short=converged.count(False),
        detail="the band may be off",
        remedy="Raise lambda_, or check the fit's own gap.",
    )


def check_enough_draws(count: int, level: float) -> None:
    """A simultaneous band rests on the draws' quantile at `level`, which must lie among them."""
    if count < (needed := math.ceil(level / (1 - level) - 1e-9)):
        raise ValueError(
            f"a simultaneous band at level={level:g} needs n_boot of at least {needed}; got {count}"
        )


def band_limits(
    estimate: Floats,
    targets: Floats,
    rough: Floats | None,
    errors: Floats,
    noise_df: float,
    level: float,
    simultaneous: bool,
) -> Floats:
    """(2, wanted points): the lower and the upper, which always hold the estimate.

    `targets` has a row for each pilot, and `noise_df` is that of the noise's variance. A margin of
    so many root mean square errors goes around the centre, which is halfway from the estimate to
    the pilots' mean. It also goes around the rough fit, less what chance explains of its distance;
    or for the whole curve at once, around the rough fit itself and every pilot.
    """
    rms = np.sqrt(np.einsum("ij,ij->j", errors, errors) / len(errors))
    centre = estimate + (targets.mean(axis=0) - estimate) / 2
    rough = centre if rough is None else rough
    if simultaneous:
        held = np.vstack([centre, rough, targets])
    else:
        chance = _BY_CHANCE * rms
        held = np.vstack([centre, np.clip(centre, rough - chance, rough + chance)])
    margin = rms * _multiple(errors, rms, noise_df, level, simultaneous)
    lower, upper = held.min(axis=0) - margin, held.max(axis=0) + margin
    return np.array([np.minimum(lower, estimate), np.maximum(upper, estimate)])


def _multiple(
    errors: Floats, rms: Floats, noise_df: float, level: float, simultaneous: bool
) -> float:
    """Student's t, as both the noise and the draws leave the variance in doubt. For the whole
    curve, times the quantile of the draws' largest |error| / rms over the normal's."""
    from scipy.special import ndtri, stdtrit

    share = (1 + level) / 2
    multiple = float(stdtrit(1 / (1 / noise_df + 1 / len(errors)), share))
    if not (simultaneous and rms.any()):
        return multiple
    per_rms = np.divide(1, rms, out=np.zeros_like(rms), where=rms > 0)
    largest = [np.abs(row * per_rms).max() for row in errors]
    return multiple * max(float(np.quantile(largest, level, method="weibull") / ndtri(share)), 1)
