"""`glmgen decompose`: read, decompose each series, write."""

import argparse
import os
import re
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._api.decompose import decompose
from glmgen_py._api.decomposition import Decomposition
from glmgen_py._arguments.dates import from_days
from glmgen_py._cli.advice import in_our_words
from glmgen_py._cli.messages import say
from glmgen_py._cli.plotting import new_figure, save_figure
from glmgen_py._cli.reading.data import Data
from glmgen_py._cli.series import Collection, Series, in_zone
from glmgen_py._cli.writing import Columns, check_outputs, write_table
from glmgen_py._decomposition.parts import Parts
from glmgen_py._decomposition.periods import word_for

_LAST = ("residual", "spike")
_LONGEST_LABEL = 60  # characters in a file's name


class _Done(NamedTuple):
    series: Series
    data: Data
    parts: dict[str, Any]
    changes: dict[str, Any]


def run(options: argparse.Namespace) -> int:
    tables = [("-o", options.output), ("--changepoints", options.changepoints or None)]
    files = {"--plot": options.plot, "--save": options.save}
    check_outputs([options.file], [*tables, *files.items()])
    if options.plot is not None:
        new_figure(options.plot)
    collection = Collection(options)
    every, done = list(collection), []
    for series, ending in zip(every, _endings(every), strict=True):
        paths = {
            flag: ending.join(os.path.splitext(p)) for flag, p in files.items() if p is not None
        }
        check_outputs([options.file], [*tables, *paths.items()])
        try:
            done.append(_one(series, collection.zone, options, paths))
        except ValueError as error:
            say(f"error: {series.subject}{error}")
    if done:
        _write_parts(done, options.output, collection.in_utc)
    if done and options.changepoints:
        keys = _keys(done, [len(each.changes["x"]) for each in done])
        write_table(
            options.changepoints, keys, _stacked([d.changes for d in done]), collection.in_utc
        )
    if len(every) > 1:
        say(f"wrote {len(done)} of {len(every)} series")
    return int(len(done) < len(every))


def _endings(every: list[Series]) -> list[str]:
    """For the names of each series' own files. They differ even where letter case is ignored."""
    endings: dict[str, str] = {}
    for series in every:
        labels = (re.sub(r"\W", "_", value)[:_LONGEST_LABEL] for _, value in series.keys)
        ending = "".join(f"-{label}" for label in labels)
        while ending.casefold() in endings:
            ending += "_"
        endings[ending.casefold()] = ending
    return list(endings.values())


def _one(
    series: Series, zone: str | None, options: argparse.Namespace, paths: dict[str, str]
) -> _Done:
    if isinstance(data := series.data, ValueError):
        raise data
    values = (
        {**data.values, "x": in_zone(data.values["x"], zone)}
        if zone and data.in_utc
        else data.values
    )
    periods = [each for each in options.period if each != "none"] if options.period else None
    wishes = {key: getattr(options, key) for key in ("k", "family", "df", "robust")}
    with in_our_words(data, options, series.subject):
        parts = decompose(**values, periods=periods, **wishes)._parts
        result = Decomposition(Parts(data.naming(parts.solved), parts.periods, parts.spikes, None))
        lines, changes = [*repr(result).splitlines()[:-1], f"  Repeat   {_options_of(parts)}"], {}
        if options.changepoints is not None:
            found = result.changepoints(seed=0)
            lines += repr(found).splitlines()
            changes = _table_of_changes(found, data)
        columns = {name: v for name, v in result._columns().items() if name not in ("x", "y")}
        for at, line in enumerate(lines):
            say(series.subject * (not at) + line)
        if (
            not options.by
            and 1.5 * len(parts.problem.x) < np.isfinite(parts.rows.y + parts.rows.x).sum()
        ):
            say(f"warning: the values of {data.names['x']!r} repeat; for several series, pass --by")
        if data.in_utc and not zone and min(parts.periods, default=2) <= 1:
            say("the seasons follow UTC; for a local clock, pass --zone")
        if "--plot" in paths:
            result.plot(figure := new_figure(paths["--plot"]))
            figure.axes[0].set_title(series.subject[:-2], loc="left", parse_math=False)
            save_figure(figure, paths["--plot"])
    if "--save" in paths:
        result.save(paths["--save"])
    return _Done(series, data, columns, changes)


def _options_of(parts: Parts) -> str:
    periods = [word_for(p, parts.rows.times) or f"{p:.10g}" for p in parts.periods] or ["none"]
    listed = " ".join(f"--period {period}" for period in periods)
    robust = " --robust" * (parts.spikes is not None)
    trend = "" if parts.steps else f" -k {parts.problem.k} --df {parts.df}"
    return f"{listed} --family {parts.family.name}{trend}{robust}"


def _table_of_changes(found: Any, data: Data) -> dict[str, Any]:
    places = found._changes.shown_places(), *found._changes.limits
    if (x := data.values["x"]).dtype.kind == "M":  # each is one of the rows' own
        known = np.sort(x[~np.isnat(x)])
        middles = known[:-1] + np.diff(known.astype("M8[us]")) / 2
        places = tuple(known[np.searchsorted(middles, from_days(at))] for at in places)
    table = dict(zip(("x", "lower", "upper"), places, strict=True))
    return table | {n: getattr(found, n) for n in ("before", "before_se", "after", "after_se")}


def _keys(done: list[_Done], lengths: list[int]) -> Columns:
    names = [name for name, _ in done[0].series.keys]
    labels = np.array([[value for _, value in each.series.keys] for each in done], object)
    return list(zip(names, np.repeat(labels, lengths, axis=0).T, strict=True))


def _stacked(tables: list[dict[str, Any]]) -> dict[str, Any]:
    """A season that a series lacks is left empty."""
    names = sorted(
        dict.fromkeys(name for table in tables for name in table), key=_LAST.__contains__
    )
    blanks = [np.full(len(next(iter(table.values()))), np.nan) for table in tables]
    pairs = list(zip(tables, blanks, strict=True))
    return {name: np.concatenate([t.get(name, blank) for t, blank in pairs]) for name in names}


def _write_parts(done: list[_Done], path: str | None, in_utc: bool) -> None:
    """In the file's order, for one --y after another."""
    ys = list(dict.fromkeys(each.data.names["y"] for each in done))
    lengths = [len(each.series.rows) for each in done]
    which = np.repeat([ys.index(each.data.names["y"]) for each in done], lengths)
    order = np.lexsort([np.concatenate([each.series.rows for each in done]), which])
    names = done[0].data.names
    if done[0].series.keys[-1:] == [("series", names["y"])]:
        names = {**names, "y": "y"}
    own = _stacked([each.data.values for each in done])
    given = [*_keys(done, lengths), *((names[role], values) for role, values in own.items())]
    made = {name: values[order] for name, values in _stacked([d.parts for d in done]).items()}
    write_table(path, [(name, values[order]) for name, values in given], made, in_utc)
