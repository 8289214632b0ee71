"""Refusals of models that have no solution, or no single one."""

import math

import numpy as np

from glmgen_py._model.columns import Columns
from glmgen_py._model.families import SmoothFamily
from glmgen_py._model.problem import Problem
from glmgen_py._model.terms import Penalty, Seasonal, Term
from glmgen_py._model.terms.lists import all_of, allowed_range, components_of, one_of, penalties_of
from glmgen_py._model.terms.outliers import Outliers
from glmgen_py._model.terms.seasonal import MOST_UNKNOWNS
from glmgen_py._model.terms.steps import Steps
from glmgen_py._support.types import Floats


def check_terms(problem: Problem) -> None:
    """All that can be known before the lambdas are."""
    added: dict[str, Term] = {}
    for term in components_of(problem.terms):
        if term.name in added:
            raise ValueError(
                f"{added[term.name]} and {term} both add the component {term.name!r}, so neither "
                "is identifiable; keep one"
            )
        added[term.name] = term
    _check_constraints(problem, is_constant=False)
    if seasons := all_of(Seasonal, problem.terms):
        _check_periods(problem.x, seasons)
        _check_seasons_apart(problem, [season for season in seasons if _is_free(season)])


def check_lambdas(problem: Problem, lambdas: Floats) -> None:
    if problem.k == 0 and np.isinf(lambdas).any():
        _check_constraints(problem, is_constant=True)
    if penalties_of(problem.terms):
        return
    for season in filter(_is_free, all_of(Seasonal, problem.terms)):
        if not lambdas.all():
            raise ValueError(
                f"at lambda_=0 the trend can take any shape, so {season} is not identifiable; use "
                "lambda_ above 0" + ", or give the season l1 or l2 above 0" * season.has_phases
            )
    for steps in all_of(Steps, problem.terms):
        if problem.k == 0 and steps.lambda_ < math.inf and steps.lambda_ in lambdas:
            raise ValueError(
                f"with k=0 and lambda_={steps.lambda_:g} a jump costs the same in the trend as in "
                "Steps, so the two are not identifiable; raise k, or leave out Steps"
            )


def _is_free(season: Seasonal) -> bool:
    return not (season.l1 or season.l2)


def _check_constraints(problem: Problem, is_constant: bool) -> None:
    """A line meets every constraint of a higher order, so only values and slopes can clash."""
    constant = [Penalty(1, -math.inf, math.inf)] if is_constant else []
    penalties = penalties_of(problem.terms) + constant
    (low, high), (least, most) = allowed_range(penalties, 0), allowed_range(penalties, 1)
    climb, family = max(least, -most, 0) * (problem.x[-1] - problem.x[0]), problem.family
    has_kernel = isinstance(family, SmoothFamily) and not family.is_to_be_estimated
    is_barrier = isinstance(family, SmoothFamily) and has_kernel and family.kernel.is_barrier
    ceiling = 0.0 if problem.offset is None else -problem.offset.max()
    if low > high:
        clash = f"the trend must be at least {low:g} and at most {high:g}"
    elif least > most:
        clash = f"the slope must be at least {least:g} and at most {most:g}"
        clash += " (k=0 with lambda_=inf makes it 0)" if is_constant else ""
    elif climb > high - low:
        clash = f"the trend must move by {climb:g} over x, yet stay from {low:g} to {high:g}"
    elif is_barrier and low >= ceiling and not one_of(Outliers, problem.terms):
        clash = (
            f"the trend must be at least {low:g}, and the canonical link needs it below {ceiling:g}"
        )
    else:
        return
    raise ValueError(
        f"the constraints contradict each other: {clash}. Leave one out, or give it a finite "
        "lambda_"
    )


def _check_periods(x: Floats, seasons: list[Seasonal]) -> None:
    for season in seasons:
        covered = season.ticks(x[-1:], x[0])[0] + 1
        if season.period > covered:
            raise ValueError(
                f"the period of {season} is longer than the data, which cover {covered:.0f} steps; "
                "shorten the period or the step, or add data"
            )
        if not covered < 2**52:
            raise ValueError(f"the step of {season} is below the precision of x; lengthen it")
    if (phases := sum(season.size for season in seasons)) > MOST_UNKNOWNS:
        raise ValueError(
            f"the periods add up to {phases} phases, and the limit is {MOST_UNKNOWNS}; use fewer "
            "phases with a longer step, or a few harmonics"
        )


def _check_seasons_apart(problem: Problem, free: list[Seasonal]) -> None:
    """Unpenalised patterns must be independent of each other and of the free polynomials."""
    x, remedy = problem.x, "give it l1 or l2 above 0"
    if not free:
        return
    columns, ones = [season.columns(x, x) for season in free], np.ones(len(x))
    for season, own in zip(free, columns, strict=True):
        if season.has_phases and len(unseen := np.flatnonzero(own.transposed_times(ones) == 0)):
            raise ValueError(
                f"{season} is not identifiable: no x falls in {len(unseen)} of its phases (the "
                f"first is phase {unseen[0]}); {remedy}, which draws those to zero, or change step"
            )
    degree = min([problem.k] + [p.order - 1 for p in penalties_of(problem.terms)])
    powers = np.polynomial.legendre.legvander(2 * (x - x[0]) / (x[-1] - x[0]) - 1, max(degree, 0))
    basis = Columns.dense(powers)
    gram = np.block(
        [[a.gram(ones) if a is b else a.cross(b, ones) for b in columns] for a in columns]
    )
    shared = np.hstack([basis.cross(own, ones) for own in columns])
    apart = gram - shared.T @ np.linalg.lstsq(basis.gram(ones), shared, rcond=None)[0]
    # A constant pattern of phases is ruled out by its sum.
    owner = np.repeat(np.arange(len(free)), [own.size for own in columns])
    level = np.array([season.has_phases * len(x) / season.size**2 for season in free])
    apart += (owner[:, None] == owner) * level[owner]
    # A wave that is all but zero at every x is as bad as one that is zero.
    least = [0 if season.has_phases else len(x) / (season.drift + 1) for season in free]
    sizes = np.maximum(np.diag(gram), np.array(least)[owner])
    try:
        np.linalg.cholesky(apart - 1e-10 * np.diag(sizes))
    except np.linalg.LinAlgError:
        others = "the other seasons or " if len(free) > 1 else ""
        if not all(season.has_phases for season in free):
            raise ValueError(
                f"{' and '.join(map(str, free))}: not identifiable, since on these x the waves "
                f"cannot be told from each other, {others}a polynomial of degree {degree}. A wave "
                "needs over two x in each of its cycles, and a stretch of drift needs data at most "
                "phases; use fewer harmonics or less drift"
            ) from None
        raise ValueError(
            f"{' and '.join(map(str, free))}: not identifiable, since on these x a pattern "
            f"cannot be told from {others}a polynomial of degree {degree}. Periods with a "
            f"common factor do this, as do too few cycles; leave a season out, or {remedy}"
        ) from None
