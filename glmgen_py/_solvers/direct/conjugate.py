"""Conjugate gradients, for matrices that are not to be factored."""

from collections.abc import Callable

import numpy as np

from glmgen_py._support.types import Floats


def conjugate_gradients(
    product: Callable[[Floats], Floats], diagonal: Floats, right: Floats, tol: float, steps: int
) -> Floats:
    """With Jacobi's preconditioner, for a vector or for each column of a matrix. (SciPy's has no
    one spelling of its tolerance across the versions that are supported.)"""
    if right.ndim == 2:
        columns = (conjugate_gradients(product, diagonal, each, tol, steps) for each in right.T)
        return np.column_stack(list(columns))
    x, residual, direction = np.zeros(len(right)), right.copy(), right / diagonal
    size = first = residual @ direction
    for _ in range(steps):
        if size <= tol**2 * first:
            break
        image = product(direction)
        length = size / (direction @ image)
        x += length * direction
        residual -= length * image
        preconditioned = residual / diagonal
        size, before = residual @ preconditioned, size
        direction = preconditioned + size / before * direction
    return x
