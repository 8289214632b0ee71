"""Exact, fast trend filtering, and a drop-in for the R package glmgen."""

import importlib as _importlib
import sys as _sys
import typing as _typing

from glmgen_py._former_homes import FormerHomes as _FormerHomes

__version__ = "0.1.0"

try:
    _importlib.import_module("glmgen_py._core.base")
except ModuleNotFoundError as _error:
    if _error.name != "glmgen_py._core.base":
        raise
    from glmgen_py._support.checkout import use_installed_copy

    use_installed_copy(__name__, __path__[0])

_sys.meta_path.append(_FormerHomes)  # type: ignore[arg-type]

# Each public name, under the module that is loaded when the name is first used.
_HOMES = {
    "_additive.curve": ("Curve",),
    "_api.additive": ("additive",),
    "_api.additive_fit": ("AdditiveFit",),
    "_api.band": ("Band",),
    "_api.change_points": ("ChangePoints",),
    "_api.changepoints": ("changepoints",),
    "_api.decompose": ("decompose",),
    "_api.decomposition": ("Decomposition",),
    "_api.confidence_band": ("confidence_band",),
    "_api.fused_graph": ("fused_graph", "fusedGraph"),
    "_api.fused_lattice": ("fused_lattice", "fusedLattice"),
    "_api.generics": ("coef", "predict", "summary"),
    "_api.grid_fit": ("GridFit",),
    "_api.trendfilter_graph": ("trendfilter_graph",),
    "_api.tf_dp": ("tf_dp",),
    "_api.isotonic": ("isotonic", "IsotonicFit"),
    "_api.load": ("load",),
    "_api.many_fit": ("ManyFit",),
    "_api.noise": ("Noise",),
    "_api.select_trendfilter": ("select_trendfilter",),
    "_api.selection": ("Selection",),
    "_api.solution_path": ("solution_path",),
    "_api.tf_multiply": ("tf_multiply", "tfMultiply"),
    "_api.trendfilter": ("trendfilter",),
    "_api.trendfilter_fit": ("Knots", "TrendFilterFit"),
    "_api.trendfilter_grid": ("trendfilter_grid",),
    "_api.trendfilter_many": ("trendfilter_many",),
    "_arguments.control": ("trendfilter_control_list",),
    "_display.summary": ("Summary",),
    "_model.families": ("Gamma", "Huber", "NegativeBinomial", "Quantile"),
    "_model.terms": (
        *("Bounds", "Convex", "Monotone", "Order", "Outliers"),
        *("Seasonal", "Slope", "Sparse", "Steps"),
    ),
    "_support.warnings": ("ConvergenceWarning", "ExtrapolationWarning"),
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
