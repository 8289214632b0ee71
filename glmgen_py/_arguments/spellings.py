"""R's spellings of arguments, translated before the typed functions see them."""

import functools
import re
from collections.abc import Callable, Sequence
from typing import Any, ParamSpec, TypeVar

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")

#: Given a call's arguments, the names of its positional ones if they are in R's order, else None.
ArgumentOrder = Callable[[tuple[Any, ...], dict[str, Any]], Sequence[str] | None]


@functools.lru_cache(maxsize=256)
def python_name(name: str) -> str:
    """`lambda` as `lambda_`, `x.new` as `x_new`, `maxIter` as `max_iter`."""
    if name == "lambda":
        return "lambda_"
    snake = re.sub(r"(?<=[a-z])[A-Z]", lambda capital: "_" + capital[0].lower(), name)
    return snake.replace(".", "_")


def python_names(entries: dict[str, Any]) -> dict[str, Any]:
    renamed: dict[str, Any] = {}
    for name, value in entries.items():
        if python_name(name) in renamed:
            raise TypeError(f"{python_name(name)} is given twice, once as {name!r}")
        renamed[python_name(name)] = value
    return renamed


def r_spellings(
    r_order: ArgumentOrder | None = None,
) -> Callable[[Callable[Parameters, Result]], Callable[Parameters, Result]]:
    """Let a function take R's keyword names, and R's positional order where `r_order` finds it."""

    def decorate(function: Callable[..., Result]) -> Callable[..., Result]:
        @functools.wraps(function)
        def translated(*args: Any, **kwargs: Any) -> Result:
            kwargs = kwargs and python_names(kwargs)
            names = r_order and r_order(args, kwargs)
            if names:
                if len(args) > len(names):
                    raise TypeError(f"too many positional arguments; R's are {', '.join(names)}")
                try:
                    return function(**dict(zip(names, args, strict=False)), **kwargs)
                except ValueError as error:
                    if names[2:3] == ("weights",) and str(error).startswith("weights has"):
                        hint = "A vector in third place is read as the weights, as in R"
                        raise ValueError(f"{error}. {hint}") from None
                    raise
            return function(*args, **kwargs)

        return translated

    return decorate


def trendfilter_order(args: tuple[Any, ...], kwargs: dict[str, Any]) -> Sequence[str] | None:
    """R's third argument is the weights, where ours is k."""
    if len(args) < 3:
        return None
    is_vector = hasattr(args[2], "__len__") and getattr(args[2], "ndim", 1) > 0
    if not (is_vector or args[2] is None or "k" in kwargs) or isinstance(args[2], str):
        return None
    return (
        *("x", "y", "weights", "k", "family", "method", "beta0", "lambda_", "nlambda"),
        *("lambda_min_ratio", "thinning", "verbose", "control"),
    )


def predict_order(args: tuple[Any, ...], kwargs: dict[str, Any]) -> Sequence[str] | None:
    """R's first argument after the fit is the type, where ours is x_new."""
    if len(args) > 1 and isinstance(args[1], str) and args[1].isalpha():
        return ("self", "type", "lambda_", "x_new", "zero_tol")
    return None
