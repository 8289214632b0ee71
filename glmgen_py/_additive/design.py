"""A model's terms, placed on the rows in use."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._additive.curve import Curve
from glmgen_py._additive.data import Data, Terms
from glmgen_py._additive.features import Feature
from glmgen_py._arguments import magnitudes
from glmgen_py._data.identifiability import check_lambdas, check_terms
from glmgen_py._model.columns import Columns, Layout
from glmgen_py._model.families import Gaussian
from glmgen_py._model.problem import Problem
from glmgen_py._model.terms import Seasonal, Term
from glmgen_py._model.terms.lists import all_of, placed
from glmgen_py._support.threads import map_threads
from glmgen_py._support.types import Floats
from glmgen_py._support.warnings import warn

INTERCEPT = "intercept"
MOST_COLUMNS = 4000  # unpenalised ones; each step factors a dense matrix of this size


class Smooth(NamedTuple):
    """A `Curve` on the data. The lists have an entry for each level of its `by`, or one."""

    curve: Curve
    keys: list[str]
    xs: list[Floats]  # distinct and increasing
    terms: list[tuple[Term, ...]]
    layout: Layout

    def problem(self, level: int) -> Problem:
        """For the checks that one curve has by itself."""
        x = self.xs[level]
        return Problem(x, x, x, None, None, self.curve.k, Gaussian(), self.terms[level])


class Design:
    """The unknowns of the linear terms are the intercept, then the numbers' coefficients after
    centring and scaling, then each category's for all levels but its first."""

    def __init__(self, data: Data, terms: Terms, threads: int = 1) -> None:
        self.data, self.terms = data, terms
        self.weights = data.in_use(data.weights)
        for feature in data.features.values():
            self._check_varies(feature)
        self.linear = [data.features[name] for name in _linear_columns(terms)]
        self.numbers = [feature for feature in self.linear if feature.levels is None]
        self.categories = [feature for feature in self.linear if feature.levels is not None]
        curves = [term for term in terms if isinstance(term, Curve)]
        self.smooths = map_threads(self._placed, curves, threads)
        self.coefficient_keys = [INTERCEPT, *(k for each in self.linear for k in keys_of(each))]
        self.curve_keys = [key for smooth in self.smooths for key in smooth.keys]
        self._check_keys()
        self._check_size()
        share = self.weights / self.weights.sum()
        values = [data.in_use(feature.values) for feature in self.numbers]
        self._centres = np.array([share @ each for each in values])
        self._scales = np.array([np.ptp(each) for each in values])

    def _check_varies(self, feature: Feature) -> None:
        values = self.data.in_use(feature.values)
        if values.min() == values.max():
            only = feature.levels[0] if feature.levels else feature.as_rows().describe(values[0])
            raise ValueError(
                f"{feature.name} is constant: it is {only} in every row in use, so it cannot be "
                "told from the intercept; leave it out"
            )

    def _placed(self, curve: Curve) -> Smooth:
        feature, by = self.data.features[curve.column], self.data.features.get(curve.by or "")
        if feature.levels is not None:
            raise TypeError(
                f"{curve} needs numbers or dates, and {curve.column} holds text or categories, "
                f"such as {feature.levels[0]!r}; convert it, or give its bare name as a term"
            )
        x, factor = self.data.in_use(feature.values), None
        keys = [curve.column]
        groups: list[Any] = [slice(None)]  # of rows
        if by is not None and by.levels is not None:
            codes = self.data.in_use(by.values).astype(np.int64)
            keys = [f"{curve.column}:{by.name}[{level}]" for level in by.levels]
            groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        elif by is not None:
            factor = self.data.in_use(by.values)
            keys, groups = [f"{curve.column}:{by.name}"], [np.flatnonzero(factor)]
        point, points, xs, terms = np.zeros(len(x), np.int32), 0, [], []
        for key, rows in zip(keys, groups, strict=True):
            distinct, place = np.unique(x[rows], return_inverse=True)
            point[rows], points = place + points, points + len(distinct)
            if len(distinct) < curve.k + 2:
                lower = f"lower k to {len(distinct) - 2}, or " if len(distinct) > 1 else ""
                raise ValueError(
                    f"{key} has {len(distinct)} distinct values in use, and k={curve.k} needs "
                    f"{curve.k + 2}; {lower}give {curve.column!r} as a linear term"
                )
            with naming(key):
                magnitudes.check_span(distinct, curve.k)
                terms.append(placed(curve.terms, distinct, feature.times))
            xs.append(distinct)
        return Smooth(curve, keys, xs, terms, Layout(point, factor))

    def _check_keys(self) -> None:
        seen = set()
        for key in self.coefficient_keys + self.curve_keys:
            if key in seen:
                raise ValueError(
                    f"two terms have the key {key!r}, so a column is duplicated among them; keep "
                    "one. A curve holds its own line, and `by` brings its own linear term"
                )
            seen.add(key)

    def _check_size(self) -> None:
        counts = {feature.name: len(keys_of(feature)) for feature in self.linear}
        for smooth in self.smooths:
            seasons = [season for own in smooth.terms for season in all_of(Seasonal, own)]
            free = sum(
                season.degrees_of_freedom(season.size) for season in seasons if not season.l2
            )
            name = repr(smooth.curve)
            counts[name] = smooth.curve.k * len(smooth.keys) + free
        total, rows = 1 + sum(counts.values()), len(self.weights)
        if total > min(rows, MOST_COLUMNS):
            widest = max(counts, key=counts.__getitem__)
            limit = f"only {rows} rows" if total > rows else f"a limit of {MOST_COLUMNS}"
            raise ValueError(
                f"the model has {total} unpenalised columns, of which {widest} has "
                f"{counts[widest]}, and {limit}; leave terms out, merge categories or lower k"
            )

    def check_curves(self) -> None:
        """As `trendfilter` would each by itself, with its warnings."""
        for smooth in self.smooths:
            feature, doubts = self.data.features[smooth.curve.column], {}
            for level, key in enumerate(smooth.keys if smooth.curve.terms else ()):
                x = smooth.xs[level]
                for term in smooth.curve.terms:
                    every_x = feature.values if smooth.curve.by is None else x
                    doubts.update(dict.fromkeys(term.doubts(x, feature.times, every_x)))
                with naming(key):
                    check_terms(smooth.problem(level))
                    if smooth.curve.lambda_ is not None:
                        check_lambdas(smooth.problem(level), np.array([smooth.curve.lambda_]))
            for doubt in doubts:
                warn(f"{feature.name}: {doubt}", UserWarning)

    def linear_columns(self) -> list[Columns]:
        """The intercept with the numbers, and then each category."""
        dense = np.ones((len(self.weights), 1 + len(self.numbers)))
        for at, feature in enumerate(self.numbers):
            values = self.data.in_use(feature.values)
            dense[:, at + 1] = (values - self._centres[at]) / self._scales[at]
        coded = [
            Columns.indicators(self.data.in_use(feature.values) - 1, len(keys_of(feature)))
            for feature in self.categories
        ]
        return [Columns.dense(dense), *coded]

    def reported(self, unknowns: Floats, means: Floats) -> dict[str, Floats]:
        """The coefficients as users see them, once each curve has given up its mean.

        It is linear, along the first axis of both arguments.
        """
        keys = [key for feature in self.numbers + self.categories for key in keys_of(feature)]
        found = dict(zip([INTERCEPT, *keys], unknowns, strict=True))
        for feature, centre, scale in zip(self.numbers, self._centres, self._scales, strict=True):
            found[feature.name] = found[feature.name] / scale
            found[INTERCEPT] = found[INTERCEPT] - centre * found[feature.name]
        mean_of = dict(zip(self.curve_keys, means, strict=True))
        for smooth in self.smooths:
            first, *others = (mean_of[key] for key in smooth.keys)
            by = smooth.curve.by
            owner = INTERCEPT if by is None or others else by
            found[owner] = found[owner] + first
            if by is not None and others:
                for key, mean in zip(keys_of(self.data.features[by]), others, strict=True):
                    found[key] = found[key] + mean - first
        return {key: found[key] for key in self.coefficient_keys}

    def smooth_of(self, key: str) -> Smooth:
        return next(smooth for smooth in self.smooths if key in smooth.keys)

    def with_curves(self, change: Callable[[Curve], Curve], threads: int = 1) -> "Design":
        terms = tuple(change(term) if isinstance(term, Curve) else term for term in self.terms)
        return Design(self.data, terms, threads)

    def main_curve_of(self, smooth: Smooth) -> Smooth | None:
        """For curves by level, one on the same column for all rows. They share polynomials."""
        plain = (other for other in self.smooths if other.keys == [smooth.curve.column])
        return next(plain, None) if len(smooth.keys) > 1 else None


def keys_of(feature: Feature) -> list[str]:
    """Of its coefficients as a linear term."""
    if feature.levels is None:
        return [feature.name]
    return [f"{feature.name}[{level}]" for level in feature.levels[1:]]


def _linear_columns(terms: Terms) -> list[str]:
    """Curves with the same `by` share its linear term."""
    names, brought = [], set()
    for term in terms:
        if isinstance(term, str):
            names.append(term)
        elif term.by is not None and term.by not in brought:
            names.append(term.by)
            brought.add(term.by)
    return names


@contextlib.contextmanager
def naming(key: str) -> Iterator[None]:
    """Errors that speak of x are about this curve."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{key}: {error}") from None
