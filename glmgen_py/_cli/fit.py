"""`glmgen fit`: read, fit, write."""

import argparse
import warnings
from typing import Any

import numpy as np

from glmgen_py._api.select_trendfilter import select_trendfilter
from glmgen_py._api.trendfilter import trendfilter
from glmgen_py._api.trendfilter_fit import TrendFilterFit
from glmgen_py._cli.advice import in_our_words
from glmgen_py._cli.messages import count, say, some
from glmgen_py._cli.plotting import new_figure, save_plot
from glmgen_py._cli.reading.data import Data, read_data
from glmgen_py._cli.writing import check_outputs, write_table
from glmgen_py._model.curves import only
from glmgen_py._model.terms import Seasonal
from glmgen_py._selection.autoregression import df_of_trend
from glmgen_py._selection.criterion import follows_closely
from glmgen_py._support.types import Floats
from glmgen_py._support.warnings import ExtrapolationWarning


def run(options: argparse.Namespace) -> int:
    outputs = ("-o", options.output), ("--plot", options.plot), ("--save", options.save)
    check_outputs([options.file], outputs)
    figure = None if options.plot is None else new_figure(options.plot)
    data = read_data(options)
    _report_rows(data)
    fit = _fit(data, options)
    is_cv = options.lambda_ is None and options.df is None and options.criterion != "auto"
    how = " (chosen by cross-validation)" if is_cv else ""
    model = f"{fit.family}, {fit.n} distinct x, k={fit.k}"
    say(f"{model}, lambda={float(fit.lambda_[0])!r}{how}, df={fit.df[0]}")
    if (
        how
        and options.block == 1
        and follows_closely(df_of_trend(fit._solved.problem, fit._solved.solution), fit.n)
    ):
        say("this fit follows the data closely; if the noise is correlated, try --criterion auto")

    made = {"fitted": _trusted(fit, data)}
    if options.season:
        trend = fit._solved.at_rows(fit._solved.trend, only(0))[0]
        made["trend"] = fit._solved.problem.family.response(trend) + 0 * made["fitted"]
    write_table(options.output, data.columns(), made, data.in_utc)
    if options.save is not None:
        TrendFilterFit(data.naming(fit._solved)).save(options.save)
    if figure is not None:
        save_plot(figure, options.plot, data, fit)
    return 0


def _report_rows(data: Data) -> None:
    reasons = {f"{data.names[role]!r} missing": np.isnan(v) for role, v in data.values.items()}
    if "weights" in data.values:
        reasons["weight 0"] = data.values["weights"] == 0
    left_out = int(np.any(list(reasons.values()), axis=0).sum())
    why = ", ".join(f"{rows.sum()} with {reason}" for reason, rows in reasons.items() if rows.any())
    say(f"read {count(len(data.lines), 'row')}; left out {left_out}" + (why and f" ({why})"))


def _fit(data: Data, options: argparse.Namespace) -> TrendFilterFit:
    model = {**data.values, "k": options.k, "family": options.family, "missing": "drop"}
    with in_our_words(data, options):
        model["terms"] = _seasons(model, options.season)
        if options.lambda_ is None and options.df is None:
            criterion = options.criterion or "cv"
            return select_trendfilter(**model, criterion=criterion, block=options.block).fit
        return trendfilter(**model, lambda_=options.lambda_, df=options.df)


def _seasons(model: dict[str, Any], seasons: list[int | str]) -> list[Seasonal]:
    """A number counts steps, as in `Seasonal`. A word gets the shape that `decompose` gives it."""
    terms = [Seasonal(each) for each in seasons if isinstance(each, int)]
    if words := [each for each in seasons if isinstance(each, str)]:
        from glmgen_py._api.decompose import decompose

        given = {key: value for key, value in model.items() if key != "missing"}
        terms += decompose(**given, periods=words)._parts.terms
    return terms


def _trusted(fit: TrendFilterFit, data: Data) -> Floats:
    """The fitted values, with NaN where there are no data and the fit is not to be trusted."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ExtrapolationWarning)
        fitted = fit.fitted()[:, 0]
    at, x = fit._solved.rows.x, fit._solved.problem.x
    is_empty = fit._solved.unsupported(at)[:, 0]
    is_outside = (at < x[0]) | (at > x[-1])
    tamer = "; -k 1 bridges a gap with a straight line" * (fit.k > 1)
    for rows, what in (
        (is_outside & is_empty, "lie outside the data's range, so `fitted` is left empty"),
        (is_outside & ~is_empty, "lie just outside the data's range, so `fitted` is extrapolated"),
        (
            ~is_outside & is_empty,
            f"lie in gaps where the fit swings beyond the data, so `fitted` is left empty{tamer}",
        ),
    ):
        if rows.any():
            lines = [data.lines[row] for row in np.flatnonzero(rows).tolist()]
            where = f"line{'s' * (len(lines) > 1)} {some(lines)}"
            say(f"warning: {len(lines)} of {len(at)} rows ({where}) {what}")
    return np.where(is_empty, np.nan, fitted)
