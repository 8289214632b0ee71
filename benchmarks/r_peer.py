"""R's packages as peers, timed inside R so that no conversion is counted."""

from typing import Any

from compat import bridge


def timed_r(
    expression: str, *, package: str = "glmgen", budget: float = 1.0, **variables: Any
) -> tuple[float, Any] | None:
    """The best time of an expression that sees the variables, and its value's `beta`.

    A value that is no list is returned whole. None if R or the package is missing.

    Example: ``timed_r("trendfilter(x, y, k = k)", x=x, y=y, k=2)``.
    """
    if bridge.why_unavailable(package):
        return None
    seconds, value = bridge.timed(expression, budget, package, variables)
    return seconds, value["beta"] if isinstance(value, dict) else value
