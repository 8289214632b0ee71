"""An additive model in words."""

import math
from typing import Any

from glmgen_py._additive.errors import Errors
from glmgen_py._additive.fitted import Fitted
from glmgen_py._model.solution import NO_OPTIMUM, SOLVED
from glmgen_py._support.extras import require

_MOST_LISTED = 12  # coefficients in a repr


class AdditiveSummary:
    """The table that `AdditiveFit.summary` returns."""

    def __init__(self, fitted: Fitted, errors: Errors) -> None:
        self._fitted, self._errors = fitted, errors
        self.coef, self.se = dict(fitted.coefficients), dict(errors.by_key)
        self.df = {key: curve.df for key, curve in fitted.curves.items()}
        self.lambda_ = {key: curve.lambda_ for key, curve in fitted.curves.items()}
        self.dispersion = errors.dispersion

    def to_frame(self) -> Any:
        pandas = require("pandas", "pandas", "to_frame")
        columns = {"coef": self.coef, "se": self.se, "df": self.df, "lambda": self.lambda_}
        return pandas.DataFrame(columns, index=pandas.Index([*self.coef, *self.df], name="term"))

    def __repr__(self) -> str:
        width = max(map(len, [*self.coef, *self.df]))
        lines = [_title(self._fitted), *_curve_lines(self._fitted, width), ""]
        lines.append(f"{'':{width}} {'coefficient':>12} {'std. error':>12} {'z':>8}")
        for key, value in self.coef.items():
            se = self.se[key]
            error = f"{se:12.4g} {value / se:8.2f}" if se > 0 else f"{'-':>12}"
            lines.append(f"{key:{width}} {value:12.6g} {error}")
        if self._fitted.family.is_quadratic:
            lines += ["", f"The noise's standard deviation is {math.sqrt(self.dispersion):.4g}."]
        elif not self._fitted.family.is_location and self.dispersion != 1:
            lines += [
                "",
                f"The errors allow for {self.dispersion:.3g} times the family's variance.",
            ]
        if self._errors.time:
            lines.append(
                f"The errors allow for noise that is correlated along {self._errors.time}."
            )
        if self._errors.is_clustered:
            lines.append("The errors allow for rows that come in clusters.")
        return "\n".join(lines)


def describe(fitted: Fitted) -> str:
    listed = [f"{key} {value:.4g}" for key, value in fitted.coefficients.items()]
    rest = f", and {len(listed) - _MOST_LISTED} more" * (len(listed) > _MOST_LISTED)
    lines = _curve_lines(fitted, max(map(len, ["", *fitted.curves])))[1:]
    return "\n".join([_title(fitted), *lines, ", ".join(listed[:_MOST_LISTED]) + rest])


def _title(fitted: Fitted) -> str:
    family, outcome = fitted.family, fitted.outcome
    name = repr(family) if family.parameters else family.name
    verdict = "converged" if outcome.status == SOLVED else f"NOT converged (gap {outcome.gap:.1e})"
    verdict = "NO finite optimum" if outcome.status == NO_OPTIMUM else verdict
    rows = len(fitted.design.weights)
    y_name = fitted.design.data.y_name
    return f"Additive model of {y_name}: {name}, n={rows}, df {fitted.df}, {verdict}"


def _curve_lines(fitted: Fitted, width: int) -> list[str]:
    lines = ["", f"{'':{width}} {'k':>3} {'knots':>6} {'df':>6} {'lambda':>11}"]
    for key, curve in fitted.curves.items():
        knots = len(curve.trend.knots(0)[0])
        own = f"{key:{width}} {curve.trend.k:3} {knots:6} {curve.df:6} {curve.lambda_:11.4g}"
        lines.append("  ".join([own, *map(repr, curve.terms)]))
    return lines if fitted.curves else []
