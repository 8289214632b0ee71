"""R's generic functions, which call the result's own method."""

from typing import Any

from glmgen_py._support.types import Floats


def _method(fit: Any, name: str) -> Any:
    if not type(fit).__module__.startswith("glmgen_py") or not hasattr(fit, name):
        raise TypeError(f"{name} needs a fit as its first argument; got {type(fit).__name__}")
    return getattr(fit, name)


def predict(fit: Any, *args: Any, **kwargs: Any) -> Floats:
    """The same as ``fit.predict(...)``."""
    return _method(fit, "predict")(*args, **kwargs)


def coef(fit: Any, *args: Any, **kwargs: Any) -> Floats:
    """The same as ``fit.coef(...)``."""
    return _method(fit, "coef")(*args, **kwargs)


def summary(fit: Any) -> Any:
    """The same as ``fit.summary()``."""
    return _method(fit, "summary")()
