"""The Newton system: a Riccati recursion along the points, bordered by the seasonal unknowns."""

import itertools

import numpy as np

from glmgen_py._core.interior import Riccati
from glmgen_py._support.types import Floats, Ints

# Where the trend can stand in for a season, the Schur complement is singular to within rounding.
# Cholesky's method is tried with each of these added to the diagonal, relative to its scale.
_REGULARISATIONS = 1e-15 * 100.0 ** np.arange(9)


class System:
    """Minimises `sum weight * v^2 / 2 + gradient * v` over steps v that keep the unknowns linked.

    A vector holds the fields of src_c/interior/riccati.h, and then each season's pattern. A pattern
    sums to zero, and adds to the predictor at the points of each phase.
    """

    def __init__(
        self, gaps: Floats, weighted: set[int], has_steps: bool, cycles: list[tuple[int, Ints]]
    ) -> None:
        """`weighted` are the levels that have rows; `cycles`, each season's period and phases."""
        self.gaps = gaps
        self.top, self.n = gaps.shape
        has_predictor = has_steps or bool(cycles)
        weighted_bits = sum(1 << level for level in weighted)
        self._riccati = Riccati(gaps, has_predictor, has_steps, weighted_bits)
        self.predictor = self.field(self.top + 1 if has_predictor else 0)
        self.rises = self.field(self.top + 2, self.n - 1) if has_steps else None
        band = (self.top + 1 + has_predictor + has_steps) * self.n
        ends = np.cumsum([0] + [period for period, _ in cycles]).tolist()
        self._seasons = [slice(*pair) for pair in itertools.pairwise(ends)]  # within the border
        self.patterns = [slice(band + s.start, band + s.stop) for s in self._seasons]
        self.size = band + ends[-1]
        self._border = slice(band, self.size)
        self._member = np.array([c[1] + end for c, end in zip(cycles, ends, strict=False)])
        self.weight, self.gradient, self.step = np.zeros((3, self.size))

    def field(self, index: int, count: int | None = None) -> slice:
        return slice(index * self.n, index * self.n + (self.n if count is None else count))

    def level(self, level: int) -> slice:
        return self.field(level, self.n - level)

    def is_control(self, where: slice) -> bool:
        """Whether these are the recursion's controls, which it can hold at any values exactly."""
        return where in (self.level(self.top), self.rises)

    def factor(self) -> None:
        self._riccati.factor(self.weight)
        if self._seasons:
            self._factor_border()

    def solve(self) -> Floats:
        """The step, in memory that the next call reuses."""
        self._riccati.solve(self.gradient, self.step)
        if self._seasons:
            self._solve_border()
        return self.step

    def _factor_border(self) -> None:
        """Cholesky's factor of Z'SZ, for the patterns' Schur complement S.

        Z makes each pattern sum to zero: its lightest phase is minus the sum of the others. That
        phase's own row and column become zero, but for a diagonal entry that keeps its place.
        """
        from scipy.linalg.lapack import dpotrf

        weight, own_weight = self.weight[self.predictor], self.weight[self._border]
        schur = self._riccati.border(weight, self._member, len(own_weight))
        schur[np.diag_indices_from(schur)] += own_weight
        scale = self._by_phase(weight) + own_weight  # the diagonal, before any elimination
        self._dependent = [s.start + int(np.argmin(scale[s])) for s in self._seasons]
        for season, dependent in zip(self._seasons, self._dependent, strict=True):
            schur[season] -= schur[dependent].copy()
            schur[:, season] -= schur[:, [dependent]]
            scale[season] += scale[dependent]
            schur[dependent, dependent] = scale[dependent]
        for regularisation in _REGULARISATIONS:
            regularised = schur + np.diag(regularisation * scale)
            self._cholesky, failed = dpotrf(regularised, overwrite_a=True, clean=0)
            if not failed:
                return

    def _solve_border(self) -> None:
        """Completes a step that was found with the patterns held still.

        With r the gradient in the patterns after that step, theirs is `-Z (Z'SZ)^-1 Z'r`. The rest
        is then solved again, with the patterns moved.
        """
        from scipy.linalg.lapack import dpotrs

        gradient, step, predictor = self.gradient, self.step, self.predictor
        weight = self.weight[predictor]
        given = gradient[predictor].copy()
        reduced = gradient[self._border] + self._by_phase(given + weight * step[predictor])
        for season, dependent in zip(self._seasons, self._dependent, strict=True):
            reduced[season] -= reduced[dependent]
        pattern = dpotrs(self._cholesky, -reduced)[0]
        for season, dependent in zip(self._seasons, self._dependent, strict=True):
            pattern[dependent] -= pattern[season].sum()

        seasonal = pattern[self._member].sum(axis=0)
        gradient[predictor] += weight * seasonal
        self._riccati.solve(gradient, step)
        gradient[predictor] = given
        step[predictor] += seasonal
        step[self._border] = pattern

    def _by_phase(self, values: Floats) -> Floats:
        """For each seasonal unknown, the sum over the points in its phase."""
        count = self._border.stop - self._border.start
        return np.sum([np.bincount(member, values, count) for member in self._member], axis=0)

    def on_patterns(self, gradient: Floats) -> list[Floats]:
        """For each season, the gradient in its pattern, with what comes through the predictor."""
        total = gradient[self._border] + self._by_phase(gradient[self.predictor])
        return [total[season] for season in self._seasons]

    def steps(self, unknowns: Floats) -> Floats:
        """The step function at the points."""
        if self.rises is None:
            return np.zeros(self.n)
        return np.concatenate([[0], np.cumsum(unknowns[self.rises])])

    def relink(self, unknowns: Floats) -> None:
        """Make the predictor the sum of its parts again."""
        seasonal = unknowns[self._border][self._member].sum(axis=0) if self._seasons else 0
        unknowns[self.predictor] = unknowns[: self.n] + self.steps(unknowns) + seasonal
