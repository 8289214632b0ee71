"""The joint step's matrix X' H X, and its factor."""

import copy
import itertools

import numpy as np
from scipy.linalg import lapack

from glmgen_py._core import base, blocks
from glmgen_py._model.columns import Columns
from glmgen_py._solvers.blocks.parts import CurveBlock, LinearBlock
from glmgen_py._solvers.blocks.subspace import Subspace
from glmgen_py._support.threads import Team
from glmgen_py._support.types import Floats

#: Curves share their constant, and may share more, so the matrix is singular. Each block's own
#: part is raised by the first of these shares with which it can be factored.
_DAMPINGS = (1e-12, 1e-10, 1e-7, 1e-4, 1.0)
_STIFFNESS = 1e8  # of a spring that pins a row, over the curvature of the unknowns in it
_CHUNK = 2**15  # rows whose columns are gathered at once, so that they stay in the cache


class Gram:
    """[[A, C], [C', R]], where A belongs to the first block if that holds curves, and is banded."""

    def __init__(self, space: Subspace, curvature: Floats, team: Team) -> None:
        self.space, self.curvature = space, curvature
        self._banded = space.spans[0].stop if space.curve_blocks else 0
        dense = space.size - self._banded
        self._band = np.zeros((1, 0))
        self._cross, self._own = np.zeros((space.size, dense)), np.zeros((dense, dense))
        for block, columns, span in zip(space.blocks, space.columns, space.spans, strict=True):
            own = slice(span.start - self._banded, span.stop - self._banded)
            if isinstance(block, LinearBlock):
                gram = columns.gram(block.layout.sums(curvature, block.points, power=2))
                self._own[own, own] = gram + block.ridge * np.eye(columns.size)
            elif span.start:
                self._own[own, own] = _full(columns.band(block.curvature(curvature)))
            else:
                self._band = columns.band(block.curvature(curvature))
        self._add_crosses(team)
        self._factor: tuple[Floats, Floats, Floats] | None = None

    def _add_crosses(self, team: Team) -> None:
        space = self.space
        pairs = list(itertools.combinations(range(len(space.blocks)), 2))
        for start in range(0, len(self.curvature) if pairs else 0, _CHUNK):
            rows = slice(start, start + _CHUNK)
            at_rows = [
                c.at_rows(b.layout, rows) for b, c in zip(space.blocks, space.columns, strict=True)
            ]

            def add(pair: tuple[int, int], rows: slice = rows, at: list[Columns] = at_rows) -> None:
                a, b = pair
                corner = space.spans[a].start, space.spans[b].start - self._banded
                blocks.add_cross(at[a], at[b], self.curvature[rows], self._cross, *corner)

            team.map(add, pairs)
            base.check_interrupt()

    def pinning(self, pinned: list[tuple[int, Columns]]) -> "Gram":
        """With a spring on each of these rows, which are in the columns of the block given."""
        result = copy.copy(self)
        result._band, result._own, result._factor = self._band.copy(), self._own.copy(), None
        diagonal = np.append(self._band[0], np.diag(self._own))
        for index, rows in filter(lambda pair: len(pair[1].first), pinned):
            span = self.space.spans[index]
            squares = rows._replace(entries=rows.entries**2).times(1 / diagonal[span])
            band = rows.band(_STIFFNESS / np.where(squares > 0, squares, np.inf))
            if span.start:
                own = slice(span.start - self._banded, span.stop - self._banded)
                result._own[own, own] += _full(band)
            else:
                result._band += band
        return result

    def _dense(self, damping: float) -> Floats:
        upper = self._cross[self._banded :]
        return upper + upper.T + (1 + damping) * self._own

    def full(self) -> Floats:
        cross = self._cross[: self._banded]
        return np.block([[_full(self._band), cross], [cross.T, self._dense(0)]])

    def _factored(self) -> tuple[Floats, Floats, Floats]:
        """L with L L' = A; E = L^-1 C; and the Cholesky factor of R - E'E."""
        for damping in _DAMPINGS:
            band, reduced, failed = self._band * (1 + damping), self._cross[: self._banded], 0
            if self._banded:
                band[0] *= 1 + damping / 100  # a B-spline may live on rows of next to no weight
                band, failed = lapack.dpbtrf(band, lower=1)
                reduced = _forward(band, reduced, "N")
            schur = self._dense(damping) - reduced.T @ reduced
            if len(schur) and not failed:
                schur[np.diag_indices_from(schur)] += damping / 100 * np.diag(self._own)
                schur, failed = lapack.dpotrf(schur, lower=1, overwrite_a=1)
            if not failed:
                return band, reduced, schur
        raise np.linalg.LinAlgError("the joint step's matrix is not finite")

    def solve(self, right: Floats) -> Floats:
        """`right` is (size, any)."""
        band, reduced, schur = self._factor = self._factor or self._factored()
        top, bottom = _forward(band, right[: self._banded], "N"), right[self._banded :]
        if len(schur):
            bottom = lapack.dpotrs(schur, bottom - reduced.T @ top, lower=1)[0]
            top = top - reduced @ bottom
        return np.vstack([_forward(band, top, "T"), bottom])


def _forward(band: Floats, right: Floats, transposed: str) -> Floats:
    return lapack.dtbtrs(band, right, uplo="L", trans=transposed)[0] if right.size else right


def _full(band: Floats) -> Floats:
    size = band.shape[1]
    result, at = np.zeros((size, size)), np.arange(size)
    for d, diagonal in enumerate(band[:size]):
        result[at[d:], at[: size - d]] = result[at[: size - d], at[d:]] = diagonal[: size - d]
    return result


def gradient(space: Subspace, pull: Floats) -> tuple[Floats, list[Floats]]:
    """Minus the objective's gradient in the subspace, with the signs of the knots held; and for
    each block of curves, the pull on its points that its penalty does not balance.

    A curve's own pull is D'u, so B' times it is the penalty's gradient, with no need of D B.
    """
    parts, unbalanced = [], []
    for block, columns in zip(space.blocks, space.columns, strict=True):
        at_points = block.layout.sums(pull, block.points)
        if isinstance(block, CurveBlock):
            unbalanced.append(at_points - block.own_pull)
            parts.append(columns.transposed_times(unbalanced[-1]))
        else:
            parts.append(columns.transposed_times(at_points) - block.ridge * block.coefficients)
    return np.concatenate(parts), unbalanced
