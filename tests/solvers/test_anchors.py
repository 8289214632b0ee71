"""Newton's method where means at the end of their range are all that holds the fit."""

import pytest

pytest.importorskip("clarabel")

from benchmarks.campaign import kinds
from benchmarks.campaign.trial import Verdict


@pytest.mark.parametrize("seed", [2526, 5725, 7532, 8129])
def test_a_descent_that_gains_nothing_until_far_out_is_followed(seed):
    assert kinds.outcome_of(seed).verdict is Verdict.RIGHT


def test_one_that_cannot_be_followed_is_not_certified():
    assert kinds.outcome_of(4634).verdict is not Verdict.WRONG


@pytest.mark.parametrize("seed", [1523, 61422])
def test_a_small_mean_beside_vanished_ones_is_accurate(seed):
    assert kinds.outcome_of(seed).verdict is Verdict.RIGHT
