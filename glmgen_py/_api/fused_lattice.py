"""`fused_lattice`: the fused lasso on an image, with R's arguments."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from glmgen_py._api.fused import fit_nodes, read_design, read_nodes, read_settings
from glmgen_py._api.grid_fit import GridFit
from glmgen_py._arguments.arrays import read_unchecked
from glmgen_py._arguments.lambdas import read_grid
from glmgen_py._arguments.spellings import r_spellings
from glmgen_py._data import lattices
from glmgen_py._data.nodes import by_label, in_unit_of, known_nodes
from glmgen_py._solvers.consensus.chains import lattice_sheets
from glmgen_py._spatial.labels import labels_of
from glmgen_py._support.types import Vector


@r_spellings()
def fused_lattice(
    y: Any,
    weights: Any = None,
    edge_weights: float | Vector | None = None,
    lambda_: float | Vector | None = None,
    nlambda: int = 20,
    lambda_min_ratio: float = 1e-5,
    E: Any = None,
    c: Vector | None = None,
    lattice_type: str | None = None,
    rho: float = 1,
    eps: float | None = None,
    max_iter: int | None = None,
    beta0: Any = None,
    method: str = "prox",
    verbose: bool = False,
    *,
    criterion: str | None = None,
    control: Mapping[str, Any] | None = None,
    n_jobs: int | None = None,
) -> GridFit:
    """Fit a piecewise constant image: the fused lasso on a square, hexagonal or cubic lattice.

    For each lambda this minimises, subject to ``E @ beta == c`` if E is given::

        sum_i w_i * (y_i - beta_i)**2 / 2 + lambda * sum over edges of e_ab * |beta_a - beta_b|

    Vectors over the cells are in column-major order, as in R: ``y.ravel(order="F")``.

    Parameters
    ----------
    y : array with 2 or 3 axes
        A cell whose y or weight is NaN loses its edges, and its beta is NaN.
    weights : float, array or vector, optional
        A cell of weight zero keeps its edges, and is filled in.
    edge_weights : float or vector, optional
        The vertical edges column by column, then the horizontal ones row by row (in a cube, each
        slice by slice), then the hexagonal lattice's extra edges or the cube's depth edges.
    lambda_ : float or vector, optional
        By default R's grid, of `nlambda` values that fall by the factor `lambda_min_ratio` in all.
    E, c : dense or sparse matrix, vector
        Linear constraints, with a column of E for each cell. `c` defaults to zero.
    lattice_type : {"square", "hex", "cube"}, optional
        By default square or cube, as y's axes demand. "hex" also joins the cell in row i and
        column j, for even i, to the cells of column j - 1 in the rows above and below.
    rho : float
        Multiplies the first penalty parameter of the ADMM, which then tunes itself.
    eps : float, optional
        The accuracy wanted, about in units of y's standard deviation: the solver stops at a gap
        of ``eps**2``, or 1e-12 if that is larger. By default the gap is at most 1e-6.
    max_iter : int, optional
        The most iterations for each lambda; by default 50,000.
    beta0 : float, array or vector, optional
        A start.
    method : {"prox", "dp"}
        Accepted for R's sake. Chains are always solved by the dynamic program.
    verbose, criterion, control, n_jobs
        As for `trendfilter_grid`. `eps` and `max_iter` take precedence over `control`.

    Returns
    -------
    GridFit
        Its `beta` has the shape (y.size, L), and `fitted()` the shape ``y.shape + (L,)``.

    Examples
    --------
    >>> import glmgen_py as gg
    >>> fit = gg.fused_lattice([[0, 0, 4], [0, 0, 4]], lambda_=1)
    >>> fit.fitted()[..., 0].round(2).tolist()
    [[0.5, 0.5, 3.0], [0.5, 0.5, 3.0]]
    """
    settings = read_settings(rho, eps, max_iter, method, verbose, control, n_jobs)
    weights, beta0 = by_label(weights, "weights", y), by_label(beta0, "beta0", y)
    labels, y, c = labels_of(y), read_unchecked(y, "y"), in_unit_of(y, c, "c")
    kind, nodes = lattices.read_lattice_type(lattice_type, y.shape), read_nodes(y, weights)
    known = known_nodes(nodes.y, nodes.weights)
    design = read_design(nodes, lattice_sheets(kind, known, edge_weights), None, (E, c), beta0)

    def top() -> float:
        return lattices.grid_top(np.where(known & np.isfinite(y), y, np.nan))

    grid = read_grid(lambda_, nlambda, lambda_min_ratio)
    return fit_nodes(kind, design, nodes, grid, top, criterion, settings, labels)


fusedLattice = fused_lattice
