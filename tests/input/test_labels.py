"""Labels are followed, or there is a warning that they are not."""

import datetime
import pickle

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import glmgen_py as gg
from glmgen_py.sklearn import TrendFilterRegressor

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
DAYS = np.array([0, 1, 2, 31, 32, 152, 153, 170.0])
TIMES = pd.Timestamp("2020") + pd.to_timedelta(DAYS, "D")
LINE = {"k": 1, "lambda_": 1e9}


@pytest.mark.parametrize(
    "index",
    [
        TIMES,
        pd.CategoricalIndex(TIMES),
        pd.CategoricalIndex(TIMES.tz_localize("Asia/Tokyo")),
        pd.Index(TIMES, object),
        pd.Index(list(TIMES.to_numpy()), object),
        pd.Index(TIMES.date, "date32[pyarrow]"),
        pd.Index([None, *TIMES.date[1:]]),
        pd.Index([pd.NaT, *TIMES.to_period("D")[1:]], object),
    ],
)
def test_an_index_of_dates_is_x(index):
    fit = gg.trendfilter(pd.Series(DAYS, index), **LINE, missing="drop")
    assert_allclose(fit.predict(deriv=1), 1)


@pytest.mark.parametrize(
    "y",
    [
        xr.DataArray(DAYS, {"time": TIMES}),
        xr.DataArray(DAYS, {"wavelength": DAYS}),
        pd.Series(DAYS, TIMES - TIMES[0]),
        pd.Series(DAYS, TIMES.strftime("%Y-%m-%d")),
        pd.Series(DAYS, TIMES.strftime("%d/%m/%Y")),
        pd.Series(DAYS, pd.MultiIndex.from_product([["a"], TIMES])),
        pd.Series(DAYS, pd.IntervalIndex.from_arrays(TIMES, TIMES + pd.Timedelta("1D"))),
        pd.Series(DAYS, 1900 + DAYS.astype(int)),
        pd.Series(DAYS, pd.Index([3, 1, 2, 4, 5, 6, 7, 8], name="year")),
    ],
)
def test_other_positions_stay_1_to_n_with_a_warning(y):
    with pytest.warns(UserWarning, match="not used as positions") as caught:
        assert_array_equal(gg.trendfilter(y, **LINE).x, np.arange(1, 9))
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "index", [None, range(1990, 1998), [3, 1, 2, 0, 5, 4, 7, 6], list("abcdefgh")]
)
def test_labels_that_change_nothing_get_no_warning(index):
    assert_array_equal(gg.trendfilter(pd.Series(DAYS, index), **LINE).x, np.arange(1, 9))


def test_vectors_in_xarray_pair_by_label():
    y = xr.DataArray(np.sin(DAYS), {"time": TIMES})
    w, offset = y.copy(data=1 + DAYS), y.copy(data=DAYS / 9)
    expected = gg.trendfilter(TIMES, y.data, 1, 1, weights=w.data, offset=offset.data).beta
    fit = gg.trendfilter(
        y.time[::-1], y, 1, 1, weights=w[::-1], offset=offset.roll(time=3, roll_coords=True)
    )
    assert_array_equal(fit.beta, expected)
    assert_array_equal(gg.isotonic(y, w[::-1]).beta, gg.isotonic(y.data, w.data).beta)


def test_vectors_in_pandas_pair_by_position_with_a_warning():
    y = pd.Series(np.sin(DAYS), TIMES)
    w = y.abs() + 1
    for call in (
        lambda w: gg.trendfilter(y, weights=w, **LINE),
        lambda w: gg.isotonic(y, w),
        lambda w: gg.fused_graph(y, w, [range(8)], lambda_=1),
        lambda w: TrendFilterRegressor(**LINE).fit(DAYS, y, sample_weight=w),
    ):
        call(w)
        for other in (w[::-1], w.shift(1, "D")):
            with pytest.warns(UserWarning, match="paired by position"):
                call(other)


VALUES = np.random.default_rng(0).normal(size=(4, 4))
LATITUDE = np.array([10.1, 30.1, 50.1, 70.1])
MAP = xr.DataArray(VALUES, {"lat": LATITUDE, "lon": [0, 90, 180, 270]})
AREA = np.cos(np.deg2rad(MAP.lat))
FULL = AREA.broadcast_like(MAP)


@pytest.mark.parametrize(
    ("y", "weights"),
    [
        (MAP, AREA),
        (MAP, AREA[::-1]),
        (MAP, FULL.T),
        (MAP, AREA.assign_coords(lat=LATITUDE.astype("f4"))[::-1]),
        (MAP, AREA.reindex(lat=[-10, *LATITUDE], fill_value=9)),
        (MAP, AREA.chunk(2)),
        (MAP.drop_vars(["lat", "lon"]), AREA.drop_vars("lat")),
        (MAP, AREA.to_pandas()),
        (MAP.to_pandas(), AREA.to_pandas()[::-1]),
        (MAP.to_pandas(), FULL.to_pandas().iloc[::-1, ::-1]),
        (MAP.to_pandas(), FULL.to_pandas().T),
    ],
)
def test_weights_on_a_grid_go_by_name_and_label(y, weights):
    for fit in (
        lambda y, w: gg.trendfilter_grid(y, 0, 0.2, weights=w),
        lambda y, w: gg.fused_lattice(y, w, lambda_=0.2),
    ):
        assert_allclose(fit(y, weights).beta, fit(VALUES, FULL.data).beta, atol=1e-12)


def test_lazy_weights_go_by_name_too():
    lazy = gg.trendfilter_grid(MAP.chunk(2), 0, 0.2, weights=AREA.chunk(2), control={"tol": 0.1})
    assert isinstance(lazy.beta, da.Array)
    assert_array_equal(lazy.weights, FULL.data)


def test_labels_of_a_grid_that_cannot_be_followed():
    with pytest.warns(UserWarning, match="different dimensions"):
        gg.trendfilter_grid(MAP, 0, 0.2, weights=AREA.rename(lat="y").drop_vars("y"))
    with pytest.warns(UserWarning, match="different labels"):
        gg.trendfilter_grid(MAP, 0, 0.2, weights=AREA.assign_coords(lat=LATITUDE + 1))
    with pytest.raises(ValueError, match=r"coords\[0\] runs along 'lon'"):
        gg.trendfilter_grid(MAP, 1, 0.2, coords=(MAP.lon, MAP.lat))
    uneven = MAP.assign_coords(lat=[0, 1, 5, 50])
    with pytest.warns(UserWarning, match=r"along 'lat'.*coords=\{0"):
        gg.trendfilter_grid(uneven, 1, 0.2)
    gg.trendfilter_grid(uneven, (0, 1), 0.2)
    gg.trendfilter_grid(uneven, 1, 0.2, coords={0: uneven.lat})


FRAME = pd.DataFrame({"a": DAYS, "b": 2 * DAYS, "c": 5 - DAYS, "d": 0 * DAYS}, TIMES.rename("day"))
TABLES = {
    "pandas": (FRAME, 0),
    "pandas, wide": (FRAME.T, "columns"),
    "pandas with a column of dates": (FRAME.reset_index(), 0),
    "polars": (pl.from_pandas(FRAME.reset_index()), 0),
    "arrow": (pa.Table.from_pandas(FRAME.reset_index()), 0),
    "xarray": (xr.DataArray(FRAME, dims=("day", "name")), "day"),
    "xarray on dask": (xr.DataArray(FRAME, dims=("day", "name")).chunk(name=2), "day"),
}


@pytest.mark.parametrize(("table", "axis"), TABLES.values(), ids=TABLES)
def test_many_follows_the_dates_along_its_axis_and_keeps_the_labels(table, axis):
    fits = gg.trendfilter_many(table, axis=axis, **LINE)
    fits = pickle.loads(pickle.dumps(fits)) if table is FRAME else fits
    assert list(fits.labels) == list("abcd")
    assert_allclose(fits.beta, FRAME.T if axis == "columns" else FRAME, atol=1e-9)
    fitted = fits.fitted()
    assert type(fitted) is type(table)
    ours, theirs = (t if hasattr(t, "iloc") else t.to_pandas() for t in (fitted, table))
    pd.testing.assert_frame_equal(ours, theirs, atol=1e-9)
    tidy = fits.to_frame().pivot(index="x", columns="series", values="fitted")
    assert list(tidy.index) == list(TIMES)
    assert_allclose(tidy, FRAME, atol=1e-9)


def test_many_without_an_axis_fits_rows_as_ever_and_warns():
    for table, advice in ((FRAME, "axis=0"), (TABLES["xarray"][0], "axis='day'")):
        with pytest.warns(UserWarning, match=advice):
            assert gg.trendfilter_many(table, **LINE).df.shape == (8,)
    for table in (FRAME.T, [FRAME.a, FRAME.b]):
        with pytest.warns(UserWarning, match="not used as positions"):
            assert_array_equal(gg.trendfilter_many(table, **LINE).x, np.arange(1, 9))
    assert type(gg.trendfilter_many(FRAME, [1, 2, 5, 10], **LINE).fitted()) is np.ndarray
    gg.trendfilter_many(FRAME, axis=1, **LINE)


@pytest.mark.parametrize("make", [pl.DataFrame, pa.table, pd.DataFrame])
def test_a_column_of_dates_is_never_fitted_as_numbers(make):
    table = make({"day": [datetime.date(2020, 1, 1)], **{name: [1.0] for name in "abcdef"}})
    with pytest.raises(TypeError, match=r"'day' holds times.*axis=0"):
        gg.trendfilter_many(table, **LINE)


def test_many_by_column_names_its_x_its_lambdas_and_its_bad_cells():
    table = FRAME.assign(a=np.sin(DAYS), b=np.cos(DAYS), at=DAYS).reset_index(drop=True)
    table.loc[2, "c"] = np.inf
    lambdas = pd.Series({"d": 1, "c": 1, "b": 1e9, "a": 0})
    with pytest.warns(UserWarning, match="1 of 4 columns could not"):
        fits = gg.trendfilter_many(table, "at", 1, lambdas, axis=0)
    assert list(fits.df[:2]) == [8, 2]
    assert fits.errors[2].startswith("Y[2, 2] (series c) is inf")
    plain = gg.trendfilter_many(FRAME.to_numpy(), DAYS, axis=0, **LINE)
    assert_allclose(plain.fitted(), FRAME, atol=1e-9)
    for axis in (2, "time", True):
        with pytest.raises(ValueError, match="axis must be"):
            gg.trendfilter_many(FRAME, axis=axis, **LINE)
