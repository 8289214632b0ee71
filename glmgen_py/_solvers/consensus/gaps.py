"""From an audit's sums to the objective and its relative distance from the optimum."""

import math
import sys
from typing import Any, NamedTuple

from glmgen_py._model.outcome import NEGLIGIBLE
from glmgen_py._solvers.consensus.cells import Profile
from glmgen_py._solvers.consensus.workspace import Audit
from glmgen_py._support.types import Floats

#: A dual that strays from the loss's range is charged as if beta were this many spreads off.
_STRAY = 0.01


class Verdict(NamedTuple):
    candidate: Any
    objective: float
    rss: float
    regions: float
    distance: float  # the relative gap if `is_bound`, and otherwise the scaled residual
    mismatch: float  # the part of that which comes from the loss
    stray: float  # and the part charged for a dual that is not feasible
    is_bound: bool
    awaits_bound: bool  # it is none, but more iterations should make it one
    has_run_away: bool  # there is no finite optimum, and no use in going on
    height: float  # the objective above the saturated fit's
    scale: float  # what the distance is relative to
    is_tidied: bool = False  # the candidate was flattened or fused


def judge(
    audit: Audit, lambdas: Floats, profile: Profile, is_exact: bool, is_separated: bool
) -> Verdict:
    """`is_exact` says whether the copies' duals are feasible. On a separated grid the objective may
    sink towards zero for ever, so there the distance is relative to the constant fit's."""
    loss, excess, rss, mismatch, work, stray, inexact, extreme, sunk = map(float, audit.sums)
    variation = audit.variation.tolist()
    pairs = zip(lambdas.tolist(), variation, strict=False)
    penalty = sum(lambda_ * amount for lambda_, amount in pairs if lambda_ and amount)
    constraints = sum(variation[len(lambdas) :])
    charge = stray * _STRAY * profile.spread
    gap = abs(mismatch + penalty + constraints - work) + charge
    share = 1.0 if is_separated else NEGLIGIBLE
    floor = share * profile.mass * min(profile.curvature, 1) * profile.spread**2
    scale = max(excess + penalty, floor, sys.float_info.min)
    distance = gap / scale if math.isfinite(gap / scale) else 1.0

    falls = profile.loss.falls_at_zero
    is_one_class = profile.mean == 0 or profile.mean >= profile.loss.highest
    has_run_away = extreme > 0 and (is_one_class or sunk > 0)
    # Where a cell's loss is absent or linear, only the optimal dual is feasible.
    can_bound = profile.is_complete and not (falls and extreme > 0) and not is_separated
    is_feasible = is_exact and not (stray or inexact)
    return Verdict(
        audit.candidate,
        loss + penalty,
        rss,
        audit.regions,
        min(distance, 1.0),
        mismatch / max(excess + (penalty if distance < 0.5 else 0), floor, sys.float_info.min),
        charge / scale,
        is_bound=can_bound and is_feasible,
        awaits_bound=can_bound and not is_feasible,
        has_run_away=has_run_away,
        height=excess + penalty,
        scale=scale,
    )
