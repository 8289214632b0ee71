"""Masks and units are kept, whatever holds them and wherever they go in."""

import io
import pickle

import astropy.units as u
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pint
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from astropy.nddata import NDDataArray
from astropy.table import MaskedColumn, QTable
from astropy.utils.masked import Masked
from numpy.testing import assert_allclose, assert_array_equal

import glmgen_py as gg
from glmgen_py.sklearn import TrendFilterRegressor

PINT = pint.UnitRegistry()
X = np.arange(24.0)
Y = 2 + np.sin(X / 4)
HIDDEN = X == 5
BURIED, BLANK = np.where(HIDDEN, 1e6, Y), np.where(HIDDEN, np.nan, Y)


class OnDisk:
    """Like a netCDF variable."""

    def __init__(self, array):
        self._array, self.shape, self.dtype, self.ndim = array, array.shape, array.dtype, array.ndim

    def __array__(self, dtype=None, copy=None):
        return self._array

    def __getitem__(self, key):
        return self._array[key]


MASKS = {
    "numpy": np.ma.array,
    "dask": lambda v, mask: da.from_array(np.ma.array(v, mask=mask), 3),
    "dask, unannounced": lambda v, mask: da.from_array(
        OnDisk(np.ma.array(v, mask=mask)), 3, asarray=False, meta=np.empty((0,) * v.ndim)
    ),
    "xarray on dask": lambda v, mask: xr.DataArray(da.ma.masked_array(da.from_array(v, 3), mask)),
    "astropy": Masked,
    "astropy quantity": lambda v, mask: Masked(v * u.Jy, mask=mask),
    "astropy column": lambda v, mask: MaskedColumn(v, mask=mask, unit="Jy"),
    "astropy image": lambda v, mask: NDDataArray(v, mask=mask),
    "pint": lambda v, mask: PINT.Quantity(np.ma.array(v, mask=mask), "m"),
    "on disk": lambda v, mask: OnDisk(np.ma.array(v, mask=mask)),
    "list": lambda v, mask: list(Masked(v, mask=mask)),
}
every_mask = pytest.mark.parametrize("hide", MASKS.values(), ids=MASKS)


@every_mask
@pytest.mark.parametrize("role", ["x", "y", "weights", "offset"])
def test_a_masked_row_is_missing(hide, role):
    model = {"x": X, "y": Y, "k": 1, "lambda_": 1}
    buried, blank = (np.where(HIDDEN, v, model.get(role, Y)) for v in (1e6, np.nan))
    masked = {**model, role: hide(buried, mask=HIDDEN)}
    expected = gg.trendfilter(**{**model, role: blank}, missing="drop")
    assert_array_equal(gg.trendfilter(**masked, missing="drop").beta, expected.beta)
    with pytest.raises(ValueError, match=rf"{role}\[5\] is NaN or missing"):
        gg.trendfilter(**masked)


@every_mask
def test_a_masked_cell_is_missing(hide):
    buried, hidden, blank = (a.reshape(4, 6) for a in (BURIED, HIDDEN, BLANK))
    for fit in (
        lambda y: gg.trendfilter_many(y, k=1, lambda_=1).compute(),
        lambda y: gg.fused_lattice(y, lambda_=0.1),
        lambda w: gg.fused_lattice(Y.reshape(4, 6), w, lambda_=0.1),
    ):
        assert_array_equal(fit(hide(buried, mask=hidden)).beta, fit(blank).beta)
    short = {"k": 0, "lambda_": 0.01, "control": {"tol": 1e-3}}
    assert gg.trendfilter_grid(hide(buried, mask=hidden), **short).compute().beta.max() < 3.1
    weights = hide(np.ones(6), mask=hidden[0])  # to be broadcast
    for y in (buried, da.from_array(buried, (2, 6))):
        assert gg.trendfilter_grid(y, weights=weights, **short).compute().beta.max() < 3.1


@every_mask
def test_where_nothing_may_be_missing_a_mask_is_refused(hide):
    masked, fit = hide(X + 1, mask=HIDDEN), gg.trendfilter(X, Y, 1, 1)
    for call in (
        gg.isotonic,
        gg.tf_multiply,
        fit.predict,
        lambda v: gg.trendfilter(Y, lambda_=v),
        lambda v: gg.trendfilter_many([Y], v, lambda_=1),
        lambda v: gg.trendfilter_grid(Y, coords=[v]),
        lambda v: TrendFilterRegressor(lambda_=1).fit(v, Y),
        lambda v: TrendFilterRegressor(lambda_=1).fit(X, v),
        lambda v: TrendFilterRegressor(lambda_=1).fit(X, Y, sample_weight=v),
    ):
        with pytest.raises(ValueError, match=r"\[5\] is (NaN or )?missing|contains NaN"):
            call(masked)


def test_a_masked_scalar_is_no_number():
    with pytest.raises(TypeError, match="delta must be a number"):
        gg.Huber(np.ma.array(1.0, mask=True))


def test_dask_columns_are_read_with_their_index():
    frame = pd.DataFrame({"x": X, "y": Y}, pd.Timestamp("2020") + pd.to_timedelta(X**2, "D"))
    lazy = dd.from_pandas(frame, 2)
    assert_array_equal(gg.trendfilter(lazy.x, lazy.y, 1, 1).beta, gg.trendfilter(X, Y, 1, 1).beta)
    assert_array_equal(gg.trendfilter(lazy.y, k=1).beta, gg.trendfilter(frame.y, k=1).beta)


@pytest.mark.parametrize(
    "quantity", [lambda v, unit: v * u.Unit(unit), PINT.Quantity], ids=["astropy", "pint"]
)
def test_quantities_are_converted(quantity):
    plain = gg.trendfilter(X, Y, 1, 1, offset=X / 100)
    fit = gg.trendfilter(quantity(X, "d"), quantity(Y, "m"), 1, 1, offset=quantity(X, "cm"))
    assert_allclose(fit.beta, plain.beta)
    fit.save(file := io.BytesIO())
    for each in (fit, gg.load(file), pickle.loads(pickle.dumps(fit))):
        assert_allclose(each.predict(quantity(np.array([36.0]), "h")), plain.predict([1.5]))
    mixed = [quantity(1.0, "d"), quantity(36.0, "h")]
    assert_allclose(fit.predict(mixed), plain.predict([1, 1.5]))
    assert_allclose(fit.predict(1.5, offset=quantity(50.0, "cm")), plain.predict(1.5) + 0.5)
    model = TrendFilterRegressor(1, 1).fit(quantity(X[:, None], "d"), Y - X / 100)
    assert_allclose(model.predict(quantity(np.array([[36.0]]), "h")), plain.predict(1.5)[0])
    with pytest.raises(ValueError, match="does not convert"):
        fit.predict(quantity(X, "kg"))
    with pytest.warns(UserWarning, match="x had no unit"):
        plain.predict(quantity(X, "h"))
    with pytest.raises(TypeError, match="mixes plain numbers with quantities"):
        fit.predict([*mixed, 2.0])
    cycle = {"k": 0, "lambda_": 0.5}
    turned = gg.trendfilter_grid(Y, coords=[quantity(X, "h")], wrap={0: quantity(1, "d")}, **cycle)
    assert_allclose(turned.beta, gg.trendfilter_grid(Y, wrap={0: 24}, **cycle).beta)


@pytest.mark.parametrize(
    "make", [pa.table, pl.DataFrame, pd.DataFrame, QTable, lambda c: pl.DataFrame(c).lazy()]
)
def test_the_estimator_takes_any_table(make):
    table = make({"other": -X, "t": X})
    model = TrendFilterRegressor(k=1, lambda_=1, feature="t").fit(table, Y)
    assert_allclose(model.predict(table), gg.trendfilter(X, Y, 1, 1).beta[:, 0])


@pytest.mark.parametrize("make", [pa.array, lambda t: pa.table({"t": t}), pa.chunked_array])
def test_arrow_keeps_its_zone(make):
    hours = pd.date_range("2020-03-28", periods=24, freq="h", tz="Europe/Paris")
    fit = gg.trendfilter(make([pa.array(hours)] if make is pa.chunked_array else hours), Y, 1, 1)
    assert list(fit.to_frame()["x"]) == list(hours)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gg.trendfilter(pd.Series(["2.7", "1.9", "?0.2", "4"])), r"y\[2\] is the text '\?"),
        (lambda: gg.trendfilter(["1", "2", "3", "4"]), r"y\[0\] is the text '1'.*to_numeric"),
        (lambda: gg.trendfilter(["1", "n/a", "3", "4"], Y[:4]), r"x\[1\] is the text 'n/a'"),
        (lambda: gg.trendfilter_grid([["1", "2"], ["3", "***"]]), r"y\[1, 1\] is the text"),
        (lambda: gg.trendfilter(np.ma.array([0, 1, "a"], object, mask=[1, 0, 0])), r"y\[2\]"),
    ],
)
def test_the_message_points_at_the_bad_cell(call, message):
    with pytest.raises(TypeError, match=message):
        call()


def test_a_row_of_weight_zero_may_hold_anything():
    exposure = np.where(HIDDEN, 0, Y)
    with np.errstate(all="ignore"):
        rates, logs = 3 * exposure / exposure, np.log(exposure)
    model = {"k": 1, "lambda_": 1, "family": "poisson", "weights": exposure}
    fit = gg.trendfilter(3 * exposure, offset=logs, **model)
    assert_allclose(fit.fitted()[:, 0], 3 * exposure)
    fit.save(file := io.BytesIO())
    assert np.load(io.BytesIO(file.getvalue()))["format_version"] == 2
    assert_array_equal(gg.load(file).fitted(), fit.fitted())
    for junk in (np.nan, np.inf, -999.0):
        y = np.where(HIDDEN, junk, rates)
        assert_allclose(gg.trendfilter(y, **model).fitted(), 3)
        assert_allclose(gg.trendfilter_grid(y, **model).fitted(), 3, rtol=1e-4)
        assert_allclose(gg.isotonic(y, exposure).beta, 3)
    with pytest.raises(ValueError, match=r"offset\[5\] is -inf.*weight 0"):
        gg.trendfilter(3 * exposure, offset=logs, family="poisson")


def test_r_takes_a_matrix_for_a_graph_down_its_columns():
    y, weights = np.arange(12.0).reshape(4, 3) ** 2, 1 + np.arange(12.0).reshape(4, 3)
    chain = {"edges": [np.arange(1, 13)], "lambda_": 30}
    expected = gg.trendfilter(y.ravel("F"), k=0, lambda_=30, weights=weights.ravel("F")).beta
    for shape in ((4, 3), (2, 2, 3)):
        given = [a.ravel("F").reshape(shape, order="F") for a in (y, weights)]
        assert_allclose(gg.fusedGraph(*given, beta0=given[0], **chain).beta, expected)
    assert_allclose(gg.fusedGraph(y, weights.ravel("F"), **chain).beta, expected)
    with pytest.raises(ValueError, match=r"y\.ravel"):
        gg.fused_graph(y, edges=[np.arange(12)], lambda_=30)
