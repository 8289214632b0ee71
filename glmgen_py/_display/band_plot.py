"""A band over its data, or a derivative's band about zero."""

from typing import Any

import numpy as np

from glmgen_py._display.canvas import abscissa, axes, legend, name_axis, outline
from glmgen_py._display.fit_plot import draw_data
from glmgen_py._fitting.solved import Solved
from glmgen_py._support.types import Floats


def plot_band(
    solved: Solved, at: Floats, curves: list[Floats], deriv: int, title: str, label: str, ax: Any
) -> Any:
    """`curves` are the lower limit, the estimate and the upper limit, as they are to be drawn."""
    ax, rows, k = axes(ax), solved.rows, solved.problem.k
    order = np.argsort(at, kind="stable")
    kept = order[np.unique(np.concatenate([outline(at[order], line[order]) for line in curves]))]
    lower, estimate, upper = (line[kept] for line in curves)
    if deriv:
        ax.axhline(0, color="0.5", linewidth=0.8)
        name_axis(ax.yaxis, _name_of_derivative(solved, deriv))
    elif rows.offset is None:
        draw_data(ax, solved)
    else:  # the data are on another scale
        ax.set_ylabel("")
        name_axis(ax.yaxis, f"{rows.labels[1]} at offset 0")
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
    corner = "best" if len(solved.problem.x) <= 5000 else "upper left"
    legend(ax, rows.labels, loc=corner, framealpha=0.7)
    return ax


def _name_of_derivative(solved: Solved, deriv: int) -> str:
    rows, family = solved.rows, solved.problem.family
    what = rows.labels[1] if family.is_location else f"{rows.labels[1]} on the link scale"
    unit = rows.labels[0] if rows.times is None else "day"
    if deriv == 1:
        return f"slope of {what}, per {unit}"
    return f"derivative {deriv} of {what}, per {unit}^{deriv}"
