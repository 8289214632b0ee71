"""The interior-point method takes over the lambdas that a quicker solver could not settle."""

import numpy as np

from glmgen_py._arguments.control import Control
from glmgen_py._model.curves import Curves, Pieces
from glmgen_py._model.problem import Problem
from glmgen_py._model.solution import Solution
from glmgen_py._support.types import Bools, Floats, Ints

_NUMBERS = ("objective", "gap", "scale", "df", "steps", "status")


def completed(
    problem: Problem,
    lambdas: Floats,
    control: Control,
    is_settled: Bools,
    quick: Solution,
    places: Ints,
) -> Solution:
    """The solution at all the lambdas, of which `quick` has the settled ones at `places`."""
    if is_settled.all():
        return quick._replace(components={})
    rest = by_interior(problem, lambdas[~is_settled], control)
    if not is_settled.any():
        return rest
    # Each lambda's place among the settled ones followed by the rest.
    order = np.argsort(np.argsort(~is_settled, kind="stable"))
    pieces = [quick.curves.pieces_of(at) for at in places]
    pieces += [rest.curves.pieces_of(at) for at in range(len(rest.df))]
    # Values that the interior-point method has made exactly flat cannot be had from its pieces.
    values = np.empty((len(lambdas), len(problem.x)))
    values[is_settled], values[~is_settled] = quick.curves.values_of(places), rest.curves.values
    joined = Pieces.join([pieces[at] for at in order])
    objective, gap, scale, df, steps, status = (
        np.append(getattr(quick, name)[places], getattr(rest, name))[order] for name in _NUMBERS
    )
    curves = Curves(problem.x, problem.k, pieces=joined, values=values)
    return Solution(curves, objective, gap, scale, df, steps, status, components={})


def by_interior(problem: Problem, lambdas: Floats, control: Control) -> Solution:
    from glmgen_py._solvers.interior import solver as interior

    return interior.solve(problem, lambdas, control)
