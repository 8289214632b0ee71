"""Labels and units that could be read in two ways."""

import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from astropy import units as u
from numpy.testing import assert_allclose, assert_array_equal

import glmgen_py as gg

Y = np.random.default_rng(0).normal(size=(12, 12))
W = np.random.default_rng(1).uniform(0.5, 2, (12, 12))
DAYS = pd.date_range("2024", periods=12)
Q = pint.Quantity


@pytest.mark.parametrize(
    ("y", "offset"),
    [
        (Q(Y[0], "degC"), Q(Y[1], "K")),
        (Q(Y[0], "degC"), Q(Y[1], "delta_degC")),
        (Q(Y[0], "K"), Q(Y[1], "degC")),
        (Y[0] * u.deg_C, Y[1] * u.K),
        (Y[0] * u.ABmag, Y[1] * u.mag),
        (Y[0] * u.km, 1000 * Y[1] * u.m),
    ],
)
def test_an_offset_is_a_difference(y, offset):
    fit = gg.trendfilter(y, k=1, lambda_=1, offset=offset)
    assert_allclose(fit.beta, gg.trendfilter(Y[0] - Y[1], k=1, lambda_=1).beta)


def test_an_offset_on_another_scale_of_temperature_is_refused():
    with pytest.raises(ValueError, match="is a difference"):
        gg.trendfilter(Q(Y[0], "degC"), lambda_=1, offset=Q(Y[1], "degF"))


def test_each_listed_series_keeps_its_unit():
    fits = gg.trendfilter_many([Y[0] * u.km, Y[1] * u.m, Y[2] * u.K, Y[3]], k=1, lambda_=1)
    assert_array_equal(fits.beta, gg.trendfilter_many(Y[:4], k=1, lambda_=1).beta)


def test_a_constraint_is_converted_to_the_unit_of_y():
    fit = gg.fused_lattice(Y * u.km, lambda_=0.1, E=np.eye(144)[:1], c=[500] * u.m)
    assert fit.beta.flat[0] == pytest.approx(0.5, abs=1e-3)


def test_default_dimensions_pair_by_position():
    bare, x = xr.DataArray, np.cumsum(W[0])
    with pytest.warns(UserWarning, match="by position"):
        fit = gg.trendfilter_grid(bare(Y), 0, 0.3, weights=bare(W[0]), coords=(bare(x), bare(x)))
    assert_array_equal(fit.beta, gg.trendfilter_grid(Y, 0, 0.3, weights=W[0], coords=(x, x)).beta)
    fits = gg.trendfilter_many(bare(Y), bare(x), 1, 0.5)
    assert_array_equal(fits.beta, gg.trendfilter_many(Y, x, 1, 0.5).beta)


def test_a_matrix_of_a_graphs_weights_is_paired_by_label():
    y, w = (xr.DataArray(values, dims=("a", "b")) for values in (Y, W))
    model = {"edges": [np.arange(1, 145)], "lambda_": 0.3}
    assert_array_equal(gg.fusedGraph(y, w.T, **model).beta, gg.fusedGraph(Y, W, **model).beta)


@pytest.mark.parametrize(
    "y",
    [
        pd.Series(Y[0], [*DAYS[:-1], "Total"]),
        pd.Series(Y[0], range(2024, 2012, -1)),
        xr.DataArray(Y[0], {"time": ("obs", DAYS)}, "obs"),
    ],
)
def test_labels_that_are_not_followed_are_warned_of(y):
    with pytest.warns(UserWarning, match="not used as positions"):
        assert_array_equal(gg.trendfilter(y, lambda_=1).x, np.arange(1, 13))


def test_reordered_row_numbers_are_warned_of():
    with pytest.warns(UserWarning, match="different orders"):
        gg.trendfilter_grid(pd.DataFrame(Y), 0, 0.3, weights=pd.DataFrame(W)[::-1])


def test_weights_from_a_grouped_window():
    y = pd.Series(Y[0])
    counts = y.groupby(np.arange(12) // 4).expanding().count()
    assert_array_equal(gg.trendfilter(y, lambda_=1, weights=counts).weights, [1, 2, 3, 4] * 3)


def test_times_in_the_index_and_in_a_column():
    frame = pd.DataFrame({"a": Y[0], "updated": DAYS[np.arange(12) // 3]}, DAYS)
    with pytest.raises(ValueError, match="index and in its column 'updated'"):
        gg.trendfilter_many(frame, lambda_=1, axis=0)


def test_fitted_tables_ignore_later_changes():
    frame = pd.DataFrame(Y, DAYS)
    fits = gg.trendfilter_many(frame, lambda_=1, axis=0)
    before = fits.fitted()
    frame.insert(0, "new", 7.0)
    frame.sort_index(ascending=False, inplace=True)
    pd.testing.assert_frame_equal(fits.fitted(), before)


def test_years_after_a_fit_on_dates():
    fit = gg.trendfilter(pd.date_range("1970", periods=12, freq="YS"), Y[0], 1, 1)
    with pytest.warns(UserWarning, match="look like years"):
        fit.predict([1972, 1980])
