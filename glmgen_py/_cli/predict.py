"""`glmgen predict`: a saved result at the rows of a table."""

import argparse
from typing import Any

import numpy as np

from glmgen_py._api.additive_fit import AdditiveFit
from glmgen_py._api.change_points import ChangePoints
from glmgen_py._api.decomposition import Decomposition
from glmgen_py._api.grid_fit import GridFit
from glmgen_py._api.load import load
from glmgen_py._api.selection import Selection
from glmgen_py._api.trendfilter_fit import TrendFilterFit
from glmgen_py._arguments.dates import Times, is_dated
from glmgen_py._cli.advice import in_our_words
from glmgen_py._cli.messages import say
from glmgen_py._cli.reading.data import Data, Source
from glmgen_py._cli.reading.decoding import fold
from glmgen_py._cli.reading.guessing import Guess
from glmgen_py._cli.reading.positions import Positions
from glmgen_py._cli.reading.records import DEEPEST_HEADER, Sheet
from glmgen_py._cli.series import in_zone
from glmgen_py._cli.writing import check_outputs, write_table
from glmgen_py._fitting.solved import Solved
from glmgen_py._support.types import Floats


def run(options: argparse.Namespace) -> int:
    check_outputs([options.fit, options.file], [("-o", options.output)])
    result = load(options.fit)
    result = result.fit if isinstance(result, Selection) else result
    if isinstance(result, GridFit):
        raise ValueError(f"{options.fit} is a fit on a grid or a graph, which has no new positions")
    if options.lambda_ is not None and not isinstance(result, TrendFilterFit):
        raise ValueError("--lambda is for a plain fit; this result has its own")
    if isinstance(result, AdditiveFit):
        _of_a_table(result, options)
    else:
        _of_a_series(result, options)
    return 0


def _of_a_series(
    result: TrendFilterFit | Decomposition | ChangePoints, options: argparse.Namespace
) -> None:
    solved, source = _solved_of(result), Source(options, options.x)
    columns = source.columns(options.x or _x_among(source.sheet, solved.rows.labels[0]))
    name, x = source.positions(columns)
    data = Data({"x": name}, {"x": x.values}, columns[0].lines, x.in_utc)
    is_known, made = ~np.isnan(x.values), {}
    known = _as_fitted(x._replace(values=x.values[is_known]), name, solved.rows.times)
    if solved.rows.offset is not None:
        say("the fit had an offset; these values are at offset 0")
    with in_our_words(data, options):
        for key, values in _predictions(result, solved, known, options.lambda_).items():
            made[key] = np.full(len(is_known), np.nan)
            made[key][is_known] = values
    write_table(options.output, data.columns(), made, x.in_utc)


def _x_among(sheet: Sheet, label: str) -> list[str]:
    """The column that is named as in the fit, or else the one that leaves no doubt."""
    top = sheet.records[:DEEPEST_HEADER]
    has_label = not label.isdecimal() and any(fold(label) in map(fold, row.cells) for row in top)
    named = [label] * has_label or Guess(sheet, []).x(needs_y=False)
    if not named:
        raise ValueError(f"say which column holds x, with --x; the fit calls it {label!r}")
    return named


def _solved_of(result: TrendFilterFit | Decomposition | ChangePoints) -> Solved:
    if isinstance(result, ChangePoints):
        return result._changes.pilot
    return (result.fit if isinstance(result, Decomposition) else result)._solved


def _predictions(result: Any, solved: Solved, x: Any, lambda_: float | None) -> dict[str, Floats]:
    if isinstance(result, ChangePoints):
        return {"fitted": result.predict(x, type="response")}
    at, (solved, index) = solved.new_positions(x), solved.one(lambda_)
    linear, response = solved.linear(at, np.array([index])), solved.problem.family.response
    solved.warn_if_wild(at, linear.T, "rows")
    made = {"fitted": response(linear[0])}
    if isinstance(result, Decomposition):
        made["trend"] = result._parts.trend(at)
    elif solved.solution.components:
        made["trend"] = response(solved.trend(at, np.array([index]))[0])
    return made


def _as_fitted(x: Positions, name: str, times: Times | None) -> Any:
    """The command's own fits hold times of any zone as plain UTC."""
    was_dated = is_dated(times)
    if was_dated != (x.values.dtype.kind == "M"):
        held, holds = ("dates", "numbers") if was_dated else ("numbers", "dates")
        raise ValueError(
            f"the fit's x held {held}, and column {name!r} holds {holds}; see --date-format"
        )
    if times is None or not times.zone:
        return x.values
    if not x.in_utc:
        raise ValueError(
            f"the fit's times have a zone, and those of {name!r} lack an offset or a Z"
        )
    return in_zone(x.values, "+0000")


def _of_a_table(model: AdditiveFit, options: argparse.Namespace) -> None:
    if options.x:
        raise ValueError("an additive model finds its columns by their names; leave out --x")
    own = model._fitted.design.data
    labels = [name for name, feature in own.features.items() if feature.levels is not None]
    valued = [
        name
        for name in dict.fromkeys([*own.features, own.offset_name])
        if name and name not in labels
    ]
    table: dict[str, Any] = {}
    source, given, in_utc = Source(options, [*valued, *labels]), [], False
    for name, column in zip([*valued, *labels], source.columns(valued, labels), strict=True):
        if name in labels:
            values, table[name] = np.array(column.cells, object), [c or None for c in column.cells]
        elif name in own.features and (times := own.features[name].times):
            x = source.positions([column])[1]
            values, table[name], in_utc = x.values, _as_fitted(x, name, times), in_utc or x.in_utc
        else:
            values = table[name] = source.values(column, False)
        given.append((column.name, values))
    if own.offset is not None and not own.offset_name:
        say("the model had an offset; these values are at offset 0")
    write_table(options.output, given, {"fitted": model.predict(table, "response")}, in_utc)
