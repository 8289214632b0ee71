"""Additive models: curves on hard columns that may nearly repeat one another, and linear terms."""

import numpy as np
from numpy.random import Generator

import glmgen_py as gg
from benchmarks.campaign import comparison, designs, program, terms
from benchmarks.campaign.designs import decades, pick
from benchmarks.campaign.program import Block, Program
from benchmarks.campaign.trial import Claim, Trial
from glmgen_py._support.types import Floats

_FAMILIES = ("gaussian", "gaussian", "huber", *designs.SMOOTH)


def _column(rng: Generator, n: int, name: str) -> Floats:
    """In the order of the rows, nearly so, or in none."""
    x = designs.POSITIONS[name](rng, pick(rng, [n, n // 2]))
    x = x[np.arange(n) * len(x) // n]
    return x[np.argsort(np.arange(n) + pick(rng, [1, 3, 1000]) * rng.normal(size=n))]


def additive(rng: Generator) -> Trial:
    n = int(rng.integers(14, 28))
    data = designs.sample(rng, pick(rng, _FAMILIES), np.linspace(0, 1, n))
    names = [
        pick(rng, ["even", "random", *designs.POSITIONS]) for _ in range(pick(rng, [1, 2, 2, 3]))
    ]
    table = {f"x{at}": _column(rng, n, name) for at, name in enumerate(names)}
    curves = []
    for key, x in table.items():
        k, shapes = int(rng.integers(4)), terms.trend_terms(rng, x, data)[:2]
        shape = [pick(rng, shapes[: k + 1])] if rng.random() < (0.2 if k < 2 else 0.03) else []
        curves.append(gg.Curve(key, k, terms.draw_lambda(rng, x, data, k), terms=shape))
    table["z"] = (rng.normal(size=n) + pick(rng, [0, 1e4])) * decades(rng, -6, 6)
    table["g"] = rng.permutation(np.array(["a", "b"])[np.arange(n) % 2])
    linear = [key for key in ("z", "g") if rng.random() < 0.4]
    used, (centre, unit) = data.weights > 0, terms.centre_and_unit(data)
    offset = pick(rng, [0, 0, 0, unit]) * rng.normal(size=n)
    columns = {"z": table["z"] - table["z"].mean(), "g": 1.0 * (table["g"] == "b")}
    X = np.column_stack([np.ones(n), *(columns[key] for key in linear)])[used]

    def solve() -> Claim:
        options = {"weights": data.weights, "offset": offset if offset.any() else None}
        fit = gg.additive(table, data.y, curves + linear, data.loss.family, **options)
        shares = fit.predict({key: column[used] for key, column in table.items()}, "terms")
        coef = [fit.coef["intercept"] + fit.coef.get("z", 0) * table["z"].mean()]
        coef += [fit.coef["g[b]" if key == "g" else key] for key in linear]
        values = []
        for curve in curves:
            share = shares[curve.column][np.unique(table[curve.column][used], True)[1]]
            values.append(share[1:] - share[0])
            coef[0] += share[0]
        df = len(coef) + sum(df - 1 for df in fit.df.values())
        return Claim(
            np.concatenate([coef, *values]), fit.objective, fit.gap, df, fit.converged, fit
        )

    def stated(by_jumps: bool) -> Program:
        blocks = [Block.of(X)._replace(inside=centre * np.eye(X.shape[1])[0])]
        for curve in curves:
            own = [gg.Order(curve.k, curve.lambda_), *curve.terms]
            whole = program.curve(table[curve.column][used], own, 0, unit / 10, by_jumps)
            # In either basis the first unknown is the first value, which the intercept takes.
            A, G, R = (matrix[:, 1:] for matrix in (whole.A, whole.G, whole.R))
            blocks.append(whole._replace(A=A, G=G, R=R, inside=whole.inside[1:]))
        rows = data._replace(y=data.y[used], weights=data.weights[used])
        return Program(rows, offset[used], program.joined(blocks))

    def judge(claim: Claim) -> bool:
        return comparison.judge(stated(False), [stated(True)], claim)

    described = [(name, curve.k, *curve.terms) for name, curve in zip(names, curves, strict=True)]
    return Trial(f"{data.name}, n={n}, {described + linear}", solve, judge)
