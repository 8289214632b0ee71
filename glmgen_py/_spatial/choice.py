"""The search for the lambda with the least score, on a grid, a lattice or a graph."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._arguments import scalars
from glmgen_py._arguments.control import Control
from glmgen_py._model.axis import Axis
from glmgen_py._model.families import Family
from glmgen_py._solvers.consensus.sources import Source
from glmgen_py._spatial import scores
from glmgen_py._spatial.design import Design, Fits
from glmgen_py._spatial.divergence import by_nudging
from glmgen_py._support.progress import Progress
from glmgen_py._support.types import Floats

#: The search moves in powers of this, at most _FARTHEST each way, and then in halves of a power.
_RATIO, _FARTHEST = 2.5, 16
#: Scores that differ by less than this share of the greatest difference seen are equal.
_TIE = 1e-4
_MOST_ROUNDS = 3
_USUAL_SCORES = 8  # for one line search, as a guess for the progress bar


class Scales(NamedTuple):
    """The lambdas to search: `units` times the data's own scale, times a factor for each group."""

    units: Floats  # a number, or one for each axis
    groups: Sequence[Any] = ()  # masks of the axes that share a factor, if not all do

    @classmethod
    def of_grid(cls, axes: Sequence[Axis]) -> "Scales":
        """Axes share a lambda only if they have one k and one spacing."""
        kinds = [(axis.k, float(f"{axis.unit:.6g}")) if len(axis.x) > 1 else None for axis in axes]
        distinct = [kind for kind in dict.fromkeys(kinds) if kind]
        if len(distinct) <= 1:
            return cls(np.array(1 / distinct[0][1] if distinct else 1.0))
        groups = [np.array([kind == own for own in kinds]) for kind in distinct]
        return cls(np.array([1 / kind[1] if kind else 0.0 for kind in kinds]), groups)


def as_criterion(name: Any, family: Family) -> str | None:
    if name is None:
        return None
    if scalars.choice(name, "criterion", ("sure", "cv")) == "sure" and not family.is_quadratic:
        raise ValueError(
            f'criterion="sure" is for Gaussian data; for the {family.name} family use "cv"'
        )
    return str(name)


def fit_chosen(
    design: Design, source: Source, criterion: str, among: Floats | Scales, control: Control
) -> tuple[Floats, Fits]:
    """A path of the one best lambda, out of those given or by a search, and its fit."""
    with Progress("choosing lambda", _USUAL_SCORES, control.verbose or None) as progress:
        quiet = control._replace(verbose=False)
        if criterion == "sure":
            (score, noise), least = scores.stein(design, source, quiet), 0.0
        else:
            noise, least = 0.0, scores.least_pull(design, source)
            score = scores.held_out(design, source, quiet, least)

        def scored(lambda_: Floats) -> float:
            value = score(lambda_[None])
            progress.advance()
            return value if math.isfinite(value) else math.inf

        if isinstance(among, Scales):
            profile = source.profile
            scale = math.sqrt(profile.weight) * noise or profile.weight * profile.slope or 1.0
            scale = max(scale, _RATIO * least / (design.pull(among.units) or math.inf))
            chosen = _search(
                lambda lambda_: scored(lambda_) if design.pull(lambda_) >= least else math.inf,
                among._replace(units=scale * among.units),
            )[None]
        else:
            chosen = among if len(among) == 1 else min(among, key=scored)[None]
        progress.finish()
    beta, outcome = design.solve(source, chosen, control)
    if criterion == "sure" and math.isnan(outcome.df[0]):
        df = by_nudging(design, source, chosen, beta[..., 0], control)
        outcome = outcome._replace(df=np.array([df]))
    return chosen, Fits(beta, outcome)


def _search(score: Callable[[Floats], float], scales: Scales) -> Floats:
    """All the axes together, and then each group in turn until none moves."""
    known: dict[bytes, float] = {}

    def at(powers: Floats) -> float:
        if (key := (powers + 0.0).tobytes()) not in known:
            known[key] = score(np.asarray(scales.units * _RATIO**powers))
        return known[key]

    def along(start: Floats, direction: Any, patience: int) -> Floats:
        return start + direction * _line_search(lambda t: at(start + t * direction), patience)

    powers = along(np.zeros(scales.units.shape), 1, patience=2)
    for _ in range(_MOST_ROUNDS if scales.groups else 0):
        before = powers
        for group in scales.groups:
            powers = along(powers, group, patience=1)
        if np.abs(powers - before).max() < 1:
            break
    if not math.isfinite(at(powers)):
        raise ValueError("no lambda that was tried has a finite score; give lambda_")
    return np.asarray(scales.units * _RATIO**powers)


def _line_search(score: Callable[[float], float], patience: int) -> float:
    """From 0, by whole steps each way until `patience` of them in a row bring no gain, and then by
    a half and a quarter of a step. Downwards a tie is no reason to stop, since every large lambda
    has the same fit."""
    seen = {0.0: score(0.0)}

    def best() -> float:
        return min(seen, key=seen.__getitem__)

    for direction in (-1.0, 1.0):
        misses, place = 0, 0.0
        if best() <= -patience:
            break
        while misses < patience and abs(place) < _FARTHEST:
            least, place = seen[best()], place + direction
            seen[place] = score(place)
            finite = [value for value in seen.values() if math.isfinite(value)]
            tie = max(_TIE * (max(finite) - min(finite)), 1e-6 * abs(least)) if finite else 0.0
            misses = 0 if seen[place] < least - direction * tie else misses + 1
    for step in (0.5, 0.25):
        centre = best()
        low, high = (seen.get(centre + side * 2 * step, math.inf) for side in (-1, 1))
        likely = step if high < low else -step
        for place in (centre + likely, centre - likely):
            seen[place] = score(place)
            if best() != centre or math.isfinite(low + high):
                break
    return best()
