"""A fit that swings wide where there are no data says so, and a tame one does not."""

import numpy as np
import pytest

import glmgen_py as gg

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
X = np.arange(400.0)
WAVE = 100 + 50 * np.sin(X / 4)
IN_GAP = (X >= 150) & (X < 250)
GAPPY = np.where(IN_GAP, np.nan, WAVE)


@pytest.mark.parametrize("k", [2, 3])
@pytest.mark.parametrize(
    "model",
    [{}, {"family": "poisson"}, {"family": "poisson", "offset": 9.0}, {"terms": [gg.Steps(1e4)]}],
)
def test_every_way_to_a_wild_value_warns(k, model):
    fit = gg.trendfilter(X, GAPPY, k, 1, missing="drop", **model)
    for call in (
        fit.fitted,
        fit.residuals,
        fit.to_frame,
        lambda: fit.predict(X),
        lambda: fit.predict(X, deriv=1),
        lambda: gg.confidence_band(fit, X, n_boot=2, seed=0),
    ):
        with pytest.warns(gg.ExtrapolationWarning, match="between 149 and 250.*no data"):
            call()
    fit.predict(X[~IN_GAP])
    assert (fit._solved.unsupported(X)[:, 0] == IN_GAP).all()


def test_so_do_many_series_and_grids():
    with pytest.warns(gg.ExtrapolationWarning, match=r"2 of 3 rows \(rows 1, 2\)"):
        gg.trendfilter_many([WAVE, GAPPY, np.where(X > 290, np.nan, WAVE)], k=2, lambda_=1)
    with pytest.warns(gg.ExtrapolationWarning, match="cells lie where there are no data"):
        gg.trendfilter_grid(np.where(X > 37, np.nan, WAVE)[:70], 2, 1)


def test_tame_gaps_are_filled_in_silence():
    noise = np.random.default_rng(0).normal(0, 0.1, 400)
    for y, k, lambda_ in [
        (GAPPY, 1, 1),
        (np.where(X % 10 == 5, np.nan, WAVE), 3, 1),
        (np.where(IN_GAP, np.nan, np.sin(X / 30) + noise), 2, 300),
        (np.where(IN_GAP, np.nan, 7), 3, 1),
    ]:
        fit = gg.trendfilter(y, k=k, lambda_=lambda_, missing="drop")
        assert np.isfinite(fit.fitted()).all()
        assert not fit._solved.unsupported(X + 1).any()
        gg.trendfilter_many([y], k=k, lambda_=lambda_)
    gg.trendfilter([0, 2, 2, 0], lambda_=0).predict([2.5])  # above the data, but in no gap


def test_an_end_is_supported_for_a_step_or_two():
    solved = gg.trendfilter(X, X + 50, 1, 1)._solved
    assert not solved.unsupported(np.array([-1, 400, 401, np.nan])).any()
    assert solved.unsupported(np.array([-1, 400, 450.0]))[:, 0].tolist() == [False, True, True]


def test_advice_applies():
    with pytest.warns(UserWarning, match='try criterion="auto"'):
        gg.select_trendfilter(np.sin(X / 30), k=3, block=4)
    with pytest.warns(UserWarning, match='try criterion="auto"'):
        gg.trendfilter_many([np.sin(X / 30)], k=0, criterion="gcv")
    with pytest.raises(ValueError, match="are 1; add data"):
        gg.trendfilter([1.0], k=0)
