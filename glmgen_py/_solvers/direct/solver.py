"""The direct solver at one lambda: from the data's units to the problem's, and back."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._arguments.control import Control
from glmgen_py._data.cells import CellData
from glmgen_py._model.outcome import TOL, Outcome
from glmgen_py._model.solution import NO_OPTIMUM, SOLVED, STOPPED_SHORT
from glmgen_py._solvers.consensus.cells import Profile
from glmgen_py._solvers.direct import freedom, mehrotra
from glmgen_py._solvers.direct.problem import Problem
from glmgen_py._solvers.direct.system import System
from glmgen_py._support.progress import PathProgress
from glmgen_py._support.types import Bools, Floats, Ints

#: The last digits take few steps, and settle the cells that the objective hardly feels.
_TARGET = 1e-9
#: A cell with less than this share of the mean weight lowers the target in proportion.
_LIGHT, _LEAST_TARGET = 0.1, 1e-14
_MAX_STEPS = 200
#: Of the objective. A dual that is infeasible by less is so only through rounding.
_ROUNDED_STRAY = 1e-10
#: At a larger gap, the rows that are zero cannot be told from the others.
_COUNTABLE = 1e-5
_LEAST_BOUND = 1e-100
#: From the rows that are zero to df, for complete data.
Nullity = Callable[[Bools], int]


class Direct(NamedTuple):
    """A penalty that is ready to be solved."""

    system: System
    nullity: Nullity | None = None

    def solve(
        self,
        seen: CellData,
        profile: Profile,
        lambdas: Floats | float,
        control: Control,
        progress: PathProgress,
    ) -> tuple[Floats, Outcome]:
        """beta for flat cells, and an outcome of one entry. `lambdas` may differ by row."""
        spread, cells = profile.spread or 1.0, self.system.cells
        lambdas = lambdas[self.system.rows] if isinstance(lambdas, np.ndarray) else lambdas
        y = (seen.y.ravel()[cells] - profile.centre) / spread
        w = np.ones(len(y)) if seen.w is None else seen.w.ravel()[cells] / profile.weight
        with np.errstate(over="ignore"):
            bounds = np.maximum(
                lambdas / profile.weight / spread * self.system.lengths, _LEAST_BOUND
            )
        y[w == 0] = 0
        problem = Problem(profile.loss, y, w, profile.level, profile.curvature, self.system, bounds)
        tol = TOL if control.tol is None else control.tol
        lightness = max(w[w > 0].min() / _LIGHT, _LEAST_TARGET / _TARGET)
        target = tol if control.is_rough else min(tol, _TARGET * min(lightness, 1))
        max_steps = min(control.max_steps or _MAX_STEPS, 5 * _MAX_STEPS)
        ending = mehrotra.minimise(
            problem, target, max_steps, lambda gap: progress.near(gap, target)
        )
        df, is_exact = math.nan, False
        if not control.is_rough and ending.certificate.distance <= _COUNTABLE:
            ending, df, is_exact = self._counted(problem, ending, target)

        certificate, b = ending.certificate, ending.b + profile.level
        loss = w[w > 0] @ profile.loss.evaluate(y[w > 0], b[w > 0])[0]
        distance, is_endless = certificate.distance, problem.has_run_away(ending.b)
        if not profile.loss.is_quadratic:
            # A cell whose mean has vanished may have at least as far to go as it has come.
            distance += certificate.stray * 2 * np.abs(ending.b[w > 0]).max() / certificate.scale
        distance = float(np.fmin(distance, 1.0))
        status = NO_OPTIMUM if is_endless else SOLVED if distance <= tol else STOPPED_SHORT
        gap = distance if certificate.stray <= _ROUNDED_STRAY * certificate.scale else 1.0
        if not profile.is_complete or (profile.loss.falls_at_zero and not y.all()):
            gap = math.nan
        elif status == SOLVED:
            gap = distance
        return spread * _in_place(b, cells) + profile.centre, Outcome.of_one(
            objective=profile.weight * spread * (spread * (loss + certificate.penalty)),
            gap=1.0 if is_endless else gap,
            steps=ending.steps,
            status=status,
            df=df,
            rss=spread * (spread * profile.loss.squared_residuals(y, w, b)),
            distance=distance,
            df_is_exact=is_exact and status == SOLVED,
        )

    def _counted(
        self, problem: Problem, ending: mehrotra.Ending, target: float
    ) -> tuple[mehrotra.Ending, float, bool]:
        """The ending, with any regions made exactly flat; df; and whether that is exact."""
        seen = problem.w > 0
        if (np.diff(self.system.D.indptr) == 2).all():
            region = freedom.regions(self.system.D, ending.fused)
            flat = _averaged(ending.b, region)
            certificate = problem.certify(flat, ending.u)
            if certificate.distance <= max(ending.certificate.distance, target):
                ending = ending._replace(b=flat, certificate=certificate)
            return ending, len(np.unique(region[seen])), True
        if self.nullity and seen.all():
            return ending, self.nullity(_in_place(ending.fused, self.system.rows)), True
        return ending, *freedom.by_projection(self.system, ending.fused, seen)


def _averaged(b: Floats, region: Ints) -> Floats:
    return (np.bincount(region, b) / np.bincount(region))[region]


def _in_place(values: Any, places: Ints) -> Any:
    result = np.empty_like(values)
    result[places] = values
    return result
