"""Exact, fast trend filtering, and a drop-in for the R package glmgen."""

import importlib as _importlib
import typing as _typing

__version__ = "0.1.0"

try:
    _importlib.import_module("glmgen_py._core.runtime")
except ModuleNotFoundError as _error:
    if _error.name != "glmgen_py._core.runtime":
        raise
    from glmgen_py._checkout import use_installed_copy

    use_installed_copy(__name__, __path__[0])

# Each public name, under the module that is loaded when the name is first used.
_HOMES = {
    "_bootstrap": ("confidence_band",),
    "_control": ("trendfilter_control_list",),
    "_fused": ("fused_graph", "fused_lattice", "fusedGraph", "fusedLattice"),
    "_grid": ("trendfilter_grid",),
    "_isotonic": ("isotonic",),
    "_many": ("trendfilter_many",),
    "_model.families": ("Gamma", "Huber", "Quantile"),
    "_model.terms": (
        *("Bounds", "Convex", "Monotone", "Order", "Outliers"),
        *("Seasonal", "Slope", "Sparse", "Steps"),
    ),
    "_multiply": ("tf_multiply", "tfMultiply"),
    "_results.fit": ("TrendFilterFit",),
    "_results.generics": ("coef", "predict", "summary"),
    "_selection": ("Selection", "select_trendfilter"),
    "_storage": ("load",),
    "_trendfilter": ("trendfilter",),
    "_warnings": ("ConvergenceWarning", "ExtrapolationWarning"),
}
__all__ = sorted(name for names in _HOMES.values() for name in names)


def __getattr__(name: str) -> _typing.Any:
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(_importlib.import_module(f"{__name__}.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
