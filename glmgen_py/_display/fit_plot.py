"""A fit over its data, its path, and its components."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from glmgen_py._arguments import scalars
from glmgen_py._display.canvas import (
    abscissa,
    axes,
    distinct_points,
    legend,
    name_axis,
    outline,
    pyplot,
)
from glmgen_py._fitting.solved import Solved, by_name
from glmgen_py._model.curves import only
from glmgen_py._model.terms import Seasonal, Term
from glmgen_py._model.terms.component import Component
from glmgen_py._model.terms.lists import all_of
from glmgen_py._support.types import Floats

_MOST_CURVES, _MOST_RINGS = 12, 25
_MOST_CYCLES, _MOST_RANGES, _CYCLES_SHOWN = 60, 500, 3
_FEWEST_POINTS = 500  # a curve through fewer is filled in, so that its pieces show


def plot_fit(solved: Solved, lambda_: float | None, kind: str, ax: Any) -> Any:
    scalars.choice(kind, "kind", ("fit", "path", "components"))
    if kind == "path" and lambda_ is not None:
        raise ValueError('kind="path" draws the whole path; leave out lambda_')
    if kind == "path" or (kind == "fit" and lambda_ is None and len(solved.lambdas) > 1):
        return _plot_path(solved, axes(ax))
    solved, index = solved.one(lambda_)
    return (
        _plot_one(solved, index, axes(ax)) if kind == "fit" else _plot_components(solved, index, ax)
    )


def draw_data(ax: Any, solved: Solved) -> None:
    """The rows in use, on the response scale."""
    rows, family = solved.rows, solved.problem.family
    y = family.statistic(rows.y)
    label = rows.labels[1] + family.statistic_words
    _dots(
        ax, solved, rows.x, y if rows.used is None else np.where(rows.used, y, np.nan), label="data"
    )
    name_axis(ax.yaxis, label)


def _dots(ax: Any, solved: Solved, x: Floats, y: Floats, **style: Any) -> None:
    kept = distinct_points(x, y)
    style = {"color": "0.68", "markersize": 6 if len(kept) < 1000 else 3, **style}
    positions = abscissa(ax, solved.rows, x[kept])
    ax.plot(positions, y[kept], ".", markeredgewidth=0, rasterized=len(kept) > 5000, **style)


def _line(ax: Any, solved: Solved, x: Floats, y: Floats, **style: Any) -> Any:
    kept = outline(x, y)
    style = {"drawstyle": "default" if solved.problem.k else "steps-pre", **style}
    return ax.plot(abscissa(ax, solved.rows, x[kept]), y[kept], **style)[0]


def _trend(solved: Solved, index: int) -> tuple[Floats, Floats]:
    """On the link scale."""
    if (
        solved.problem.k == 0
        or np.diff(solved.problem.x).max() * _FEWEST_POINTS
        <= solved.problem.x[-1] - solved.problem.x[0]
    ):
        return solved.problem.x, solved.solution.curves.values[index]
    x = np.union1d(
        solved.problem.x, np.linspace(solved.problem.x[0], solved.problem.x[-1], _FEWEST_POINTS)
    )
    return x, solved.trend(x, only(index))[0]


def _mean(solved: Solved, index: int) -> tuple[Floats, Floats]:
    """The fitted mean of each row in use, sorted by x."""
    x, order = solved.rows.x, solved.setup.placement.order
    fitted = solved.fitted(solved.lambdas[index], warns=False)[:, 0]
    return (x, fitted) if order is None else (x[order], fitted[order])


def _curve(solved: Solved, index: int) -> tuple[Floats, Floats]:
    """What follows the data: the trend's response, or the means if there is an offset."""
    if solved.rows.offset is not None:
        return _mean(solved, index)
    x, trend = _trend(solved, index)
    return x, solved.problem.family.response(trend)


def _title(solved: Solved, index: int) -> str:
    verdict = "" if solved.converged[index] else ", NOT converged"
    lambda_, df = solved.lambdas[index], solved.solution.df[index]
    return f"k = {solved.problem.k}, λ = {lambda_:.4g}, df = {df}{verdict}"


def _plot_one(solved: Solved, index: int, ax: Any) -> Any:
    draw_data(ax, solved)
    has_offset = solved.rows.offset is not None
    if solved.solution.components and not has_offset:
        style: dict[str, Any] = {"linewidth": 0.7, "alpha": 0.7, "label": "fitted"}
        _line_or_range(
            ax, solved, *_mean(solved, index), _shortest_cycle(solved.problem.terms), **style
        )
    x, y = _curve(solved, index)
    label = "trend" if solved.solution.components and not has_offset else "fitted"
    line = _line(ax, solved, x, y, linewidth=1.8, label=label)
    knots = solved.problem.x[solved.solution.curves.knots(index)[0] + solved.problem.k]
    if len(knots):
        _draw_knots(ax, solved, knots, np.interp(knots, x, y), line.get_color())
    ax.set_title(_title(solved, index))
    legend(ax, solved.rows.labels, loc=_emptiest_corner(solved, x, y), framealpha=0.7)
    return ax


def _draw_knots(ax: Any, solved: Solved, knots: Floats, heights: Floats, colour: Any) -> None:
    """As rings behind the curve, or where those would crowd it, as ticks along the bottom."""
    style = {"marker": "o", "markersize": 6, "markerfacecolor": "white", "zorder": 1.9}
    if len(knots) > _MOST_RINGS:
        heights = np.full(len(knots), 0.015)
        style = {"marker": "|", "markersize": 5, "transform": ax.get_xaxis_transform()}
    kept = distinct_points(knots, heights)
    x = abscissa(ax, solved.rows, knots[kept])
    ax.plot(
        x, heights[kept], linestyle="", markeredgewidth=0.7, color=colour, label="knots", **style
    )


def _shortest_cycle(terms: Iterable[Term]) -> float:
    return min((t.length for t in all_of(Seasonal, terms)), default=math.inf)


def _line_or_range(
    ax: Any, solved: Solved, x: Floats, y: Floats, cycle: float, **style: Any
) -> bool:
    """So many cycles would make a solid block, so their highs and lows are drawn. True if so."""
    if x[-1] - x[0] <= _MOST_CYCLES * cycle:
        _line(ax, solved, x, y, **style)
        return False
    length = cycle * math.ceil((x[-1] - x[0]) / cycle / _MOST_RANGES)
    firsts = np.unique(np.searchsorted(x, np.arange(x[0], x[-1] - length, length) - 1e-9 * cycle))
    middles = (x[firsts] + x[np.append(firsts[1:], len(x)) - 1]) / 2
    style = {**style, "drawstyle": "default", "label": f"{style['label']}: high and low of a cycle"}
    high = _line(ax, solved, middles, np.maximum.reduceat(y, firsts), **style)
    style |= {"label": None, "color": high.get_color()}
    _line(ax, solved, middles, np.minimum.reduceat(y, firsts), **style)
    return True


def _draw_last_cycles(ax: Any, solved: Solved, y: Floats, cycle: float) -> None:
    x, inset = solved.problem.x, ax.inset_axes((0.33, 0, 0.34, 1), sharey=ax, xticks=[])
    is_shown = x > x[-1] - _CYCLES_SHOWN * cycle
    inset.plot(x[is_shown], y[is_shown], linewidth=1)
    inset.tick_params(left=False, labelleft=False)
    inset.set_title(f"the last {_CYCLES_SHOWN} cycles, enlarged", fontsize="x-small", pad=2)


def _emptiest_corner(solved: Solved, x: Floats, y: Floats) -> str:
    """matplotlib's own search is slow when there are many points."""
    if len(solved.problem.x) <= 5000:
        return "best"
    return "upper left" if y[: len(x) // 4].max() <= y[-len(x) // 4 :].max() else "upper right"


def _plot_path(solved: Solved, ax: Any) -> Any:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import LogNorm

    draw_data(ax, solved)
    inside = solved.lambdas[(solved.lambdas > 0) & np.isfinite(solved.lambdas)]
    low, high = (inside.min(), inside.max()) if len(inside) else (1.0, 1.0)
    low, high = (low / 2, high * 2) if low == high else (low, high)
    colours = ScalarMappable(LogNorm(low, high), "viridis_r")
    rising = np.argsort(solved.lambdas)
    shown = rising[np.unique(np.linspace(0, len(rising) - 1, _MOST_CURVES).round().astype(int))]
    for index in shown:
        lambda_ = solved.lambdas[index]
        colour = colours.to_rgba(np.clip(lambda_, low, high))
        _line(
            ax,
            solved,
            *_curve(solved, index),
            color=colour,
            linewidth=1.2,
            label=f"λ = {lambda_:.4g}",
        )
    ax.figure.colorbar(colours, ax=ax, label="λ")
    ax.set_title(f"k = {solved.problem.k}, {len(shown)} of {len(rising)} lambdas")
    return ax


def _plot_components(solved: Solved, index: int, ax: Any) -> Any:
    """One panel each, on the link scale; all together if `ax` is a single axes."""
    parts = _panels(solved)
    count = len(parts) + 1
    if ax is None:
        size = (6.4, 2.4 + 1.4 * count)
        ax = pyplot().subplots(count, sharex=True, figsize=size, layout="constrained")[1]
    is_shared = np.ndim(ax) == 0
    panels = [ax] * count if is_shared else list(np.ravel(ax))
    if len(panels) != count:
        raise ValueError(f"ax has {len(panels)} axes; give one, or {count}: one for each panel")

    _line(panels[0], solved, *_trend(solved, index), label="trend")
    for panel, (name, (term, values)) in zip(panels[1:], parts.items(), strict=True):
        if term.is_on_rows:
            spikes = np.where(values[:, index] != 0, values[:, index], np.nan)
            panel.plot(
                abscissa(panel, solved.rows, solved.problem.x[[0, -1]]), [0, 0], "0.8", linewidth=1
            )
            _dots(panel, solved, solved.rows.x, spikes, color="C3", label=name)
        else:
            style = {"drawstyle": term.drawstyle, "linewidth": 1, "label": name}
            cycle = _shortest_cycle(solved.problem.terms if name == term.total_name else [term])
            is_range = _line_or_range(
                panel, solved, solved.problem.x, values[:, index], cycle, **style
            )
            if is_range and not is_shared:
                _draw_last_cycles(panel, solved, values[:, index], cycle)
    panels[0].set_title(_title(solved, index))
    if is_shared:
        legend(ax, solved.rows.labels, loc="upper left")
        return ax
    for panel, name in zip(panels, ["trend", *parts], strict=True):
        panel.set_ylabel(name)
        if panel is not panels[-1]:
            panel.set_xlabel("")
    return ax


def _panels(solved: Solved) -> dict[str, tuple[Component, Floats]]:
    """Each component and each total, but not the lone part of a total."""
    components = solved.components()
    named, panels = by_name(components), {}
    totals = [term.total_name for term, _ in components]
    for term, values in components:
        if term.total_name:
            panels[term.total_name] = term, named[term.total_name]
        if not term.total_name or totals.count(term.total_name) > 1:
            panels[term.name] = term, values
    return panels
