"""A panel for each term of an additive model."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from glmgen_py._additive.design import Smooth, keys_of
from glmgen_py._additive.features import Feature
from glmgen_py._additive.fitted import Fitted
from glmgen_py._display import canvas
from glmgen_py._model.families import SmoothFamily
from glmgen_py._model.terms import Seasonal
from glmgen_py._model.terms.lists import all_of
from glmgen_py._support.types import Floats

_ACROSS, _INCHES = 3, (4.0, 3.0)
_TWO_SIDED = 1.96
_BETWEEN = 400  # points at which a curve is drawn, beside its own x
_MOST_NAMED = 12  # levels in a legend, or along an axis
_HIDDEN = 0.5  # per cent of the partial residuals at each end, which do not set the limits


def plot_additive(fitted: Fitted, se: dict[str, float], axes: Any) -> Any:
    panels: list[Callable[[Any], None]] = []
    residual = _working_residual(fitted)
    for smooth in fitted.design.smooths:
        panels.append(functools.partial(_draw_curve, fitted, smooth, residual))
        for at in range(len(all_of(Seasonal, smooth.curve.terms))):
            panels.append(functools.partial(_draw_season, fitted, smooth, at))
    for feature in fitted.design.linear:
        draw = _draw_line if feature.levels is None else _draw_levels
        panels.append(functools.partial(draw, fitted, feature, se))
    if not panels:
        raise ValueError("this model has no term but its intercept, so there is nothing to draw")
    axes = _new_axes(len(panels)) if axes is None else np.ravel(axes)
    if len(axes) < len(panels):
        raise ValueError(f"the model has {len(panels)} panels, and axes holds {len(axes)}")
    for draw_on, ax in zip(panels, axes, strict=False):
        draw_on(ax)
        canvas.name_axis(ax.yaxis, name_of_effect(fitted))
    return axes


def name_of_effect(fitted: Fitted) -> str:
    scale = {"logistic": " (log odds)"}.get(fitted.family.name, " (link scale)")
    return f"effect on {fitted.design.data.y_name}" + scale * (not fitted.family.is_location)


def draw_partial_residuals(fitted: Fitted, key: str, type: str, ax: Any) -> None:
    """Of one curve, in the rows where it stands by itself."""
    data, smooth = fitted.design.data, fitted.design.smooth_of(key)
    columns = {name: data.in_use(values) for name, values in fitted.own_columns().items()}
    factor = next(factor for own, factor, _ in fitted.readers(smooth, columns) if own == key)
    if (residual := _working_residual(fitted)) is not None and (read := factor == 1).any():
        at, rows = columns[smooth.curve.column][read], data.features[smooth.curve.column].as_rows()
        partial = fitted.curves[key].at(at, type, 0) + residual[read]
        kept = canvas.distinct_points(at, partial)
        style = {"color": "0.6", "alpha": 0.3, "linewidths": 0, "label": "partial residuals"}
        ax.scatter(canvas.abscissa(ax, rows, at[kept]), partial[kept], s=4, **style)


def _new_axes(count: int) -> Any:
    across = 2 if count == 4 else min(count, _ACROSS)
    down = math.ceil(count / across)
    size = _INCHES[0] * across, _INCHES[1] * down
    grid = canvas.pyplot().subplots(down, across, figsize=size, layout="constrained", squeeze=False)
    for spare in grid[1].ravel()[count:]:
        spare.remove()
    return grid[1].ravel()[:count]


def _working_residual(fitted: Fitted) -> Floats | None:
    """None for zeros and ones, whose residuals would only draw two bands."""
    data, family = fitted.design.data, fitted.family
    y, eta = data.in_use(data.y), data.in_use(fitted.linear_predictor())
    if family.is_location:
        return y - eta
    assert isinstance(family, SmoothFamily)
    with np.errstate(all="ignore"):
        return None if y.max() <= 1 else -family.expansion(y, eta)[1] / family.information(y, eta)


def _draw_curve(fitted: Fitted, smooth: Smooth, residual: Floats | None, ax: Any) -> None:
    """With its steps, but without its seasons."""
    data, curve = fitted.design.data, smooth.curve
    rows, by = data.features[curve.column].as_rows(), data.features.get(curve.by or "")
    columns = {name: data.in_use(values) for name, values in fitted.own_columns().items()}
    seasons, reach = {season.name for season in all_of(Seasonal, curve.terms)}, []

    def shape(key: str, at: Floats) -> Floats:
        parts = fitted.curves[key].parts_at(at)
        return np.sum([values for name, values in parts.items() if name not in seasons], axis=0)

    for level, (key, _, read) in enumerate(fitted.readers(smooth, columns)):
        x = smooth.xs[level]
        at = np.union1d(x, np.linspace(x[0], x[-1], _BETWEEN))
        values = shape(key, at)
        kept, label = canvas.outline(at, values), by.levels[level] if by and by.levels else None
        (line,) = ax.plot(canvas.abscissa(ax, rows, at[kept]), values[kept], label=label, zorder=3)
        reach += [values.min(), values.max()]
        at = columns[curve.column][read]
        if residual is not None and (by is None or by.levels):
            partial = shape(key, at) + residual[read]
            kept = canvas.distinct_points(at, partial)
            style = {"color": line.get_color() if by else "0.6", "alpha": 0.3, "linewidths": 0}
            ax.scatter(canvas.abscissa(ax, rows, at[kept]), partial[kept], s=4, **style)
            reach += list(np.percentile(partial[np.isfinite(partial)], [_HIDDEN, 100 - _HIDDEN]))
        else:
            at = canvas.abscissa(ax, rows, at[canvas.distinct_points(at, np.zeros(len(at)))])
            style = {"color": line.get_color() if by else "0.4", "alpha": 0.3, "markersize": 6}
            ax.plot(at, np.full(len(at), 0.02), "|", transform=ax.get_xaxis_transform(), **style)
    margin = 0.08 * (max(reach) - min(reach)) or 1.0
    ax.set_ylim(min(reach) - margin, max(reach) + margin)
    name = curve.column if by is None else f"{curve.column}:{by.name}"
    df = ", ".join(str(fitted.curves[key].df) for key in smooth.keys[:_MOST_NAMED])
    ax.set_title(f"{name}, df {df}", parse_math=False)
    if by and by.levels and len(by.levels) <= _MOST_NAMED:
        canvas.legend(ax, by.levels, fontsize="small")


def _draw_season(fitted: Fitted, smooth: Smooth, which: int, ax: Any) -> None:
    """One cycle from the first x. If it drifts, the last whole cycle is drawn too."""
    feature = fitted.design.data.features[smooth.curve.column]
    for level, (key, x) in enumerate(zip(smooth.keys, smooth.xs, strict=True)):
        curve = fitted.curves[key]
        season = all_of(Seasonal, curve.terms)[which]
        assert season.step is not None
        length = season.length
        steps = np.linspace(
            0, season.period, _BETWEEN if season.harmonics else int(season.period) + 1
        )
        starts = {
            "first cycle": x[0],
            "last cycle": x[0] + max(np.ptp(x) // length - 1, 0) * length,
        }
        for (label, start), style in zip(
            starts.items(), ("-", "--")[: 1 + bool(season.drift)], strict=False
        ):
            values = season.at(x, curve.components[season.name][None], start + steps * season.step)
            ax.plot(steps, values[0], style, color=f"C{level}", label=None if level else label)
    if season.drift:
        canvas.legend(ax, fontsize="small")
    origin = feature.as_rows().describe(x[0]) if len(smooth.keys) == 1 else "each level's first"
    canvas.name_axis(ax.xaxis, f"steps from {origin.split('.000')[0]}")
    ax.set_title(f"{feature.name}, season of {season.period:g}", parse_math=False)


def _draw_line(fitted: Fitted, feature: Feature, se: dict[str, float], ax: Any) -> None:
    """About the column's mean, with the 95% limits of its slope."""
    values = fitted.design.data.in_use(feature.values)
    x = np.array([values.min(), values.mean(), values.max()])
    slope, error = fitted.coefficients[feature.name], _TWO_SIDED * se[feature.name]
    at = canvas.abscissa(ax, feature.as_rows(), x)
    ax.plot(at, slope * (x - x[1]))
    ax.fill_between(at, *np.outer([slope - error, slope + error], x - x[1]), alpha=0.2, linewidth=0)
    ax.set_title(f"{feature.name}, slope {slope:.3g}", parse_math=False)


def _draw_levels(fitted: Fitted, feature: Feature, se: dict[str, float], ax: Any) -> None:
    """Against the first, with 95% limits."""
    keys, levels = keys_of(feature), feature.levels or ()
    values = [0, *(fitted.coefficients[key] for key in keys)]
    errors = np.nan_to_num([0, *(_TWO_SIDED * se[key] for key in keys)])
    ax.errorbar(range(len(levels)), values, errors, fmt="o", markersize=4)
    stride = math.ceil(len(levels) / _MOST_NAMED)
    turned = {"rotation": 45, "ha": "right"} if sum(map(len, levels[::stride])) > 30 else {}
    ax.set_xticks(range(0, len(levels), stride), levels[::stride], parse_math=False, **turned)
    ax.set_xlim(-0.5, len(levels) - 0.5)
    ax.set_title(feature.name, parse_math=False)
