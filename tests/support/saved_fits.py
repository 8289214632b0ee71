"""One fit of each kind. Run as a script, this writes those that tests/saved lacks."""

import pathlib

import numpy as np
import pandas as pd

import glmgen_py as gg

FOLDER = pathlib.Path(__file__).parents[1] / "saved"
N = 30
_AT = np.arange(N)
X = (_AT * 7 % 26).astype(float)  # unsorted, with ties
Y = np.abs(X - 11) + np.sin(_AT**2.0) + 2 * (X % 3) + 2
COUNTS = np.round(Y)
GAPPY = np.where(_AT == 4, np.nan, Y)
WEIGHTS = (_AT + 1) % 9 / 4
TIMES = pd.date_range("2024-03-30", periods=N, freq="5h", tz="Europe/Paris", name="when")
LAMBDAS = [8.0, 0.5]


FITS = {
    "plain": lambda: gg.trendfilter(Y, k=2, lambda_=[0.5, np.inf, 8.0, 0]),
    "flat": lambda: gg.trendfilter(X, Y, 0, LAMBDAS, beta0=Y),
    "zoned": lambda: gg.trendfilter(pd.Series(GAPPY, TIMES), k=1, lambda_=0.5, missing="drop"),
    "periods": lambda: gg.trendfilter(pd.period_range("2020-01", periods=N, freq="M"), Y, 1, 99),
    "counts": lambda: gg.trendfilter(
        X, COUNTS, 1, LAMBDAS, family="poisson", weights=WEIGHTS, offset=np.cos(_AT) / 4
    ),
    "overdispersed": lambda: gg.trendfilter(X, COUNTS, 1, LAMBDAS, family=gg.NegativeBinomial(9)),
    "gamma": lambda: gg.trendfilter(X, Y, 1, LAMBDAS, family=gg.Gamma(3, "canonical")),
    "variance": lambda: gg.trendfilter(X, Y - 9, 1, LAMBDAS, family="variance"),
    "quantile": lambda: gg.trendfilter(X, Y, 1, LAMBDAS, family=gg.Quantile(0.8)),
    "quantile_solver": lambda: gg.trendfilter(
        X, Y, 1, LAMBDAS, family=gg.Quantile(0.77), method="quantile"
    ),
    "plain_first": lambda: gg.trendfilter(X, Y, 2, [800, 0.5], terms=[gg.Convex()]),
    "relaxed": lambda: gg.trendfilter(X, Y, 1, LAMBDAS).relax(),
    "admm": lambda: gg.trendfilter(
        X, Y, 1, LAMBDAS, method="admm", control={"x_tol": 1.5, "rho": 2, "max_iter": 90}
    ),
    "components": lambda: gg.trendfilter(
        X,
        np.where(_AT == 9, 40, GAPPY),
        1,
        LAMBDAS,
        weights=WEIGHTS,
        missing="drop",
        terms=[gg.Seasonal(3, l2=0.1), gg.Seasonal(4, l1=0.2), gg.Steps(2), gg.Outliers(3)],
    ),
    "shaped": lambda: gg.trendfilter(
        X,
        Y,
        2,
        LAMBDAS,
        family=gg.Huber(1.5),
        terms=[
            *(gg.Convex(), gg.Bounds(upper=15), gg.Monotone(False, 0.1)),
            *(gg.Order(0, 0.1), gg.Sparse(0.01), gg.Slope(0.2, 0.05)),
        ],
    ),
    "waves": lambda: gg.trendfilter(
        X, Y, 1, LAMBDAS, terms=[gg.Seasonal(4.5, step=1, harmonics=1, drift=1)]
    ),
}
VERSIONS = {"overdispersed": 2, "waves": 2}  # and the rest 1


def stem(name):
    return FOLDER / f"v{VERSIONS.get(name, 1)}_{name}"


def answers(fit):
    """What a user would ask of a fit, in one vector."""
    between = fit.x[:-1] + np.diff(fit.x) / 3
    parts = [
        fit.fitted(),
        fit.predict(between, type="response"),
        fit.predict(between, deriv=1),
        fit.coef(2.0, exact=True),
        fit.knots(fit.lambda_[0]).jump,
        np.asarray(fit.summary()),
    ]
    return np.concatenate([np.ravel(part) for part in parts])


def additive_model():
    at = np.arange(80)
    day = np.datetime64("2024-02-01") + at
    data = {
        "x": at * 7 % 23,
        "g": np.array(["b", "a"])[at % 2],
        "day": day,
        "z": np.cos(at),
        "e": at / 80,
    }
    data["y"] = np.where(
        at == 9, np.nan, (at * at % 11 + at // 40 * 9 + data["x"] // 3).astype(float)
    )
    seasons = [gg.Seasonal(7.5, harmonics=1, drift=1), gg.Seasonal(3), gg.Steps(3)]
    terms = [
        gg.Curve("x", 2, 9, by="g", terms=[gg.Monotone()]),
        gg.Curve("day", 1, np.inf, terms=seasons),
    ]
    terms.append(gg.Curve("x", 0, df=3, by="z"))
    family = gg.NegativeBinomial(9)
    return gg.additive(data, "y", terms, family, weights=1 + at % 3, offset="e", missing="drop")


def additive_answers(model):
    day = np.array(["2024-02-03T07", "2024-04-01"], "M8[h]")
    new = {"x": [2.5, 20.1], "g": ["a", "b"], "day": day, "z": [1, -2], "e": [0, 1]}
    numbers = [model.coef, model.df, model.lambda_, model.predict(new, "components")]
    parts = [model.fitted(), model.predict(new), *(v for each in numbers for v in each.values())]
    return np.concatenate([np.ravel(part) for part in parts])


def change_points():
    days, at = pd.date_range("2024-02-01", periods=90, tz="Europe/Paris"), np.arange(90)
    y = np.round(np.exp(4 - np.abs(at - 50) / 20 + (at % 7 == 2) / 3 + np.sin(at**2.0) / 9))
    y = pd.Series(np.where(at == 9, np.nan, y), days, name="cases")
    return gg.changepoints(y, family="poisson", terms=[gg.Seasonal(7)], count=2, seed=0)


def changes_answers(changes):
    table = changes.to_frame()
    days = (table[name].dt.day_of_year for name in ("x", "lower", "upper"))
    parts = [*days, table.iloc[:, 3:], changes.fitted(), changes.predict(type="trend")]
    return np.concatenate([np.ravel(part) for part in parts])


def decomposition():
    at = np.arange(140)
    y = np.round(np.exp(5 - np.abs(at - 80) / 30 + (at % 7 == 2) * at / 150 + np.sin(at**2.0) / 19))
    y[[9, 60]] = np.nan, 2000
    days = pd.date_range("2024-02-01", periods=140, tz="Europe/Paris", name="day")
    return gg.decompose(pd.Series(y, days, name="cases"), robust=True)


def decomposition_answers(parts):
    named = parts.trend, parts.seasons["week"], parts.slope, parts.residual, parts.spikes
    return np.concatenate([*named, parts.trend.index.day_of_year, [parts.df]])


def grid_fit():
    import xarray as xr

    at = np.arange(60.0).reshape(3, 4, 5)
    places = {
        "site": ["b", "a", "c"],
        "lon": [0, 90, 180, 270],
        "time": pd.date_range("2024", periods=5),
    }
    y = xr.DataArray(np.where(at == 9, np.nan, at * at % 7), places, name="cases")
    y = y.assign_coords(height=(("site", "lon"), at[..., 0], {"units": "m"}))
    lambdas = [{"site": 0.2, "lon": 0.3, "time": each} for each in (2, 0.5)]
    family, weights = gg.NegativeBinomial(4), 1 + at % 3
    return gg.trendfilter_grid(
        y, {"site": 0, "lon": 0}, lambdas, wrap={"lon": 360}, weights=weights, family=family
    )


def grid_answers(fit):
    fitted = fit.to_xarray().sel(site="a", time="2024-01-03")
    parts = [fitted, fitted.height, fitted.lambda_time, fit.df, fit.objective, *fit.coords]
    return np.concatenate([np.ravel(part) for part in [*parts, fit.weights, fit.family.size]])


if __name__ == "__main__":
    if not (FOLDER / "grid_v1.npz").exists():
        grid_fit().save(FOLDER / "grid_v1.npz")
        np.save(FOLDER / "grid_v1_answers.npy", grid_answers(grid_fit()))
    if not (FOLDER / "decomposition_v1.npz").exists():
        decomposition().save(FOLDER / "decomposition_v1.npz")
        np.save(FOLDER / "decomposition_v1_answers.npy", decomposition_answers(decomposition()))
    if not (FOLDER / "changes_v1.npz").exists():
        change_points().save(FOLDER / "changes_v1.npz")
        np.save(FOLDER / "changes_v1_answers.npy", changes_answers(change_points()))
    if not (FOLDER / "v1_selection.npz").exists():
        gg.select_trendfilter(X, Y, 1, criterion="sure", sigma=2).save(FOLDER / "v1_selection.npz")
    if not (FOLDER / "additive_v1.npz").exists():
        additive_model().save(FOLDER / "additive_v1.npz")
        np.save(FOLDER / "additive_v1_answers.npy", additive_answers(additive_model()))
    for name, make in FITS.items():
        if not pathlib.Path(f"{stem(name)}.npz").exists():
            make().save(f"{stem(name)}.npz")
            np.save(f"{stem(name)}_answers.npy", answers(make()))
