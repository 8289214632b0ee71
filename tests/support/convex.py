"""Any model, written out for cvxpy from the definitions in the manual."""

import math

import numpy as np
import scipy.sparse as sp

import glmgen_py as gg


def difference(x, order):
    """D^(x,order) as a sparse matrix."""
    rows = sp.identity(len(x), format="csr")
    for level in range(order):
        if level:
            rows = sp.diags(level / (x[level:] - x[:-level])) @ rows
        rows = sp.csr_matrix(rows[1:] - rows[:-1])
    return rows


def loss(cp, family, y, b):
    if isinstance(family, gg.Huber):
        return cp.huber(y - b, family.delta) / 2
    if isinstance(family, gg.Quantile):
        return cp.maximum(family.tau * (y - b), (family.tau - 1) * (y - b))
    if isinstance(family, gg.NegativeBinomial):
        return cp.multiply(y + family.size, cp.logistic(b - math.log(family.size))) - cp.multiply(
            y, b
        )
    if isinstance(family, gg.Gamma) and family.link == "canonical":
        return -cp.multiply(y, b) - family.shape * cp.log(-b)
    return {
        "gaussian": lambda: cp.square(y - b) / 2,
        "laplace": lambda: cp.abs(y - b),
        "poisson": lambda: cp.exp(b) - cp.multiply(y, b),
        "logistic": lambda: cp.logistic(b) - cp.multiply(y, b),
        "gamma": lambda: b + cp.multiply(y, cp.exp(-b)),
        "variance": lambda: (b + cp.multiply(y * y, cp.exp(-b))) / 2,
    }[family]()


class Model:
    """The problem, over the rows as given. A season without a step has the step 1."""

    def __init__(self, x, y, k, lambda_, terms=(), family="gaussian", weights=1.0, offset=0.0):
        import cvxpy as cp

        self.x, point = np.unique(x, return_inverse=True)
        n, self.cost, self.constraints, self.parts = len(self.x), 0, [], {}
        self.beta = beta = cp.Variable(n)
        linear = beta[point] + offset
        for term in [gg.Order(k, lambda_), *terms]:
            match term:
                case gg.Order():
                    self.charge(term.lambda_, difference(self.x, term.k + 1) @ beta)
                case gg.Sparse():
                    self.charge(term.lambda_, beta)
                case gg.Slope():
                    self.charge(term.lambda_, cp.diff(beta) / np.diff(self.x) - term.target)
                case gg.Monotone():
                    self.charge(term.lambda_, cp.diff(beta), -1 if term.increasing else 1)
                case gg.Convex():
                    self.charge(term.lambda_, difference(self.x, 2) @ beta, 2 * term.concave - 1)
                case gg.Bounds():
                    for bound, side in (term.lower, -1), (term.upper, 1):
                        if math.isfinite(bound):
                            self.charge(math.inf, beta - bound, side)
                case gg.Outliers():
                    self.parts["outliers"] = z = cp.Variable(len(y))
                    self.charge(term.lambda_, z)
                    linear = linear + z
                case gg.Steps():
                    self.parts["steps"] = h = cp.Variable(n)
                    self.constraints.append(h[0] == 0)
                    self.charge(term.lambda_, cp.diff(h))
                    linear = linear + h[point]
                case gg.Seasonal():
                    p = cp.Variable(term.period)
                    phase = np.rint((self.x - self.x[0]) / (term.step or 1)).astype(int)
                    self.parts[f"seasonal_{term.period}"] = p[phase % term.period]
                    self.constraints.append(cp.sum(p) == 0)
                    self.charge(term.l1, p)
                    self.cost += term.l2 * cp.sum_squares(p) / 2 if term.l2 else 0
                    linear = linear + p[phase[point] % term.period]
        self.cost += cp.sum(cp.multiply(weights, loss(cp, family, y, linear)))
        self.problem = cp.Problem(cp.Minimize(self.cost), self.constraints)

    def charge(self, price, rows, side=0):
        """For |rows|, or for their part that has this sign."""
        import cvxpy as cp

        if price == math.inf:
            self.constraints.append(side * rows <= 0 if side else rows == 0)
        elif price:
            self.cost += price * (cp.sum(cp.pos(side * rows)) if side else cp.norm1(rows))

    def solve(self, **settings):
        return self.problem.solve(solver="CLARABEL", **settings)

    def measure(self, fit, index=0):
        """The objective at a fit's values, and the most by which they break a constraint."""
        self.beta.value = fit.beta[:, index]
        for name, part in self.parts.items():
            values = fit.components[name][:, index]
            if name.startswith("seasonal"):
                (pattern,), period = part.variables(), int(name[9:])
                pattern.value = np.arange(period)
                seen, first = np.unique(part.value.astype(int), return_index=True)
                whole = np.full(period, -values[first].sum() / max(period - len(seen), 1))
                whole[seen] = values[first]
                pattern.value = whole
            else:
                part.value = values
        worst = max((np.max(each.violation()) for each in self.constraints), default=0)
        return float(self.cost.value), float(worst)


def random_model(seed, n=None):
    """Arguments of `trendfilter` for a random design, family and set of terms."""
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    def price(hard=0.0):
        return math.inf if rng.random() < hard else float(10 ** rng.uniform(-1.5, 0.7))

    n = n or int(rng.integers(30, 70))
    x = pick(
        np.arange(n, dtype=float),
        np.cumsum(rng.uniform(0.3, 1.7, n)),
        rng.permutation(np.append(np.arange(n - 9), rng.integers(0, n - 9, 9))).astype(float),
    )
    b = np.sin(x * rng.uniform(3, 10) / n) + pick(0, 1) * x / n + 0.4 * (x % 4 < 1)
    family = pick(
        *("gaussian", "gaussian", "laplace", gg.Huber(0.3), gg.Quantile(0.8), "poisson"),
        *("logistic", "gamma", "variance", gg.Gamma(2, "canonical")),
    )
    y = b + 0.3 * rng.standard_t(3, n)
    y = pick(y, y, np.rint(2 * y))
    centre = 0.0
    if family == "poisson":
        y = rng.poisson(np.exp(1 + b)).astype(float)
    elif family == "logistic":
        y = rng.binomial(5, 1 / (1 + np.exp(-b))) / 5
    elif family == "variance":
        y = rng.normal(0, np.exp(b / 2))
    elif family == "gamma" or isinstance(family, gg.Gamma):
        y, centre = rng.gamma(2, np.exp(b) / 2), -2.0 * (family != "gamma")
    menu = [
        gg.Sparse(price() / 10),
        gg.Order(int(rng.integers(4)), price(0.1)),
        gg.Monotone(pick(True, False), price(0.5)),
        gg.Convex(pick(True, False), price(0.5)),
        gg.Bounds(centre + pick(-math.inf, -0.2), centre + pick(math.inf, 0.9)),
        gg.Slope(pick(0.01, -0.02), price()),
        gg.Outliers(price()),
        gg.Steps(price()),
        gg.Seasonal(4, pick(0, price()), pick(0, price()), step=1),
        gg.Seasonal(7, pick(0, price()), price(), step=1),
    ]
    return {
        "x": x,
        "y": y,
        "k": int(rng.integers(4)),
        "lambda_": 10 * price(0.1),
        "terms": [menu[i] for i in rng.permutation(len(menu))[: rng.integers(5)]],
        "family": family,
        "weights": pick(1.0, rng.uniform(0.2, 3, n)),
        "offset": pick(0.0, rng.uniform(-0.3, 0, n)),
    }
