"""The solver's blocks, shared out among the terms as users are told they are."""

import numpy as np

from glmgen_py._additive.design import INTERCEPT, Design, Smooth
from glmgen_py._additive.fitted import Fitted, FittedCurve
from glmgen_py._additive.system import System
from glmgen_py._model.curves import Curves, Pieces
from glmgen_py._model.families import Family
from glmgen_py._model.terms.lists import penalties_of
from glmgen_py._solvers.blocks.backfitting import Outcome
from glmgen_py._support.types import Floats


def report(
    system: System, family: Family, criterion: str | None, outcome: Outcome, level: float
) -> Fitted:
    design, curves = system.design, {}
    for smooth, trend in zip(design.smooths, system.trends, strict=True):
        for at, (key, loaded) in enumerate(zip(smooth.keys, trend.block.curves, strict=True)):
            pieces, components = trend.parts(at, 0.0)
            own = Curves(loaded.x, loaded.k, pieces=pieces)
            curves[key] = FittedCurve(
                own, smooth.terms[at], components, loaded.lambda_, trend.df(at)
            )
    for smooth in design.smooths:
        _share_polynomial(design, smooth, curves)
    means = []
    for smooth in design.smooths:
        for key, share in zip(smooth.keys, shares_of_points(design, smooth), strict=True):
            means.append(float(share @ curves[key].values()))
            curves[key] = _plus(curves[key], np.polynomial.Polynomial([-means[-1]]))
    found = design.reported(system.linear_unknowns(), np.array(means))
    coefficients = {key: float(value) for key, value in found.items()}
    coefficients[INTERCEPT] += level
    return Fitted(design, family, criterion, coefficients, curves, outcome)


def _weights_of_points(design: Design, smooth: Smooth) -> list[Floats]:
    point, factor = smooth.layout
    assert point is not None
    weights = design.weights if factor is None else design.weights * (factor != 0)
    return np.split(np.bincount(point, weights), np.cumsum([len(x) for x in smooth.xs])[:-1])


def shares_of_points(design: Design, smooth: Smooth) -> list[Floats]:
    """For each level, the weights with which its curve has mean zero."""
    return [each / each.sum() for each in _weights_of_points(design, smooth)]


def _share_polynomial(design: Design, smooth: Smooth, curves: dict[str, FittedCurve]) -> None:
    """Beside a curve for all rows, the levels' curves are departures from it: it takes the
    polynomial that fits them best together, each about its own mean."""
    main = design.main_curve_of(smooth)
    if main is None or not (degree := min(main.curve.k, smooth.curve.k)):
        return
    if penalties_of([*main.curve.terms, *smooth.curve.terms]):  # a shape might not survive it
        return
    domain, rows = main.xs[0][[0, -1]], []
    for key, x, w in zip(smooth.keys, smooth.xs, _weights_of_points(design, smooth), strict=True):
        powers = np.vander(2 * (x - domain[0]) / np.ptp(domain) - 1, degree + 1, increasing=True)
        both = np.column_stack([powers[:, 1:], curves[key].trend.values[0]])
        rows.append(np.sqrt(w)[:, None] * (both - w @ both / w.sum()))
    stacked = np.vstack(rows)
    found = np.linalg.lstsq(stacked[:, :-1], stacked[:, -1], rcond=None)[0]
    common = np.polynomial.Polynomial([0, *found], domain=domain)
    curves[main.keys[0]] = _plus(curves[main.keys[0]], common)
    curves.update({key: _plus(curves[key], -common) for key in smooth.keys})


def _plus(curve: FittedCurve, polynomial: np.polynomial.Polynomial) -> FittedCurve:
    """Horner's rule, repeated, gives the polynomial's Newton coefficients on each piece's nodes."""
    x, k, pieces = curve.trend.x, curve.trend.k, curve.trend.pieces_of(0)
    (shift, scale), degree = polynomial.mapparms(), len(polynomial.coef) - 1
    added: Floats = np.tile(np.asarray(polynomial.coef, float), (len(pieces.start), 1))
    for m in range(degree):
        node = shift + scale * x[np.minimum(pieces.start + m, len(x) - 1)]
        for j in range(degree - 1, m - 1, -1):
            added[:, j] += node * added[:, j + 1]
    coef = pieces.coef.copy()
    coef[:, : degree + 1] += added * scale ** np.arange(degree + 1)
    return curve._replace(trend=Curves(x, k, pieces=Pieces(*pieces[:3], coef)))
