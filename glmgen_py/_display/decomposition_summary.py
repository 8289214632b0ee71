"""A decomposition in a few plain lines."""

import math

import numpy as np

from glmgen_py._decomposition.analysis import overlooked_period
from glmgen_py._decomposition.parts import Parts
from glmgen_py._decomposition.periods import name_of, word_for
from glmgen_py._display.words import positions, unit_of_slopes, words_for_slope
from glmgen_py._model.families import NegativeBinomial
from glmgen_py._model.terms import Seasonal
from glmgen_py._support.types import Floats

Limits = tuple[Floats, Floats, Floats] | None
_SHAPES = {0: "piecewise constant", 1: "piecewise linear", 2: "piecewise quadratic"}


def unit_of_trend(parts: Parts) -> tuple[str, float]:
    """For its slope: the unit of time that suits the length of its pieces."""
    return unit_of_slopes(parts.rows, 3 * float(np.ptp(parts.problem.x)) / max(parts.df, 6))


def describe_parts(parts: Parts, phi: Floats, sigma: float, limits: Limits) -> str:
    """`limits` are the slope's, or at k=0 the level's."""
    rows, x, k = parts.rows, parts.problem.x, parts.problem.k
    first, last = positions(rows, x, [np.nanmin(rows.x), np.nanmax(rows.x)])
    spikes = 0 if parts.spikes is None else int(parts.spikes.sum())
    absent = 0 if rows.used is None else int(np.count_nonzero(~rows.used)) - spikes
    left_out = (
        f", {absent:,} {'missing' if np.isnan(rows.y).sum() == absent else 'not in use'}"
        * bool(absent)
        + f", {spikes:,} left out as spikes" * bool(spikes)
    )
    seasons = [_season(parts, *each) for each in zip(parts.periods, parts.terms, strict=True)]
    verdict = "" if parts.solved.converged[0] else "; NOT converged"
    lines = {
        "Trend": f"{_SHAPES.get(k, 'piecewise polynomial')}, df {parts.df}{_jumps(parts)}{verdict}",
        "Seasons": f"\n{'':11}".join([*(seasons or ["none"]), *_hint(parts)]),
        "Noise": _noise(parts, phi, sigma),
        "Latest": _latest(parts, limits),
        "Repeat": _call(parts),
    }
    title = f"{rows.labels[1]}: {len(rows.y):,} values from {first} to {last}{left_out}"
    return "\n".join([title, *(f"  {name:<9}{text}" for name, text in lines.items())])


def _jumps(parts: Parts) -> str:
    x = parts.problem.x
    if not (jumps := np.diff(parts.jumps_at(x))).any():
        return ""
    at = int(np.abs(jumps).argmax())
    size = f"times {np.exp(jumps[at]):.3g}" if parts.multiplies else f"{jumps[at]:+.3g}"
    return f", with jumps; the largest is {size} at {positions(parts.rows, x, [x[at + 1]])[0]}"


def _hint(parts: Parts) -> list[str]:
    if (period := overlooked_period(parts)) is None:
        return []
    unit = " days" * (parts.rows.times is not None)
    return [f"a cycle of {period:.5g}{unit} stands out, and is not among them"]


def _season(parts: Parts, period: float, term: Seasonal) -> str:
    x = parts.problem.x
    values = parts.season(term, x if term.l2 else parts.cycle_from(term, x[-1] - period))
    size = f"{'times' if parts.multiplies else 'adding'} {values.min():.3g} to {values.max():.3g}"
    shape = (
        f"{term.harmonics} harmonic{'s' * (term.harmonics != 1)}"
        if term.harmonics
        else f"{term.period} phases"
    )
    drift = (
        f", drifting over {term.drift} stretch{'es' * (term.drift > 1)}; lately"
        if term.drift
        else ";"
    )
    return f"{name_of(period, parts.rows.times)}: {shape}{drift} {size}"


def _noise(parts: Parts, phi: Floats, sigma: float) -> str:
    family = parts.family
    if isinstance(family, NegativeBinomial):
        is_poisson = (family.size or 0) > 100 * np.nanmax(parts.rows.y)
        kind = "negative binomial counts, " + (
            "as tight as Poisson's" if is_poisson else f"size {family.size:.3g}"
        )
    else:
        name = "Gaussian" if family.is_quadratic else family.name
        if family.is_location:  # that of a usual row
            sigma /= math.sqrt(np.median(parts.rows.weights[parts.rows.weights > 0]))
        kind = f"{name}, sd {sigma:.3g}" + " times the family's own" * (not family.is_location)
    if not len(phi):
        return f"{kind}, independent"
    return f"{kind}, correlated: AR({len(phi)}) with coefficients that sum to {phi.sum():.2f}"


def _latest(parts: Parts, limits: Limits) -> str:
    end, k = parts.problem.x[-1:], parts.problem.k
    value = parts.linear_trend(end, min(k, 1))[0]
    ends = None if limits is None else value + np.array([limits[1][-1], limits[2][-1]])
    text = f"{parts.trend(end)[0]:.5g}"
    if k:
        unit, length = unit_of_trend(parts)

        def rate(slope: float) -> str:
            if not parts.multiplies:
                return f"{length * slope:+.3g}"
            return f"{100 * math.expm1(min(length * slope, 99)):+.3g}%"

        text += f", with a {words_for_slope(parts.family)} of {rate(value)} per {unit}"
        interval = "" if ends is None else f"{rate(ends[0])} to {rate(ends[1])}"
    else:
        interval = "" if ends is None else "{:.5g} to {:.5g}".format(*parts.family.response(ends))
    return text + f" (95% interval {interval})" * bool(interval)


def _call(parts: Parts) -> str:
    family, times = parts.family, parts.rows.times
    words = (f'"{w}"' if (w := word_for(p, times)) else f"{p:.10g}" for p in parts.periods)
    listed_periods = ", ".join(words)
    listed = ", ".join(
        f"{v:.6g}" if isinstance(v, float) else repr(v) for v in family.arguments().values()
    )
    named = f"gg.{type(family).__name__}({listed})" if listed else f'"{family.name}"'
    choices = f"k={parts.problem.k}, periods=[{listed_periods}], family={named}, df={parts.df}"
    if parts.steps:  # only the choice of degree brings them
        choices = f"periods=[{listed_periods}], family={named}"
    return f"gg.decompose(..., {choices}{', robust=True' * (parts.spikes is not None)})"
