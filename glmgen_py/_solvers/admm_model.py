"""A problem as the ADMM kernel takes it: one block for the trend, and one for each term."""

import math
from typing import NamedTuple

import numpy as np

from glmgen_py._core import admm
from glmgen_py._model.families import SmoothFamily
from glmgen_py._model.problem import Problem
from glmgen_py._model.terms import Monotone, Order, Outliers, Sparse, penalties_of


class Block(NamedTuple):
    """As in src_c/admm/splitting.h."""

    kind: int
    order: int
    lower: float
    upper: float
    rho: float


def refusal(problem: Problem) -> str | None:
    if not isinstance(problem.family, SmoothFamily):
        return f"the {problem.family.name} loss is not smooth"
    for term in problem.terms:
        if not isinstance(term, Sparse | Order | Outliers | Monotone):
            return f"it takes Sparse, Order, Outliers and Monotone, but not {type(term).__name__}"
        if isinstance(term, Order) and term.lambda_ == math.inf:
            return "it needs a finite lambda_ in Order"
    return None


def _fused(problem: Problem, k: int, lambda_: float, rho: float) -> Block:
    mean_gap = float(problem.x[-1] - problem.x[0]) / (len(problem.x) - 1)
    return Block(admm.FUSED, k, -lambda_, lambda_, rho * mean_gap**k * lambda_)


def blocks_of(problem: Problem, lambda_: float, rho: float, curvature: float) -> list[Block]:
    """`curvature` is the loss's typical second derivative at a point; it scales a plain copy."""
    blocks = [_fused(problem, problem.k, lambda_, rho)]
    for order, lower, upper, *_ in penalties_of(problem.terms):
        if order == 0:
            blocks.append(Block(admm.SPARSE, 0, lower, upper, rho * curvature))
        elif lower != -upper:
            blocks.append(Block(admm.FUSED, 0, lower, upper, rho * curvature))
        elif order < len(problem.x):
            blocks.append(_fused(problem, order - 1, upper, rho))
    if outliers := penalties_of(problem.terms, "outliers"):
        cost = sum(penalty.upper for penalty in outliers)
        blocks.append(Block(admm.OUTLIERS, 0, -cost, cost, rho * curvature))
    return blocks


def compile_model(problem: Problem, blocks: list[Block]) -> admm.Model:
    family, y, offset = problem.family, problem.y, problem.offset
    assert isinstance(family, SmoothFamily)
    if offset is not None and family.name == "gaussian":
        y, offset = y - offset, None
    y, weights = np.ascontiguousarray(family.kernel_y(y)), family.kernel_weights(problem.weights)
    return admm.Model(family.kernel, problem.x, y, weights, offset, problem.first, blocks)
