"""--plot: the fit over its data."""

import os
from typing import Any

import numpy as np

from glmgen_py._api.trendfilter_fit import TrendFilterFit
from glmgen_py._cli.reading.data import Data
from glmgen_py._model.families.names import as_family
from glmgen_py._support.extras import require
from glmgen_py._support.files import replacing


def new_figure(path: str) -> Any:
    figure = require("matplotlib.figure", "plot", "--plot").Figure((8, 4.5), layout="constrained")
    if _picture_format(path) not in figure.canvas.get_supported_filetypes():
        raise ValueError(f"--plot {path}: end the name in .png, .pdf or .svg")
    return figure


def save_plot(figure: Any, path: str, data: Data, fit: TrendFilterFit) -> None:
    ax = figure.subplots()
    ax.set_xlabel(data.names["x"] + " (UTC)" * data.in_utc, parse_math=False)
    ax.set_ylabel(data.names["y"] + as_family(fit.family).statistic_words, parse_math=False)
    fit.plot(ax=ax)
    _break_where_unsupported(ax, fit)
    save_figure(figure, path)


def save_figure(figure: Any, path: str) -> None:
    with replacing(path) as file:
        figure.savefig(file, format=_picture_format(path), dpi=150)


def _picture_format(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()


def _break_where_unsupported(ax: Any, fit: TrendFilterFit) -> None:
    """A wild swing in a gap would set the scale, and flatten the rest."""
    solved = fit._solved
    name = "trend" if solved.problem.terms else "fitted"
    (line,) = (line for line in ax.lines if line.get_label() == name)
    drawn = solved.rows.positions(line.get_xdata(), "x")
    # Dates come back rounded, and would fall just inside the gap that they bound.
    x = solved.problem.x
    nearest = x[np.interp(drawn, x, np.arange(len(x))).round().astype(np.int64)]
    drawn = np.where(np.abs(drawn - nearest) < 0.01 * np.median(np.diff(x)), nearest, drawn)
    is_hidden = solved.unsupported(np.concatenate([drawn, solved.rows.x]))[: len(drawn), 0]
    line.set_ydata(np.where(is_hidden, np.nan, line.get_ydata()))
    ax.relim()
    ax.autoscale_view()
