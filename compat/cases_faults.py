"""Calls on which R is wrong, or is left to rounding error."""

import numpy as np

from compat.cases_trendfilter import TIGHT, Arguments, data
from compat.recording import RCall

STRIDE = 20  # long fits are recorded at every 20th point


def doppler(n: int, random: bool = False) -> Arguments:
    rng = np.random.RandomState(0)
    x = np.round(np.cumsum(rng.uniform(0.01, 2, n)), 4) if random else np.arange(1.0, n + 1)
    t = x / x[-1]
    truth = 2 * np.sqrt(t * (1 - t)) * np.sin(2.1 * np.pi / (t + 0.05))
    return {"x": x, "y": np.round(truth + 0.2 * rng.standard_normal(n), 3)}


BEYOND = {
    f"{'random' if random else 'even'}, k={k}, n={n}": {**doppler(n, random), "k": k, "nlambda": 6}
    for random, k, n in ((False, 2, 5000), (True, 2, 1000), (False, 3, 1000), (True, 3, 1000))
}
WEIGHTED = {
    f"{family}, {design}": {
        **data(design, 60, family, weighted=design == "even"),
        **{"k": 1, "lambda": 3, "control": TIGHT},
    }
    for family in ("poisson", "logistic")
    for design in ("even", "tied")
}
STALLED = {**data("even", family="poisson"), "k": 1, "lambda": 4, "control": TIGHT}
SMALL = data("even", 12)

_FIT = "fit <- do.call(trendfilter, args); "
_CONTROLLED = "args$control <- do.call(trendfilter.control.list, args$control); " + _FIT
_SAMPLED = f"list(beta = fit$beta[seq(1, fit$n, {STRIDE}), ], status = fit$status)"
_FAILS = 'inherits(try({}, silent = TRUE), "try-error")'

CALLS = {
    **{name: RCall(_FIT + _SAMPLED, {"args": args}) for name, args in BEYOND.items()},
    **{name: RCall(_CONTROLLED + "fit$beta", {"args": args}) for name, args in WEIGHTED.items()},
    "stalled": RCall(_CONTROLLED + "fit$beta", {"args": STALLED}),
    "default path": RCall(_FIT + _SAMPLED, {"args": doppler(1000)}),
    "predict": RCall(_FIT + "apply(abs(predict(fit) - fit$beta), 2, max)", {"args": doppler(2000)}),
    "lambda_max": RCall(
        "trendfilter(x, y, k = 3, nlambda = 1, control = trendfilter.control.list(max_iter = 1))"
        "$lambda",
        doppler(100_000),
    ),
    "lambda 0": RCall("trendfilter(x, y, lambda = 0)$beta", SMALL),
    "one NA": RCall("trendfilter(x, replace(y, 3, NA), lambda = 1)$beta", SMALL),
    "scalar weight": RCall("trendfilter(x, y, 2, k = 1, lambda = 1)$beta", SMALL),
    "summary": RCall(_FIT + "list(summary(fit)[, 1], fit$df)", {"args": SMALL}),
    "constant y": RCall('unclass(trendfilter(x, 0 * y + 3))[c("df", "lambda")]', SMALL),
    "partial control": RCall(_FAILS.format("trendfilter(x, y, control = list(rho = 2))"), SMALL),
    "start wins": RCall(
        'unclass(trendfilter(x, y, k = 1, lambda = c(0.01, 1000)))[c("df", "beta")]', data("even")
    ),
    "ties, no thinning": RCall(
        _FAILS.format("trendfilter(x, y, thinning = FALSE)"), data("tied", 15)
    ),
}
