"""Random additive models, and any such model written out for cvxpy from the manual."""

import contextlib
import math

import numpy as np

import glmgen_py as gg
from tests.support import convex

FAMILIES = (
    *("gaussian", "poisson", "logistic", "gamma", "variance"),
    *(gg.Huber(0.4), gg.NegativeBinomial(3), gg.Gamma(2, "canonical")),
)


def response(rng, family, b):
    if family == "poisson" or isinstance(family, gg.NegativeBinomial):
        return rng.poisson(np.exp(1 + b)).astype(float)
    if family == "logistic":
        return rng.binomial(4, 1 / (1 + np.exp(-b))) / 4
    if family == "variance":
        return rng.normal(0, np.exp(b / 2))
    if family == "gamma" or isinstance(family, gg.Gamma):
        return rng.gamma(4, np.exp(b) / 4)
    return b + 0.3 * rng.standard_t(4, len(b))


def random_model(seed, family=None, k=None, n=90):
    """Arguments of `additive`, with ties, categories, `by`, components and shapes."""
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    def curve(column, by=None, terms=()):
        degree = int(rng.integers(4)) if k is None else k
        degree = max(degree, any(isinstance(term, gg.Convex) for term in terms))
        spacing = 12.0 if column == "t" else 1.0
        return gg.Curve(
            column, degree, 10 ** rng.uniform(-1, 0.5) * (spacing / 3) ** degree, by=by, terms=terms
        )

    family = pick(*FAMILIES) if family is None else family
    a = rng.permutation(np.linspace(0, 4, n) + rng.uniform(0, 1 / n, n))
    data = {
        "a": a,
        "b": np.round(pick(0, 0.8) * a + rng.uniform(0, 2, n), 1),
        "t": rng.permutation(np.arange(n) % 50).astype(float),
        "z": rng.normal(size=n),
        "u": 100 + 10 * rng.normal(size=n),
        "g": np.array(list("pqr"))[np.arange(n) % 3],
        "h": rng.choice(["no", "yes"], n),
    }
    b = np.sin(2 * a) + np.abs(data["b"] - 2) + 0.3 * data["z"] * a + (data["t"] % 4 < 1)
    shape = pick(gg.Monotone(), gg.Convex(), gg.Monotone(False, 0.5), gg.Convex(True, 0.3))
    terms = [curve("a", pick(None, None, "g", "z")), curve("b", terms=pick((), (), [shape]))]
    components = [
        gg.Seasonal(4, l2=pick(0, 1.0)),
        gg.Seasonal(7.5, step=1, harmonics=2),
        gg.Steps(2),
    ]
    menu = [curve("t", terms=[pick(*components)]), "u", "h", curve("b", "z")]
    menu += [curve("a")] * (terms[0].by is not None)
    return {
        "data": data,
        "y": response(rng, family, (b - b.mean()) / 2),
        "terms": terms + [term for term in menu if rng.random() < 0.4],
        "family": family,
        "weights": pick(None, rng.uniform(0.3, 3, n)),
        "offset": pick(None, rng.uniform(-0.3, 0, n)),
    }


def solve(data, y, terms, family="gaussian", weights=None, offset=None):
    """The least objective, and the linear predictor there."""
    import cvxpy as cp

    whole = convex.Model.__new__(convex.Model)
    whole.cost, whole.constraints = 0, []
    linear = cp.Variable() + (np.zeros(len(y)) if offset is None else offset)
    for term in terms:
        if isinstance(term, str):
            for column in _factors(data[term])[data[term].dtype.kind == "U" :]:
                linear = linear + cp.Variable() * (column - column.mean()) / column.std()
            continue
        for factor in [np.ones(len(y))] if term.by is None else _factors(data[term.by]):
            x = np.unique(data[term.column][factor != 0])
            point = np.minimum(np.searchsorted(x, data[term.column]), len(x) - 1)
            linear = linear + cp.multiply(factor, _curve(cp, whole, term, x)[point])
    loss = convex.loss(cp, family, y, linear)
    cost = whole.cost + cp.sum(loss if weights is None else cp.multiply(weights, loss))
    problem = cp.Problem(cp.Minimize(cost), whole.constraints)
    for tol in (1e-13, 1e-12, 1e-11, 1e-10):
        with contextlib.suppress(cp.SolverError):
            return problem.solve(
                "CLARABEL", tol_gap_abs=tol, tol_gap_rel=tol, tol_feas=tol
            ), linear.value
    return problem.solve("CLARABEL"), linear.value


def _factors(column):
    return (
        [1.0 * (column == v) for v in np.unique(column)] if column.dtype.kind == "U" else [column]
    )


def _curve(cp, whole, curve, x):
    total = beta = cp.Variable(len(x))
    whole.charge(curve.lambda_, convex.difference(x, curve.k + 1) @ beta)
    for term in curve.terms:
        if isinstance(term, gg.Steps):
            steps = cp.Variable(len(x))
            whole.charge(term.lambda_, cp.diff(steps))
            total = total + steps
        elif isinstance(term, gg.Seasonal):
            columns = season_columns(term, x)
            pattern = cp.Variable(columns.shape[1])
            whole.cost += term.l2 * cp.sum_squares(pattern) / 2 if term.l2 else 0
            total = total + columns @ pattern
        else:
            (penalty,) = term.penalties()
            side = 1 if penalty.upper else -1
            whole.charge(term.lambda_, convex.difference(x, penalty.order) @ beta, side)
    return total


def season_columns(season, x):
    """For a step of 1."""
    steps, period = x - x[0], season.period
    if season.harmonics is None:
        columns = np.eye(period)[np.rint(steps).astype(int) % period]
        columns = (columns - 1 / period)[:, 1:] if season.drift else columns
    else:
        angles = 2 * math.pi * np.outer(steps / period, np.arange(1, season.harmonics + 1))
        columns = np.hstack([np.cos(angles), np.sin(angles)])
    nodes = np.linspace(x[0], x[-1], season.drift + 1)
    return np.hstack([np.interp(x, nodes, hat)[:, None] * columns for hat in np.eye(len(nodes))])
