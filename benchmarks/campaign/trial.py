"""One problem, from the call to the verdict."""

import enum
import traceback
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import glmgen_py as gg
from glmgen_py._support.types import Floats

EPSILON = float(np.finfo(float).eps)
#: A computed value may be off by this share of the terms that it is a sum of.
ROUNDING = 64 * EPSILON
#: What the objective may be off by beyond its `gap`: a tenth of the default tolerance.
GAP_SLACK = 1e-9
_GAP_DIGITS = 1.001  # a gap is itself computed, and is read to three digits
#: How far a prediction at the fit's own x may be from beta: in sd(y), or on the link scale. It is
#: the root of the tolerance, which is all that a gap says of the values.
PIECES = 1e-4


class Verdict(enum.Enum):
    RIGHT = "Right"
    WARNED = "Warned or refused"
    WRONG = "Wrong"
    NOT_JUDGED = "Not judged"


class Claim(NamedTuple):
    """What a fit says at one lambda. None stands for what it does not say."""

    values: Floats  # the unknowns, as its judge orders them
    objective: float | None
    gap: float
    df: int | None
    converged: bool
    fit: Any  # from which the judge reads lambda, an estimated size, and a guess at the knots


class Wrong(Exception):
    """The claim is shown to be false."""


class NotJudged(Exception):
    """The judge found no answer that is good enough to tell."""


class Trial(NamedTuple):
    problem: str
    solve: Callable[[], Claim]
    #: Raises one of the two exceptions above, or returns whether df was judged too.
    judge: Callable[[Claim], bool]


class Outcome(NamedTuple):
    verdict: Verdict
    problem: str
    reason: str = ""
    is_df_judged: bool = False


def run(trial: Trial) -> Outcome:
    """Crashes, stray warnings from NumPy, and a false gap on an unconverged fit are wrong too."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            warnings.filterwarnings("error", "(overflow|invalid value|divide by zero) encountered")
            claim = trial.solve()
    except Exception as error:
        verdict = Verdict.WARNED if _is_refusal(error) else Verdict.WRONG
        return Outcome(verdict, trial.problem, repr(error))
    said = [str(each.message) for each in caught if each.category is gg.ConvergenceWarning]
    if not claim.converged and not said:
        return Outcome(Verdict.WRONG, trial.problem, "it stopped short without a warning")

    is_df_judged = False
    try:
        if claim.converged or claim.gap < 1:  # a gap of 1 claims nothing
            with np.errstate(all="ignore"):
                is_df_judged = bool(trial.judge(claim))
    except Wrong as fault:
        return Outcome(Verdict.WRONG, trial.problem, str(fault))
    except NotJudged as failure:
        if claim.converged:
            return Outcome(Verdict.NOT_JUDGED, trial.problem, str(failure))
    if not claim.converged:
        return Outcome(Verdict.WARNED, trial.problem, said[-1])
    return Outcome(Verdict.RIGHT, trial.problem, "it agrees with the judge", is_df_judged)


def _is_refusal(error: Exception) -> bool:
    """A ValueError that the package raised itself, and not one that escaped from NumPy."""
    frame = traceback.extract_tb(error.__traceback__)[-1]
    is_ours = "glmgen_py" in frame.filename and (frame.line or "").startswith("raise")
    return type(error) is ValueError and is_ours


def check_pieces(fit: gg.TrendFilterFit, index: int, unit: Floats | float) -> None:
    """The polynomial pieces, which predict between the x, must pass through beta."""
    beta = fit.beta[:, index]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        miss = abs(fit.predict(fit.x.copy(), type="trend")[:, index] - beta)
    if not (miss <= PIECES * unit + ROUNDING * abs(beta).max()).all():
        raise Wrong(f"the prediction at x is {np.max(miss / unit):.1e} from beta")


def check_gap(claim: Claim, objective: float, attained: float, scale: float, error: float) -> None:
    """The objective may exceed one that is `attained` by its gap, and by the rounding `error`."""
    if not objective - attained <= (claim.gap * _GAP_DIGITS + GAP_SLACK) * scale + error:
        state = "converged" if claim.converged else "not converged"
        excess = (objective - attained) / scale
        raise Wrong(f"{state}, with gap {claim.gap:.1e}, but {excess:.1e} above a feasible point")
