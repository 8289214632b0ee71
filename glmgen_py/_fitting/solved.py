"""A solution's components and its linear predictor, at new points and at the data."""

from collections.abc import Callable

import numpy as np

from glmgen_py._data.prepare import Placement
from glmgen_py._data.rows import Rows
from glmgen_py._model.curves import Curves
from glmgen_py._model.problem import Problem
from glmgen_py._model.solution import Solution
from glmgen_py._model.terms import Seasonal
from glmgen_py._model.terms.lists import seasons_of
from glmgen_py._support.types import Floats, Ints

#: The components that are functions of x. Outliers belong to their rows, and are not predicted.
_PREDICTED = ("seasonal", "steps")


def linear_predictor(problem: Problem, solution: Solution, at: Floats, which: Ints) -> Floats:
    """The trend with its seasonal and step components, but no offset: (len(which), len(at))."""
    return with_components(solution.curves.at(at, which), problem, solution, at, which)


def with_components(
    trend: Floats, problem: Problem, solution: Solution, at: Floats | None, which: Ints
) -> Floats:
    """Adds the seasons and the steps to `trend`, in place. `at` is None for the problem's own x."""
    for name in _PREDICTED:
        if name in (solution.components or ()):
            trend += component_at(problem, solution, name, at, which)
    return trend


def component_at(
    problem: Problem, solution: Solution, name: str, at: Floats | None, which: Ints
) -> Floats:
    """(len(which), len(at)), for any component but the outliers."""
    assert solution.components is not None
    fitted = np.ascontiguousarray(solution.components[name].T[which])
    if at is None:
        return fitted
    if name == "steps":
        return Curves(problem.x, 0, values=fitted).at(at, np.arange(len(which), dtype=np.int64))
    result, known = np.zeros((len(which), len(at))), ~np.isnan(at)
    for season in seasons_of(problem.terms):
        if name in ("seasonal", season._name):
            pattern = _pattern(season, problem.x, solution.components[season._name].T[which])
            result += pattern[:, season._phases(np.where(known, at, 0), problem.x[0])]
    result[:, ~known] = np.nan
    return result


def _pattern(season: Seasonal, x: Floats, fitted: Floats) -> Floats:
    """Phases without data share equally what makes the sum zero, as costs least."""
    seen, first = np.unique(season._phases(x, x[0]), return_index=True)
    share = -fitted[:, first].sum(axis=1, keepdims=True) / max(season.period - len(seen), 1)
    pattern = np.repeat(share, season.period, axis=1)
    pattern[:, seen] = fitted[:, first]
    return pattern


def to_rows(
    rows: Rows, placement: Placement, evaluate: Callable[[Floats | None], Floats]
) -> Floats:
    """A function of x at the input rows. `evaluate(None)` gives it at the problem's own x."""
    at_points = evaluate(None)
    if placement.order is None:
        return at_points
    result = np.empty((len(at_points), len(rows.x)))
    result[:, placement.order] = at_points[:, placement.point]
    if rows.used is not None:
        result[:, ~rows.used] = evaluate(rows.x[~rows.used])
    return result


def outliers_at_rows(rows: Rows, placement: Placement, by_observation: Floats) -> Floats:
    """(input rows, L); zero at the rows that were left out."""
    if placement.order is None:
        return by_observation
    result = np.zeros((len(rows.x), by_observation.shape[1]))
    result[placement.order] = by_observation
    return result
