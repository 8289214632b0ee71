"""`tfMultiply`, the control list, and the ways in which public R code calls glmgen."""

import numpy as np

from compat.cases_trendfilter import TIGHT, data
from compat.recording import RCall

_WHOLE_PATH = """
fit <- trendfilter(x, y, k = 1{})
list(iter = fit$iter, df = fit$df, lambda = fit$lambda,
     curve = predict(fit, x.new = midnights, lambda = fit$lambda[18]))
"""
_hours = np.random.RandomState(3).permutation(24 * 14)[:90]
#: A tank's level, read at odd hours: it drains for nine days, and is then filled.
TANK = {
    "x": np.round(_hours / 24, 4),
    "y": np.round(np.maximum(30 - _hours / 12, _hours / 6 - 24) + _hours**2 % 7 / 4, 4),
}
MIDNIGHTS = np.arange(1.0, 14)
SPECTRUM = data("uneven", 80, weighted=True)
COUNTS = data("even", 50, "poisson")
TIED = data("tied", 60, weighted=True)

PRODUCTS = {
    f"{design}, k={k}": {"b": data("even", 12)["y"], "k": k, "x": x}
    for design, x in (("no x", None), *((d, data(d, 12)["x"]) for d in ("uneven", "unsorted")))
    for k in (0, 1, 2, 3, 4, 11)
}
_CAREFUL = """
control <- trendfilter.control.list(obj_tol = 1e-12, max_iter = 600, rho = 0.8)
fit <- trendfilter(x, y, weights, k = 2, lambda = c(3, 0.1), thinning = {}, control = control)
unclass(fit)[c("beta", "iter", "df")]
"""

CALLS = {
    "whole path": RCall(_WHOLE_PATH.format(""), {**TANK, "midnights": MIDNIGHTS}),
    "whole path, rho by position": RCall(
        _WHOLE_PATH.format(", control = trendfilter.control.list(0.5)"),
        {**TANK, "midnights": MIDNIGHTS},
    ),
    "product with the defaults": RCall("tfMultiply(y)", TANK),
    "control list": RCall("trendfilter.control.list()", {}),
    **{
        f"product: {name}": RCall("tfMultiply(b, k, x)", variables)
        for name, variables in PRODUCTS.items()
    },
    "bic": RCall(
        """fit <- trendfilter(y, weights = weights, k = 0, family = "gaussian")
        best <- which.min(colSums(weights * (y - fit$beta)^2) / 0.09 + log(fit$n) * fit$df)
        list(best = best, beta = fit$beta[, best])""",
        SPECTRUM,
    ),
    "positional": RCall("trendfilter(x, y, weights, 1, lambda = 2)$beta", SPECTRUM),
    "column y": RCall("trendfilter(x, matrix(y), k = 1, lambda = 2)$beta", SPECTRUM),
    "shifted x": RCall(
        """fit <- trendfilter(x, y, k = 1)
        predict(fit, lambda = fit$lambda[31], x.new = x + 0.1)""",
        SPECTRUM,
    ),
    "ascending counts": RCall(
        """fit <- trendfilter(x, y, k = 1, family = family, lambda = lambda,
                              control = do.call(trendfilter.control.list, control))
        predict(fit, type = "response", lambda = lambda[2])""",
        {**COUNTS, "lambda": np.array([8.0, 16, 32]), "control": TIGHT},
    ),
    "careful, thinned": RCall(_CAREFUL.format("TRUE"), TIED),
    "careful, not thinned": RCall(_CAREFUL.format("FALSE"), SPECTRUM),
    "reweighting": RCall(
        """for (round in 1:5) {
          beta <- trendfilter(x, y, weights = weights, k = 1, lambda = 1)$beta
          weights <- 1 / pmax(abs(y - drop(beta)), 0.1)
        }
        beta""",
        SPECTRUM,
    ),
}
