"""One change, tried at every point of a stretch, by running sums.

A change at point t adds a column g_t to a constant or a line: the step from t on, or the ramp
(x - x_t)_+. With the precision Q, the residual r, and the line's columns U made orthonormal under
Q, it lowers the squared innovations by

    gain_t = (g_t' Q r)^2 / (g_t' Q g_t - |U' Q g_t|^2).

A column that covers most of the stretch is nearly the line, and the denominator would cancel. So
the first half of the points take the mirror image, which spans the same curves.
"""

from typing import NamedTuple

import numpy as np

from glmgen_py._changes.pieces import FEWEST_POINTS
from glmgen_py._changes.series import Series, times
from glmgen_py._support.types import Floats

_SPANNED = 1e-13  # a column is one of the line's if no more than this share of it is left


class Scan(NamedTuple):
    gains: Floats  # at each point; zero where a piece would be too short
    gain: float  # at the best place
    place: float
    squares: float  # of the innovations, without a change


def scan(series: Series, k: int) -> Scan | None:
    """None if the stretch is too short for a change."""
    x, n = series.x, len(series.x)
    first, last = FEWEST_POINTS, n - FEWEST_POINTS - k
    if last < first:
        return None
    bands, u = series.precision(), (x - x[0]) / (x[-1] - x[0])
    line, weighted = list[Floats](), list[Floats]()  # the columns of U, and of Q U
    residual = series.z
    for column in (np.ones(n), u)[: k + 1]:
        if line:
            column = column - (weighted[0] @ column) * line[0]
        image = times(bands, column)
        size = np.sqrt(image @ column)
        line.append(column / size)
        weighted.append(image / size)
        residual = residual - (weighted[-1] @ residual) * line[-1]
    score = times(bands, residual)

    # Each half is read from its own end inwards, and on to one point past the middle.
    middle, vectors = n // 2, [score, *weighted]
    left = _Half(u, bands, vectors, k, middle + 1)
    right = _Half(
        1 - u[::-1], [b[::-1] for b in bands], [v[::-1] for v in vectors], k, n - middle + 1
    )
    gains = np.concatenate([left.gains[:middle], right.gains[1 - k :][: n - middle][::-1]])
    gains[:first], gains[last + 1 :] = 0, 0
    best = first + int(np.argmax(gains[first : last + 1]))
    gain, place = float(gains[best]), float(x[best])
    for cell in range(max(best - 1, first), min(best + 1, last)) if k else ():
        more, share = left.between(cell) if cell < middle else right.between(n - 2 - cell)
        if more > gain * (1 + 1e-12):
            gain = more
            place = float(
                x[cell] + (share if cell < middle else 1 - share) * (x[cell + 1] - x[cell])
            )
    return Scan(gains, gain, place, float(score @ residual))


class _Half:
    """For t from 0 to count - 1: the step s_t on the points before t, and the ramp (u_t - u)_+.

    With d = u_t - u_(t-1), the ramps obey g_t = g_(t-1) + d s_t.
    """

    def __init__(
        self, u: Floats, bands: list[Floats], vectors: list[Floats], k: int, count: int
    ) -> None:
        u = u[:count]
        added, leaning = bands[0][:count].copy(), np.zeros(count)  # by point t, to s'Qs and to s'Qg
        for lag, band in enumerate(bands[1:count], 1):
            added[lag:] += 2 * band[: count - lag]
            if k:
                leaning[lag:] += band[: count - lag] * (u[lag:] - u[:-lag])
        own, self._steps = _before(added), [_before(v[:count]) for v in vectors]
        self._step_own, self._products = own, self._steps
        if k:
            self._d = d = np.diff(u, prepend=u[0])
            self._mixed = np.cumsum(d * own) + _before(leaning)  # s_t' Q g_t
            own = np.cumsum(d * (2 * self._mixed - d * own))
            self._products = [np.cumsum(d * step) for step in self._steps]
        self._left = own - sum(product**2 for product in self._products[1:])
        is_new = self._left > _SPANNED * own
        self.gains = np.divide(self._products[0] ** 2, self._left, np.zeros(count), where=is_new)

    def between(self, t: int) -> tuple[float, float]:
        """The gain of the best bend between points t and t + 1, and how far along it lies.

        Such a ramp is g_(t+1) less a part of s_(t+1), so both columns are fitted (Hudson, 1966).
        """
        t += 1
        ramp, step = (np.array([v[t] for v in each]) for each in (self._products, self._steps))
        cross, own = self._mixed[t] - ramp[1:] @ step[1:], self._step_own[t] - step[1:] @ step[1:]
        of_ramp, of_step = (
            own * ramp[0] - cross * step[0],
            self._left[t] * step[0] - cross * ramp[0],
        )
        determinant = self._left[t] * own - cross**2
        if not (determinant > _SPANNED * self._left[t] * own and of_ramp):
            return 0.0, 0.0
        share = 1 + of_step / of_ramp / self._d[t]
        gain = (of_ramp * ramp[0] + of_step * step[0]) / determinant
        return (float(gain), float(share)) if 0 < share < 1 else (0.0, 0.0)


def _before(values: Floats) -> Floats:
    """The sum of the values before each."""
    sums = np.zeros(len(values))
    np.cumsum(values[:-1], out=sums[1:])
    return sums
