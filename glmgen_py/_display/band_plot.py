"""A bootstrap band over its data."""

from typing import Any

import numpy as np

from glmgen_py._api.band import Band
from glmgen_py._display.canvas import abscissa, axes, outline
from glmgen_py._display.fit_plot import draw_data


def plot_band(band: Band, ax: Any) -> Any:
    ax, fit = axes(ax), band._fit
    rows, family = fit._setup.rows, fit._setup.problem.family
    order = np.argsort(band._at, kind="stable")
    lines = [values[order] for values in (band.lower, band.estimate, band.upper)]
    kept = np.unique(np.concatenate([outline(band._at[order], line) for line in lines]))
    lower, estimate, upper = (
        line[kept] if band.type == "response" else family.response(line[kept]) for line in lines
    )
    if rows.offset is None:
        draw_data(ax, fit)
    else:  # the data are on another scale
        ax.set_ylabel(f"{rows.labels[1]} at offset 0")
    x = abscissa(ax, rows, band._at[order][kept])
    (line,) = ax.plot(x, estimate, drawstyle="default" if fit.k else "steps-pre", label="fitted")
    ax.fill_between(
        x,
        lower,
        upper,
        step=None if fit.k else "pre",
        color=line.get_color(),
        alpha=0.3,
        linewidth=0,
        zorder=2,
        label=f"{100 * band.level:g}% pointwise band",
    )
    ax.set_title(f"k = {fit.k}, λ = {band.lambda_:.4g}, {band.n_boot} {band.bootstrap} resamples")
    ax.legend(loc="best" if fit.n <= 5000 else "upper left", framealpha=0.7)
    return ax
