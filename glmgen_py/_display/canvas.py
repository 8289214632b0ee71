"""What the plots share."""

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from glmgen_py._arguments import dates
from glmgen_py._data.rows import Rows
from glmgen_py._display.pandas_axes import positions_on
from glmgen_py._support.extras import require
from glmgen_py._support.types import Floats, Ints

_COLUMNS = 2000  # more than a figure has pixels across
_CELLS = (500, 350)  # each smaller than a marker


def pyplot() -> Any:
    return require("matplotlib.pyplot", "plot", "Plotting")


def axes(ax: Any) -> Any:
    """The given axes, or those of a new figure."""
    return pyplot().subplots(layout="constrained")[1] if ax is None else ax


def name_axis(axis: Any, label: str) -> None:
    """Label an axis that has no label, with a name from the data."""
    if not axis.get_label_text():
        axis.set_label_text(label)
    _keep_literal(axis.label, [label])


def legend(ax: Any, names: Sequence[str] = (), **style: Any) -> None:
    """It lists what others drew too, and pandas labels a line with its series' name."""
    for text in ax.legend(**style).get_texts():
        _keep_literal(text, names)


def _keep_literal(text: Any, names: Sequence[str]) -> None:
    """Dollars in the data's names are money, and so are those that make no formula."""
    from matplotlib.mathtext import MathTextParser

    if "$" not in (words := text.get_text()):
        return
    if words not in names:
        with contextlib.suppress(ValueError):
            MathTextParser("path").parse(words)
            return
    text.set_parse_math(False)


def abscissa(ax: Any, rows: Rows, x: Floats) -> Any:
    """Positions as matplotlib takes them. Labels the axis, and for dates sets up its ticks."""
    label, times = rows.labels[0], rows.times
    if times is not None and (positions := positions_on(ax, times, x)) is not None:
        name_axis(ax.xaxis, label)
        return positions
    if times is None or times.stamps.dtype.kind == "m":
        name_axis(ax.xaxis, label if times is None else f"{label} (days)")
        return x
    name_axis(ax.xaxis, label)
    if not ax.xaxis.have_units():
        from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

        zone = times._replace(stamps=times.stamps[:0]).for_user() if times.zone else None
        zone = getattr(zone, "tz", None)
        ax.xaxis_date(zone)
        locator = AutoDateLocator(tz=zone)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, tz=zone))
    return dates.from_days(x)


def outline(x: Floats, y: Floats) -> Ints:
    """The points of a line, sorted by x, that decide its look: each column's ends and extremes."""
    if len(x) <= 10 * _COLUMNS:
        return np.arange(len(x))
    first = np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], _COLUMNS, endpoint=False)))
    kept = []
    for start, stop in zip(first.tolist(), [*first[1:].tolist(), len(x)], strict=True):
        column = y[start:stop]
        kept += [start, start + column.argmin(), start + column.argmax(), stop - 1]
    return np.unique(kept)


def distinct_points(x: Floats, y: Floats) -> Ints:
    """The finite points of a scatter, less those that another would hide."""
    finite = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if len(finite) <= 10 * _COLUMNS:
        return finite
    cell = np.zeros(len(finite), np.int64)
    for values, count in zip((x[finite], y[finite]), _CELLS, strict=True):
        share = (values - values.min()) / (np.ptp(values) or 1)
        cell = cell * count + (share * (count - 1)).astype(np.int64)
    owner = np.full(_CELLS[0] * _CELLS[1], -1)
    owner[cell] = finite
    return owner[owner >= 0]
