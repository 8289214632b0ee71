"""Dates, periods, durations and nullable series go in, and dates come back."""

import datetime
import decimal
import importlib.util
import warnings
import zoneinfo

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import glmgen_py as gg

N = 30
Y = np.abs(np.arange(N) - 12.0) + np.random.default_rng(0).normal(0, 0.1, N)
DAYS = 18322.0 + np.arange(N)  # from 2020-03-01
INDEX = pd.date_range("2020-03-01", periods=N)
HOURS = pd.date_range("2020-03-28 12:00", periods=N, freq="h", tz="Europe/Paris")  # clocks change
HOURS_IN_DAYS = 18349 + (11 + np.arange(N)) / 24

NAIVE = {
    "datetime64[D]": INDEX.to_numpy().astype("datetime64[D]"),
    "datetime64[ns]": INDEX.to_numpy().astype("datetime64[ns]"),
    "dates": list(INDEX.date),
    "datetimes": list(INDEX.to_pydatetime()),
    "timestamps": list(INDEX),
    "index": INDEX,
    "series": pd.Series(INDEX),
    "frame": pd.DataFrame({"day": INDEX}),
    "categorical": pd.Series(INDEX, dtype="category"),
    "periods": INDEX.to_period("D"),
    "period objects": list(INDEX.to_period("D")),
    "polars dates": pl.Series(list(INDEX.date)),
    "polars datetimes": pl.Series(INDEX.to_numpy()),
}
ZONED = {
    "index": HOURS,
    "series": pd.Series(HOURS),
    "frame": pd.DataFrame({"time": HOURS}),
    "datetimes": list(HOURS.to_pydatetime()),
    "polars": pl.Series(list(HOURS.to_pydatetime())),
    "polars frame": pl.DataFrame({"time": list(HOURS.to_pydatetime())}),
}


@pytest.mark.parametrize("x", NAIVE.values(), ids=NAIVE)
def test_dates_are_days_since_1970(x):
    fit, plain = gg.trendfilter(x, Y, 1, 5.0), gg.trendfilter(DAYS, Y, 1, 5.0)
    assert_array_equal(fit.x, DAYS)
    assert_array_equal(fit.predict(x), plain.predict(DAYS))
    expected = INDEX[(plain.knots().x - DAYS[0]).astype(int)]
    assert len(expected) > 0
    assert [str(day)[:10] for day in fit.knots().x] == list(expected.strftime("%Y-%m-%d"))
    assert_array_equal(fit.predict(fit.knots().x), plain.predict(plain.knots().x))


@pytest.mark.parametrize("x", ZONED.values(), ids=ZONED)
def test_zones_are_measured_in_utc_and_come_back(x):
    fit = gg.trendfilter(x, Y, 1, 0.2)
    assert_allclose(fit.x, HOURS_IN_DAYS, rtol=0, atol=1e-11)
    assert str(fit.knots().x.tz) == "Europe/Paris"
    assert fit.knots().x.isin(HOURS).all()
    assert list(fit.to_frame()["x"]) == list(HOURS)
    assert_array_equal(fit.predict(HOURS.tz_convert("Asia/Tokyo")), fit.predict(x))


def test_a_fixed_offset_comes_back():
    x = INDEX.tz_localize(datetime.timezone(-datetime.timedelta(hours=3, minutes=30)))
    assert [t.isoformat() for t in gg.trendfilter(x, Y, 1, 5.0).to_frame()["x"]] == [
        t.isoformat() for t in x
    ]


def test_without_pandas_zoned_knots_are_aware_datetimes(monkeypatch):
    fit = gg.trendfilter(ZONED["polars"], Y, 1, 0.2)
    expected = list(fit.knots().x)
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert type(fit.knots().x[0]) is datetime.datetime
    assert list(fit.knots().x) == expected


@pytest.mark.parametrize("freq", ["M", "Q-MAR", "W", "Y", "h"])
def test_periods_are_their_starts_and_come_back(freq):
    periods = pd.period_range("1990-01-01", periods=N, freq=freq)
    fit = gg.trendfilter(pd.Series(Y, periods), k=1, lambda_=0.01)
    assert_allclose(fit.x, (periods.start_time - pd.Timestamp(0)) / pd.Timedelta(days=1))
    assert list(fit.to_frame()["x"]) == list(periods)
    assert fit.knots().x.dtype == periods.dtype


def test_nanoseconds_come_back_exactly():
    x = INDEX.as_unit("ns") + pd.to_timedelta(np.arange(N) * 7 + 1, "ns")
    fit = gg.trendfilter(x[::-1], Y, 1, 5.0)
    assert_array_equal(fit.to_frame()["x"], x[::-1])
    assert np.isin(fit.knots().x, x.to_numpy()).all()


def test_times_too_dense_for_a_double_are_refused_and_durations_serve():
    x = np.datetime64("2020-03-01", "ns") + np.arange(N) * np.timedelta64(100, "ns")
    with pytest.raises(ValueError, match=r"x - x\.min\(\)"):
        gg.trendfilter(x, Y, 1, 1.0)
    with pytest.raises(ValueError, match=r"x - x\.min\(\)"):
        gg.trendfilter(x.astype(np.int64), Y, 1, 1.0)
    fit = gg.trendfilter(x - x.min(), Y, 0, 1.0)
    assert_allclose(fit.x, np.arange(N) * 100e-9 / 86400)
    assert fit.knots().x.dtype == "timedelta64[ns]"


@pytest.mark.parametrize("convert", [list, pd.Series, lambda x: list(x.to_pytimedelta())])
def test_durations_are_days(convert):
    x = convert(pd.to_timedelta(np.arange(N) * 6, "h"))
    assert_array_equal(gg.trendfilter(x, Y, 1, 1.0).x, np.arange(N) / 4)


def test_thinned_positions_come_back_as_dates():
    fit = gg.trendfilter(INDEX, Y, 1, 5.0, thinning=True, control={"x_tol": 2.0})
    plain = gg.trendfilter(DAYS, Y, 1, 5.0, thinning=True, control={"x_tol": 2.0})
    days = (fit.knots().x - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")
    assert_allclose(days, plain.knots().x, rtol=0, atol=1e-10)


@pytest.mark.parametrize(
    ("x", "x_new", "message"),
    [
        (DAYS, INDEX, "holds dates without a time zone, but x held numbers"),
        (INDEX, HOURS, "tz_localize"),
        (HOURS, INDEX, "tz_localize"),
        (INDEX, INDEX - INDEX[0], "holds durations"),
        (INDEX, [2020.2], "days since 1970"),
        (INDEX, INDEX.asi8, "days since 1970"),
        (INDEX, ["2020-03-05"], "to_datetime"),
        (INDEX, [INDEX[0], 18330], r"x_new\[1\] is 18330"),
        (HOURS, [HOURS[0], INDEX[0]], "mixes"),
    ],
)
def test_mixed_up_positions_are_refused(x, x_new, message):
    with pytest.raises((TypeError, ValueError), match=message):
        gg.trendfilter(x, Y, 1, 1.0).predict(x_new)


def test_a_fit_on_dates_takes_days_and_single_dates():
    fit = gg.trendfilter(INDEX, Y, 1, 1.0)
    for one in (DAYS[3], INDEX[3], INDEX[3].date(), np.datetime64("2020-03-04"), [DAYS[3]]):
        assert_allclose(fit.predict(one), fit.beta[3:4])
    paris = datetime.datetime(2020, 3, 28, 13, tzinfo=zoneinfo.ZoneInfo("Europe/Paris"))
    zoned = gg.trendfilter(HOURS, Y, 1, 1.0)
    assert_allclose(zoned.predict(paris), zoned.beta[1:2])


@pytest.mark.parametrize(
    "convert",
    [
        pd.Series,
        lambda days: pd.Series(days).dt.tz_localize("UTC"),
        lambda days: pd.Series(days).dt.to_period("D"),
        lambda days: np.array(days, object),
        pl.Series,
    ],
)
def test_missing_dates(convert):
    x = convert([None if at == 4 else day for at, day in enumerate(INDEX.to_pydatetime())])
    with pytest.raises(ValueError, match=r'x\[4\] .*missing="drop"'):
        gg.trendfilter(x, Y, 1, 1.0)
    frame = gg.trendfilter(x, Y, 1, 1.0, missing="drop").to_frame()
    assert list(frame.index[frame["x"].isna()]) == list(frame.index[frame["fitted"].isna()]) == [4]


@pytest.mark.parametrize(
    "convert",
    [
        *(lambda v, t=t: pd.Series(v, dtype=t) for t in ("Int64", "UInt8", "Float32", "category")),
        lambda v: pd.Series([None if i is None else bool(i) for i in v], dtype="boolean"),
        lambda v: pl.Series([None if i is None else bool(i) for i in v]),
        lambda v: pl.Series([None if i is None else decimal.Decimal(i) for i in v]),
        pl.Series,
    ],
)
def test_nullable_types(convert):
    values = [0, 1, None, 1, 1, 0, 0, 1]
    with pytest.raises(ValueError, match=r"y\[2\] is NaN or missing"):
        gg.trendfilter(convert(values), k=1, lambda_=0.1)
    fit = gg.trendfilter(convert(values), k=1, lambda_=0.1, missing="drop")
    assert_array_equal(fit.x, [1, 2, 4, 5, 6, 7, 8])
    assert_array_equal(fit.y, [0, 1, 1, 1, 0, 0, 1])


def test_only_an_index_of_dates_serves_as_x():
    assert_array_equal(gg.trendfilter(pd.Series(Y, INDEX), lambda_=1).x, DAYS)
    assert_array_equal(gg.trendfilter(pd.Series(Y, DAYS), lambda_=1).x, np.arange(1, N + 1))


def test_series_in_different_orders_get_a_warning():
    frame = pd.DataFrame({"x": DAYS[::-1], "y": Y})
    with pytest.warns(UserWarning, match="paired by position"):
        gg.trendfilter(frame["x"].sort_values(), frame["y"], 1, 1.0)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        gg.trendfilter(frame["x"], pd.Series(Y, INDEX), 1, 1.0)


def test_the_fit_shares_no_dates_with_its_input_or_output():
    x = NAIVE["datetime64[D]"].copy()
    fit = gg.trendfilter(x, Y, 1, 5.0)
    x[:] = np.datetime64("1999-01-01")
    frame = fit.to_frame()
    frame.loc[0, "x"] = pd.Timestamp("1999-01-01")
    assert list(fit.to_frame()["x"]) == list(INDEX)
