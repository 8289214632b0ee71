"""The judge of any program: a fit must be feasible, and no worse than the reference."""

import math
from collections.abc import Iterable

import numpy as np
from scipy.linalg import null_space

from benchmarks.campaign.designs import spread
from benchmarks.campaign.losses import FAINT
from benchmarks.campaign.program import Program
from benchmarks.campaign.reference import reference
from benchmarks.campaign.trial import (
    EPSILON,
    GAP_SLACK,
    ROUNDING,
    Claim,
    NotJudged,
    Wrong,
    check_gap,
)
from glmgen_py._support.types import Bools

#: How far a fit's values may be from meeting a constraint, or from those that its objective is
#: for: in sd(y), or on the link scale.
FEASIBILITY = 1e-9
#: A reference that is this share of the scale above the fit is too poor to vouch for it.
CLOSE = 1e-7
#: A rank is plain if no singular value lies between these shares of the largest.
_RANK_GAP = 1e-13, 1e-6


def judge(
    program: Program, others: Iterable[Program], claim: Claim, least_scale: float = 0.0
) -> bool:
    """The claim's values are the unknowns of `program`. The `others` state the same problem in
    other unknowns, and are tried in turn if Clarabel fails on it."""
    (_, loss, y, w), z = program.data, claim.values
    if claim.objective is None or not np.isfinite([claim.objective, *z]).all():
        raise Wrong("the fit is not finite")
    unit = spread(y - program.offset) if loss.is_location else 1.0
    b = program.model.A @ z + program.offset
    rounding = ROUNDING * (abs(z) + unit / abs(program.model.A).max(axis=0, initial=1))
    error = loss.total(y, w, b, abs(program.model.A) @ rounding + ROUNDING * abs(b))[1]
    # A perfect fit still pays for its rows' rounding errors, but never as much as the data's own.
    error += min(
        np.ptp(program.objective(z, rounding)), EPSILON * w.sum() * unit**2 * loss.is_location
    )
    excess = claim.objective - float(w @ loss.saturated(y))
    scale = max(excess, least_scale, error / GAP_SLACK)

    if claim.converged and (program.violations(z, rounding + FEASIBILITY * unit) > 0).any():
        raise Wrong("a constraint is broken")
    low, high = program.objective(z, rounding + FEASIBILITY * unit)
    miss = max(low - claim.objective, claim.objective - high)
    if claim.converged and miss > GAP_SLACK * scale:
        raise Wrong(f"the objective is {miss / scale:.1e} from that of the fit's values")

    least = math.inf
    for stated in (program, *others):
        found = reference(stated, b, unit, scale)
        check_gap(claim, claim.objective, found.objective, scale, error)
        least = min(least, found.objective)
        if least - claim.objective <= CLOSE * scale:
            is_countable = claim.converged and claim.df is not None and found.held is not None
            # Without curvature, or without residuals, the rows that are held are not determined.
            is_curved = not loss.is_robust and loss.margin(y, b).min() >= FAINT and excess > error
            return is_countable and is_curved and _check_df(stated, found.held, claim.df)
    raise NotJudged(f"the reference is {(least - claim.objective) / scale:.1e} above the fit")


def _check_df(program: Program, held: Bools, df: int) -> bool:
    """df is the dimension of the fits that keep the held rows on their targets. It is well defined
    if the optimum is unique, which it is if no such change leaves the linear predictor as it is."""
    columns = abs(program.model.A).max(axis=0)
    if not columns.all():
        return False
    A, G = program.model.A / columns, program.model.G[held] / columns
    G = G / abs(G).max(axis=1, keepdims=True)
    free = null_space(G, _RANK_GAP[0]) if len(G) else np.eye(len(columns))
    if len(G) and free.shape != null_space(G, _RANK_GAP[1]).shape:
        return False
    if free.size and np.linalg.matrix_rank(A @ free, _RANK_GAP[1]) < free.shape[1]:
        return False
    if df != free.shape[1]:
        raise Wrong(f"df is {df}, and the optimum's is {free.shape[1]}")
    return True
