"""A fit over its data, its path, and its components."""

from typing import Any

import numpy as np

from glmgen_py._api.trendfilter_fit import TrendFilterFit
from glmgen_py._arguments import scalars
from glmgen_py._display.canvas import abscissa, axes, distinct_points, outline, pyplot
from glmgen_py._support.types import Floats

_MOST_CURVES = 12
_FEWEST_POINTS = 500  # a curve through fewer is filled in, so that its pieces show


def plot_fit(fit: TrendFilterFit, lambda_: float | None, kind: str, ax: Any) -> Any:
    scalars.choice(kind, "kind", ("fit", "path", "components"))
    if kind == "path" and lambda_ is not None:
        raise ValueError('kind="path" draws the whole path; leave out lambda_')
    if kind == "path" or (kind == "fit" and lambda_ is None and len(fit.lambda_) > 1):
        return _plot_path(fit, axes(ax))
    fit, index = fit._one(lambda_)
    return _plot_one(fit, index, axes(ax)) if kind == "fit" else _plot_components(fit, index, ax)


def draw_data(ax: Any, fit: TrendFilterFit) -> None:
    """The rows in use, on the response scale."""
    rows, family = fit._setup.rows, fit._setup.problem.family
    y = family.statistic(rows.y)
    label = rows.labels[1] + ("" if y is rows.y else " squared")
    _dots(ax, fit, rows.x, y if rows.used is None else np.where(rows.used, y, np.nan), label="data")
    if not ax.get_ylabel():
        ax.set_ylabel(label)


def _dots(ax: Any, fit: TrendFilterFit, x: Floats, y: Floats, **style: Any) -> None:
    kept = distinct_points(x, y)
    style = {"color": "0.68", "markersize": 6 if len(kept) < 1000 else 3, **style}
    positions = abscissa(ax, fit._setup.rows, x[kept])
    ax.plot(positions, y[kept], ".", markeredgewidth=0, rasterized=len(kept) > 5000, **style)


def _line(ax: Any, fit: TrendFilterFit, x: Floats, y: Floats, **style: Any) -> Any:
    kept = outline(x, y)
    style = {"drawstyle": "default" if fit.k else "steps-pre", **style}
    return ax.plot(abscissa(ax, fit._setup.rows, x[kept]), y[kept], **style)[0]


def _trend(fit: TrendFilterFit, index: int) -> tuple[Floats, Floats]:
    """On the link scale."""
    if fit.k == 0 or np.diff(fit.x).max() * _FEWEST_POINTS <= fit.x[-1] - fit.x[0]:
        return fit.x, fit.beta[:, index]
    x = np.union1d(fit.x, np.linspace(fit.x[0], fit.x[-1], _FEWEST_POINTS))
    return x, fit._solution.curves.at(x, np.array([index], np.int64))[0]


def _mean(fit: TrendFilterFit, index: int) -> tuple[Floats, Floats]:
    """The fitted mean of each row in use, sorted by x."""
    x, order = fit._setup.rows.x, fit._setup.placement.order
    fitted = fit._fitted(fit.lambda_[index])[:, 0]
    return (x, fitted) if order is None else (x[order], fitted[order])


def _curve(fit: TrendFilterFit, index: int) -> tuple[Floats, Floats]:
    """What follows the data: the trend's response, or the means if there is an offset."""
    if fit._setup.rows.offset is not None:
        return _mean(fit, index)
    x, trend = _trend(fit, index)
    return x, fit._setup.problem.family.response(trend)


def _title(fit: TrendFilterFit, index: int) -> str:
    verdict = "" if fit.converged[index] else ", NOT converged"
    return f"k = {fit.k}, λ = {fit.lambda_[index]:.4g}, df = {fit.df[index]}{verdict}"


def _plot_one(fit: TrendFilterFit, index: int, ax: Any) -> Any:
    draw_data(ax, fit)
    has_offset = fit._setup.rows.offset is not None
    if fit.components and not has_offset:
        _line(ax, fit, *_mean(fit, index), linewidth=0.7, alpha=0.7, label="fitted")
    x, y = _curve(fit, index)
    label = "trend" if fit.components and not has_offset else "fitted"
    line = _line(ax, fit, x, y, linewidth=1.8, label=label)
    knots = fit.x[fit._solution.curves.knots(index)[0] + fit.k]
    if len(knots):
        heights = np.interp(knots, x, y)
        kept = distinct_points(knots, heights)
        ax.plot(
            abscissa(ax, fit._setup.rows, knots[kept]),
            heights[kept],
            "o",
            markersize=4.5 if len(kept) <= 60 else 2.5,
            markerfacecolor="white",
            markeredgewidth=1 if len(kept) <= 60 else 0.5,
            color=line.get_color(),
            label="knots",
        )
    ax.set_title(_title(fit, index))
    ax.legend(loc=_emptiest_corner(fit, x, y), framealpha=0.7)
    return ax


def _emptiest_corner(fit: TrendFilterFit, x: Floats, y: Floats) -> str:
    """matplotlib's own search is slow when there are many points."""
    if fit.n <= 5000:
        return "best"
    return "upper left" if y[: len(x) // 4].max() <= y[-len(x) // 4 :].max() else "upper right"


def _plot_path(fit: TrendFilterFit, ax: Any) -> Any:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import LogNorm

    draw_data(ax, fit)
    inside = fit.lambda_[(fit.lambda_ > 0) & np.isfinite(fit.lambda_)]
    low, high = (inside.min(), inside.max()) if len(inside) else (1.0, 1.0)
    low, high = (low / 2, high * 2) if low == high else (low, high)
    colours = ScalarMappable(LogNorm(low, high), "viridis_r")
    rising = np.argsort(fit.lambda_)
    shown = rising[np.unique(np.linspace(0, len(rising) - 1, _MOST_CURVES).round().astype(int))]
    for index in shown:
        lambda_ = fit.lambda_[index]
        colour = colours.to_rgba(np.clip(lambda_, low, high))
        _line(ax, fit, *_curve(fit, index), color=colour, linewidth=1.2, label=f"λ = {lambda_:.4g}")
    ax.figure.colorbar(colours, ax=ax, label="λ")
    ax.set_title(f"k = {fit.k}, {len(shown)} of {len(rising)} lambdas")
    return ax


def _plot_components(fit: TrendFilterFit, index: int, ax: Any) -> Any:
    """One panel each, on the link scale; all together if `ax` is a single axes."""
    parts = {name: values[:, index] for name, values in fit.components.items()}
    if sum(name.startswith("seasonal_") for name in parts) == 1:  # the same as their sum
        parts = {name: parts[name] for name in parts if not name.startswith("seasonal_")}
    count = len(parts) + 1
    if ax is None:
        size = (6.4, 2.4 + 1.4 * count)
        ax = pyplot().subplots(count, sharex=True, figsize=size, layout="constrained")[1]
    is_shared = np.ndim(ax) == 0
    panels = [ax] * count if is_shared else list(np.ravel(ax))
    if len(panels) != count:
        raise ValueError(f"ax has {len(panels)} axes; give one, or {count}: one for each panel")

    _line(panels[0], fit, *_trend(fit, index), label="trend")
    for panel, (name, values) in zip(panels[1:], parts.items(), strict=True):
        if name == "outliers":
            spikes = np.where(values != 0, values, np.nan)
            panel.plot(abscissa(panel, fit._setup.rows, fit.x[[0, -1]]), [0, 0], "0.8", linewidth=1)
            _dots(panel, fit, fit._setup.rows.x, spikes, color="C3", label=name)
        else:
            drawstyle = "steps-pre" if name == "steps" else "default"
            _line(panel, fit, fit.x, values, drawstyle=drawstyle, linewidth=1, label=name)
    panels[0].set_title(_title(fit, index))
    if is_shared:
        ax.legend(loc="upper left")
        return ax
    for panel, name in zip(panels, ["trend", *parts], strict=True):
        panel.set_ylabel(name)
        if panel is not panels[-1]:
            panel.set_xlabel("")
    return ax
