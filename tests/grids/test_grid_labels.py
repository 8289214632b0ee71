"""xarray in and out of a grid, and a GridFit in a file."""

import dataclasses
import io
import pickle

import numpy as np
import pandas as pd
import pytest
import saved_fits
import xarray as xr
from grid_oracle import sample
from numpy.testing import assert_allclose, assert_equal

import glmgen_py as gg

Y = sample((4, 6, 7))
LAT, LON, DAYS = (
    np.array([50, 20, 10, -30]),
    np.arange(0, 360, 60),
    np.array([0, 1, 2, 5, 6, 9, 10]),
)
FIELD = xr.DataArray(
    Y,
    {"lat": LAT, "lon": LON, "time": np.datetime64("2020-01-01") + DAYS},
    name="t2m",
    attrs={"units": "K"},
)
BY_NAME = {"k": {"lon": 0}, "lambda_": {"time": 2, "lat": 5, "lon": 0.1}, "wrap": {"lon": 360}}


def test_names_bring_the_coordinates_in_any_order_of_dimensions():
    expected = gg.trendfilter_grid(
        Y, (1, 0, 1), (5, 0.1, 2), coords=(LAT, LON, DAYS), wrap={1: 360}
    )
    fitted = gg.trendfilter_grid(FIELD.transpose("time", "lat", "lon"), **BY_NAME).to_xarray()
    assert fitted.dims == ("time", "lat", "lon", "lambda")
    assert (fitted.name, fitted.units, fitted.lambda_lat) == ("t2m", "K", 5)
    assert_allclose(fitted.transpose("lat", "lon", ...), expected.beta, atol=1e-3)
    assert_allclose((fitted[..., 0] - FIELD).mean(), 0, atol=1e-6)


def test_a_dimension_that_lambda_leaves_out_is_not_smoothed():
    fit = gg.trendfilter_grid(FIELD, 1, {"time": 2})
    assert_allclose(fit.beta[2, 3], gg.trendfilter(DAYS, Y[2, 3], 1, 2).beta, atol=1e-6)
    assert fit.plot(index=np.s_[2, 3]).get_xlabel() == "time"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"k": {"height": 1}}, "has the dimensions"), ({"k": {"lat": 1, 0: 2}}, "twice")],
)
def test_bad_names(arguments, message):
    with pytest.raises(ValueError, match=message):
        gg.trendfilter_grid(FIELD, **arguments)


def test_a_dask_array_stays_lazy():
    fit = gg.trendfilter_grid(FIELD.chunk(lat=2), 1, {"time": 2})
    assert fit.to_xarray().chunks and np.isnan(fit.df[0]) and fit.compute().df[0] > 24
    xr.testing.assert_allclose(reloaded(fit).to_xarray(), fit.to_xarray())


def reloaded(fit):
    fit.save(file := io.BytesIO())
    return gg.load(file)


FITS = {
    "labelled": lambda: gg.trendfilter_grid(FIELD, **BY_NAME),
    "overdispersed": saved_fits.grid_fit,
    "df to come": lambda: gg.trendfilter_grid(Y, (0, 0, 1), [1.0, 0.2], wrap={1: 6}),
    "chosen": lambda: gg.trendfilter_grid(pd.DataFrame(Y[0], list("abcdef")), criterion="sure"),
    "lattice": lambda: gg.fused_lattice(Y[0], np.abs(Y[1]), lambda_=[1, 0.1], lattice_type="hex"),
    "graph": lambda: gg.trendfilter_graph(
        pd.Series([1, 0, 4], list("xyz")), [(0, 1, 2)], family="poisson"
    ),
}


@pytest.mark.parametrize(
    "copy", [reloaded, lambda fit: pickle.loads(pickle.dumps(fit))], ids=["file", "pickle"]
)
@pytest.mark.parametrize("name", FITS)
def test_a_copy_is_whole(name, copy):
    fit = FITS[name]()
    again = copy(fit)
    for field in dataclasses.fields(fit):
        if field.name != "_labels":
            assert_equal(getattr(again, field.name), getattr(fit, field.name))
    xr.testing.assert_identical(again.to_xarray(), fit.to_xarray())
    assert repr(again.summary()) == repr(fit.summary())


def test_the_first_saved_format_opens():
    answers = saved_fits.grid_answers(gg.load(saved_fits.FOLDER / "grid_v1.npz"))
    assert_allclose(answers, np.load(saved_fits.FOLDER / "grid_v1_answers.npy"), rtol=1e-12)


def test_a_file_whose_arrays_disagree_is_damaged():
    FITS["lattice"]().save(file := io.BytesIO())
    file.seek(0)
    np.savez(changed := io.BytesIO(), **dict(np.load(file)) | {"coords": np.zeros(3)})
    with pytest.raises(ValueError, match="damaged: its axes do not match y"):
        gg.load(changed)


def test_time_zones_and_stacked_dimensions_come_back():
    zoned = FIELD[0].assign_coords(time=pd.date_range("2020-03-25", periods=7, tz="Europe/Paris"))
    stacked = FIELD[..., 0].stack(cell=("lat", "lon"))
    grid, graph = gg.trendfilter_grid(zoned, 0, 0), gg.trendfilter_graph(stacked, [(0, 1)], 0, 0)
    for copy in (lambda fit: fit, reloaded):
        xr.testing.assert_allclose(copy(grid).to_xarray().squeeze("lambda", drop=True), zoned)
        unstacked = copy(graph).to_xarray().squeeze("lambda", drop=True).unstack()
        xr.testing.assert_allclose(unstacked.sel(lat=LAT), FIELD[..., 0])
