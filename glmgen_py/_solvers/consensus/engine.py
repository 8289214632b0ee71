"""The consensus ADMM behind grids, lattices and graphs. docs/algorithms.md describes it."""

import math

import numpy as np

from glmgen_py._arguments.control import Control
from glmgen_py._core import base
from glmgen_py._model.outcome import TOL, Outcome
from glmgen_py._model.solution import NO_OPTIMUM, SOLVED, STOPPED_SHORT
from glmgen_py._solvers.consensus.block import INEXACT, V_MOVED, VARIATION, Z_MOVED, Step
from glmgen_py._solvers.consensus.cells import Profile
from glmgen_py._solvers.consensus.gaps import Verdict, judge
from glmgen_py._solvers.consensus.workspace import Check, Workspace
from glmgen_py._support.progress import PathProgress
from glmgen_py._support.types import Bools, Floats

MAX_STEPS = 50_000
# Over-relaxation does as well here as momentum or Anderson mixing, and needs no further memory.
_RELAXATION = 1.9
_LONGEST_BATCH = 200
_CHEAP_WORK = 2_000_000  # cells times iterations
_LEAST_RHO, _MOST_RHO = 1e-12, 1e9  # of the loss's curvature
#: On a separated grid beta never stops moving, which would drive rho down until the copies let go.
_LEAST_SEPARATED_RHO = 1e-6


def solve(
    space: Workspace,
    profile: Profile,
    lambdas: Floats,
    control: Control,
    progress: PathProgress,
    separated: Bools | None = None,
) -> Outcome:
    """Solve for each row of `lambdas`, which has a column for each axis, from the largest down.

    `separated` marks the rows that are known to have no finite optimum.
    """
    results = {}
    for index in np.argsort(-np.minimum(lambdas, 1e300).sum(axis=1), kind="stable").tolist():
        is_separated = separated is not None and bool(separated[index])
        solver = _Solver(space, profile, lambdas[index], control, is_separated)
        last = solver.run(progress)
        space.keep(index, last.candidate)
        is_endless = is_separated or last.has_run_away
        distance = solver.distance(last)
        gap = distance if last.is_bound or last.awaits_bound else math.nan
        results[index] = Outcome.of_one(
            objective=last.objective,
            gap=1.0 if is_endless else gap,  # that of a zero dual
            steps=solver.steps,
            status=NO_OPTIMUM
            if is_endless
            else SOLVED
            if distance <= solver.tol
            else STOPPED_SHORT,
            df=last.regions,
            rss=last.rss,
            distance=distance,
            df_is_exact=not math.isnan(last.regions),
        )
    return Outcome.join(results[at] for at in sorted(results))


class _Solver:
    """The iterations for one lambda. They come in growing batches, with rho fixed in each."""

    def __init__(
        self,
        space: Workspace,
        profile: Profile,
        lambdas: Floats,
        control: Control,
        is_separated: bool,
    ) -> None:
        self._space, self._profile, self._is_separated = space, profile, is_separated
        self._least_height = 0.0  # the best lower bound so far, at first that of a zero dual
        self.tol = TOL if control.tol is None else control.tol
        self._max_steps = control.max_steps or MAX_STEPS
        self.steps = self._reached = 0
        # Fusing the regions of a plain image does the work of further iterations.
        is_plain = profile.loss.is_quadratic and not any(sheet.k for sheet in space.sheets)
        work = _CHEAP_WORK // (20 if is_plain and not space.is_constrained else 1)
        self._cheap_steps = work // space.sheets[0].slots if control.tol is None else 0
        extra = [1.0] * space.is_constrained
        self._lambdas = np.array([lambdas[s.axis] * s.share for s in space.sheets] + extra)
        self._curvature = profile.weight * profile.curvature
        self._rho = control.rho * self._curvature * np.array(self._first_rho() + extra)
        self._rho[0] = 0
        self._moves = np.zeros((len(self._rho), 4))

    def _first_rho(self) -> list[float]:
        """In units of the loss's curvature: the stronger the smoothing, the stiffer the copy."""
        noise = self._profile.weight * self._profile.slope or 1.0
        return [
            1 + 2.5 * 2 ** min(sheet.k, 3) * min(lambda_ * sheet.unit / noise, 3)
            if lambda_
            else 0.0
            for sheet, lambda_ in zip(self._space.sheets, self._lambdas.tolist(), strict=False)
        ]

    def run(self, progress: PathProgress) -> Verdict:
        next_check, may_rise = 8 if self._rho.any() else 1, True
        while True:
            self._advance()
            is_spent = self.steps >= self._max_steps
            if self.steps >= next_check or is_spent:
                verdict = self._judge()
                if base.TRACING:
                    self._trace(verdict)
                if is_spent or verdict.has_run_away or self._is_done(verdict):
                    break
                progress.near(verdict.distance, self.tol)
                # A stiffer copy helps the penalty's part of the gap, and harms the rest.
                may_rise = (
                    verdict.is_tidied or verdict.mismatch + verdict.stray < verdict.distance / 2
                )
                is_far = verdict.distance > 30 * self.tol
                next_check = self.steps + is_far * min(self.steps // 2, 500)
            self._balance(may_rise)
        progress.solved()
        return self._polish(verdict)

    def distance(self, verdict: Verdict) -> float:
        """The gap wherever one can be had, and otherwise the scaled residual. If the verdict's own
        dual is not feasible, the gap is from the best earlier one that was."""
        if not verdict.awaits_bound:
            return verdict.distance
        gap = abs(verdict.height - self._least_height) / verdict.scale
        return gap if gap < 1 else 1.0

    def _trace(self, verdict: Verdict) -> None:
        rho = " ".join(f"{value:.3g}" for value in self._rho[1:])
        base.trace(
            f"consensus: iteration {self.steps}, objective {verdict.objective:.12g}, "
            f"{'gap' if verdict.is_bound else 'residual'} {verdict.distance:.3g}, rho {rho}"
        )

    def _advance(self) -> None:
        """Over-relaxation leaves an oscillation that would mislead both the gap and the choice of
        rho; one plain iteration, the last but one, takes it out. The first iterations are slacker
        than the rest, which lets the duals build up."""
        count = min(max(self.steps // 6, 4), _LONGEST_BATCH) if self._rho.any() else 1
        end, steps = min(self.steps + count, self._max_steps), []
        for at in range(self.steps, end):
            relaxation = 1.0 if at in (0, end - 2) else _RELAXATION
            steps.append(Step(self._lambdas, self._rho / 2 ** max(3 - at, 0), relaxation))
        self._moves, self.steps = self._space.advance(steps), end

    def _balance(self, may_rise: bool) -> None:
        """Move each rho towards the value at which its copy and its dual move equally far."""
        z, v = np.sqrt(self._moves[:, [Z_MOVED, V_MOVED]]).T
        moving = (z > 0) | (v > 0)
        with np.errstate(divide="ignore", over="ignore"):
            ratio = np.sqrt(v[moving] / (self._rho[moving] * z[moving]))
        rho = self._rho[moving] * np.clip(ratio, 0.5, 2 if may_rise else 1)
        least = _LEAST_SEPARATED_RHO if self._is_separated else _LEAST_RHO
        self._rho[moving] = np.clip(rho, least * self._curvature, _MOST_RHO * self._curvature)

    def _is_done(self, verdict: Verdict) -> bool:
        """Past the tolerance, a few times the iterations are worth spending: on a gap from the last
        dual, and by default on small problems, for the cells that the objective hardly feels."""
        if verdict.distance > self.tol:  # with no optimum to hold it, beta may drift off again
            return self._is_separated and self._reached > 0
        self._reached = self._reached or self.steps
        if self.distance(verdict) > self.tol:
            return False
        if self.steps >= 3 * self._reached:
            return True
        # A tidied candidate's gap is of second order, and so says less about beta.
        wants_more = self.steps < self._cheap_steps or verdict.awaits_bound or verdict.is_tidied
        return not wants_more or verdict.distance <= self.tol / 1000

    def _judge(self) -> Verdict:
        """A large lambda magnifies what is left of the differences that should vanish. Once they
        have vanished in the copies, take them out of beta too."""
        flat = self._flat()
        verdict = self._verdict(flat=flat)
        is_magnified = verdict.distance > self.tol and verdict.mismatch <= self.tol / 1e4
        if self._space.can_fuse and is_magnified:
            return min(verdict, self._verdict(fused=True), key=lambda each: each.distance)
        return verdict

    def _flat(self) -> Bools | None:
        sheets = self._space.sheets
        if self._space.is_constrained or sheets[0].first is not None:
            return None
        flat = (self._moves[:, VARIATION] == 0) & (self._lambdas > 0)
        for at, sheet in enumerate(sheets):
            flat[at] &= not sheet.is_seam or flat[at - 1]
        return flat if flat[1:].any() else None

    def _polish(self, verdict: Verdict) -> Verdict:
        """Count the fused regions and make them exactly flat. Far from the optimum the sheets
        disagree on them, and join regions that should stay apart."""
        if not (self._space.can_fuse and verdict.distance <= 1e-5 and math.isnan(verdict.regions)):
            return verdict
        fused = self._verdict(fused=True)
        is_better = self.distance(fused) <= max(self.distance(verdict), self.tol / 1e4)
        if is_better and fused.is_bound >= verdict.is_bound and not verdict.has_run_away:
            return fused
        return verdict._replace(regions=fused.regions)

    def _verdict(self, flat: Bools | None = None, fused: bool = False) -> Verdict:
        is_tidied = fused or flat is not None
        is_beta = not is_tidied and not self._space.is_constrained
        skipped = self._lambdas == 0 if flat is None else (self._lambdas == 0) | flat
        skipped[0] |= is_beta
        # A zero is at the end of this loss's dual range, and most squares are near zero.
        shrink = min(self.tol, 1e-4) / 8 if self._profile.loss.falls_at_zero else 0.0
        audit = self._space.audit(Check(self._lambdas, shrink, skipped, flat, fused))
        if is_beta:
            audit.variation[0] = self._moves[0, VARIATION]
        lambdas = self._lambdas[: len(self._space.sheets)]
        is_exact = not self._moves[:, INEXACT].any()
        verdict = judge(audit, lambdas, self._profile, is_exact, self._is_separated)
        if verdict.is_bound and verdict.distance < 1:
            least = verdict.height - verdict.distance * verdict.scale
            self._least_height = max(self._least_height, least)
        return verdict._replace(is_tidied=is_tidied)
