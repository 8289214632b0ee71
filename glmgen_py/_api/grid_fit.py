"""The result of `trendfilter_grid`, `fused_lattice` and `fused_graph`."""

import dataclasses
from typing import Any

import numpy as np

from glmgen_py._arguments.lambdas import as_lambdas
from glmgen_py._arguments.spellings import r_spellings
from glmgen_py._data.axes import by_axis, read_axis_lambdas
from glmgen_py._display.summary import Summary
from glmgen_py._fitting.blend import neighbours
from glmgen_py._model.families.names import as_family
from glmgen_py._support.types import Bools, Floats, Ints

_R_NAMES = {"lambda": "lambda_", "w": "weights", "latticeType": "kind"}


@dataclasses.dataclass(eq=False, repr=False)
class GridFit:
    """Fits on a grid, a lattice or a graph at L values of lambda.

    Attributes
    ----------
    kind : str
        "grid", "graph", or a lattice's type: "square", "hex" or "cube".
    y, weights : ndarray
        The data, with NaN for what is missing. `weights` has y's shape, or is None.
    dims : tuple of int
        The shape of y.
    k : tuple of int
        The degree along each axis.
    family : str
    coords : tuple of ndarray
        Each axis's coordinates, with dates in days since 1970.
    lambda_ : ndarray
        In the order given: shape (L,), or (L, y.ndim) if the axes have their own.
    beta : ndarray
        On the link scale. For a grid its shape is ``y.shape + (L,)``. For a lattice or a graph it
        is (y.size, L), in column-major order as in R. It is a Dask array if y is one.
    objective : ndarray, shape (L,)
    gap : ndarray, shape (L,)
        An upper bound on the objective's distance from the optimum, relative to the objective
        measured from the saturated fit. NaN where there is no such bound, as with cells of weight
        zero.
    converged : ndarray, shape (L,)
        Whether `gap`, or where that is NaN the scaled residual, is at most the tolerance.
    iter, status : ndarray, shape (L,)
        Status is 0, or 1 if the solver stopped short, or 2 if there is no finite optimum.
    df : ndarray, shape (L,)
        The number of fused regions, if every k is 0, y is in memory and the gap is at most 1e-5.
        Otherwise NaN.
    rss : ndarray, shape (L,)
        The unweighted sum of squared residuals of the observed cells, on the response scale.
    """

    kind: str
    y: Any
    weights: Any
    k: tuple[int, ...]
    family: str
    coords: tuple[Floats, ...]
    lambda_: Floats
    beta: Any
    objective: Floats
    gap: Floats
    converged: Bools
    iter: Ints
    status: Ints
    df: Floats
    rss: Floats

    @property
    def dims(self) -> tuple[int, ...]:
        return tuple(self.y.shape)

    def __getitem__(self, name: str) -> Any:
        """R's ``fit$lambda``, as ``fit["lambda"]``."""
        if _R_NAMES.get(name, name) not in (*vars(self), "dims"):
            raise KeyError(name)
        return getattr(self, _R_NAMES.get(name, name))

    def _title(self) -> str:
        size = " x ".join(map(str, self.dims))
        if self.kind == "grid":
            return f"Trend filter on a grid of {size}: {self.family}, k={self.k}"
        return "Fused lasso on a " + (
            f"graph of {size} nodes" if self.kind == "graph" else f"{self.kind} lattice of {size}"
        )

    def _label(self, index: int) -> str:
        values = ", ".join(f"{value:.4g}" for value in np.atleast_1d(self.lambda_[index]))
        return values if self.lambda_.ndim == 1 else f"({values})"

    def __repr__(self) -> str:
        count, short = len(self.lambda_), int((~self.converged).sum())
        path = f"{count} lambdas from {self._label(0)} to" if count > 1 else "lambda"
        verdict = f"{short} NOT converged" if short else "converged"
        gap = (
            "no gap to be had" if np.isnan(self.gap).any() else f"largest gap {self.gap.max():.1e}"
        )
        work = f"{self.iter.sum()} iterations" if self.iter.sum() > 1 else "1 iteration"
        return f"{self._title()}\n{path} {self._label(-1)}; {verdict} ({work}, {gap})"

    @r_spellings()
    def coef(self, lambda_: Any = None) -> Any:
        """beta at the given lambdas, along its last axis.

        Between fitted lambdas this is R's linear interpolation, and outside them an error. If the
        axes have their own lambdas, only those that were fitted can be asked for.
        """
        if lambda_ is None:
            return self.beta.copy()
        if self.lambda_.ndim == 2:
            return self.beta[..., self._places(lambda_)]
        below, above, share = neighbours(self.lambda_, as_lambdas(lambda_), "Fit it")
        low = self.beta[..., below]
        return low + share * (self.beta[..., above] - low)

    def _places(self, lambda_: Any) -> Ints:
        ndim = len(self.dims)
        wanted = by_axis(read_axis_lambdas(lambda_, ndim), ndim)
        same: Any = np.isclose(wanted[:, None], self.lambda_, rtol=1e-12, atol=0).all(axis=2)
        if not (found := same.any(axis=1)).all():
            absent = tuple(wanted[np.argmin(found)].tolist())
            raise ValueError(f"lambda_ {absent} was not fitted; pass a row of this fit's lambda_")
        return same.argmax(axis=1)

    @r_spellings()
    def fitted(self, lambda_: Any = None) -> Any:
        """The fitted means (for the variance family, variances), of shape ``y.shape + (L,)``."""
        beta = self.coef(lambda_)
        if self.kind != "grid":
            return beta.reshape((*self.dims, -1), order="F")
        response = as_family(self.family).response
        return response(beta) if isinstance(beta, np.ndarray) else beta.map_blocks(response)

    def summary(self) -> Summary:
        """df, lambda (the largest over the axes), rss, gap and convergence for each lambda."""
        lambdas = self.lambda_.reshape(len(self.lambda_), -1).max(axis=1)
        return Summary(self._title(), self.df, lambdas, self.rss, self.gap, self.converged)

    def compute(self) -> "GridFit":
        """The fit with its Dask arrays gathered in this process."""
        arrays = {name: getattr(self, name) for name in ("y", "weights", "beta")}
        lazy = {name: array for name, array in arrays.items() if hasattr(array, "compute")}
        if lazy:
            import dask.base

            (lazy,) = dask.base.compute(lazy)
        return dataclasses.replace(self, **lazy)

    @r_spellings()
    def plot(self, lambda_: Any = None, *, index: Any = None, ax: Any = None) -> Any:
        """Draw the fitted means at one lambda with matplotlib, and return the axes.

        One axis gives a curve over the data, and two an image. `index` picks those out of more, as
        in ``numpy.s_[3, 5, :]``; by default it takes the middle of each axis after the second.
        `lambda_` defaults to the middle of the path.
        """
        from glmgen_py._display.grid_plot import Field, plot_grid

        if lambda_ is None:
            lambda_ = self.lambda_[len(self.lambda_) // 2][None]
        fitted = self.fitted(lambda_)
        if fitted.shape[-1] != 1:
            raise ValueError(f"a plot shows one lambda; got {fitted.shape[-1]}")
        family = as_family(self.family)
        return plot_grid(
            Field(self.kind, family, self.coords, self.y, fitted[..., 0], lambda_), index, ax
        )
