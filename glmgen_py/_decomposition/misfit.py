"""Phases at which the seasons fit badly in every cycle, as at a holiday that moves by a few days.

What they leave over there would pass for bursts of trend, so those rows get less weight.
"""

import math

import numpy as np

from glmgen_py._decomposition.lattice import Lattice
from glmgen_py._support.types import Floats

_FEWEST_CYCLES = 3
_STANDS_OUT = 3.0  # times the residuals of a usual phase
_USUAL = 0.7  # the quantile of the phases that is usual; more than the rest are never singled out
_LEAST_WEIGHT = 1e-4
_WINDOW = 9, 51  # the least and the most rows in the running median that stands in for the trend


def weights_for_misfit(lattice: Lattice, periods: tuple[float, ...], adjusted: Floats) -> Floats:
    """A factor for each row. `adjusted` is y without its seasons, in the order of x."""
    from scipy.ndimage import median, median_filter

    factors = np.ones(len(adjusted))
    for steps in (period / lattice.step for period in periods):
        if lattice.cells < _FEWEST_CYCLES * steps:
            continue
        window = min(int(np.clip(steps, *_WINDOW)), len(adjusted)) | 1
        size = np.abs(adjusted - median_filter(adjusted, window, mode="mirror"))
        phase = np.floor(lattice.cell % steps + 0.5).astype(np.int64) % math.ceil(steps - 0.5)
        phases, phase = np.unique(phase, return_inverse=True)
        typical = np.asarray(median(size, phase, np.arange(len(phases))))
        usual = max(float(np.quantile(typical, _USUAL)), 1e3 * lattice.rounding, 1e-300)
        own = np.where(typical > _STANDS_OUT * usual, usual / np.maximum(typical, usual), 1) ** 2
        factors = np.minimum(factors, np.maximum(own, _LEAST_WEIGHT)[phase])
    return factors
