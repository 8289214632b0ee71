"""Which models the interior-point method takes, and what to do where it stops short."""

from glmgen_py._model.families import InvertibleFamily, RobustFamily
from glmgen_py._model.problem import Problem
from glmgen_py._model.terms import Outliers, Seasonal, Steps
from glmgen_py._model.terms.lists import components_of

REMEDY = (
    "Raise control['max_steps'] if you set it; otherwise lower k, merge nearly tied x, or loosen "
    "constraints that leave almost no room. Bounds are on the link scale."
)


def refusal(problem: Problem) -> str | None:
    family = problem.family
    if not (family.is_quadratic or isinstance(family, RobustFamily | InvertibleFamily)):
        return f"the {family.name} family has no interior-point method, which most terms need"
    for term in components_of(problem.terms):
        if not isinstance(term, Seasonal | Steps | Outliers):
            return f"it has no unknowns for {type(term).__name__}"
        if isinstance(term, Seasonal) and not term.has_phases:
            return (
                f"{term} has harmonics or drift, which go with the smooth families and Huber, "
                "and with Steps, Monotone, Convex and, for Gaussian data, Outliers"
            )
    return None
