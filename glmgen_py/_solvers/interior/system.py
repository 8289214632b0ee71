"""The Newton system: the chain's band, bordered by the seasonal unknowns."""

import itertools

import numpy as np

from glmgen_py._core.interior import Chain
from glmgen_py._support.types import Floats, Ints


class System:
    """Minimises `sum weight * v^2 / 2 + gradient * v` over steps v that keep the unknowns linked.

    A vector holds the fields of src_c/interior/riccati.h, and then each season's pattern. A pattern
    sums to zero, and adds to the predictor at the points of each phase.
    """

    def __init__(
        self, gaps: Floats, weighted: set[int], has_steps: bool, cycles: list[tuple[int, Ints]]
    ) -> None:
        """`weighted` are the levels that have rows; `cycles`, each season's period and phases."""
        self.gaps, self.top, self.n = gaps, len(gaps), gaps.shape[1]
        has_predictor = has_steps or bool(cycles)
        self._chain = Chain(gaps, has_predictor, has_steps, sum(1 << level for level in weighted))
        self.predictor = self.field(self.top + 1 if has_predictor else 0)
        self.rises = self.field(self.top + 2, self.n - 1) if has_steps else None
        band = (self.top + 1 + has_predictor + has_steps) * self.n
        ends = np.cumsum([0] + [period for period, _ in cycles]).tolist()
        self._seasons = [slice(*pair) for pair in itertools.pairwise(ends)]
        self.patterns = [slice(band + s.start, band + s.stop) for s in self._seasons]
        self._border, self.size = slice(band, band + ends[-1]), band + ends[-1]
        self._member = np.array([c[1] + end for c, end in zip(cycles, ends, strict=False)])
        self.weight, self.gradient, self.step = np.zeros((3, self.size))

    def field(self, index: int, count: int | None = None) -> slice:
        return slice(index * self.n, index * self.n + (self.n if count is None else count))

    def level(self, level: int) -> slice:
        return self.field(level, self.n - level)

    def factor(self) -> None:
        self._chain.factor(self.weight)
        if not self._seasons:
            return
        from scipy.linalg.lapack import dpotrf

        own = self.weight[self._border]
        schur = self._chain.border(self.weight[self.predictor], self._member, len(own))
        size = self._by_phase(self.weight[self.predictor]) + own
        schur[np.diag_indices_from(schur)] += own
        # Each pattern's freest phase is minus the sum of the others.
        self._spare = [s.start + int(np.argmin(size[s])) for s in self._seasons]
        for season, spare in zip(self._seasons, self._spare, strict=True):
            schur[season] -= schur[spare].copy()
            schur[:, season] -= schur[:, [spare]]
            size[season] += size[spare]
            schur[spare, spare] = size[spare]
        for damping in 1e-15 * 100.0 ** np.arange(9):
            self._root, failed = dpotrf(schur + np.diag(damping * size), overwrite_a=True, clean=0)
            if not failed:
                return

    def solve(self) -> Floats:
        """The step, in memory that the next call reuses."""
        gradient, step = self.gradient, self.step
        self._chain.solve(gradient, step)
        if not self._seasons:
            return step
        from scipy.linalg.lapack import dpotrs

        weight, own = self.weight[self.predictor], gradient[self.predictor].copy()
        pull = gradient[self._border] + self._by_phase(own + weight * step[self.predictor])
        for season, spare in zip(self._seasons, self._spare, strict=True):
            pull[season] -= pull[spare]
        pattern = dpotrs(self._root, -pull)[0]
        for season, spare in zip(self._seasons, self._spare, strict=True):
            pattern[spare] -= pattern[season].sum()
        seasonal = pattern[self._member].sum(axis=0)
        gradient[self.predictor] += weight * seasonal
        self._chain.solve(gradient, step)
        gradient[self.predictor] = own
        step[self.predictor] += seasonal
        step[self._border] = pattern
        return step

    def _by_phase(self, values: Floats) -> Floats:
        count = self._border.stop - self._border.start
        return np.sum([np.bincount(member, values, count) for member in self._member], axis=0)

    def steps(self, unknowns: Floats) -> Floats:
        """The step function at the points."""
        if self.rises is None:
            return np.zeros(self.n)
        return np.concatenate([[0], np.cumsum(unknowns[self.rises])])

    def relink(self, unknowns: Floats) -> None:
        """Make the predictor the sum of its parts again."""
        seasonal = unknowns[self._border][self._member].sum(axis=0) if self._seasons else 0
        unknowns[self.predictor] = unknowns[: self.n] + self.steps(unknowns) + seasonal
