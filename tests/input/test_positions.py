"""Every reader of positions has every guard, and times are right in every unit."""

import datetime
import decimal
import io
import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import glmgen_py as gg
from glmgen_py._arguments.periods import spelled_for
from glmgen_py.sklearn import TrendFilterRegressor

STEPS = np.arange(20)
Y = np.sin(STEPS / 3)
HUGE = 1_700_000_000 * 10**9 + 100 * STEPS
READERS = {
    "trendfilter": lambda x: gg.trendfilter(x, Y, 1, 1),
    "select": lambda x: gg.select_trendfilter(x, Y, 1),
    "many": lambda x: gg.trendfilter_many([Y], x, 1, 1),
    "grid": lambda x: gg.trendfilter_grid(Y, 1, 1, coords=[x]),
    "multiply": lambda x: gg.tf_multiply(Y, 2, x),
    "estimator": lambda x: TrendFilterRegressor(1, 1).fit(x, Y),
}
DENSE = {
    "int64": HUGE,
    "negative": -HUGE,
    "python": [int(x) * 1000 for x in HUGE],
    "decimal": [decimal.Decimal(int(x)) / 10**9 for x in HUGE],
    "nullable": pd.Series(HUGE, dtype="Int64"),
    "nanoseconds": HUGE.astype("M8[ns]"),
}


@pytest.mark.parametrize("read", READERS.values(), ids=READERS)
@pytest.mark.parametrize("x", DENSE.values(), ids=DENSE)
def test_positions_that_a_double_would_distort_are_refused(read, x):
    with pytest.raises(ValueError, match="too close together"):
        read(x)


@pytest.mark.parametrize("make", [pl.Series, lambda v: pd.Series(v, dtype="Int64"), list])
def test_so_they_are_after_a_null(make):
    with pytest.raises(ValueError, match="too close together"):
        gg.trendfilter(make([None, *HUGE[1:].tolist()]), Y, missing="drop")


@pytest.mark.parametrize("name", ["trendfilter", "many", "grid", "multiply"])
def test_the_other_guards(name):
    for x, error, message in [
        (STEPS * 1e150, ValueError, "rescale"),
        (STEPS.astype(str), TypeError, "is the text"),
        (STEPS.astype("m8[M]"), ValueError, "vary in length"),
        (STEPS.astype("m8[3M]"), ValueError, "vary in length"),
        (np.where(STEPS == 3, np.inf, STEPS), ValueError, r"\[3\] is inf"),
    ]:
        with pytest.raises(error, match=message):
            READERS[name](x)


@pytest.mark.parametrize(
    ("unit", "days"),
    [
        ("10s", 10 / 86400),
        ("6h", 0.25),
        ("2D", 2),
        ("2W", 14),
        ("ps", 1e-12 / 86400),
        ("5fs", 5e-15 / 86400),
    ],
)
@pytest.mark.parametrize("kind", ["m8", "M8"])
def test_every_unit_of_time(kind, unit, days):
    x = STEPS.astype(f"{kind}[{unit}]")
    fit = gg.trendfilter(x, Y, 1, days)
    assert_allclose(fit.x, STEPS * days, rtol=1e-12)
    assert_allclose(fit.predict(x), gg.trendfilter(STEPS, Y, 1, 1).beta, atol=1e-9)
    if days > 1e-9:
        assert (fit.to_frame()["x"].to_numpy() == x).all()


@pytest.mark.parametrize(
    "last", [pd.Timestamp("2024").as_unit("ns"), np.datetime64("2024-01-01T00:00:00.000000000")]
)
@pytest.mark.parametrize("convert", [lambda day: day, np.datetime64])
def test_old_dates_beside_a_nanosecond_one(convert, last):
    days = [datetime.date(1500 + 10 * i, 1, 1) for i in range(19)] + [datetime.date(2024, 1, 1)]
    fit = gg.trendfilter([*map(convert, days[:-1]), last], Y, 1, 1)
    assert list(fit.x) == [(day - datetime.date(1970, 1, 1)).days for day in days]


WEEKS = [np.timedelta64(7, "D").astype("m8[ns]"), np.timedelta64(1, "W"), pd.Timedelta("7D")]


@pytest.mark.parametrize("week", [*WEEKS, datetime.timedelta(7), np.array(WEEKS[0])])
def test_a_duration_is_days_or_is_refused(week):
    days, y = np.arange(7).astype("M8[D]"), np.arange(7.0)
    cycle = [gg.trendfilter_grid(y, 1, 0.2, coords=[days], wrap={0: p}).beta for p in (week, 7)]
    assert_allclose(*cycle)
    assert gg.Seasonal(52, step=week).step == 7
    for call in (
        lambda: gg.trendfilter_grid(y, wrap={0: week}),
        lambda: gg.Seasonal(week),
        lambda: gg.trendfilter(y, lambda_=week),
        lambda: gg.trendfilter_grid(y, lambda_=[week]),
        lambda: gg.Slope(week, 1),
    ):
        with pytest.raises(TypeError, match="number"):
            call()


NAMES = [
    ("A-DEC", "Y-DEC"),
    ("2A-JUN", "2Y-JUN"),
    ("H", "h"),
    ("15T", "15min"),
    ("S", "s"),
    ("L", "ms"),
]
NAMES += [("M", "M"), ("Q-NOV", "Q-NOV"), ("W-SAT", "W-SAT")]


@pytest.mark.parametrize(("old", "new"), NAMES)
def test_periods_saved_under_any_pandas_open(old, new):
    assert [spelled_for(name, "2.0.3") for name in (old, new)] == [old, old]
    assert [spelled_for(name, "2.2.0rc0") for name in (old, new)] == [new, new]
    periods = pd.period_range("2001", periods=20, freq=spelled_for(new, pd.__version__))
    gg.trendfilter(periods, Y, 1, 1).save(file := io.BytesIO())
    arrays = dict(np.load(io.BytesIO(file.getvalue())))
    for name in (old, new):
        model = json.dumps({**json.loads(str(arrays["model"])), "period": name})
        np.savez(file := io.BytesIO(), **{**arrays, "model": model})
        assert list(gg.load(file).to_frame()["x"]) == list(periods)
