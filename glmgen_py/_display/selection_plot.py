"""A criterion's score against lambda."""

from typing import Any

import numpy as np

from glmgen_py._display.canvas import axes, legend
from glmgen_py._fitting.solved import Solved
from glmgen_py._support.types import Floats


def plot_selection(
    chosen: Solved, criterion: str, lambdas: Floats, score: Floats, se: Floats, ax: Any
) -> Any:
    ax, choice = axes(ax), chosen.lambdas[0]
    shown = np.isfinite(lambdas) & np.isfinite(score)
    lambdas, score = lambdas[shown], score[shown]
    is_cv = criterion == "cv"
    label = "held-out deviance" if is_cv else criterion.upper()
    (line,) = ax.plot(lambdas, score, "o-", markersize=3.5, label=label)
    if is_cv:
        se = se[shown]
        style = {"color": line.get_color(), "alpha": 0.2, "linewidth": 0}
        ax.fill_between(lambdas, score - se, score + se, label="± 1 standard error", **style)
    title = f"λ = {choice:.4g}, df = {chosen.solution.df[0]}"
    if np.isfinite(choice):
        ax.axvline(choice, color="0.3", linestyle="--", linewidth=1, label="choice")
    positive = lambdas[lambdas > 0]
    if len(positive) == len(lambdas):
        ax.set_xscale("log")
    elif len(positive):
        ax.set_xscale("symlog", linthresh=positive.min())
    if len(score) and 0 < 10 * score.min() < score.max():
        ax.set_yscale("log")
    ax.set(xlabel="λ", ylabel=label, title=title)
    legend(ax, chosen.rows.labels)
    return ax
