"""A criterion's score against lambda."""

from typing import Any

import numpy as np

from glmgen_py._api.selection import Selection
from glmgen_py._display.canvas import axes


def plot_selection(selection: Selection, ax: Any) -> Any:
    ax = axes(ax)
    shown = np.isfinite(selection.lambdas) & np.isfinite(selection.score)
    lambdas, score = selection.lambdas[shown], selection.score[shown]
    is_cv = selection.criterion == "cv"
    label = "held-out deviance" if is_cv else selection.criterion.upper()
    (line,) = ax.plot(lambdas, score, "o-", markersize=3.5, label=label)
    if is_cv:
        se = selection.score_se[shown]
        style = {"color": line.get_color(), "alpha": 0.2, "linewidth": 0}
        ax.fill_between(lambdas, score - se, score + se, label="± 1 standard error", **style)
    title = f"λ = {selection.lambda_:.4g}, df = {selection.fit.df[0]}"
    if np.isfinite(selection.lambda_):
        ax.axvline(selection.lambda_, color="0.3", linestyle="--", linewidth=1, label="choice")
    positive = lambdas[lambdas > 0]
    if len(positive) == len(lambdas):
        ax.set_xscale("log")
    elif len(positive):
        ax.set_xscale("symlog", linthresh=positive.min())
    if len(score) and 0 < 10 * score.min() < score.max():
        ax.set_yscale("log")
    ax.set(xlabel="λ", ylabel=label, title=title)
    ax.legend()
    return ax
