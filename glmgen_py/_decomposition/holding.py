"""Seasons that are known well enough to be held fixed while the trend is resampled."""

import numpy as np

from glmgen_py._decomposition.parts import Parts
from glmgen_py._decomposition.smoothness import posed, solved_near
from glmgen_py._fitting.solved import Solved

_MANY_CYCLES = 20  # a season's errors then cancel over any stretch that the trend can resolve


def with_seasons_held(parts: Parts) -> Solved:
    """The same trend, from a model in which such seasons, and any jumps, are an offset."""
    solved, span = parts.solved, float(np.ptp(parts.problem.x))
    held = [t for t, p in zip(parts.terms, parts.periods, strict=True) if span >= _MANY_CYCLES * p]
    if not (held or parts.steps):
        return solved
    x = parts.rows.x
    offset = np.nan_to_num(sum((parts.unlifted_season(t, x) for t in held), parts.jumps_at(x)))
    free = tuple(term for term in parts.terms if term not in held)
    setup = posed(
        solved.setup, parts.rows._replace(offset=offset), parts.problem.k, parts.family, free
    )
    return solved_near(setup, solved.lambdas, solved.solution.curves)
