"""A season's step is guessed right or said to be in doubt, and its clock is the one asked for."""

import datetime
import io
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import glmgen_py as gg

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
RNG = np.random.default_rng(0)
DAYS = pd.date_range("2021-01-04", periods=730)
HOURS = pd.date_range("2021-01-04", periods=24 * 40, freq="h")
MONTHS = pd.date_range("1980", periods=480, freq="MS")
WEEKS = pd.date_range("2015-01-03", periods=400, freq="W-SAT")
ROWS = np.arange(900)


def some(x, share):
    return x[RNG.random(len(x)) < share]


def miss(x, phase, period, **options):
    """Of the fit to a pure season."""
    y = 10.0 * (np.asarray(phase) == np.asarray(phase)[1])
    fit = gg.trendfilter(x, y, 1, np.inf, terms=[gg.Seasonal(period, l2=1e-7, **options)])
    return np.abs(fit.residuals()).max()


CLEAR = {
    "months, 60% missing": (some(MONTHS, 0.4), "month", 12),
    "months, 85% missing": (some(MONTHS, 0.15), "month", 12),
    "last working days": (
        some(pd.DatetimeIndex(MONTHS + pd.offsets.BMonthEnd()), 0.4),
        "month",
        12,
    ),
    "quarters, half missing": (some(MONTHS[::3], 0.45), "quarter", 4),
    "summers only": (MONTHS[MONTHS.month.isin([6, 7, 8])], "month", 12),
    "days, 55% missing": (some(DAYS, 0.45), "day_of_week", 7),
    "days, 90% missing": (some(DAYS, 0.1), "day_of_week", 7),
    "Mondays and Thursdays": (DAYS[DAYS.day_of_week.isin([0, 3])], "day_of_week", 7),
    "Mondays, Wednesdays, Fridays": (DAYS[DAYS.day_of_week.isin([0, 2, 4])], "day_of_week", 7),
    "the same, counted in rows": (DAYS[DAYS.day_of_week.isin([0, 2, 4])], "day_of_week", 3),
    "weekends": (DAYS[DAYS.day_of_week > 4], "day_of_week", 7),
    "weekdays": (DAYS[DAYS.day_of_week < 5], "day_of_week", 7),
    "hours, 70% missing": (some(HOURS, 0.3), "hour", 24),
    "at 7, 14 and 21 o'clock": (HOURS[HOURS.hour.isin([7, 14, 21])], "hour", 24),
    "hours, give or take": (
        some(HOURS + pd.to_timedelta(RNG.integers(20, 30, 960), "min"), 0.4),
        "hour",
        24,
    ),
    "days in a zone": (DAYS.tz_localize("Europe/Berlin"), "day_of_week", 7),
}


@pytest.mark.parametrize(("x", "phase", "period"), CLEAR.values(), ids=CLEAR)
def test_the_step_of_dates(x, phase, period):
    assert miss(x, getattr(x, phase), period) < 1e-4


def test_the_step_of_numbers():
    rows = some(ROWS, 0.35)
    assert miss(rows, rows % 12, 12) < 1e-4
    assert miss(np.round(1900 + rows / 12, 3), rows % 12, 12) < 1e-4
    assert miss(ROWS + RNG.uniform(-0.1, 0.1, 900), ROWS % 7, 7) < 1e-4
    shifted = WEEKS - pd.to_timedelta((np.arange(400) % 52 == 51).astype(int), "D")
    assert miss(shifted, np.arange(400) % 52, 52) < 1e-4


def test_a_step_in_doubt_is_said_to_be():
    twice_a_week = ROWS[np.isin(ROWS % 7, [0, 3])]
    with pytest.warns(UserWarning, match="in doubt.*also suits a step of 3.49.*step="):
        assert miss(twice_a_week, twice_a_week % 7, 7) < 1e-4
    strays = np.union1d(ROWS, some(ROWS, 0.06) + 0.5)
    for x in (np.sort(RNG.uniform(0, 300, 300)), strays):
        with pytest.warns(UserWarning, match="in doubt.*not evenly spaced"):
            miss(x, np.rint(x) % 6, 6)
        miss(x, np.rint(x) % 6, 6, step=1)
    with pytest.warns(UserWarning, match="in doubt.*also suits a step of 1"):
        gg.trendfilter(
            np.where(ROWS % 2, np.nan, 1), terms=[gg.Seasonal(5)], lambda_=1, missing="drop"
        )


@pytest.mark.parametrize("zone", [None, "Europe/Paris", "Pacific/Auckland", "America/Denver"])
def test_working_time_is_not_counted_in_rows(zone):
    days = pd.bdate_range("2024-01-08", periods=40, tz=zone)
    with pytest.warns(UserWarning, match="weekdays only"):
        miss(days, days.day_of_week, 5)
    hours = HOURS[(HOURS.hour >= 9) & (HOURS.hour < 16)].tz_localize(zone)
    with pytest.warns(UserWarning, match="7 of the 24 steps of each day"):
        miss(hours, hours.hour, 7)


@pytest.mark.parametrize(
    ("start", "zone", "freq", "period"),
    [
        ("2023-03-19", "Europe/Berlin", "h", 24),
        ("2023-10-22", "dateutil/Europe/Berlin", "h", 24),
        ("2023-10-28", "America/New_York", "30min", 48),
        ("2023-09-25", "Australia/Lord_Howe", "30min", 48),
    ],
)
def test_across_a_change_of_clocks(start, zone, freq, period):
    x = pd.date_range(start, periods=14 * period, freq=freq, tz=zone)
    phase = x.hour * 60 + x.minute
    with pytest.warns(UserWarning, match='clock="local"'):
        assert miss(x, phase, period) > 1
    assert miss(x.tz_convert("UTC"), np.arange(len(x)) % period, period) < 1e-4
    assert miss(x, phase, period, clock="local") < 1e-4


def test_a_local_season_is_predicted_selected_and_saved_on_its_clock():
    x = pd.date_range("2023-03-20", periods=24 * 12, freq="h", tz="Europe/Berlin")
    y, terms = 10.0 * (x.hour == 8), [gg.Seasonal(24, clock="local")]
    fit = gg.trendfilter(x, y, 0, 1e3, terms=terms)
    fit.save(file := io.BytesIO())
    assert np.load(io.BytesIO(file.getvalue()))["format_version"] == 2
    winter = pd.date_range("2023-12-01", periods=24, freq="h", tz="Europe/Berlin")
    for each in (fit, gg.load(file), pickle.loads(pickle.dumps(fit))):
        with pytest.warns(gg.ExtrapolationWarning):
            ahead = each.predict(winter.tz_convert("UTC"))
        assert_allclose(ahead[:, 0], 10.0 * (winter.hour == 8), atol=1e-8)
    with pytest.warns(UserWarning, match="at an end of the range"):
        assert gg.select_trendfilter(x, y, 0, terms=terms, lambda_=1e3).score[0] < 1e-12
    assert miss(x.tz_localize(None), x.hour, 24, clock="local") < 1e-4
    assert repr(terms[0]).endswith("clock='local')") and "clock" not in repr(gg.Seasonal(24))


def test_offsets_without_a_zone_have_no_local_clock():
    x = pd.date_range("2023-03-24", periods=96, freq="h", tz="Europe/Berlin")
    parsed = [datetime.datetime.fromisoformat(time.isoformat()) for time in x]
    with pytest.warns(UserWarning, match="one named zone"):
        miss(parsed, x.hour, 24)
    with pytest.raises(ValueError, match="several offsets"):
        miss(parsed, x.hour, 24, clock="local")
    with pytest.raises(ValueError, match="clock must be one of"):
        gg.Seasonal(24, clock="wall")


def test_a_period_that_divides_the_day_keeps_time_across_the_nights():
    hours = HOURS[(HOURS.hour >= 9) & (HOURS.hour < 17)]
    assert miss(hours, hours.hour, 8) < 1e-4


def test_a_few_stray_readings_do_not_set_the_step():
    minutes = np.sort(np.r_[np.arange(300) * 60, np.arange(10) * 1740 + 5])
    x, y = np.datetime64("2020-01-01T00:00") + minutes, np.sin(minutes // 60 * np.pi / 6)
    with pytest.warns(UserWarning, match="in doubt"):
        fit = gg.trendfilter(x, y, 1, 1e4, terms=[gg.Seasonal(12)])
    assert abs(fit.residuals()).max() < 1e-5


@pytest.mark.parametrize(
    ("x", "period", "message"),
    [
        (
            [np.datetime64(f"{y}-01-01") + 8 * i for y in range(2000, 2022) for i in range(46)],
            46,
            "drifts",
        ),
        (
            [100 * y + m for y in range(2000, 2008) for m in range(1, 13)],
            12,
            "leap at each new year",
        ),
    ],
)
def test_seasons_that_restart_each_year_are_warned_of(x, period, message):
    with pytest.warns(UserWarning) as caught:
        gg.trendfilter(x, np.arange(len(x)) % period, 1, 1e4, terms=[gg.Seasonal(period, l2=1e-3)])
    assert any(message in str(warning.message) for warning in caught)
