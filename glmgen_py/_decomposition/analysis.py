"""From a series to its parts."""

from typing import Any, NamedTuple

import numpy as np

from glmgen_py._arguments.dates import Times, is_dated
from glmgen_py._data.identifiability import check_terms
from glmgen_py._data.sample import Sample
from glmgen_py._decomposition import periods as calendar
from glmgen_py._decomposition.finding import Finder, why_unfit
from glmgen_py._decomposition.lattice import Lattice, on_the_clock
from glmgen_py._decomposition.misfit import weights_for_misfit
from glmgen_py._decomposition.parts import Parts
from glmgen_py._decomposition.scales import additive_scale, are_counts, has_log_link
from glmgen_py._decomposition.smoothness import choose_trend, posed, seasons_at_rows
from glmgen_py._decomposition.spikes import spikes_about, tamed, winsorised
from glmgen_py._decomposition.terms import Placer
from glmgen_py._fitting.setup import Setup
from glmgen_py._fitting.solved import Solved, solve
from glmgen_py._model.curves import only
from glmgen_py._model.families import Family, Gaussian, Huber, NegativeBinomial, SmoothFamily
from glmgen_py._model.solution import NO_OPTIMUM
from glmgen_py._model.terms import Seasonal
from glmgen_py._support.types import Bools, Ints
from glmgen_py._support.warnings import warn

_MOST_SPIKES = 0.15  # of the rows


class Wishes(NamedTuple):
    """What the user has settled. None leaves a choice to the data."""

    k: int | None
    periods: tuple[float, ...] | None
    family: Family | None
    df: int | None
    robust: bool


def decompose(setup: Setup, wishes: Wishes, index: Any) -> Parts:
    """`setup` is that of a plain trend."""
    setup = setup.quietly()
    spikes = _spikes(setup, wishes) if wishes.robust else None
    if spikes is not None and spikes.any():
        used = ~spikes if setup.rows.used is None else setup.rows.used & ~spikes
        rows = setup.rows._replace(used=used, weights=np.where(spikes, 0, setup.rows.weights))
        setup = posed(setup, rows, setup.problem.k, setup.problem.family)
    periods, solved = _fit(setup, wishes)
    solved = solve(solved.setup, solved.lambdas, solved.solution)
    return Parts(solved, periods, spikes, index)


def _order(setup: Setup) -> Ints:
    order = setup.placement.order
    return np.arange(len(setup.rows.y)) if order is None else order


def _spikes(setup: Setup, wishes: Wishes) -> Bools:
    """About a fit that has not seen the plainest of them."""
    rows, order = setup.rows, _order(setup)
    y, spikes = rows.y.copy(), np.zeros(len(rows.y), bool)
    lattice = Lattice.of(rows.x[order], winsorised(y[order]), rows.weights[order], rows.times)
    periods = [p.period for p in _seasons(lattice, wishes.periods, rows.times).patterns]
    y[order] = tamed(on_the_clock(rows.x[order], rows.times), y[order], periods)
    first = posed(setup, rows._replace(y=y), setup.problem.k, setup.problem.family)
    solved = _fit(first, wishes)[1]
    b = solved.at_rows(solved.linear, only(0))[0][order]
    spikes[order] = spikes_about(Sample.of(rows, setup.placement, solved.problem), b)
    if spikes.sum() > max(_MOST_SPIKES * len(order), 1) or (
        spikes.any() and len(order) < setup.problem.k + 4
    ):
        warn(
            f"{spikes.sum()} of {len(order)} values would count as spikes, which is too many to be "
            "rare accidents, so all are kept. For skewed data, choose a family that suits them",
            UserWarning,
        )
        return np.zeros_like(spikes)
    return spikes


def _fit(setup: Setup, wishes: Wishes) -> tuple[tuple[float, ...], Solved]:
    if wishes.family is None and are_counts(setup.rows.y[_order(setup)]):
        found = _fit_as(NegativeBinomial(), setup, wishes)
        if found[1].solution.status[0] != NO_OPTIMUM:
            return found
    return _fit_as(wishes.family or Gaussian(), setup, wishes)


def _fit_as(family: Family, setup: Setup, wishes: Wishes) -> tuple[tuple[float, ...], Solved]:
    rows, order = setup.rows, _order(setup)
    setup = setup._replace(problem=setup.problem._replace(family=family))
    z = additive_scale(family, rows.y[order])
    lattice = Lattice.of(rows.x[order], z, rows.weights[order], rows.times)
    finder = _seasons(lattice, wishes.periods, rows.times)
    patterns, start = sorted(finder.patterns, key=lambda pattern: pattern.period), rows
    periods = tuple(pattern.period for pattern in patterns)
    if patterns and (family.is_location or has_log_link(family)):
        guess = np.zeros(len(rows.y))
        guess[order] = finder.total[lattice.cell]
        start = rows._replace(offset=guess)
    placer = Placer(lattice, setup.problem.x, rows.times, float(np.median(rows.weights[order])))
    is_closed = placer.in_dead_phases(periods, rows.y[order]) & (not family.is_location)
    if has_dead_phases := is_closed.any() and np.count_nonzero(~is_closed) > setup.problem.k + 2:
        start = start._replace(used=np.bincount(order[~is_closed], minlength=len(rows.y)) > 0)
    has_waves = isinstance(family, SmoothFamily | Huber) and not has_dead_phases
    terms = placer.terms(patterns) if has_waves else ()

    def fit(terms: tuple[Seasonal, ...]) -> Solved:
        weights = rows.weights.copy()
        if terms and family.is_quadratic and start.offset is not None:
            seasons = start.offset
            if any(term.l2 for term in terms):  # which may have more detail than the guess
                seasons = seasons_at_rows(choose_trend(setup, terms, start, setup.problem.k, None))
            weights[order] *= weights_for_misfit(lattice, periods, (rows.y - seasons)[order])
        weighted = setup._replace(rows=rows._replace(weights=weights))
        return choose_trend(weighted, terms, start._replace(weights=weights), wishes.k, wishes.df)

    if (
        has_waves
        and _are_apart(setup, terms)
        and ((solved := fit(terms)).converged[0] or not terms)
    ):
        return periods, solved
    return periods, fit(placer.cautious_terms(patterns))


def _seasons(lattice: Lattice, periods: tuple[float, ...] | None, times: Times | None) -> Finder:
    finder = Finder(lattice)
    for period in periods or ():
        if reason := why_unfit(lattice, period):
            hint = '. With dates a period is in days, or a word such as "year"' * (
                times is not None
            )
            raise ValueError(
                f"the period {calendar.name_of(period, times)} does not fit: {reason}{hint}"
            )
        finder.add(period)
    if periods is None and is_dated(times):
        finder.add_those_present(calendar.CALENDAR)
    elif periods is None:
        finder.search()
    return finder


def _are_apart(setup: Setup, terms: tuple[Seasonal, ...]) -> bool:
    """From each other, and from a trend of any degree that may be chosen."""
    try:
        if terms:
            check_terms(
                posed(setup, setup.rows, max(setup.problem.k, 2), Gaussian(), terms).problem
            )
    except ValueError:
        return False
    return True


def overlooked_period(parts: Parts) -> float | None:
    """Of a clear line in the spectrum that the seasons have left, such as a month's."""
    rows, order = parts.rows, _order(parts.solved.setup)
    if not (parts.family.is_location or parts.multiplies):
        return None
    z = additive_scale(parts.family, rows.y[order]) - seasons_at_rows(parts.solved)[order]
    finder = Finder(Lattice.of(rows.x[order], z, rows.weights[order], rows.times))
    finder.search(most=1)
    for pattern in finder.patterns:
        is_harmonic = any(
            abs(p / pattern.period - round(p / pattern.period)) < 0.1 and p > 0.9 * pattern.period
            for p in parts.periods
        )
        if not is_harmonic:
            return pattern.period
    return None
