"""The kinds of problem, and which seeds are whose."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from benchmarks.campaign import graphs, series, tables, terms
from benchmarks.campaign.trial import Outcome, Trial, run


class Kind(NamedTuple):
    share: int  # of every hundred seeds
    draw: Callable[[np.random.Generator], Trial]


KINDS = {
    "gaussian": Kind(22, series.gaussian),
    "logistic": Kind(11, series.logistic),
    "poisson": Kind(8, series.poisson),
    "negative_binomial": Kind(8, series.negative_binomial),
    "gamma": Kind(7, series.gamma),
    "stopped_early": Kind(8, series.stopped_early),
    "tf_dp": Kind(5, series.tf_dp),
    "isotonic": Kind(5, series.isotonic),
    "other_methods": Kind(4, series.other_methods),
    "robust": Kind(4, terms.robust),
    "terms": Kind(5, terms.on_the_trend),
    "components": Kind(4, terms.components),
    "additive": Kind(3, tables.additive),
    "graph": Kind(4, graphs.graph),
    "grid": Kind(2, graphs.grid),
}
_CYCLE = [name for name, kind in KINDS.items() for _ in range(kind.share)]


def kind_of(seed: int) -> str:
    return _CYCLE[seed % len(_CYCLE)]


def seeds(first: int, count: int, only: str | None = None) -> list[int]:
    wanted = (seed for seed in itertools.count(first) if only in (None, kind_of(seed)))
    return list(itertools.islice(wanted, count))


def trial_of(seed: int) -> Trial:
    return KINDS[kind_of(seed)].draw(np.random.default_rng(seed))


def outcome_of(seed: int) -> Outcome:
    return run(trial_of(seed))
