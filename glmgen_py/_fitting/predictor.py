"""A solution's linear predictor, at new points and at the data."""

import numpy as np

from glmgen_py._data.sample import Sample, with_offset
from glmgen_py._model.curves import only
from glmgen_py._model.problem import Problem
from glmgen_py._model.solution import Solution
from glmgen_py._model.terms.component import Component
from glmgen_py._model.terms.lists import components_of
from glmgen_py._support.types import Floats, Ints


def component_at(
    term: Component, problem: Problem, solution: Solution, at: Floats | None, which: Ints
) -> Floats:
    """(len(which), len(at)). `at` is None for the problem's own x, or its observations."""
    assert solution.components is not None
    values = np.ascontiguousarray(solution.components[term.name].T[which])
    return values if at is None else term.at(problem.x, values, at)


def with_components(
    trend: Floats, problem: Problem, solution: Solution, at: Floats | None, which: Ints
) -> Floats:
    """Adds to `trend`, in place, the components that are functions of x."""
    for term in components_of(problem.terms):
        if not term.is_on_rows:
            trend += component_at(term, problem, solution, at, which)
    return trend


def linear_predictor(problem: Problem, solution: Solution, at: Floats, which: Ints) -> Floats:
    """The trend with those components, but no offset: (len(which), len(at)).

    The trend is in its plain pieces, which between two x may break a constraint.
    """
    return with_components(solution.curves.at(at, which), problem, solution, at, which)


def with_row_components(linear: Floats, problem: Problem, solution: Solution, index: int) -> Floats:
    """Adds the other components, in place, to one lambda's predictor at the observations."""
    for term in components_of(problem.terms):
        if term.is_on_rows:
            linear += component_at(term, problem, solution, None, only(index))[0]
    return linear


def row_predictor(sample: Sample, solution: Solution) -> Floats:
    """The whole linear predictor of each row, at the solution's one lambda."""
    rows, problem = sample.rows, sample.problem
    b = with_offset(rows, linear_predictor(problem, solution, rows.x, only(0))[0])
    return with_row_components(b, problem, solution, 0)
