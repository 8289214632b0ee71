"""Refusal of unpenalised columns that others can stand in for."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from glmgen_py._additive.system import System
from glmgen_py._model.terms import Seasonal
from glmgen_py._model.terms.lists import all_of
from glmgen_py._solvers.blocks.gram import Gram
from glmgen_py._solvers.blocks.subspace import Subspace
from glmgen_py._support.threads import Team
from glmgen_py._support.types import Floats

_DEPENDENT = 1e-10  # 1 - R^2
_INVOLVED = 1e-4  # of the largest share in a dependence


class Collinear(ValueError):
    columns: tuple[str, ...] = ()


class _Group(NamedTuple):
    name: str
    column: str
    span: slice  # of the unknowns
    shared: int = 0  # how many dimensions it has in common with earlier groups by design


def check_independent(system: System, team: Team) -> None:
    """Gram and Schmidt's method, a term at a time, in the inner product X'WX."""
    space = Subspace(system.blocks, with_knots=False)
    gram = Gram(space, system.design.weights, team).full()
    size = np.sqrt(np.diag(gram))
    gram /= np.outer(size, size)
    groups, basis = list(_groups(system, space)), np.zeros((len(gram), 0))
    for group in groups:
        own = _orthonormal(gram[group.span, group.span])
        overlap = basis.T @ gram[:, group.span] @ own
        rest = -basis @ overlap
        rest[group.span] += own
        # Each direction's squared correlation with the earlier groups.
        _, correlations, directions = np.linalg.svd(
            overlap, full_matrices=len(overlap) < own.shape[1]
        )
        left = 1 - np.append(correlations**2, np.zeros(own.shape[1] - len(correlations)))
        rest, is_new = rest @ directions.T, left > _DEPENDENT
        if np.count_nonzero(~is_new) > group.shared:
            raise _refusal(group, groups, rest[:, ~is_new])
        basis = np.hstack([basis, rest[:, is_new] / np.sqrt(left[is_new])])


def _orthonormal(gram: Floats) -> Floats:
    if np.count_nonzero(gram) == len(gram):
        return np.eye(len(gram))
    values, vectors = np.linalg.eigh(gram)
    return vectors[:, values > _DEPENDENT] / np.sqrt(values[values > _DEPENDENT])


def _groups(system: System, space: Subspace) -> Iterator[_Group]:
    design, span_of = system.design, dict(zip(map(id, space.blocks), space.spans, strict=True))
    start = span_of[id(system.linear[0])].start
    for at, name in enumerate(["the intercept", *(feature.name for feature in design.numbers)]):
        yield _Group(name, name, slice(start + at, start + at + 1))
    for feature, block in zip(design.categories, system.linear[1:], strict=True):
        yield _Group(feature.name, feature.name, span_of[id(block)])
    pairs = sorted(
        zip(design.smooths, system.trends, strict=True), key=lambda p: len(p[0].keys) > 1
    )
    for smooth, trend in pairs:
        curve, levels = smooth.curve, len(smooth.keys)
        main = design.main_curve_of(smooth)
        shared = levels + (min(curve.k, main.curve.k) if main else 0)
        yield _Group(repr(curve), curve.column, span_of[id(trend.block)], shared)
        for at, block in trend.seasons.items():
            season = all_of(Seasonal, curve.terms)[at]
            name = f"{season} on {curve.column}"
            if not block.ridge:
                yield _Group(name, curve.column, span_of[id(block)], levels * season.has_phases)


def _refusal(group: _Group, groups: list[_Group], dependences: Floats) -> Collinear:
    shares = [np.abs(dependences[other.span]).max() for other in groups]
    pairs = zip(groups[1:], shares[1:], strict=True)
    others = [g for g, share in pairs if g is not group and share > _INVOLVED * max(shares)]
    names = " and ".join(other.name for other in others or groups[:1])
    error = Collinear(
        f"{group.name} is collinear with {names}: it is "
        "duplicated by them, or its unpenalised part is a combination of theirs, so their "
        "shares cannot be told apart; leave one out"
    )
    error.columns = tuple(each.column for each in (group, *others))
    return error
