"""A bootstrap band over its data."""

from typing import Any

import numpy as np

from glmgen_py._display.canvas import abscissa, axes, legend, name_axis, outline
from glmgen_py._display.fit_plot import draw_data
from glmgen_py._fitting.solved import Solved
from glmgen_py._support.types import Floats


def plot_band(
    solved: Solved, at: Floats, curves: list[Floats], title: str, label: str, ax: Any
) -> Any:
    """`curves` are the lower limit, the estimate and the upper limit, on the response scale."""
    ax, rows, k = axes(ax), solved.rows, solved.problem.k
    order = np.argsort(at, kind="stable")
    kept = order[np.unique(np.concatenate([outline(at[order], line[order]) for line in curves]))]
    lower, estimate, upper = (line[kept] for line in curves)
    if rows.offset is None:
        draw_data(ax, solved)
    else:  # the data are on another scale
        ax.set_ylabel("")
        name_axis(ax.yaxis, f"{rows.labels[1]} at offset 0")
    x = abscissa(ax, rows, at[kept])
    (line,) = ax.plot(x, estimate, drawstyle="default" if k else "steps-pre", label="fitted")
    ax.fill_between(
        x,
        lower,
        upper,
        step=None if k else "pre",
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
