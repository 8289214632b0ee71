"""The campaign's judges pass right fits, and catch spoiled ones."""

import warnings

import numpy as np
import pytest

pytest.importorskip("clarabel")

import glmgen_py as gg
from benchmarks.campaign import kinds
from benchmarks.campaign.trial import Claim, Trial, Verdict, run

PROBLEMS = 6
SPOILS = {
    "values": lambda claim: claim._replace(values=claim.values + 1e-2 * (1 + abs(claim.values))),
    "objective": lambda claim: claim._replace(
        objective=claim.objective + abs(claim.objective) / 99
    ),
    "df": lambda claim: claim._replace(df=claim.df + 1),
}


def solved(seed):
    """The seed's trial, which then gives the same claim without solving again."""
    trial = kinds.trial_of(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            claim = trial.solve()
        except ValueError:
            return None
    return trial._replace(solve=lambda: claim) if claim.converged else None


@pytest.mark.parametrize("kind", kinds.KINDS)
def test_right_fits_pass_and_spoiled_ones_are_caught(kind):
    trials = list(filter(None, map(solved, kinds.seeds(0, PROBLEMS, kind))))
    outcomes = [run(trial) for trial in trials]
    assert Verdict.WRONG not in [outcome.verdict for outcome in outcomes]
    pairs = [
        pair for pair in zip(trials, outcomes, strict=True) if pair[1].verdict is Verdict.RIGHT
    ]
    assert len(pairs) >= 2
    for name, spoil in SPOILS.items():
        caught = [
            run(trial._replace(solve=lambda trial=trial, spoil=spoil: spoil(trial.solve()))).verdict
            is Verdict.WRONG
            for trial, outcome in pairs
            if getattr(trial.solve(), name) is not None and (name != "df" or outcome.is_df_judged)
        ]
        assert any(caught) or not caught, name


@pytest.mark.parametrize(
    ("kind", "function"),
    [
        ("robust", "trendfilter"),
        ("terms", "trendfilter"),
        ("components", "trendfilter"),
        ("graph", "trendfilter_graph"),
        ("grid", "trendfilter_grid"),
    ],
)
def test_the_optimum_of_other_weights_is_caught(kind, function, monkeypatch):
    true = getattr(gg, function)
    monkeypatch.setattr(gg, function, lambda *a, weights, **k: true(*a, weights=2 * weights, **k))
    verdicts = [kinds.outcome_of(seed).verdict for seed in kinds.seeds(0, PROBLEMS, kind)]
    assert Verdict.WRONG in verdicts


@pytest.mark.parametrize(
    ("solve", "verdict"),
    [
        (lambda: gg.trendfilter([1, 2], k=3), Verdict.WARNED),
        (lambda: np.zeros(2) + np.zeros(3), Verdict.WRONG),
        (lambda: np.zeros(1) / 0, Verdict.WRONG),
        (lambda: Claim(np.zeros(1), 0.0, 1.0, 1, False, None), Verdict.WRONG),
    ],
    ids=["a refusal", "a crash", "a stray warning", "stopping short in silence"],
)
def test_how_a_call_ends(solve, verdict):
    assert run(Trial("", solve, lambda claim: False)).verdict is verdict
