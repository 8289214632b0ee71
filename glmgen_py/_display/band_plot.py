"""A band over its data, or a derivative's band about zero."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._additive.fitted import Fitted
from glmgen_py._additive.prediction import curve_named
from glmgen_py._data.rows import Rows
from glmgen_py._display.additive_plot import draw_partial_residuals, name_of_effect
from glmgen_py._display.canvas import abscissa, axes, legend, name_axis, outline
from glmgen_py._display.fit_plot import draw_data
from glmgen_py._display.words import words_for_slope
from glmgen_py._fitting.solved import Solved
from glmgen_py._model.families import Family
from glmgen_py._support.types import Floats


class Backdrop(NamedTuple):
    rows: Rows
    k: int
    family: Family
    draw: Callable[[Any], None]  # what lies behind a band for the level

    @classmethod
    def of_trend(cls, solved: Solved) -> "Backdrop":
        def draw(ax: Any) -> None:
            if solved.rows.offset is None:
                draw_data(ax, solved)
            else:  # the data are on another scale
                ax.set_ylabel("")
                name_axis(ax.yaxis, f"{solved.rows.labels[1]} at offset 0")

        return cls(solved.rows, solved.problem.k, solved.problem.family, draw)

    @classmethod
    def of_term(cls, fitted: Fitted, key: str, type: str) -> "Backdrop":
        def draw(ax: Any) -> None:
            draw_partial_residuals(fitted, key, type, ax)
            name_axis(ax.yaxis, name_of_effect(fitted))

        feature, curve = curve_named(fitted, key)
        return cls(feature.as_rows(fitted.design.data.y_name), curve.trend.k, fitted.family, draw)


def plot_band(
    backdrop: Backdrop,
    at: Floats,
    curves: list[Floats],
    deriv: int,
    title: str,
    label: str,
    ax: Any,
) -> Any:
    """`curves` are the lower limit, the estimate and the upper limit, as they are to be drawn."""
    ax, rows, k = axes(ax), backdrop.rows, backdrop.k
    order = np.argsort(at, kind="stable")
    kept = order[np.unique(np.concatenate([outline(at[order], line[order]) for line in curves]))]
    lower, estimate, upper = (line[kept] for line in curves)
    if deriv:
        ax.axhline(0, color="0.5", linewidth=0.8)
        name_axis(ax.yaxis, _name_of_derivative(rows, backdrop.family, deriv))
    else:
        backdrop.draw(ax)
    x, is_stepped = abscissa(ax, rows, at[kept]), deriv == k
    (line,) = ax.plot(
        x, estimate, drawstyle="steps-pre" if is_stepped else "default", label="fitted"
    )
    ax.fill_between(
        x,
        lower,
        upper,
        step="pre" if is_stepped else None,
        color=line.get_color(),
        alpha=0.3,
        linewidth=0,
        zorder=2,
        label=label,
    )
    ax.set_title(f"k = {k}, {title}")
    corner = "best" if len(rows.x) <= 5000 else "upper left"
    legend(ax, rows.labels, loc=corner, framealpha=0.7)
    return ax


def plot_intervals(fitted: Fitted, curves: list[Floats], type: str, label: str, ax: Any) -> Any:
    """An additive model's predictions, each row by itself."""
    ax, (lower, estimate, upper) = axes(ax), curves
    rows = np.arange(len(estimate))
    ax.vlines(rows, lower, upper, alpha=0.5, label=label)
    ax.plot(rows, estimate, ".", label="fitted")
    ax.locator_params(axis="x", integer=True)
    is_linked = type == "link" and not fitted.family.is_location
    name_axis(ax.xaxis, "row")
    name_axis(ax.yaxis, fitted.design.data.y_name + " (link scale)" * is_linked)
    legend(ax)
    return ax


def _name_of_derivative(rows: Rows, family: Family, deriv: int) -> str:
    unit = rows.labels[0] if rows.times is None else "day"
    if deriv == 1:
        return f"{words_for_slope(family)} of {rows.labels[1]}, per {unit}"
    what = rows.labels[1] if family.is_location else f"{rows.labels[1]}'s link"
    return f"derivative {deriv} of {what}, per {unit}^{deriv}"
