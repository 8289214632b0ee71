"""Linear constraints E beta = c, as one more copy of beta whose step is a projection."""

from typing import Any

import numpy as np

from glmgen_py._support.types import Floats, Ints

_RIDGE = 1e-13  # lets redundant rows through; refinement undoes it
_REFINEMENTS = 30


class Constraints:
    """E is a SciPy sparse matrix over the cells. Only the cells that it names are copied."""

    def __init__(self, matrix: Any, target: Floats, centre: float) -> None:
        from scipy import sparse
        from scipy.sparse.linalg import splu

        self.cells: Ints = np.unique(matrix.indices)
        rows = matrix[:, self.cells]
        largest = abs(rows).max(axis=1).toarray().ravel()
        largest[largest == 0] = 1
        rows = sparse.diags(1 / largest) @ rows
        lengths = np.maximum(np.sqrt(rows.multiply(rows) @ np.ones(len(self.cells))), 1)
        self._rows = sparse.csr_matrix(sparse.diags(1 / lengths) @ rows)
        self._columns = self._rows.T.tocsr()
        target = target / largest / lengths
        ridge = _RIDGE * sparse.identity(len(target))
        self._solve = splu(sparse.csc_matrix(self._rows @ self._columns + ridge)).solve
        self._target = target
        nearest = self._project(np.zeros(len(self.cells)))
        misses = np.abs(self._rows @ nearest - target)
        if not misses.max() <= 1e-9 * np.abs(target).max():
            raise ValueError(
                f"no beta satisfies E beta = c: row {misses.argmax()} of E contradicts the others, "
                "or all but repeats them. Remove it, or correct c"
            )
        self._target = self._rows @ (nearest - centre)
        self._z = self._project(np.zeros(len(self.cells)))
        self._v = np.zeros(len(self.cells))

    def _project(self, values: Floats) -> Floats:
        last = np.inf
        for _ in range(_REFINEMENTS):
            misses = self._rows @ values - self._target
            if not 0 < (size := np.abs(misses).max()) < last / 2:
                break
            values, last = values - self._columns @ self._solve(misses), size
        return values

    def pull(self, beta: Floats, rho: float, relaxation: float, force: Floats) -> list[float]:
        """Step as a sheet's copy does, and report the same sums."""
        target = self._z + relaxation * (beta[self.cells] - self._z) + self._v / rho
        z = self._project(target)
        v = rho * (target - z)
        moves = [np.sum((z - self._z) ** 2), np.sum((v - self._v) ** 2), 0, 0]
        self._z, self._v = z, v
        force[0, self.cells] += rho * z - v
        force[1, self.cells] += rho
        return moves

    def enforce(self, beta: Floats) -> Floats:
        """The nearest beta that satisfies the constraints."""
        beta = beta.copy()
        beta[self.cells] = self._project(beta[self.cells])
        return beta

    def audit(self, beta: Floats, force: Floats) -> float:
        """Add the dual to the others, and give its product with any beta that is feasible."""
        force[0, self.cells] -= self._v
        return float(self._v @ beta[self.cells])
