"""Calls that a program written against a release may make. Public names only.

Add to these, and change none: released.py holds each to what it gave when it was recorded.
"""

import contextlib
import inspect
import io
import pathlib
import re
import runpy
import sys
import tempfile
from unittest import mock

import dask.array
import matplotlib.figure
import numpy as np
import pandas as pd
import scipy.sparse

import glmgen_py as gg
from glmgen_py.sklearn import TrendFilterRegressor

# No random generator, whose stream NumPy may change. Uneven x and weights make each optimum unique.
N = 24
AT = np.arange(N)
X = AT + np.sin(3.0 * AT) / 3
NOISE = np.sin(AT**2.0)
Y = np.abs(X - 9) / 2 + NOISE + 2
WEIGHTS = 1 + np.cos(5.0 * AT) / 2
OFFSET = np.cos(AT) / 4
COUNTS = np.round(Y)
CLASSES = (np.cos(AT / 4) < NOISE).astype(float)
TIED = (AT * 7 % 20).astype(float)
GAPPY = np.where(AT == 4, np.nan, Y)
SEASONAL = Y + AT % 3 + 5 * (AT > 15) + 20 * (AT == 6)
DAYS = np.datetime64("2024-01-01") + AT
NEW = [2.5, 17.25, 9.0]
LAMBDAS = [4.0, 0.5]
ROWS = np.stack([Y, GAPPY[::-1], COUNTS])
IMAGE = (4.0 * (AT % 6 > 2) + NOISE).reshape(4, 6)
CHAINS = [[0, 1, 2, 3], [3, 4, 0], [1, 5]]
NODES = Y[:6]
COMPONENTS = (gg.Seasonal(3, l2=0.1), gg.Steps(1.1), gg.Outliers(1.7))


def path(x=X, y=Y, **arguments):
    return gg.trendfilter(x, y, **{"k": 1, "lambda_": LAMBDAS, **arguments})


def single(**arguments):
    return path(lambda_=1.0, **arguments)


def counts():
    return path(y=COUNTS, family="poisson", offset=OFFSET, weights=WEIGHTS)


def chosen(**arguments):
    return gg.select_trendfilter(X, Y, 1, **arguments)


def band(**arguments):
    return gg.confidence_band(single(), NEW, n_boot=20, seed=1, **arguments)


def many(rows=ROWS, **arguments):
    return gg.trendfilter_many(rows, X, 1, **arguments)


def lazily(array):
    return dask.array.from_array(array, chunks=(2, -1))


def grid(y=IMAGE, **arguments):
    return gg.trendfilter_grid(y, **{"lambda_": [2.0, 0.25], **arguments})


def estimator(**arguments):
    return TrendFilterRegressor(**arguments).fit(X[:, None], Y)


def only(result, *names):
    return {name: getattr(result, name) for name in names}


def brief(fit):
    """For a variant of a call whose whole result is held elsewhere."""
    return only(fit, "lambda_", "beta", "objective", "converged")


def scores(selection):
    return only(selection, "lambda_", "lambdas", "score", "score_se", "sigma", "criterion", "rule")


def axes():
    return matplotlib.figure.Figure().subplots()


def draws(plot, *arguments, **keywords):
    """Whether it draws on the axes given, and returns them. How a plot looks is not promised."""
    ax = axes()
    return plot(*arguments, ax=ax, **keywords) is ax and ax.has_data()


def reloaded(fit):
    file = io.BytesIO()
    fit.save(path=file)
    return gg.load(path=file)


def columns(frame):
    return {name: np.asarray(frame[name]) for name in frame}


FAMILIES_AND_TERMS = {
    "Gamma": gg.Gamma(3, "canonical"),
    "Huber": gg.Huber(0.4),
    "Quantile": gg.Quantile(0.7),
    "Bounds": gg.Bounds(3, 7),
    "Convex": gg.Convex(True, 0.3),
    "Monotone": gg.Monotone(False, 0.4),
    "Order": gg.Order(0, 0.3),
    "Outliers": gg.Outliers(0.6),
    "Seasonal": gg.Seasonal(4, 0.1, 0.2, 1.0),
    "Slope": gg.Slope(0.2, 0.3),
    "Sparse": gg.Sparse(0.3),
    "Steps": gg.Steps(0.5),
}


def fitted_with(part):
    """A family's or a term's arguments, and what it does to a fit."""
    is_family = isinstance(part, gg.Gamma | gg.Huber | gg.Quantile)
    fit = single(weights=WEIGHTS, **({"family": part} if is_family else {"terms": [part]}))
    arguments = only(part, *inspect.signature(type(part)).parameters)
    return {"arguments": arguments, **brief(fit), **only(fit, "family", "df", "components")}


SERIES = {
    "trendfilter": path,
    "trendfilter, defaults": lambda: brief(gg.trendfilter(Y[:8])),
    "trendfilter, own grid": lambda: brief(path(lambda_=None, nlambda=3, lambda_min_ratio=0.01)),
    "trendfilter, lambda 0 and inf": lambda: brief(path(lambda_=[0, np.inf])),
    "trendfilter, ties": lambda: path(TIED, k=3, weights=WEIGHTS),
    "trendfilter, missing": lambda: path(y=GAPPY, missing="drop").fitted(),
    "trendfilter, dates": lambda: single(x=DAYS).knots(),
    "trendfilter, Series": lambda: gg.trendfilter(pd.Series(Y, DAYS), lambda_=1).predict(DAYS[:3]),
    "trendfilter, beta0": lambda: only(path(beta0=Y), "beta", "beta0"),
    "trendfilter, threads": lambda: brief(path(n_jobs=2, verbose=True)),
    "trendfilter, thinning": lambda: path(thinning=True, control={"x_tol": 2.0}),
    "trendfilter, dp": lambda: brief(path(k=0, method="dp")),
    "trendfilter, active_set": lambda: brief(path(method="active_set")),
    "trendfilter, pdip": lambda: brief(path(method="pdip")),
    "trendfilter, admm": lambda: path(method="admm", control={"rho": 2, "max_iter": 60}),
    "trendfilter, poisson": counts,
    "trendfilter, logistic": lambda: brief(path(y=CLASSES, family="logistic")),
    "trendfilter, binomial": lambda: brief(path(y=CLASSES, family="binomial")),
    "trendfilter, gamma": lambda: brief(path(family="gamma")),
    "trendfilter, variance": lambda: path(y=Y - 5, family="variance").residuals(),
    "trendfilter, laplace": lambda: brief(path(family="laplace", weights=WEIGHTS)),
    "trendfilter, components": lambda: path(y=SEASONAL, weights=WEIGHTS, terms=COMPONENTS),
    "trendfilter, constraints": lambda: brief(path(terms=[gg.Monotone(), gg.Convex()])),
    "trendfilter, no optimum": lambda: only(single(y=0 * Y, family="poisson"), "status"),
    **{name: lambda part=part: fitted_with(part) for name, part in FAMILIES_AND_TERMS.items()},
    "trendfilter_control_list": gg.trendfilter_control_list,
    "trendfilter_control_list, given": lambda: gg.trendfilter_control_list(
        2, 1e-3, None, 9, 8, 1e-4, 0.3, 0.7, 6, 1, tol=1e-5, max_steps=7
    ),
    "TrendFilterFit.coef": lambda: path().coef(2.0),
    "TrendFilterFit.coef, exact": lambda: path().coef([2.0, 9.0], exact=True),
    "TrendFilterFit.predict": lambda: path(k=2).predict(NEW),
    "TrendFilterFit.predict, outside": lambda: path().predict([-2, 30], 2.0, exact=True),
    "TrendFilterFit.predict, response": lambda: counts().predict(NEW, type="response", offset=1),
    "TrendFilterFit.predict, trend": lambda: path(terms=COMPONENTS[:1]).predict(NEW, type="trend"),
    "TrendFilterFit.predict, deriv": lambda: path(k=2).predict(NEW, deriv=1),
    "TrendFilterFit.predict, zero_tol": lambda: path().predict(NEW, zero_tol=0.2),
    "TrendFilterFit.fitted": lambda: counts().fitted(0.5),
    "TrendFilterFit.residuals": lambda: path(TIED).residuals(0.5),
    "TrendFilterFit.knots": lambda: path().knots(0.5),
    "TrendFilterFit.summary": lambda: counts().summary(),
    "TrendFilterFit.relax": lambda: path().relax(),
    "TrendFilterFit.to_frame": lambda: columns(single(terms=COMPONENTS[:1]).to_frame()),
    "TrendFilterFit.save and load": lambda: reloaded(counts()),
    "TrendFilterFit.plot": lambda: draws(path().plot, 0.5),
    "TrendFilterFit.plot, path": lambda: draws(path().plot, kind="path"),
    "TrendFilterFit.plot, components": lambda: draws(
        single(terms=COMPONENTS).plot, kind="components"
    ),
    "TrendFilterFit, in a notebook": lambda: "<" in path()._repr_html_(),
    "Summary, as an array": lambda: np.asarray(path().summary()),
    "Summary, indexed": lambda: {
        "len": len(path().summary()),
        **{str(key): path().summary()[key] for key in ("df", "lambda", "rss", "converged", 1)},
    },
    "coef": lambda: gg.coef(path(), 2.0),
    "predict": lambda: gg.predict(path(), NEW),
    "summary": lambda: gg.summary(path()),
    "tf_multiply": lambda: gg.tf_multiply(Y, 3, X),
    "tfMultiply": lambda: gg.tfMultiply(Y),
    "isotonic": lambda: gg.isotonic(Y),
    "isotonic, falling": lambda: gg.isotonic(Y, WEIGHTS, increasing=False),
    "isotonic, warm": lambda: gg.isotonic(Y - NOISE / 2, warm_start=gg.isotonic(Y)),
    "select_trendfilter": chosen,
    "select_trendfilter, defaults": lambda: scores(gg.select_trendfilter(Y)),
    "select_trendfilter, folds": lambda: scores(chosen(nfolds=3, rule="1se", block=2, n_jobs=2)),
    "select_trendfilter, sigma": lambda: scores(chosen(criterion="sure", sigma=0.7)),
    "select_trendfilter, own grid": lambda: scores(chosen(lambda_=[90, 3, 0.1], weights=WEIGHTS)),
    **{
        f"select_trendfilter, {name}": lambda name=name: scores(chosen(criterion=name))
        for name in ("sure", "gcv", "aic", "bic", "kl")
    },
    "Selection.predict": lambda: chosen().predict(NEW, type="response", offset=1),
    "Selection.predict, deriv": lambda: chosen().predict(NEW, deriv=1),
    "Selection.plot": lambda: draws(chosen().plot),
    "confidence_band": band,
    "confidence_band, parametric": lambda: band(bootstrap="parametric", level=0.8, n_jobs=2),
    "confidence_band, pairs": lambda: band(bootstrap="pairs"),
    "confidence_band, counts": lambda: gg.confidence_band(
        counts(), n_boot=20, seed=1, lambda_=0.5, type="response"
    ),
    "Band.plot": lambda: draws(band().plot),
    "trendfilter_many": lambda: many(lambda_=[4, 1, 0.5], n_jobs=2, verbose=False),
    "trendfilter_many, cv": lambda: many(criterion="cv", nfolds=3, rule="1se", block=2),
    "trendfilter_many, sure": lambda: many(criterion="sure", sigma=0.7),
    "trendfilter_many, a failure": lambda: many([Y, np.nan * Y], lambda_=1),
    "ManyFit.fitted": lambda: many(lambda_=1, family="poisson").fitted(),
    "ManyFit.compute": lambda: many(lazily(ROWS), lambda_=1).compute(scheduler="sync"),
    "ManyFit.persist": lambda: np.asarray(
        many(lazily(ROWS), lambda_=1).persist(scheduler="sync").beta
    ),
    "TrendFilterRegressor": lambda: only(
        estimator(k=1, lambda_=1), "fit_", "best_lambda_", "selection_", "n_features_in_"
    ),
    "TrendFilterRegressor, choosing": lambda: scores(
        estimator(k=1, nfolds=3, rule="1se", block=2).selection_
    ),
    "TrendFilterRegressor, feature": lambda: only(
        TrendFilterRegressor(feature="t", criterion="gcv").fit(pd.DataFrame({"u": Y, "t": X}), Y),
        *("best_lambda_", "feature_names_in_"),
    ),
    "TrendFilterRegressor.fit": lambda: (
        TrendFilterRegressor(1, 1.0, family="gamma", terms=[gg.Bounds(1.2)], method="pdip")
        .fit(X, Y, sample_weight=WEIGHTS)
        .predict(NEW)
    ),
    "TrendFilterRegressor.score": lambda: estimator().score(X[:, None], Y),
    "R's order, trendfilter": lambda: brief(
        gg.trendfilter(X, COUNTS, WEIGHTS, 1, "poisson", "auto", None, None, 3, 0.1, False, False)
    ),
    "R's order, predict": lambda: gg.predict(counts(), "response", 0.5, NEW, 1e-6),
    "R's names, trendfilter": lambda: brief(
        gg.trendfilter(X, Y, nlambda=2, control={"maxIter": 5}, **{"lambda.min.ratio": 0.1})
    ),
    "R's names, predict": lambda: path().predict(**{"x.new": NEW, "lambda": 2, "zero.tol": 0.2}),
    "R's names, other methods": lambda: {
        name: getattr(path(), name)(**{"lambda": 0.5})
        for name in ("coef", "fitted", "residuals", "knots")
    },
    "R's names, other functions": lambda: {
        "control": gg.trendfilter_control_list(maxIter=5, **{"obj.tol": 0.1}),
        "select": chosen(**{"lambda": [90, 3, 0.1]}).predict(**{"x.new": NEW}),
        "band": gg.confidence_band(path(), n_boot=20, seed=1, **{"lambda": 4, "x.new": NEW}),
        "many": many(**{"lambda": 1}).lambda_,
    },
    "R's names, fields": lambda: {name: path()[name] for name in ("lambda", "beta", "df", "p")},
}

GRIDS = {
    "trendfilter_grid": grid,
    "trendfilter_grid, defaults": lambda: brief(gg.trendfilter_grid(IMAGE)),
    "trendfilter_grid, by axis": lambda: grid(
        k=(0, 1),
        lambda_=(0.3, 1.0),
        coords=[X[:4], X[:6]],
        wrap={1: 7.0},
        weights=WEIGHTS.reshape(4, 6),
        control={"tol": 1e-8, "max_steps": 9000},
        n_jobs=2,
    ),
    "trendfilter_grid, missing": lambda: grid(GAPPY.reshape(4, 6)).rss,
    "GridFit.coef": lambda: grid().coef(1.0),
    "GridFit.fitted": lambda: grid(COUNTS.reshape(4, 6), family="poisson").fitted(0.25),
    "GridFit.summary": lambda: grid().summary(),
    "GridFit.compute": lambda: grid(lazily(IMAGE), lambda_=0.25).compute(),
    "GridFit.plot": lambda: draws(grid().plot, 0.25, index=np.s_[1, :]),
    "fused_lattice": lambda: gg.fused_lattice(IMAGE, lambda_=[20.0, 2.0]),
    "fused_lattice, defaults": lambda: brief(gg.fused_lattice(IMAGE[:2, 1:5])),
    "fused_lattice, cube": lambda: gg.fused_lattice(Y.reshape(2, 3, 4), lambda_=0.3).fitted(),
    "fused_lattice, constrained": lambda: (
        gg.fused_lattice(IMAGE, WEIGHTS, 1 + np.arange(38) / 38, 0.3, E=np.ones((1, N)), c=[9]).beta
    ),
    "fused_graph": lambda: gg.fused_graph(NODES, edges=CHAINS, lambda_=[9.0, 0.01]),
    "fused_graph, pairs": lambda: brief(
        gg.fused_graph(NODES, WEIGHTS[:6], [(0, 1), (1, 5), (2, 5)], [1, 2, 3], None, 3, 0.01)
    ),
    "fused_graph, matrix": lambda: brief(
        gg.fused_graph(NODES, edges=scipy.sparse.eye(6, k=2), lambda_=0.2, beta0=0, rho=2)
    ),
    "fusedGraph": lambda: brief(gg.fusedGraph(NODES, None, [[1, 2, 0, 3, 6]], **{"lambda": 0.2})),
    "fusedLattice": lambda: brief(
        gg.fusedLattice(
            IMAGE, edgeWeights=2, latticeType="hex", maxIter=9000, eps=1e-4, **{"lambda": 0.1}
        )
    ),
    "R's names, grids": lambda: {
        name: getattr(gg.trendfilter_grid(IMAGE, **{"lambda": 1}), name)(**{"lambda": 1})
        for name in ("coef", "fitted")
    },
    "R's names, fields of lattices": lambda: {
        name: gg.fused_lattice(IMAGE, WEIGHTS, lambda_=1)[name]
        for name in ("lambda", "w", "latticeType", "dims")
    },
}


def command(*words, given=b""):
    """What `python -m glmgen_py` writes to standard output, and its exit status."""
    output = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)
    with (
        mock.patch.multiple(
            sys, argv=["glmgen", *words], stdin=io.TextIOWrapper(io.BytesIO(given))
        ),
        contextlib.redirect_stdout(output),
        contextlib.redirect_stderr(io.StringIO()),
    ):
        status = 0
        try:
            runpy.run_module("glmgen_py", run_name="__main__")
        except SystemExit as stop:
            status = stop.code
    return output.buffer.getvalue().decode(), status


def table(header="x,y,w", row="{x},{y},{w}"):
    rows = (
        row.format(x=X[i], y=Y[i], w=WEIGHTS[i], i=i, day=i % 12 + 1, month=i // 12 + 1) for i in AT
    )
    return "\n".join([header, *rows, ""])


def fit_command(flags, text=None, encoding="utf-8"):
    """The columns that `glmgen fit` writes, for a table on standard input."""
    given = (text or table()).encode(encoding)
    output, status = command("fit", "-", *flags.split(), given=given)
    return {"status": status, **(read_output(output) if output else {})}


def read_output(text):
    frame = pd.read_csv(io.StringIO(text))
    return {"header": ",".join(frame), **columns(frame)}


def files_written(flag):
    with tempfile.TemporaryDirectory() as folder:
        source, output, plot = (pathlib.Path(folder, name) for name in ("a.csv", "b.csv", "c.png"))
        source.write_text(table())
        command("fit", str(source), *PLAIN.split(), flag, str(output), "--plot", str(plot))
        return {**read_output(output.read_text()), "is a PNG": plot.read_bytes()[1:4] == b"PNG"}


def flags_in_help(*words):
    return dict.fromkeys(re.findall(r"(?<![\w%-])--?[a-z][a-z-]*", command(*words)[0]), True)


PLAIN = "--x x --y y --lambda 1"
SLASHED = table("x,y", "{day}/{month}/2024,{y}")
COMMANDS = {
    "glmgen -h": lambda: flags_in_help("-h"),
    "glmgen --version": lambda: command("--version") == (f"glmgen {gg.__version__}\n", 0),
    "glmgen fit --help": lambda: flags_in_help("fit", "--help"),
    "glmgen fit": lambda: fit_command("--x x --y y"),
    "glmgen fit, bad usage": lambda: fit_command("--x x"),
    "glmgen fit, bad file": lambda: fit_command("--x x --y absent"),
    "glmgen fit --lambda": lambda: fit_command("--x 1 --y Y --lambda 2"),
    "glmgen fit -k": lambda: fit_command(f"{PLAIN} -k 0"),
    "glmgen fit --block": lambda: fit_command("--x x --y y --block 3"),
    "glmgen fit --weights": lambda: fit_command(f"{PLAIN} --weights w"),
    **{
        f"glmgen fit --family {name}": lambda name=name: fit_command(
            f"{PLAIN} --weights w --family {name}", table(row="{x},0.{day},{w}")
        )
        for name in ("gaussian", "logistic", "binomial", "poisson", "gamma", "variance", "laplace")
    },
    "glmgen fit -o --plot": lambda: files_written("-o"),
    "glmgen fit --output": lambda: files_written("--output"),
    "glmgen fit --x --x": lambda: fit_command(
        "--x year --x month --x day --y y --lambda 1",
        table("year,month,day,y", "2024,{month},{day},{y}"),
    ),
    "glmgen fit --na": lambda: fit_command(f"{PLAIN} --na 3 --na 7", table("x,y", "{x},{day}")),
    "glmgen fit --dayfirst": lambda: fit_command(f"{PLAIN} --dayfirst", SLASHED),
    "glmgen fit --monthfirst": lambda: fit_command(f"{PLAIN} --monthfirst", SLASHED),
    "glmgen fit --date-format": lambda: fit_command(f"{PLAIN} --date-format %d/%m/%Y", SLASHED),
    **{
        f"glmgen fit --decimal {mark}": lambda mark=mark: fit_command(
            f"{PLAIN} --decimal {mark}", table("x;y", "{i};{day}.250")
        )
        for mark in ("point", "comma")
    },
    "glmgen fit --delimiter": lambda: fit_command(
        f"{PLAIN} --delimiter ~", table("x~y", "{x}~{y}")
    ),
    "glmgen fit --encoding": lambda: fit_command(
        "--x 1 --y 2 --lambda 1 --encoding koi8_r", table("день,цена", "{x},{y}"), "koi8_r"
    ),
    "glmgen fit --skip": lambda: fit_command(f"{PLAIN} --skip 2", "x,y,w\n-5,90,1\n" + table()),
}


def ask_fit(fit):
    between = fit.x[:-1] + np.diff(fit.x) / 3
    return {
        "fields": fit,
        "fitted": fit.fitted(),
        "predict": fit.predict(between, type="response"),
        "coef": fit.coef(2.0, exact=True),
        "knots": fit.knots(fit.lambda_[-1]),
        "summary": fit.summary(),
    }


def ask_selection(selection):
    return {**scores(selection), "predict": selection.predict(NEW), "path": selection.path.df}


def ask_many(fits):
    return {"fields": fits, "fitted": fits.fitted(), "compute": fits.compute().beta}


def ask_grid(fit):
    return {"fields": fit, "fitted": fit.fitted(), "summary": fit.summary()}


def ask_estimator(model):
    return {
        **only(model, "fit_", "best_lambda_", "n_features_in_"),
        "selection_": ask_selection(model.selection_),
        "predict": model.predict(np.array(NEW)[:, None]),
        "refitted": model.fit(X[:, None], Y[::-1]).predict(np.array(NEW)[:, None]),
    }


#: The stem of each file in tests/pickled: how its object is made, and what is then asked of it.
PICKLES = {
    "fit_plain": (lambda: path(TIED, GAPPY, k=2, missing="drop"), ask_fit),
    "fit_dates": (lambda: path(DAYS, k=0), ask_fit),
    "fit_counts": (counts, ask_fit),
    "fit_admm": (lambda: path(method="admm", control={"rho": 2}), ask_fit),
    "fit_relaxed": (lambda: path().relax(), ask_fit),
    "fit_components": (lambda: path(y=SEASONAL, weights=WEIGHTS, terms=COMPONENTS), ask_fit),
    "fit_shaped": (lambda: path(family=gg.Huber(0.8), terms=[gg.Convex()]), ask_fit),
    "selection": (chosen, ask_selection),
    "band": (band, lambda band: {"fields": band, "plot": draws(band.plot)}),
    "many": (lambda: many([Y, np.nan * Y], criterion="cv"), ask_many),
    **{
        f"many_{name}": (lambda name=name: many([Y / 11], lambda_=1, family=name), ask_many)
        for name in ("logistic", "poisson", "gamma", "variance")
    },
    "grid": (lambda: grid(COUNTS.reshape(4, 6), family="poisson"), ask_grid),
    "grid_lattice": (lambda: gg.fused_lattice(IMAGE, lambda_=[20.0, 2.0]), ask_grid),
    "isotonic": (
        lambda: gg.isotonic(Y),
        lambda fit: {"fields": fit, "as a start": gg.isotonic(Y - NOISE / 2, warm_start=fit)},
    ),
    "summary": (lambda: path().summary(), lambda table: {"fields": table, "row": table[1]}),
    "knots": (lambda: single().knots(), lambda knots: knots),
    "estimator": (
        lambda: estimator(k=1, family=gg.Gamma(3), terms=[gg.Bounds(1.2)], nfolds=3),
        ask_estimator,
    ),
    **{
        name.lower(): (lambda part=part: part, fitted_with)
        for name, part in FAMILIES_AND_TERMS.items()
    },
    "warnings": (
        lambda: [gg.ConvergenceWarning("short"), gg.ExtrapolationWarning("outside")],
        lambda both: {type(warning).__name__: str(warning) for warning in both},
    ),
}
