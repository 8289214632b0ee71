"""One data set, fitted by the installed R glmgen and by both of our methods."""

import time
import warnings
from typing import Any, NamedTuple

import numpy as np

import glmgen_py as gg
from compat import bridge
from compat.agreement import distance
from glmgen_py._arguments.spellings import python_names
from glmgen_py._support.types import Floats, Vector

_R_ARGUMENTS = {
    **{name: name for name in ("weights", "k", "family", "beta0", "nlambda", "thinning")},
    **{"control": "control", "lambda_": "lambda", "lambda_min_ratio": "lambda.min.ratio"},
}
_CODE = 'unclass(do.call(trendfilter, args))[c("x", "lambda", "beta", "df")]'


class Side(NamedTuple):
    """One solver's result. Arrays have one entry for each lambda."""

    seconds: float
    objective: Floats
    df: Floats
    from_r: Floats  # the largest difference from R's beta, in sd(y)


class Comparison(NamedTuple):
    lambda_: Floats
    r: Side
    admm: Side
    default: Side

    def __repr__(self) -> str:
        with np.errstate(invalid="ignore"):
            worst = int(np.argmax(self.r.objective - self.default.objective))
        lines = [f"{'':14}{'seconds':>10}{'from R':>10}{'objective':>18}{'df':>7}"]
        for name, side in zip(("R glmgen", 'method="admm"', "default"), self[1:], strict=True):
            lines.append(
                f"{name:14}{side.seconds:10.3g}{side.from_r.max():10.1e}"
                f"{side.objective[worst]:18.10g}{side.df[worst]:7.0f}"
            )
        return "\n".join(lines) + (
            f"\n\nfrom R: beta's largest difference over {len(self.lambda_)} lambdas, in sd(y)."
            f"\nobjective (lower is better) and df: at lambda={self.lambda_[worst]:.6g}, where R is"
            " furthest from the optimum."
        )


def compare(x: Vector, y: Vector | None = None, **arguments: Any) -> Comparison:
    """Takes the arguments that R's `trendfilter` has, in either spelling. Print the result.

    Every side fits the points that R keeps after thinning, so that the objectives are comparable.
    """
    arguments = {name: v for name, v in python_names(arguments).items() if v is not None}
    for name in arguments.keys() - _R_ARGUMENTS:
        raise TypeError(f"R cannot compare {name}; the arguments are {', '.join(_R_ARGUMENTS)}")
    if reason := bridge.why_unavailable():
        raise RuntimeError(f"cannot compare with R: {reason}")
    # Ours run first, since they refuse the input that would crash R.
    admm_seconds, admm = _ours(x, y, {**arguments, "method": "admm"})
    seconds, default = _ours(x, y, {**arguments, "thinning": arguments.get("thinning", True)})

    rows = admm._solved.setup.rows
    args = {_R_ARGUMENTS[name]: value for name, value in arguments.items()}
    args.update(x=rows.x, y=rows.y, weights=rows.weights, k=admm.k, family=admm.family)
    if "beta0" in args:
        args["beta0"] = admm.beta0
    if "control" in args:
        entries = gg.trendfilter_control_list(**args["control"]).items()
        args["control"] = {name: v for name, v in entries if name not in ("tol", "max_steps")}
    r_seconds, r = bridge.timed(_CODE, 0, "glmgen", {"args": args})
    if len(r["x"]) != admm.n:
        raise ValueError(f"R kept {len(r['x'])} points and we kept {admm.n}; drop zero weights")

    def side(seconds: float, objective: Floats, df: Any, beta: Floats) -> Side:
        y = admm.y if admm.y.std() else [-1, 1]
        apart = [distance(a, b, y) for a, b in zip(beta.T, r["beta"].T, strict=True)]
        return Side(seconds, objective, df, np.array(apart))

    return Comparison(
        admm.lambda_,
        side(r_seconds, _objective(admm, r["beta"]), r["df"], r["beta"]),
        side(admm_seconds, admm.objective, admm.df, admm.beta),
        side(seconds, default.objective, default.df, default.beta),
    )


def _ours(x: Vector, y: Vector | None, arguments: dict[str, Any]) -> tuple[float, Any]:
    with warnings.catch_warnings():
        if arguments.get("method") == "admm":  # the table shows how short it stops
            warnings.simplefilter("ignore", gg.ConvergenceWarning)
        gg.trendfilter([0, 2, 1, 4], k=1, lambda_=0.1, method=arguments.get("method", "auto"))
        started = time.perf_counter()  # with the modules loaded
        fit = gg.trendfilter(x, y, **arguments)
    return time.perf_counter() - started, fit


def _objective(fit: gg.TrendFilterFit, betas: Floats) -> Floats:
    """The objective of the fit's problem at other coefficients."""
    values = np.full(len(fit.lambda_), np.nan)
    for index, beta in enumerate(betas.T):
        if np.isfinite(beta).all():
            loss = fit.weights @ fit._solved.setup.problem.family.loss(fit.y, beta)
            roughness = np.abs(gg.tf_multiply(beta, fit.k + 1, fit.x)).sum()
            values[index] = loss + fit.lambda_[index] * roughness
    return values
