"""A fitted additive model, and its predictions."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from glmgen_py._additive.design import INTERCEPT, Design, Smooth, keys_of
from glmgen_py._fitting.limiter import constrained_at
from glmgen_py._model.curves import Curves, only
from glmgen_py._model.families import Family
from glmgen_py._model.terms import Term
from glmgen_py._model.terms.lists import components_of
from glmgen_py._solvers.blocks.backfitting import Outcome
from glmgen_py._support.types import Floats


class FittedCurve(NamedTuple):
    trend: Curves
    terms: tuple[Term, ...]
    components: dict[str, Floats]  # at the trend's x
    lambda_: float
    df: int

    def parts_at(self, at: Floats) -> dict[str, Floats]:
        """Beyond its data the trend stays at its last value, and a season goes on."""
        x = self.trend.x
        inside = np.clip(at, x[0], x[-1])
        parts = {"trend": constrained_at(self.trend, self.terms, inside, only(0), 0)[0]}
        for term in components_of(self.terms):
            values = self.components[term.name][None]
            parts[term.name] = term.at(x, values, at if term.total_name else inside)[0]
        return parts

    def at(self, at: Floats, type: str, deriv: int) -> Floats:
        """With its components for the type "link". A derivative is the trend's, as in `predict`."""
        if type == "link" and not deriv:
            return np.sum([*self.parts_at(at).values()], axis=0)
        inside = np.clip(at, self.trend.x[0], self.trend.x[-1])
        return np.asarray(constrained_at(self.trend, self.terms, inside, only(0), deriv)[0])

    @property
    def has_knots(self) -> bool:
        return len(self.trend.knots(0)[0]) > 0

    def values(self) -> Floats:
        """With its components, at its own x."""
        return sum(self.components.values(), self.trend.values_of(only(0))[0])


class Fitted(NamedTuple):
    """In its methods, `columns` holds each feature's values, coded as in the data."""

    design: Design
    family: Family
    criterion: str | None
    coefficients: dict[str, float]
    curves: dict[str, FittedCurve]
    outcome: Outcome

    @property
    def df(self) -> int:
        return len(self.coefficients) + sum(curve.df - 1 for curve in self.curves.values())

    def own_columns(self) -> dict[str, Floats]:
        return {name: feature.values for name, feature in self.design.data.features.items()}

    def shares(self, columns: Mapping[str, Floats], rows: int) -> Iterator[tuple[str, str, Floats]]:
        """Each term's key, the name of a part of it or else "", and that part's values."""
        yield INTERCEPT, "", np.full(rows, self.coefficients[INTERCEPT])
        for feature in self.design.linear:
            values = columns[feature.name]
            for level, key in enumerate(keys_of(feature), start=1):
                factor = values if feature.levels is None else _indicator(values, level)
                yield key, "", self.coefficients[key] * factor
        for smooth in self.design.smooths:
            for key, factor, read in self.readers(smooth, columns):
                for name, values in (
                    self.curves[key].parts_at(columns[smooth.curve.column][read]).items()
                ):
                    share = factor.copy()
                    share[read] *= values
                    yield key, name, share

    @staticmethod
    def readers(
        smooth: Smooth, columns: Mapping[str, Floats]
    ) -> Iterator[tuple[str, Floats, np.ndarray]]:
        """Each key, what its curve is multiplied by in each row, and the rows that need it."""
        by = None if smooth.curve.by is None else columns[smooth.curve.by]
        for level, key in enumerate(smooth.keys):
            if by is None:
                factor = np.ones(len(columns[smooth.curve.column]))
            else:
                factor = _indicator(by, level) if len(smooth.keys) > 1 else by
            yield key, factor, np.abs(factor) > 0

    def predictor(self, columns: Mapping[str, Floats], rows: int) -> Floats:
        """Without the offset."""
        total = np.full(rows, self.coefficients[INTERCEPT])
        for feature in self.design.linear:
            values, own = columns[feature.name], [self.coefficients[k] for k in keys_of(feature)]
            if feature.levels is None:
                total += own[0] * values
            else:
                total += np.array([0, *own, np.nan])[np.nan_to_num(values, nan=-1).astype(np.int64)]
        for smooth in self.design.smooths:
            for key, factor, read in self.readers(smooth, columns):
                parts = self.curves[key].parts_at(columns[smooth.curve.column][read])
                total[read] += factor[read] * sum(parts.values())
        return total

    def linear_predictor(self) -> Floats:
        """Of each input row, with its offset."""
        data = self.design.data
        total = self.predictor(self.own_columns(), len(data.y))
        return total if data.offset is None else total + data.offset


def _indicator(codes: Floats, level: int) -> Floats:
    return np.where(np.isnan(codes), np.nan, codes == level)
