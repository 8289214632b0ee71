"""The steps that a consensus has taken, so that it can take them again."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from glmgen_py._solvers.consensus.block import Step


def _are_equal(one: Step, other: Step) -> bool:
    return (
        one.relaxation == other.relaxation
        and np.array_equal(one.rho, other.rho)
        and np.array_equal(one.lambdas, other.lambdas)
    )


class History:
    """Runs of equal steps. There are a few for each batch of iterations, however long that is."""

    def __init__(self) -> None:
        self._steps: list[Step] = []
        self._counts: list[int] = []

    def __len__(self) -> int:
        return sum(self._counts)

    def extend(self, steps: Iterable[Step]) -> None:
        for step in steps:
            if self._steps and _are_equal(step, self._steps[-1]):
                self._counts[-1] += 1
            else:
                self._steps.append(step)
                self._counts.append(1)

    def between(self, start: int, stop: int) -> Iterator[Step]:
        runs = map(itertools.repeat, self._steps, self._counts)
        return itertools.islice(itertools.chain.from_iterable(runs), start, stop)
