"""Mehrotra's predictor-corrector steps along the central path.

src_c/interior/rows.h has the path's equations, and the Newton step on them.
"""

import enum
import math
from typing import NamedTuple

import numpy as np

from glmgen_py._core.base import TRACING, trace
from glmgen_py._solvers.interior.certificate import Duals, feasible_duals
from glmgen_py._solvers.interior.program import Program
from glmgen_py._solvers.interior.rows import EPSILON

# At this relative gap, or at this many times the rounding error, a first certificate is taken.
# Later ones are tighter, but rounding can put them out of bounds.
_NEAR_GAP = 1e-9
_NEAR_ROUNDING = 100
# The relative gap at which to stop. It is far below the tolerance, since polishing must tell the
# slacks that vanish from those that are only small.
_FINAL_GAP = 1e-13
# A fit that moves by less than this, relative to the spread of y, has stopped.
_STILL = 1e-7
# The steps allowed without halving the gap. Near the end, rounding is the cause and will not pass.
_PATIENCE_NEAR = 4
_PATIENCE_FAR = 40
# The share of the way to the boundary that a step may go, so that the iterate stays interior.
_STEP_FRACTION = 0.99
# The complementarity is kept above a tenth of the error in a smooth loss's expansion. Otherwise
# the iterate would reach the boundary of a problem that is not yet the right one.
_EXPANSION_LEAD = 10
# The most that counts towards the rounding error, in first costs. An iterate that has run away
# must not pass for converged because its own error is large.
_LARGEST_MAGNITUDE = 100


class Ending(enum.Enum):
    CONVERGED = "converged"
    NUMERICAL_ERROR = "the step is not finite"
    MAX_STEPS = "out of steps"
    STALLED = "insufficient progress"


class End(NamedTuple):
    steps: int
    best_step: int  # the last that halved the gap
    certificates: list[Duals]
    rounding: float  # the error to expect in the cost


class _Status(NamedTuple):
    """How near an iterate is to the optimum, in the solver's unit of cost."""

    gap: float  # an estimate: complementarity + expansion_error + infeasibility
    complementarity: float
    expansion_error: float
    cost: float  # about the objective
    rounding: float  # the error to expect in the cost

    def is_near(self) -> bool:
        return self.gap <= _NEAR_GAP * self.cost + _NEAR_ROUNDING * self.rounding


class _RatioTest(NamedTuple):
    """gg_ratio_test of src_c/interior/rows.h, over all the blocks."""

    primal_rate: float
    dual_rate: float
    per_primal: float
    per_dual: float
    per_both: float

    def is_finite(self) -> bool:
        return math.isfinite(sum(self))

    def lengths(self, fraction: float) -> tuple[float, float]:
        """The primal and dual lengths, at most 1, that go this far towards the boundary."""
        return fraction / max(self.primal_rate, fraction), fraction / max(self.dual_rate, fraction)

    def complementarity_change(self, primal: float, dual: float) -> float:
        return self.per_primal * primal + self.per_dual * dual + self.per_both * primal * dual


def iterate(program: Program, max_steps: int) -> End:
    """Leaves the system factored, and each block with the predictor's step, for polishing."""
    bounds = sum(block.sides * block.count for block in program.blocks)
    certificates: list[Duals] = []
    # The residuals of the linear equations are not measured: a step of length a leaves 1 - a.
    infeasibility = program.first_cost
    best_gap = math.inf
    best_step = -1
    steps = 0
    while True:
        # The predictor: Newton's step for mu = 0.
        status = _linearise(program, infeasibility)
        program.system.factor()
        predictor = _newton_step(program, is_corrector=False)

        if status.gap < best_gap / 2:
            best_gap = status.gap
            best_step = steps
        is_near = status.is_near()
        patience = _PATIENCE_NEAR if certificates or is_near else _PATIENCE_FAR
        ending = None
        if _has_converged(program, status):
            ending = Ending.CONVERGED
        elif not predictor.is_finite():
            ending = Ending.NUMERICAL_ERROR
        elif steps == max_steps:
            ending = Ending.MAX_STEPS
        elif steps - best_step >= patience:
            ending = Ending.STALLED
        if (ending or (is_near and not certificates)) and (duals := feasible_duals(program)):
            certificates.append(duals)
        if ending:
            break

        # The corrector: the same matrix, with a mu chosen by how far the predictor could go.
        if bounds:
            mu = _target_complementarity(status, predictor) / bounds
            _correct(program, mu)
            corrector = _newton_step(program, is_corrector=True)
            if not corrector.is_finite():
                ending = Ending.NUMERICAL_ERROR
                break
            primal, dual = corrector.lengths(_STEP_FRACTION)
        else:  # the problem is quadratic, and the predictor solves it
            mu = 0.0
            primal = dual = 1.0

        _advance(program, primal, dual)
        infeasibility *= 1 - min(primal, dual)
        steps += 1
        if TRACING:
            trace(
                f"interior: step {steps}: from cost {status.cost:.6e} and gap {status.gap:.2e}, "
                f"mu {mu:.2e}, primal length {primal:.3g}, dual length {dual:.3g}"
            )
    if TRACING:
        trace(f"interior: ended after {steps} steps, at gap {status.gap:.2e}: {ending.value}")
    return End(steps, max(best_step, 0), certificates, status.rounding)


def _linearise(program: Program, infeasibility: float) -> _Status:
    """Give the system the predictor's weights and gradient, and measure the iterate."""
    system = program.system
    expansion_error = program.loss.expand(program.unknowns)
    for block in program.blocks:
        system.weight[block.where] = 0
        system.gradient[block.where] = 0
    complementarity = cost = magnitude = 0.0
    for block in program.blocks:
        weight = block.accumulator(system.weight)
        gradient = block.accumulator(system.gradient)
        # A residual counts for no more than a unit, so that wild ones cannot loosen the stop.
        cap = 1.0 if block.where in (system.predictor, system.level(0)) else math.inf
        sums = block.passes.linearise(block.take(program.unknowns), cap, weight, gradient)
        block.scatter(weight, system.weight)
        block.scatter(gradient, system.gradient)
        complementarity += sums[0]
        cost += sums[1]
        magnitude += sums[2]
    gap = complementarity + expansion_error + infeasibility
    rounding = EPSILON * (min(magnitude, _LARGEST_MAGNITUDE * program.first_cost) + EPSILON)
    return _Status(gap, complementarity, expansion_error, cost, rounding)


def _newton_step(program: Program, is_corrector: bool) -> _RatioTest:
    """Leaves the unknowns' step in the system, and the duals' steps in the blocks."""
    step = program.system.solve()
    tests = [
        block.passes.back_substitute(block.take(step), is_corrector) for block in program.blocks
    ]
    primal_rates, dual_rates, *changes = zip(*tests, strict=True)
    return _RatioTest(max(primal_rates), max(dual_rates), *map(sum, changes))


def _has_converged(program: Program, status: _Status) -> bool:
    """The gap is final, and either the fit is still or the gap is as far again below that."""
    goal = (_FINAL_GAP * status.cost + status.rounding) * program.frame.spread
    return status.gap <= goal and (status.gap <= _FINAL_GAP * goal or _is_still(program))


def _is_still(program: Program) -> bool:
    """Whether the fit has stopped moving, even at rows too light to show in the objective."""
    rows = program.loss.rows
    if not rows.is_soft:  # without curvature, the optimum need not be one point
        return True
    return np.abs(rows.take(program.system.step)).max() < _STILL * program.frame.spread


def _target_complementarity(status: _Status, predictor: _RatioTest) -> float:
    """Mehrotra's rule: sigma times the present, with sigma = (predicted / present)^3.

    The prediction is for the predictor's step, taken all the way to the boundary.
    """
    present = status.complementarity
    change = predictor.complementarity_change(*predictor.lengths(1))
    sigma = max(1 + change / present, 0) ** 3
    return max(sigma * present, min(present, status.expansion_error) / _EXPANSION_LEAD)


def _correct(program: Program, mu: float) -> None:
    """Add the centring and second-order terms to the predictor's gradient."""
    for block in program.blocks:
        gradient = block.accumulator(program.system.gradient)
        block.passes.correct(mu, gradient)
        block.scatter(gradient, program.system.gradient)


def _advance(program: Program, primal: float, dual: float) -> None:
    for block in program.blocks:
        block.passes.advance(primal, dual)
    program.system.step *= primal
    program.unknowns += program.system.step
