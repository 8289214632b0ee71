"""A graph at any k: solved with a factor, or by conjugate gradients where that would be vast."""

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from glmgen_py._arguments.control import Control
from glmgen_py._core.losses import Loss
from glmgen_py._data.cells import CellData
from glmgen_py._data.edges import Edges
from glmgen_py._model.outcome import Outcome
from glmgen_py._model.solution import NO_OPTIMUM, SOLVED, STOPPED_SHORT
from glmgen_py._solvers.consensus.cells import EDGE, Profile, tally
from glmgen_py._solvers.consensus.sources import Source
from glmgen_py._solvers.direct import freedom, operators, planning
from glmgen_py._solvers.direct.conjugate import conjugate_gradients
from glmgen_py._solvers.direct.solver import Direct
from glmgen_py._solvers.direct.system import Augmented, Factored, Iterated
from glmgen_py._spatial import noise
from glmgen_py._spatial.design import Fits
from glmgen_py._support.progress import PathProgress
from glmgen_py._support.types import Bools, Floats, Ints

#: A factor with more flops than this for each entry of D belongs to no mesh, but to a graph so well
#: connected that conjugate gradients suit it. They are tried first, unless the factor is quick.
_MESH_FLOPS, _QUICK_SECONDS = 5e4, 0.02
#: For one step: of any factor, and of one whose augmented system may be tried after it.
_MOST_SECONDS, _AUGMENTED_SECONDS = 300.0, 0.2
#: For the least lambda whose fit is constant: the tolerance of its solves, the residual at which
#: they have failed, and the allowance for their error.
_DUAL_TOL, _DUAL_MISS, _MARGIN = 1e-8, 1e-5, 1.001


class Graph:
    def __init__(self, edges: Edges, size: int, k: int) -> None:
        self._edges, self._size, self._k = edges, size, k
        self._incidence = operators.incidence(edges, size)
        self.part = freedom.regions(self._incidence, np.ones(len(edges.ends), bool))
        operator = operators.on_graph(edges, size, k)
        self._has_row = np.diff(operator.indptr) > 0
        self._operator = operator[self._has_row]
        self._row_sums = abs(self._operator) @ np.ones(size)
        self._iteration_failed = False

    def solve(self, source: Source, lambdas: Floats, control: Control) -> Fits:
        with PathProgress(len(lambdas), control.verbose or None) as progress:
            fits = [self._at(source, value, control, progress) for value in lambdas.tolist()]
        betas, outcomes = zip(*fits, strict=True)
        return Fits(np.array(betas).T, Outcome.join(outcomes))

    def _at(
        self, source: Source, lambda_: float, control: Control, progress: PathProgress
    ) -> tuple[Floats, Outcome]:
        """A connected part with no data is NaN. One whose data are all at one end of their range
        has no optimum. The solver is shown neither, nor any node if nothing joins them."""
        loss, y = source.family.kernel, source.seen.y
        w = _weights(source.seen, source.family.factor)
        is_joined = lambda_ > 0 and self._has_row.any()
        part = self.part if is_joined else np.arange(self._size)
        is_empty = _throughout(part, w == 0)
        is_endless = ~is_empty & (not loss.is_quadratic)
        ends = [_throughout(part, (y == end) | (w == 0)) for end in (0, loss.highest)]
        is_endless &= ends[0] | ends[1]
        is_solved = ~is_empty & ~is_endless & is_joined

        beta = np.full(self._size, np.nan)
        outcome = _unpenalised(loss, y[:0], w[:0], beta[:0], part[:0])
        if is_solved.any():
            seen = CellData(y, np.where(is_solved, w, 0))
            found, outcome = self._joined(seen, loss, lambda_, control, progress)
            beta[is_solved] = found[is_solved]
        progress.solved()
        if (is_alone := ~is_solved & ~is_empty).any():
            means = np.where(ends[0], EDGE, np.where(ends[1], loss.highest - EDGE, y))
            beta[is_alone] = loss.link(np.where(is_endless, means, y)[is_alone])
            rest = _unpenalised(loss, y[is_alone], w[is_alone], beta[is_alone], part[is_alone])
            outcome = outcome._replace(
                objective=outcome.objective + rest.objective, df=outcome.df + rest.df
            )
        if is_endless.any() and outcome.status[0] == SOLVED:
            outcome = outcome._replace(gap=np.ones(1), status=np.full(1, NO_OPTIMUM))
        return beta, outcome

    def _joined(
        self, seen: CellData, loss: Loss, lambda_: float, control: Control, progress: PathProgress
    ) -> tuple[Floats, Outcome]:
        """Under least squares each part's mean is taken off, or parts far apart would set a scale
        beside which all else is negligible."""
        means = self._means(seen) * loss.is_quadratic
        seen = seen._replace(y=seen.y - means)
        profile = Profile.of([tally(seen, 1.0)], loss, self._size)
        if lambda_ == math.inf:
            beta, outcome = self._constant(seen, loss)
            return beta + means, outcome
        for direct in self._solvers():
            beta, outcome = direct.solve(seen, profile, lambda_, control, progress)
            if outcome.status[0] != STOPPED_SHORT or outcome.steps[0] == control.max_steps:
                break
            top, is_sure = self.largest_dual(seen, profile)
            if is_sure and lambda_ >= _MARGIN * top:
                beta, outcome = self._constant(seen, loss)
                break
            self._iteration_failed |= not direct.system.is_exact
        return beta + means, outcome

    def _means(self, seen: CellData) -> Floats:
        """Of each node's part."""
        w = _weights(seen, 1.0)
        mass = np.bincount(self.part, w)
        return (np.bincount(self.part, w * seen.y) / np.where(mass > 0, mass, 1))[self.part]

    def _constant(self, seen: CellData, loss: Loss) -> tuple[Floats, Outcome]:
        w, beta = _weights(seen, 1.0), loss.link(self._means(seen))
        return beta, _unpenalised(loss, seen.y[w > 0], w[w > 0], beta[w > 0], self.part[w > 0])

    def _solvers(self) -> Iterator[Direct]:
        """Each is for the case that the one before stops short."""
        if (plan := self._plan) is None:
            yield self._iterated
            return
        is_dense = plan.flops > _MESH_FLOPS * self._operator.nnz and plan.seconds > _QUICK_SECONDS
        if is_dense and not self._iteration_failed:
            yield self._iterated
        yield self._factored
        if plan.seconds <= _AUGMENTED_SECONDS:
            yield Direct(Augmented(self._operator), self._nullity)

    @functools.cached_property
    def _plan(self) -> planning.Plan | None:
        return planning.plan_for(self._operator, _MOST_SECONDS)

    @functools.cached_property
    def _factored(self) -> Direct:
        assert self._plan is not None
        return Direct(Factored(self._operator, self._plan), self._nullity)

    @functools.cached_property
    def _iterated(self) -> Direct:
        return Direct(Iterated(self._operator), self._nullity)

    def _nullity(self, fused: Bools) -> int:
        """Lemma 1 of Wang et al. (2016), for each connected part."""
        is_zero = np.ones(len(self._has_row), bool)
        is_zero[self._has_row] = fused
        if self._k % 2 == 0:
            return int(freedom.regions(self._incidence, is_zero).max()) + 1
        return int(np.maximum(np.bincount(self.part, ~is_zero), 1).sum())

    @property
    def unit(self) -> float:
        """Half the sum of the sizes of a typical row's entries: 1 for a plain difference."""
        return float(np.median(self._row_sums)) / 2 if len(self._row_sums) else 1.0

    def largest_dual(self, seen: CellData, profile: Profile) -> tuple[float, bool]:
        """A lambda from which the fit is constant on each connected part: the largest entry of a u
        with D'u = -gradient there. Such a u is M or the identity, times powers of L's inverse.
        And whether those were found to their tolerance."""
        part, w = self.part, _weights(seen, profile.weight)
        dual = profile.sensitivity * w * (seen.y - self._means(seen))
        laplacian = self._incidence.T @ sparse.diags(self._edges.weights) @ self._incidence
        degrees, is_sure = laplacian.diagonal(), True
        degrees[degrees == 0] = 1
        for _ in range(self._k // 2 + 1):
            right = dual - (np.bincount(part, dual) / np.bincount(part))[part]
            dual = conjugate_gradients(laplacian.dot, degrees, right, _DUAL_TOL, 4 * self._size)
            is_sure &= np.abs(laplacian @ dual - right).max() <= _DUAL_MISS * np.abs(right).max()
        dual -= (np.bincount(part, dual) / np.bincount(part))[part]
        largest = float(np.abs(dual if self._k % 2 else self._incidence @ dual).max(initial=0))
        return (largest, bool(is_sure)) if math.isfinite(largest) else (0.0, False)

    def pull(self, lambda_: Floats) -> float:
        return float(lambda_ * self._row_sums.sum()) / self._size

    def contrasts(self, y: Any, variances: Any) -> list[Floats]:
        return [noise.beside_neighbours(self._edges, y, variances)]


def _weights(seen: CellData, usual: float) -> Floats:
    return np.full(len(seen.y), usual) if seen.w is None else seen.w


def _unpenalised(loss: Loss, y: Floats, w: Floats, beta: Floats, part: Ints) -> Outcome:
    """Of nodes with data, whose parts are each at their best constant."""
    objective, rss = w @ loss.evaluate(y, beta)[0], loss.squared_residuals(y, w, beta)
    found = {"objective": objective, "rss": rss, "df": len(np.unique(part)), "df_is_exact": True}
    return Outcome.of_one(**dict.fromkeys(Outcome._fields, 0) | found)


def _throughout(part: Ints, holds: Bools) -> Bools:
    """For each node, whether this holds at every node of its part."""
    return (np.bincount(part, ~holds) == 0)[part]
