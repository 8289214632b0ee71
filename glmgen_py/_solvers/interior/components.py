"""The components' values and degrees of freedom, from the solver's unknowns."""

import numpy as np

from glmgen_py._model.terms.component import Component
from glmgen_py._model.terms.lists import all_of, one_of
from glmgen_py._model.terms.outliers import Outliers
from glmgen_py._model.terms.seasonal import Seasonal
from glmgen_py._model.terms.steps import Steps
from glmgen_py._solvers.interior.program import Program
from glmgen_py._support.types import Bools, Floats


def read_components(
    program: Program, unknowns: Floats, pinned: list[Bools]
) -> tuple[dict[str, Floats], int]:
    """`pinned` has, for each block of penalties, the rows that are exactly zero."""
    problem, system = program.problem, program.system
    blocks = zip(program.penalty_rows, pinned, strict=True)
    zeros = {block.where.start: int(pins.sum()) for block, pins in blocks if not block.is_soft}

    def free(where: slice | None) -> int:
        """A component that costs infinitely much has no unknowns."""
        return 0 if where is None else where.stop - where.start - zeros.get(where.start, 0)

    found: list[tuple[Component, Floats, int]] = []
    patterns = dict(zip(program.seasons, system.patterns, strict=True))
    for season in all_of(Seasonal, problem.terms):
        where = patterns.get(season)
        pattern = np.zeros(season.size) if where is None else unknowns[where]
        found.append((season, pattern[season.phases(problem.x, problem.x[0])], free(where)))
    if steps := one_of(Steps, problem.terms):
        found.append((steps, system.steps(unknowns), free(system.rises)))
    if outliers := one_of(Outliers, problem.terms):
        spikes = program.loss.outliers(unknowns)
        found.append((outliers, spikes, int(np.count_nonzero(spikes))))
    return (
        {term.name: program.frame.unit * values for term, values, _ in found},
        sum(term.degrees_of_freedom(count) for term, _, count in found),
    )
