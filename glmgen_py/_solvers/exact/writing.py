"""A long path's values, written by several threads.

Writing them takes longer than solving does, and most of that is the first touch of fresh memory. So
the other threads touch it while one solves.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from glmgen_py._core import knots
from glmgen_py._support.threads import Team
from glmgen_py._support.types import Floats

#: The values from which threads pay.
LEAST_VALUES = 2**21
_DOUBLES_A_PAGE = 512


def solved_and_written(
    solve: Callable[[], Any], x: Floats, k: int, count: int, threads: int
) -> tuple[Any, Floats]:
    """The result of `solve`, which starts with the pieces of `count` curves, and their values."""
    values = np.empty((count, len(x)))
    jobs = [solve]
    jobs += [functools.partial(np.copyto, row[::_DOUBLES_A_PAGE], 0.0) for row in values]

    def write(index: int) -> None:
        knots.spline_values(x, k, result[0], np.array([index], np.int64), values[index, None])

    with Team(threads) as team:
        result = team.map(lambda job: job(), jobs)[0]
        team.map(write, range(count))
    return result, values
