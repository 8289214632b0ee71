"""From a design to its fit."""

import numpy as np

from glmgen_py._additive.collinearity import check_independent
from glmgen_py._additive.design import Design
from glmgen_py._additive.fitted import Fitted
from glmgen_py._additive.reporting import report
from glmgen_py._additive.system import System
from glmgen_py._additive.tuning import CRITERIA, Tuning
from glmgen_py._arguments import scalars
from glmgen_py._model.families import Family, Huber, NegativeBinomial, SmoothFamily
from glmgen_py._model.families.names import as_family
from glmgen_py._model.solution import NO_OPTIMUM, STOPPED_SHORT
from glmgen_py._selection import size
from glmgen_py._selection.criterion import as_criterion
from glmgen_py._selection.events import events_in
from glmgen_py._solvers.blocks.backfitting import MOST_SWEEPS, Backfitting, Outcome
from glmgen_py._solvers.blocks.losses import Clipped
from glmgen_py._solvers.shortfall import warn_of_shortfall
from glmgen_py._support.progress import Progress
from glmgen_py._support.threads import Team

_FIRST_NEWTON_STEPS = 3  # without knots, so that the first search sees sensible weights
_USUAL_SWEEPS = 10


def checked_family(family: str | Family) -> Family:
    if not isinstance(family := as_family(family), SmoothFamily | Huber):
        raise ValueError(
            f"an additive model needs a loss without corners, and the {family.name} loss has one; "
            "to resist outliers, use family=Huber(delta)"
        )
    return family


def checked_criterion(criterion: str | None, family: Family) -> str | None:
    if criterion is not None:
        as_criterion(scalars.choice(criterion, "criterion", CRITERIA), family, 5, 1, "min", None)
    return criterion


def fit_design(
    design: Design, family: Family, criterion: str | None, threads: int, verbose: bool | None
) -> Fitted:
    design.check_curves()
    fitted = fit_quietly(design, family, criterion, threads, verbose)
    _warn_if_short(fitted.outcome)
    return fitted


def fit_quietly(
    design: Design, family: Family, criterion: str | None, threads: int, verbose: bool | None
) -> Fitted:
    system = System(design)
    total = _USUAL_SWEEPS * max(len(design.curve_keys), 1)
    with Team(threads) as team, Progress("fitting curves", total, verbose) as progress:
        check_independent(system, team)
        data = design.data
        y = data.in_use(data.y)
        guess = size.first_size(y) if family.is_to_be_estimated else None
        first = family if guess is None else NegativeBinomial(guess)
        fit = Backfitting(system.loss(first), system.blocks, team, progress.advance)
        _start(fit)
        tuning = Tuning(system, fit, criterion, events_in(family, y, design.weights))

        def solve(sized: Family) -> Fitted:
            if sized is not first:
                fit.use(system.loss(sized))
            outcome = _tuned(fit, tuning, _has_known_dispersion(sized, y, criterion))
            return report(system, sized, criterion, outcome, fit.loss.level)

        def solve_and_estimate(at: float) -> tuple[Fitted, float]:
            fitted = solve(NegativeBinomial(at))
            mean = family.response(data.in_use(fitted.linear_predictor()))
            return fitted, size.likeliest_size(y, design.weights, mean, system.df())

        if guess is not None:
            is_searched = any(smooth.curve.lambda_ is None for smooth in design.smooths)
            until = size.WITH_A_SEARCH if is_searched else size.AT_ONE_LAMBDA
            fitted = size.settle(guess, solve_and_estimate, until)
        else:
            fitted = solve(family)
        progress.finish()
    return fitted


def _start(fit: Backfitting) -> None:
    loss = fit.loss
    if isinstance(loss, Clipped):
        fit.use(loss.widened())
    for _ in range(1 if loss.is_quadratic else _FIRST_NEWTON_STEPS):
        fit.fit_unpenalised()
    if isinstance(loss, Clipped):
        fit.use(loss)


def _has_known_dispersion(family: Family, y: np.ndarray, criterion: str | None) -> bool:
    """Zeros and ones cannot be overdispersed, and "aic" and "bic" trust the family."""
    if family.is_location:
        return False
    return criterion in ("aic", "bic") or (family.y_range[1] == 1 and not (y % 1).any())


def _tuned(fit: Backfitting, tuning: Tuning, has_known_dispersion: bool) -> Outcome:
    tuning.run(has_known_dispersion)
    outcome, factor = fit.solve(MOST_SWEEPS), 1.002
    while tuning.raise_those_too_rough(factor):
        outcome, factor = fit.solve(MOST_SWEEPS), factor**2
    tuning.name_polynomials()
    return outcome


def _warn_if_short(outcome: Outcome) -> None:
    warn_of_shortfall(
        "backfitting",
        "1 fit",
        short=int(outcome.status == STOPPED_SHORT),
        endless=int(outcome.status == NO_OPTIMUM),
        detail=f"the gap is {outcome.gap:.2g}",
        remedy="Raise the lambdas, lower k, or leave out a column that others nearly determine.",
    )
