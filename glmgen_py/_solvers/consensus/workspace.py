"""Where the consensus runs: what the engine asks of that place, and the one in memory."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from glmgen_py._data.cells import CellData
from glmgen_py._solvers.consensus.block import Block, Plan, Step
from glmgen_py._solvers.consensus.cells import Profile
from glmgen_py._solvers.consensus.constraints import Constraints
from glmgen_py._solvers.consensus.sheets import Sheet
from glmgen_py._support import limits
from glmgen_py._support.threads import Team
from glmgen_py._support.types import Bools, Floats


class Check(NamedTuple):
    """What to certify: beta itself, or beta made flat along some sheets or fused into regions."""

    lambdas: Floats
    shrink: float
    skipped: Bools  # sheets whose variation is not needed
    flat: Bools | None = None
    fused: bool = False


class Audit(NamedTuple):
    variation: Floats  # along each sheet; for constraints, the product of their dual with beta
    sums: Floats  # as gg_lead_sums in src_c/consensus/lead.h
    candidate: Any
    regions: float = np.nan


class Workspace(Protocol):
    sheets: Sequence[Sheet]
    is_constrained: bool  # the constraints then come after the last sheet
    can_fuse: bool

    def advance(self, steps: Sequence[Step]) -> Floats:
        """Iterate, and give the last iteration's `Block.moves`."""

    def audit(self, check: Check) -> Audit: ...

    def keep(self, index: int, candidate: Any) -> None:
        """Take this as the answer for a lambda."""


def check_room(sheets: Sequence[Sheet], count: int, remedy: str) -> None:
    """Refuse a problem whose answers and working arrays are larger than memory."""
    arrays = count + 6 + 2 * round(sum(sheet.slots for sheet in sheets[1:]) / sheets[0].slots)
    limits.check_fits((arrays, sheets[0].slots), "beta with its working arrays", remedy)


class InMemory:
    """One block, whose lines are spread over threads. `answers` has one row for each lambda."""

    def __init__(
        self,
        seen: CellData,
        profile: Profile,
        sheets: Sequence[Sheet],
        count: int,
        team: Team,
        constraints: Constraints | None = None,
        start: Floats | None = None,
    ) -> None:
        self.sheets, self._constraints, self._centre = sheets, constraints, profile.centre
        self.is_constrained = constraints is not None
        self.can_fuse = not any(sheet.k for sheet in sheets)
        self.answers = np.empty((count, seen.y.size))
        is_even = np.array([sheet.is_even for sheet in sheets] + [False] * self.is_constrained)
        plan, cells = Plan(is_even, profile.level), profile.cells(seen)
        self._block = Block(seen.y.shape, dict(enumerate(sheets)), plan, cells, team)
        if start is not None:
            self._block.beta = start.ravel() - profile.centre

    def advance(self, steps: Sequence[Step]) -> Floats:
        block = self._block
        for step in steps:
            block.pull(step)
            if self._constraints:
                settings = (step.rho[-1], step.relaxation)
                block.moves[-1] = self._constraints.pull(block.beta, *settings, block.force)
            block.descend(step)
        return block.moves.copy()

    def audit(self, check: Check) -> Audit:
        block = self._block
        block.candidate = block.beta
        regions = block.fuse(check.lambdas) if check.fused else np.nan
        if check.flat is not None:
            block.flatten(check.flat)
        if self._constraints:
            block.candidate = self._constraints.enforce(block.candidate)
            block.variation[-1] = self._constraints.audit(block.candidate, block.force)
        block.audit(check.skipped)
        block.certify(check.lambdas[0], check.shrink)
        return Audit(block.variation.copy(), block.sums, block.candidate, regions)

    def keep(self, index: int, candidate: Floats) -> None:
        np.add(candidate, self._centre, out=self.answers[index])
