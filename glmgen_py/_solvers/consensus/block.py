"""The state of the consensus on one block of cells, and its steps.

Sheets are numbered over the whole problem, with the lead sheet as 0. A block holds some of them,
and reports zeros for the rest, so that the reports of all blocks add up.
"""

import copy
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._core.consensus import Run, average_regions
from glmgen_py._solvers.consensus.cells import Cells
from glmgen_py._solvers.consensus.sheets import Sheet
from glmgen_py._support.dask_arrays import aligned
from glmgen_py._support.threads import Team
from glmgen_py._support.types import Bools, Floats


class Step(NamedTuple):
    """The settings of one iteration. A sheet whose rho is zero sits it out."""

    lambdas: Floats
    rho: Floats
    relaxation: float


class Plan(NamedTuple):
    """What every block knows of the whole problem."""

    is_even: Bools  # for each sheet, and then for any constraints
    level: float  # of the start


#: The columns of `Block.moves`, as gg_copy_sums in src_c/consensus/copy.h has them.
Z_MOVED, V_MOVED, VARIATION, INEXACT = range(4)
_SUM_COUNT = 9  # in gg_lead_sums


class Block:
    """`beta` is the iterate, and `candidate` the answer that is made from it and certified."""

    def __init__(
        self,
        shape: tuple[int, ...],
        sheets: Mapping[int, Sheet],
        plan: Plan,
        cells: Cells | None = None,
        team: Team | None = None,
    ) -> None:
        self.shape, self.sheets, self.cells, self._team = shape, sheets, cells, team or Team(1)
        self._is_even, count, level = plan.is_even, len(plan.is_even), plan.level
        self._runs = {at: sheet.runs() for at, sheet in sheets.items()}
        self.beta = self.candidate = np.full(shape, level).ravel()
        if cells is not None and cells.loss.is_quadratic:
            np.copyto(self.beta, cells.y, where=True if cells.w is None else cells.w > 0)
        self.force = np.zeros((1 if plan.is_even[1:].all() else 2, len(self.beta)))
        self.moves, self.variation = np.zeros((count, 4)), np.zeros(count)
        self.sums: Any = np.zeros(_SUM_COUNT)
        self._z = {at: np.full(sheet.slots, level) for at, sheet in sheets.items() if at}
        self._v = {at: np.zeros(sheet.slots) for at, sheet in sheets.items() if at}
        self._knots = {
            at: np.zeros(sheet.slots, np.int8) for at, sheet in sheets.items() if sheet.k
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(aligned(state))

    def __sizeof__(self) -> int:
        """Dask places tasks, and spills their results, by this."""
        states = [*self._z.values(), *self._v.values(), self.force, self.force, self.beta]
        return sum(array.nbytes for array in states)

    @property
    def report(self) -> Floats:
        return np.append(self.variation, self.sums)

    def fork(self) -> "Block":
        """A block whose steps leave this one as it is."""
        other = copy.copy(self)
        for name in ("_z", "_v", "_knots", "beta", "moves", "variation"):
            setattr(other, name, copy.deepcopy(getattr(self, name)))
        other.candidate, other.force = other.beta, np.zeros(self.force.shape)
        return other

    def pull(self, step: Step) -> None:
        """Fit each copy to beta, and add up their forces."""
        for at, z in self._z.items():
            v, rho, overlaps = self._v[at], step.rho[at], self.sheets[at].overlaps
            if rho == 0:
                v[:] = self.moves[at] = 0
                continue
            settings = (z, v, step.lambdas[at], rho, step.relaxation, self.beta)
            force = None if overlaps else self.force[: 1 if self._is_even[at] else 2]
            self.moves[at] = self._sweep(at, Run.copy_step, *settings, force)
            if overlaps:
                self._whole(at).spread(z, v, rho, self.force)

    def descend(self, step: Step) -> None:
        """Move beta under the loss, the lead sheet's penalty and the forces, which it clears."""
        arguments = (self.cells, step.lambdas[0], self.beta, self.force, step.rho @ self._is_even)
        self.moves[0, VARIATION] = self._sweep(0, Run.lead_step, *arguments)

    def flatten(self, flat: Bools) -> None:
        """Make the candidate a polynomial along the flat sheets: a constant along a flat cycle."""
        for at, sheet in self.sheets.items():
            following = self.sheets.get(at + 1)
            is_cycle = following is not None and following.is_seam and flat[at + 1]
            if flat[at] and not sheet.is_seam and (at or is_cycle):
                self.candidate = self.candidate.copy()
                lines = sheet._replace(k=0) if is_cycle else sheet
                self._sweep(at, Run.flatten, self.candidate, lines=lines, spare_knots=True)

    def fuse(self, lambdas: Floats) -> int:
        """Make the candidate constant on each region that the sheets fuse, and count those."""
        assert self.cells is not None
        parent, w = np.arange(len(self.beta), dtype=np.int64), self.cells.w
        for at in self.sheets:
            if lambdas[at]:
                self._whole(at).join(self._z.get(at), self.beta, parent)
        w = None if w is None else np.maximum(w, 1e-12 * self.cells.weight)
        self.candidate, count = average_regions(parent, w, self.beta)
        return count

    def audit(self, skipped: Bools) -> None:
        """Measure the candidate's variation along the sheets, and add up the copies' duals."""
        for at, sheet in self.sheets.items():
            self.variation[at] = (
                0 if skipped[at] else self._sweep(at, Run.variation, self.candidate)
            )
            if at and sheet.overlaps:
                self._whole(at).spread(self._z[at], self._v[at], 0, self.force)
            elif at:
                self._sweep(at, Run.spread, self._z[at], self._v[at], 0, self.force)

    def certify(self, lambda_: float, shrink: float) -> None:
        """Set `sums` from the candidate and the copies' duals, which it clears."""
        arguments = (self.cells, lambda_, self.candidate, self.force[:1], shrink)
        self.sums = self._sweep(0, Run.certify, *arguments, spare_knots=True)

    def _whole(self, at: int) -> Run:
        return Run(self.sheets[at], 0, self.sheets[at].lines)

    def _sweep(
        self,
        at: int,
        method: Callable[..., Any],
        *arguments: Any,
        lines: Sheet | None = None,
        spare_knots: bool = False,
    ) -> Any:
        """The sum of the method's results over the sheet's runs of lines."""
        sheet, knots = lines or self.sheets[at], self._knots.get(at)
        if spare_knots and knots is not None:
            knots = knots.copy()
        results = self._team.map(
            lambda run: method(Run(sheet, run[0], run[1], knots), *arguments), self._runs[at]
        )
        return results[0] if len(results) == 1 or results[0] is None else np.sum(results, axis=0)
