"""Degrees of freedom: the dimension of the null space of the rows that are zero, as the observed
cells see it (Tibshirani and Taylor, 2012)."""

import math
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from glmgen_py._solvers.direct.system import System
from glmgen_py._support.types import Bools, Floats, Ints

#: The estimate's standard error is at most sqrt(2 df / _PROBES).
_PROBES = 32
#: A null space that looks smaller than this lies whole in the span of the projected probes.
_SPANNED = 20
_FEW_CELLS = 300
#: Of the system's stiffest theta. At the stiffest, rounding would shrink the projection by 10%.
_FIRM = 1e-2


def regions(differences: Any, fused: Bools) -> Ints:
    """The number of each cell's region, given a matrix whose rows each join two cells."""
    joined = differences[fused].astype(bool)
    return connected_components(joined.T @ joined, directed=False)[1].astype(np.int64)


def by_projection(system: System, fused: Bools, seen: Bools) -> tuple[float, bool]:
    """df, and whether it was counted and not estimated.

    With the zero rows held stiff and the others let go, the system's inverse is the projection P on
    that null space. Its rank is counted if that is cheap, and otherwise taken as Hutchinson's
    estimate of its trace: the mean of z'P z over vectors z of random signs.
    """
    count = int(seen.sum())
    firm = system.stiffest * (_FIRM if system.is_exact else 1)
    if (solve := system.steps(np.where(seen, 1, 1 / firm), np.where(fused, firm, 0))) is None:
        return math.nan, False

    def projected(columns: Floats) -> Floats:
        padded = np.zeros((len(seen), columns.shape[1]))
        padded[seen] = columns
        return solve(padded, None)[0][seen]

    basis = np.eye(min(count, _FEW_CELLS))
    if count > _FEW_CELLS:
        probes = np.random.default_rng(0).choice([-1.0, 1.0], (count, _PROBES))
        images = projected(probes)
        if (trace := float((probes * images).sum()) / _PROBES) > _SPANNED:
            return float(round(trace)), False
        basis = np.linalg.qr(images)[0]
    return float((np.linalg.eigvalsh(basis.T @ projected(basis)) > 0.5).sum()), system.is_exact
