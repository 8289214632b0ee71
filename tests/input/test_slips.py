"""Easy slips that would otherwise give a wrong answer in silence."""

import datetime

import numpy as np
import pandas as pd
import pytest
from signals import sample, truth

import glmgen_py as gg
from glmgen_py._cli.main import main
from glmgen_py.sklearn import TrendFilterRegressor

X, Y = sample("sine", 100)
MASKED = np.ma.masked_equal(np.where(X == 4, -999, Y), -999)


@pytest.mark.parametrize(
    "fit",
    [
        lambda rows: gg.trendfilter_many(rows, k=1, lambda_=1),
        lambda rows: gg.trendfilter_grid([rows, rows], 0, 1),
        lambda rows: gg.fused_lattice(rows, lambda_=1),
        lambda rows: gg.trendfilter(list(rows[0]), k=1, lambda_=1, missing="drop"),
    ],
)
def test_masks_survive_in_lists(fit):
    np.testing.assert_array_equal(fit([MASKED] * 3).beta, fit([MASKED.filled(np.nan)] * 3).beta)


def test_the_estimator_refuses_masked_values():
    model = TrendFilterRegressor(1, 1)
    for call in (
        lambda: model.fit(X, MASKED),
        lambda: model.fit(MASKED[:, None], Y),
        lambda: model.fit(X, Y, sample_weight=np.abs(MASKED)),
        lambda: model.fit(X, Y).predict(MASKED),
    ):
        with pytest.raises(ValueError, match=r"\[3\] is .*(masked|missing); drop"):
            call()


def test_the_command_says_when_it_extrapolates(tmp_path, capfd):
    table = tmp_path / "table.csv"
    pd.DataFrame({"x": X, "y": np.where(X > 90, np.nan, Y)}).to_csv(table, index=False)
    main(["fit", str(table), "--x", "x", "--y", "y", "--lambda", "1"])
    assert "10 of 100 rows" in capfd.readouterr().err


@pytest.mark.parametrize("model", [{"terms": [gg.Outliers(0.1)]}, {"family": gg.Huber(0.5)}])
def test_gcv_is_refused_where_it_would_mislead(model):
    with pytest.raises(ValueError, match='use "cv"'):
        gg.select_trendfilter(X, Y, criterion="gcv", **model)


def test_a_median_band_is_not_narrowed_by_residuals_of_zero():
    band = gg.confidence_band(gg.trendfilter(X, Y, 1, 0.3, family="laplace"), n_boot=40, seed=0)
    assert np.mean((band.lower <= truth("sine", X)) & (truth("sine", X) <= band.upper)) > 0.6


def test_pairs_numbered_from_zero_are_refused_under_rs_name():
    with pytest.raises(ValueError, match=r"edges\[0\] holds node 0.*fused_graph"):
        gg.fusedGraph([0, 0, 9, 9], edges=[(0, 1), (1, 2), (2, 3)], lambda_=100)


def test_a_period_in_business_days_gets_a_warning():
    with pytest.warns(UserWarning, match="calendar days"):
        gg.trendfilter(pd.bdate_range("2024", periods=100), Y, 1, 1, terms=[gg.Seasonal(5)])


@pytest.mark.parametrize("step", [datetime.timedelta(hours=6), pd.Timedelta("6h")])
def test_a_step_may_be_a_duration(step):
    assert gg.Seasonal(4, step=step) == gg.Seasonal(4, step=0.25)


def test_a_vector_in_third_place_is_explained():
    with pytest.raises(ValueError, match="third place"):
        gg.trendfilter(X, Y, [1, 2])
