"""What was found, and all that can be read from it."""

from typing import NamedTuple

import numpy as np

from glmgen_py._changes.estimation import Estimate
from glmgen_py._fitting.solved import Solved
from glmgen_py._model.terms.lists import components_of
from glmgen_py._support.types import Floats

_STEP = 1e-5  # on the link scale, for the inverse link's slope


class Changes(NamedTuple):
    pilot: Solved  # the flexible trend, which also holds the rows, the family and the terms
    fit: Estimate
    limits: Floats  # (2, places)
    errors: Floats  # of each piece's level or slope, on the link scale
    level: float

    def linear(self, at: Floats) -> Floats:
        """The pieces with the seasons."""
        problem, fit = self.pilot.problem, self.fit
        total = fit.pieces.at(fit.coefficients, at)
        for term in components_of(problem.terms):
            total += term.at(problem.x, fit.seasons[term.name][None], at)[0]
        return total

    def shown_places(self) -> Floats:
        """Times go to the nearest in the data, so that days stay days and months stay months."""
        places, x = self.fit.pieces.places, self.pilot.problem.x
        if self.pilot.rows.times is None:
            return places.copy()
        after = np.searchsorted(x, places)
        return np.where(places - x[after - 1] < x[after] - places, x[after - 1], x[after])

    def sizes(self) -> tuple[Floats, Floats]:
        """Each piece's slope, or its level on the scale of y; and their standard errors."""
        sizes, family = self.fit.pieces.sizes(self.fit.coefficients), self.pilot.problem.family
        if self.fit.pieces.k or family.is_location:
            return sizes, self.errors
        slope = (family.response(sizes + _STEP) - family.response(sizes - _STEP)) / (2 * _STEP)
        return family.response(sizes), slope * self.errors
