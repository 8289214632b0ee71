"""The joint step: Newton's, in every coefficient at once, with no jump changing its sign."""

import numpy as np
from scipy.linalg import lapack

from glmgen_py._solvers.blocks.gram import Gram
from glmgen_py._solvers.blocks.subspace import Knots
from glmgen_py._support.types import Floats, Ints

_MOST_PASSES = 12
_MOST_DROPPED, _MOST_ENTRIES = 2000, 2 * 10**7  # knots; and those times the unknowns
_DAMPING = 1e-14


def keep_signs(gram: Gram, gradient: Floats, free: Floats, knots: Knots) -> tuple[Floats, Floats]:
    """The step, and the jumps after it. `free` is K^-1 gradient, the step that ignores the signs.

    It minimises d'K d / 2 - gradient'd subject to sign * (jump + J d) >= 0, by primal-dual active
    sets: each pass holds at zero the jumps that crossed it, and releases those that pull away.
    """
    if not len(knots.jump):
        return free, knots.jump
    sign = np.where(knots.lower < knots.upper, np.sign(knots.jump), 0)
    unheld = knots.jump + knots.rows.times(free)
    step, after, held = free, unheld, np.zeros(0, np.int64)
    force, responses = np.zeros(0), _Responses(gram, knots)
    for done in range(_MOST_PASSES):
        stays = held[force * sign[held] >= 0] if 2 * done < _MOST_PASSES else held
        wanted = np.union1d(stays, np.flatnonzero(sign * after < 0))
        if np.array_equal(wanted, held) or not responses.has_room_for(wanted):
            break
        moves, stiffness = responses.of(wanted)
        scale = np.diag(stiffness) ** -0.5
        scaled = stiffness * np.outer(scale, scale) + _DAMPING * len(wanted) * np.eye(len(wanted))
        *_, solved, failed = lapack.dposv(scaled, -scale * unheld[wanted])
        if failed:
            break
        held, force = wanted, scale * solved
        step = free + moves @ force
        after = knots.jump + knots.rows.times(step)
        after[held] = 0

    # K step = gradient + J' force, and J step = -jump where it is held.
    share, gain = _share_before_crossing(knots.jump, after, sign), float(gradient @ step)
    gain = share * gain - share**2 * (gain - float(force @ knots.jump[held])) / 2
    plain = _share_before_crossing(knots.jump, unheld, sign)
    if not gain >= (plain - plain**2 / 2) * (gradient @ free):
        share, step, after = plain, free, unheld
    after = knots.jump + share * (after - knots.jump)
    return share * step, np.where(sign * after < 0, 0, after)


def _share_before_crossing(before: Floats, after: Floats, sign: Floats) -> float:
    crosses = sign * after < 0
    return float(np.min(before[crosses] / (before - after)[crosses], initial=1.0))


class _Responses:
    """K^-1 J' for the knots that have been asked for, each solved once."""

    def __init__(self, gram: Gram, knots: Knots) -> None:
        self._gram, self._rows = gram, knots.rows
        self._slot = np.full(len(knots.jump), -1)
        self._moves = np.zeros((knots.rows.size, 0))

    def has_room_for(self, wanted: Ints) -> bool:
        return 0 < len(wanted) <= min(_MOST_DROPPED, _MOST_ENTRIES // self._rows.size)

    def of(self, wanted: Ints) -> tuple[Floats, Floats]:
        """K^-1 J' and J K^-1 J', for these rows of J."""
        first, entries, size = self._rows
        across = np.arange(entries.shape[1])
        if len(new := wanted[self._slot[wanted] < 0]):
            right = np.zeros((size, len(new)), order="F")
            right[first[new, None] + across, np.arange(len(new))[:, None]] = entries[new]
            self._slot[new] = self._moves.shape[1] + np.arange(len(new))
            self._moves = np.hstack([self._moves, self._gram.solve(right)])
        moves = self._moves[:, self._slot[wanted]]
        terms = (entries[wanted, f, None] * moves[first[wanted] + f] for f in across)
        return moves, sum(terms, np.zeros((len(wanted), len(wanted))))
