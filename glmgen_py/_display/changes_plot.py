"""The pieces over their data, with an interval for each change."""

from typing import Any

import numpy as np

from glmgen_py._changes.changes import Changes
from glmgen_py._display.canvas import abscissa, axes, legend
from glmgen_py._display.changes_summary import title_of
from glmgen_py._display.fit_plot import draw_data

_POINTS = 400  # along the curve, which a link may bend


def plot_changes(changes: Changes, ax: Any) -> Any:
    ax, pilot, (pieces, coefficients, seasons) = axes(ax), changes.pilot, changes.fit
    draw_data(ax, pilot)
    at = np.union1d(pieces.edges, np.linspace(pieces.edges[0], pieces.edges[-1], _POINTS))
    ax.plot(
        abscissa(ax, pilot.rows, at),
        pilot.problem.family.response(pieces.at(coefficients, at)),
        drawstyle="default" if pieces.k else "steps-post",
        label="pieces, without seasons" if seasons else "pieces",
        zorder=3,
    )
    if len(pieces.places):
        places, lower, upper = (
            abscissa(ax, pilot.rows, v) for v in (pieces.places, *changes.limits)
        )
        label = f"change, with its {100 * changes.level:g}% interval"
        for j, place in enumerate(places):
            style = {"color": "C1", "alpha": 0.25, "linewidth": 0}
            ax.axvspan(lower[j], upper[j], label=None if j else label, **style)
            ax.axvline(place, color="C1", linewidth=0.8)
    ax.set_title(title_of(changes), parse_math=False)
    corner = "best" if len(pilot.problem.x) <= 5000 else "upper left"
    legend(ax, pilot.rows.labels, loc=corner, framealpha=0.7)
    return ax
