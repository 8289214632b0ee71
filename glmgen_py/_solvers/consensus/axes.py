"""Which axes of a grid the consensus works along, and from what lambda."""

import math

import numpy as np

from glmgen_py._model.axis import Axis
from glmgen_py._support.types import Floats


def penalised(axes: list[Axis], lambdas: Floats) -> list[Axis]:
    """The axes that have a penalty, with the lead first.

    The lead axis is solved together with the loss, so it should be the one that smooths most.
    A periodic axis gains least from that, since its seam remains a copy.
    """
    largest = lambdas.max(axis=0).tolist()
    kept = [axis for axis in axes if largest[axis.number] > 0 and len(axis.x) > 1]
    for axis in kept:
        if len(axis.x) < axis.k + 2:
            raise ValueError(
                f"axis {axis.number} of y has {len(axis.x)} points, and k={axis.k} needs at least "
                f"{axis.k + 2}; give that axis a lower k, or a lambda of 0"
            )

    def rank(axis: Axis) -> tuple[float, int, int, int]:
        strength = largest[axis.number] * axis.unit / (1 if axis.period is None else 10)
        return strength, axis.k, len(axis.x), axis.number

    return sorted(kept, key=rank, reverse=True)


def polynomials(axis: Axis) -> Floats:
    """An orthonormal basis of the polynomials of degree k, with a row for each of the sorted x."""
    x = axis.x
    basis = np.polynomial.legendre.legvander(2 * (x - x[0]) / (x[-1] - x[0]) - 1, axis.k)
    return np.linalg.qr(basis)[0]


def largest_dual(gradient: Floats, axis: Axis) -> float:
    """The least lambda at which each line along the axis, fitted alone to this, is a polynomial."""
    x, k = axis.x, axis.k
    lines = np.moveaxis(gradient, axis.number, 0)[axis.order].reshape(len(x), -1)
    basis = polynomials(axis)
    lines -= basis @ (basis.T @ lines)
    for level in range(1, k + 1):
        lines = np.cumsum(lines[:-1], axis=0) * ((x[level:] - x[:-level]) / level)[:, None]
    largest = float(np.abs(np.cumsum(lines, axis=0)).max())
    return largest if math.isfinite(largest) else 0.0
