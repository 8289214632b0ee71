"""One figure of a decomposition: the trend, its slope, the residuals, and each season's cycle."""

from typing import Any

import numpy as np

from glmgen_py._arguments.dates import is_dated
from glmgen_py._decomposition.lattice import on_the_clock
from glmgen_py._decomposition.parts import Parts
from glmgen_py._decomposition.periods import name_of, word_for
from glmgen_py._display import canvas
from glmgen_py._display.decomposition_summary import Limits, unit_of_trend
from glmgen_py._display.words import words_for_slope
from glmgen_py._model.terms import Seasonal
from glmgen_py._support.types import Floats

_WIDTH, _INCHES = 9.0, {"trend": 3.0, "slope": 1.8, "residual": 1.4, "seasons": 2.2}
_FILLED = 600  # more points at which the trend is drawn, so that its pieces and the gaps show
_CYCLES = 5  # of a season that drifts
_HIDDEN = 2.0  # per cent of a band's limits at each extreme, which do not set the axis
_WIDE_RANGE, _LOW = 100, 10  # a trend that peaks so far above this percentile gets a log axis
_MONDAY = 4  # 5 January 1970
_TICKS = {
    "day": (np.arange(0, 25, 6) / 24, ["0:00", "6:00", "12:00", "18:00", "24:00"]),
    "week": (np.arange(7), ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]),
    "year": ([0, 59, 120, 181, 243, 304], ["Jan", "Mar", "May", "Jul", "Sep", "Nov"]),
}


def plot_parts(parts: Parts, level_limits: Limits, slope_limits: Limits, figure: Any) -> Any:
    names = ["trend", *["slope"] * bool(parts.problem.k), "residual"]
    heights = [_INCHES[name] for name in names]
    below = [_INCHES["seasons"]] * bool(parts.terms)
    figure = canvas.pyplot().figure(layout="constrained") if figure is None else figure
    figure.set_size_inches(_WIDTH, sum(heights + below) + 0.6)
    upper, *lower = np.atleast_1d(
        figure.subfigures(1 + len(below), height_ratios=[sum(heights), *below])
    )
    panels = dict(
        zip(names, upper.subplots(len(names), sharex=True, height_ratios=heights), strict=True)
    )
    x = parts.problem.x
    at = np.union1d(x[:: len(x) // 20_000 + 1], np.linspace(x[0], x[-1], _FILLED))
    _draw_trend(parts, at, level_limits, panels["trend"])
    if "slope" in panels:
        _draw_slope(parts, at, slope_limits, panels["slope"])
    _draw_residuals(parts, panels["residual"])
    for name in names if parts.rows.labels[0] == "x" and parts.rows.times else names[:-1]:
        panels[name].set_xlabel("")
    cycles = lower[0].subplots(1, len(parts.terms), squeeze=False)[0] if lower else []
    for ax, period, term in zip(cycles, parts.periods, parts.terms, strict=True):
        _draw_season(parts, period, term, ax)
    upper.align_ylabels()
    return np.array([*panels.values(), *cycles], object)


def _dots(parts: Parts, y: Floats, ax: Any, **style: Any) -> None:
    kept = canvas.distinct_points(parts.rows.x, y)
    style = {"color": "0.58", "markersize": 5 if len(kept) < 500 else 2.5, "marker": ".", **style}
    x = canvas.abscissa(ax, parts.rows, parts.rows.x[kept])
    ax.plot(x, y[kept], linestyle="", markeredgewidth=0, rasterized=len(kept) > 5000, **style)


def _curves(parts: Parts, at: Floats, deriv: int, limits: Limits) -> Floats:
    """The estimate, and then any limits, on the link scale."""
    estimate = np.where(parts.is_supported(at), parts.linear_trend(at, deriv), np.nan)
    shifts = [np.interp(at, limits[0], side) for side in limits[1:]] if limits else []
    return estimate + np.array([0 * at, *shifts])


def _draw_banded(parts: Parts, at: Floats, curves: Floats, ax: Any, label: str) -> None:
    x = canvas.abscissa(ax, parts.rows, at)
    ax.plot(x, curves[0], color="C0", linewidth=1.6, label=label, zorder=3)
    if len(curves) > 1:
        low, high = ax.get_ylim()
        ax.fill_between(
            x, *curves[1:], color="C0", alpha=0.3, linewidth=0, label="95% band", zorder=2.5
        )
        usual = np.nanpercentile(curves[1], _HIDDEN), np.nanpercentile(curves[2], 100 - _HIDDEN)
        margin = 0.05 * (usual[1] - usual[0])
        if np.isfinite(margin):
            ax.set_ylim(min(low, usual[0] - margin), max(high, usual[1] + margin))


def _draw_trend(parts: Parts, at: Floats, limits: Limits, ax: Any) -> None:
    rows, y = parts.rows, parts.family.statistic(parts.rows.y)
    _dots(parts, y if rows.used is None else np.where(rows.used, y, np.nan), ax, label="data")
    with np.errstate(over="ignore", invalid="ignore"):
        curves = parts.family.response(_curves(parts, at, 0, limits))
    _draw_banded(parts, at, curves, ax, "trend")
    if parts.multiplies and (y > 0).any():
        _use_log_scale_if_wide(y[y > 0], curves[0], ax)
    if parts.spikes is not None and parts.spikes.any():  # at the edge if they lie beyond it
        shown = np.where(parts.spikes, np.clip(y, *ax.set_ylim(ax.get_ylim())), np.nan)
        _dots(parts, shown, ax, color="C3", markersize=6, label="spikes", clip_on=False)
    canvas.name_axis(ax.yaxis, rows.labels[1] + parts.family.statistic_words)
    style: dict[str, Any] = {
        "loc": "lower right",
        "bbox_to_anchor": (1, 1),
        "ncols": 4,
        "borderaxespad": 0,
    }
    canvas.legend(ax, frameon=False, markerscale=2, **style)


def _use_log_scale_if_wide(positive: Floats, trend: Floats, ax: Any) -> None:
    """Below the least positive value the axis is linear, so that zeros show."""
    least = positive.min()
    if np.nanmax(trend) > _WIDE_RANGE * max(np.nanpercentile(trend, _LOW), least):
        ax.set_yscale("symlog", linthresh=least, linscale=0.3)
        ax.set_ylim(0 if np.nanmin(trend) < least else 0.7 * least, 1.5 * ax.get_ylim()[1])


def _draw_slope(parts: Parts, at: Floats, limits: Limits, ax: Any) -> None:
    unit, length = unit_of_trend(parts)
    ax.axhline(0, color="0.4", linewidth=0.8)
    _draw_banded(parts, at, length * _curves(parts, at, 1, limits), ax, "slope")
    canvas.name_axis(
        ax.yaxis, f"{words_for_slope(parts.family)},\n{'log ' * parts.multiplies}per {unit}"
    )


def _draw_residuals(parts: Parts, ax: Any) -> None:
    """Those of counts are in sds, since plain differences would show only the peaks."""
    rows, fitted = parts.rows, parts.at_rows(parts.fitted)
    residual = parts.family.statistic(rows.y) - fitted
    if is_scaled := parts.multiplies and not (rows.y % 1 > 0).any():
        size = getattr(parts.family, "size", np.inf)
        residual = residual / np.sqrt(np.maximum(fitted + fitted**2 / size, 1))
    ax.axhline(0, color="0.4", linewidth=0.8)
    _dots(parts, residual if rows.used is None else np.where(rows.used, residual, np.nan), ax)
    canvas.name_axis(ax.yaxis, "residual" + ",\nin sds" * is_scaled)


def _draw_season(parts: Parts, period: float, term: Seasonal, ax: Any) -> None:
    from matplotlib import colormaps

    rows, x = parts.rows, parts.problem.x
    starts = np.linspace(x[0], x[-1] - period, min(term.drift + 1, _CYCLES))
    colours = colormaps["viridis_r"](np.linspace(0.15, 0.95, len(starts)))
    word = word_for(period, rows.times) if is_dated(rows.times) else None
    for start, colour, label in zip(
        starts, colours, _labels(parts, starts + period / 2), strict=True
    ):
        at = parts.cycle_from(term, start)
        values, phase = parts.season(term, at), _phase(parts, at, period, word)
        if term.l2:
            values[~np.isin(term.phases(at, x[0]), term.phases(x, x[0]))] = np.nan
        order, style = np.argsort(phase), {"marker": "." if len(at) <= 24 else None}
        ax.plot(
            phase[order], values[order], color=colour if term.drift else "C0", label=label, **style
        )
    ax.axhline(float(parts.multiplies), color="0.4", linewidth=0.8)
    if word in _TICKS:
        ax.set_xticks(*_TICKS[word])
    if term.drift:
        canvas.legend(
            ax,
            fontsize="x-small",
            loc="center left",
            bbox_to_anchor=(1, 0.5),
            frameon=False,
            handlelength=1,
        )
    ax.set_title(
        f"over the {word}" if word else f"period {name_of(period, None)}", fontsize="medium"
    )
    ax.set_ylabel("factor" if parts.multiplies else "effect")


def _labels(parts: Parts, at: Floats) -> list[str]:
    if not is_dated(parts.rows.times):
        return [f"{each:.4g}" for each in at]
    days = np.floor(at).astype(np.int64).astype("datetime64[D]")
    for unit in "YMD":
        if len(set(texts := np.datetime_as_string(days, unit).tolist())) == len(at):  # type: ignore[call-overload]
            break
    return list(texts)


def _phase(parts: Parts, at: Floats, period: float, word: str | None) -> Floats:
    """From midnight, Monday or New Year for dates, and otherwise from a multiple of the period."""
    shown = on_the_clock(at, parts.rows.times) + 1e-9 * period
    if word == "year":
        days = np.floor(shown + 2 * (at[1] - at[0] > 20)).astype(np.int64).astype("datetime64[D]")
        return np.asarray(
            shown - days.astype("datetime64[Y]").astype("datetime64[D]").astype(float)
        )
    return np.asarray((shown - _MONDAY * (word == "week")) % period)
