"""`decompose`, on series whose parts are known, and on real ones."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import glmgen_py as gg
from glmgen_py._decomposition.finding import Finder
from glmgen_py._decomposition.lattice import Lattice
from tests.support import saved_fits

WEEK = np.array([0.6, 0.8, 0.5, 0.3, 0.2, -1.0, -1.4])


def bent(n):
    return np.interp(np.linspace(0, 1, n), [0, 0.3, 0.65, 1], [0, 3, 1, 3])


def noise(n, seed=0, phi=0.0):
    return lfilter(
        [0.3 * (1 - phi**2) ** 0.5], [1, -phi], np.random.default_rng(seed).normal(size=n)
    )


def rms(values):
    return np.sqrt(np.nanmean(np.square(values)))


def weekly(n=500, seed=0):
    days = pd.date_range("2021-01-04", periods=n, name="day")
    return pd.Series(bent(n) + WEEK[days.day_of_week] + noise(n, seed), days, name="sales")


def test_the_parts_add_up_on_the_series_own_index():
    y = weekly()
    parts = gg.decompose(y)
    assert parts.periods == (7,) and parts.family == "gaussian" and parts.k == 1
    pd.testing.assert_series_equal(
        parts.trend + parts.seasonal + parts.residual, y, check_names=False
    )
    assert rms(parts.trend - bent(500)) < 0.06 and parts.seasons["week"] is parts.seasons[7]
    assert_allclose(parts.seasonal[:7], WEEK, atol=0.12)
    assert_allclose(parts.slope[1:], np.diff(parts.trend), atol=1e-10)
    assert parts.noise.sigma == pytest.approx(0.3, rel=0.1)


@pytest.mark.parametrize("dated", [True, False])
def test_without_noise_a_line_and_a_season_are_exact(dated):
    y = 1e6 + np.arange(70) / 4 + np.tile(WEEK, 10)
    parts = (
        gg.decompose(np.datetime64("2024-01-01") + np.arange(70), y) if dated else gg.decompose(y)
    )
    assert parts.periods == (7,) and parts.df == 2
    assert_allclose(parts.seasonal, np.tile(WEEK, 10), atol=1e-7)


def test_the_printed_call_repeats_the_choices():
    y = weekly()
    parts = gg.decompose(y)
    again = eval(repr(parts).split("Repeat")[1].strip().replace("...", "y"))
    assert again.periods == parts.periods and parts.df - 2 <= again.df <= parts.df
    assert rms(again.trend - parts.trend) < 0.03
    assert "week: " in repr(parts) and "per year (95% interval +" in repr(parts)


def test_a_drifting_season_stays_out_of_the_trend():
    t = np.arange(730)
    season = (1 + 2 * t / 729) * np.sin(2 * np.pi * t / 7)
    parts = gg.decompose(bent(730) + season + noise(730))
    assert rms(parts.trend - bent(730)) < 0.05 and rms(parts.seasonal - season) < 0.06


@pytest.mark.parametrize("periods", [(12,), (10, 37), (29.53,), (24, 168)])
def test_periods_are_found_in_the_spectrum_in_the_units_of_x(periods):
    t = np.arange(2000)
    y = bent(2000) + noise(2000, 1, 0.5) + sum(np.abs(np.sin(np.pi * t / p)) for p in periods)
    assert gg.decompose(t / 4, y).periods == pytest.approx(np.divide(periods, 4), rel=2e-3)


@pytest.mark.parametrize("phi", [0, 0.6, 0.98])
def test_noise_is_no_season(phi):
    days = np.datetime64("2020-01-01") + np.arange(1100)
    ys = [bent(1100) + noise(1100, seed, phi) for seed in range(8)]
    assert sum(bool(gg.decompose(x, y).periods) for y in ys for x in (days, np.arange(1100))) <= 1


def test_order_gaps_and_units_change_little():
    y, rng = weekly(), np.random.default_rng(0)
    whole, shuffled = gg.decompose(y), y.sample(frac=1, random_state=0)
    pd.testing.assert_series_equal(gg.decompose(shuffled).trend, whole.trend[shuffled.index])
    assert_allclose(gg.decompose(1e-9 * y).trend, 1e-9 * whole.trend, rtol=1e-5, atol=1e-14)
    gappy = y.where(rng.random(500) > 0.2)
    gappy.iloc[:3], gappy.iloc[200:300] = np.nan, np.nan
    parts = gg.decompose(gappy)
    assert (
        parts.trend.iloc[[0, 2, 240, 260]].isna().all()
        and parts.trend.iloc[[205, 295]].notna().all()
    )
    assert parts.periods == (7,) and rms(parts.trend - bent(500)) < 0.08


def test_weekdays_only():
    y = weekly()
    y = y[y.index.day_of_week < 5]
    parts = gg.decompose(y)
    assert_allclose(parts.seasonal[:5], WEEK[:5] - WEEK[:5].mean(), atol=0.12)


def test_uneven_times():
    t = np.sort(np.random.default_rng(0).uniform(0, 6 * 365, 700))
    season = np.sin(2 * np.pi * t / 365.25)
    parts = gg.decompose(
        pd.Timestamp("2010") + pd.to_timedelta(t, "D"), t / 999 + season + noise(700)
    )
    assert parts.periods == (365.25,) and rms(parts.seasonal - season) < 0.06


def test_seasons_follow_the_local_clock():
    hours = pd.date_range("2024-03-01", "2024-05-01", freq="h", tz="Europe/Paris")
    y = pd.Series(3.0 * (hours.hour == 8) + noise(len(hours)), hours)
    parts = gg.decompose(y)
    assert parts.periods == (1,) and parts.seasonal[hours.hour == 8].min() > 2.6


@pytest.mark.parametrize("frequency, count", [("M", 12), ("Q", 4)])
def test_months_and_quarters(frequency, count):
    season = np.tile(np.arange(count) % 3 - np.mean(np.arange(count) % 3), 15)
    index = pd.period_range("2000", periods=len(season), freq=frequency)
    parts = gg.decompose(pd.Series(bent(len(season)) + season + noise(len(season)), index))
    assert parts.periods == (365.25,) and rms(parts.seasonal - season) < 0.15


def test_counts_multiply_and_their_trend_is_the_mean_level():
    level, factor = 30 * np.exp(bent(700)), np.tile([1.5, 1.5, 1.4, 1.3, 1.0, 0.3, 0.0], 100)
    y = np.random.default_rng(0).negative_binomial(30, 30 / (30 + level * factor))
    parts = gg.decompose(np.datetime64("2024-01-01") + np.arange(700), y)
    assert parts.family == "negative_binomial" and parts.family.size == pytest.approx(30, rel=0.3)
    assert_allclose(parts.trend * parts.seasonal + parts.residual, y, atol=1e-8)
    assert rms(parts.trend / level - 1) < 0.05 and rms(parts.seasonal - factor) < 0.05
    assert_allclose(parts.slope[50:150], 3 / 210, rtol=0.15)
    band = parts.band(n_boot=40, seed=0)
    assert_allclose(band.estimate, parts.trend, rtol=1e-6)
    assert np.mean((band.lower < level) & (level < band.upper)) > 0.8


def test_rounded_readings_are_no_counts():
    assert gg.decompose(np.round(100 + 30 * bent(500) + 10 * noise(500))).family == "gaussian"


def test_robust_leaves_out_spikes():
    y, at = weekly(), [0, 50, 51, 300, 499]
    dirty = y.copy()
    dirty.iloc[at] += 40
    parts = gg.decompose(dirty, robust=True)
    assert (
        parts.spikes.iloc[at].all()
        and parts.spikes.sum() <= 6
        and parts.residual.iloc[at].min() > 38
    )
    assert rms(parts.trend - bent(500)) < 0.06
    assert rms((parts.one_sided() - bent(500))[100:]) < 0.3


def test_robust_keeps_a_peak_that_recurs():
    y = weekly()
    y[y.index.day_of_week == 4] += 10
    parts = gg.decompose(y, robust=True)
    assert parts.spikes.sum() <= 2 and parts.seasonal.max() > 8


@pytest.mark.parametrize("family", ["poisson", "gamma", "laplace", gg.Huber(5), gg.Quantile(0.6)])
def test_choices_can_be_overridden(family):
    y = np.round(20 * np.exp(weekly(210) / 4))
    parts = gg.decompose(y, k=2, periods=["week"], family=family, df=6)
    assert parts.k == 2 and 4 <= parts.df <= 6 and parts.fit.converged.all()
    assert rms(parts.trend / (20 * np.exp(bent(210) / 4)) - 1) < 0.08 and "Latest" in repr(parts)
    assert gg.decompose(y, periods=()).seasons == {}


def test_one_sided_is_the_end_of_each_prefix_fit():
    y = bent(80) + noise(80)
    parts = gg.decompose(y, k=1)
    ends = [gg.trendfilter(y[:n], k=1, lambda_=parts.lambda_).beta[-1, 0] for n in range(3, 81)]
    assert_allclose(parts.one_sided()[2:], ends, atol=1e-9)


def test_one_sided_with_a_season_does_not_look_ahead():
    y = weekly(200)
    parts = gg.decompose(y)
    ours, terms = parts.one_sided(), parts.fit._solved.problem.terms
    assert ours[:14].isna().all() and ours.iloc[-1] == pytest.approx(parts.trend.iloc[-1])
    fits = (gg.trendfilter(y[:n], k=1, lambda_=parts.lambda_, terms=terms) for n in (40, 90, 150))
    assert_allclose(ours.iloc[[39, 89, 149]], [fit.beta[-1, 0] for fit in fits], atol=0.01)


def test_change_points_allow_for_the_season():
    y = weekly()
    changes = gg.decompose(y).changepoints(seed=0)
    assert np.abs((changes.x - y.index[[150, 324]]).days).max() < 10


def test_mauna_loa():
    ppm = sm.datasets.co2.load_pandas().data.co2
    parts = gg.decompose(ppm)
    assert parts.periods == (365.25,) and 5.5 < np.ptp(parts.seasonal[-52:]) < 7.5
    assert 0 < 365.25 * parts.slope.min() < 365.25 * parts.slope.max() < 4.5
    table = parts.to_frame()
    assert list(table) == [
        "x",
        "y",
        "trend",
        "lower",
        "upper",
        "slope",
        "seasonal",
        "season_year",
        "residual",
    ]
    assert (table.lower < table.trend).all() and (table.upper - table.trend).median() < 0.5
    labels = [ax.get_ylabel() for ax in parts.plot()]
    assert labels == ["co2", "slope,\nper year", "residual", "effect"]


@pytest.mark.parametrize("y", [[2.0] * 3, [0] * 40, [7] * 40, [1, 2, 3], np.arange(9.0)])
def test_short_and_constant_series_get_the_plain_answer(y):
    parts = gg.decompose(y)
    assert_allclose(parts.trend, y, atol=1e-12)
    assert (
        parts.periods == () and "Seasons  none" in repr(parts) and len(parts.to_frame()) == len(y)
    )


@pytest.mark.parametrize("index", [None, "dates", "text"])
def test_it_saves_and_pickles(index):
    y = weekly(100)
    given = {
        None: [y.to_numpy()],
        "dates": [y],
        "text": [y.index, y.set_axis(list(map(str, range(100))))],
    }
    parts = gg.decompose(*given[index])
    parts.save(file := io.BytesIO())
    for again in gg.load(file), pickle.loads(pickle.dumps(parts)):
        assert repr(again) == repr(parts)
        pd.testing.assert_frame_equal(again.to_frame(), parts.to_frame(), check_freq=False)


def test_the_first_saved_format_opens():
    answers = saved_fits.decomposition_answers(gg.load(saved_fits.FOLDER / "decomposition_v1.npz"))
    assert_allclose(answers, np.load(saved_fits.FOLDER / "decomposition_v1_answers.npy"), atol=1e-9)


@pytest.mark.parametrize(
    "y, arguments, message",
    [
        ([], {}, "too short"),
        ([1, 2], {}, "too short"),
        ([np.nan] * 9, {}, "every value of y is missing"),
        (bent(50), {"periods": [40]}, "two cycles"),
        (bent(50), {"periods": 1}, "two steps"),
        (bent(50), {"periods": [5, 5]}, "twice"),
        (bent(50), {"periods": "week"}, "needs x to hold dates"),
        (weekly(50), {"periods": "fortnight"}, "must be one of"),
        (bent(50), {"df": 99}, "df"),
        (bent(50), {"robust": "yes"}, "True or False"),
    ],
)
def test_bad_input(y, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        gg.decompose(y, **arguments)


def test_a_slope_with_a_jump_keeps_its_slope():
    t = np.arange(300)
    truth = t / 50 + 6 * (t > 170)
    parts = gg.decompose(truth + noise(300))
    assert_allclose(parts.slope, 0.02, rtol=0.2)
    assert rms(parts.trend - truth) < 0.1 and "at 172" in repr(parts)
    assert_allclose(parts.band(n_boot=20).estimate, parts.trend, atol=1e-6)
    assert_allclose(pickle.loads(pickle.dumps(parts)).trend, parts.trend)
    assert parts.one_sided()[-1] == pytest.approx(parts.trend[-1])


@pytest.mark.parametrize("seed", range(3))
def test_a_holiday_week_stays_out_of_the_trend(seed):
    weeks = pd.date_range("2015", periods=260, freq="W")
    is_holiday = (weeks.month == 12) & (weeks.day >= 18) & (weeks.day <= 24)
    table = gg.decompose(weeks, 100 + 8 * is_holiday + noise(260, seed)).to_frame()
    assert np.abs(table.trend - 100.15).max() < 0.3 and (table.upper - table.lower).max() < 1.5


def test_office_hours_stay_out_of_the_trend():
    times = pd.date_range("2023-01-02", periods=2688, freq="15min")
    is_open = (times.hour >= 8) & (times.hour < 18) & (times.day_of_week < 5)
    parts = gg.decompose(times, 5 * is_open + noise(2688))
    assert np.abs(parts.trend - 5 * is_open.mean()).max() < 0.1


def test_a_cycle_outside_the_calendar_is_pointed_out():
    y = weekly(700) + np.sin(2 * np.pi * np.arange(700) / 20)
    assert "a cycle of 20 days stands out" in repr(gg.decompose(y))


def test_robust_does_not_drop_the_rain():
    rng = np.random.default_rng(0)
    rain = (rng.random(400) < 0.25) * rng.gamma(0.8, 10, 400)
    with pytest.warns(UserWarning, match="too many"):
        assert not gg.decompose(rain, robust=True).spikes.any()


def test_growth_is_printed_as_people_count_it():
    months = pd.period_range("2015", periods=60, freq="M")
    y = np.random.default_rng(0).poisson(1e4 * 2 ** (np.arange(60) / 12))
    assert "+100% per year" in repr(gg.decompose(months, y, family="poisson", df=2))


def test_a_supple_trend_does_not_trade_places_with_a_long_season():
    u, days = np.linspace(0, 1, 2922), np.datetime64("2000-01-01") + np.arange(2922)
    trend = 4.8 * np.sqrt(u * (1 - u)) * np.sin(2.1 * np.pi / (u + 0.15))
    ys = (trend + np.sin(16 * np.pi * u) + 1.3 * noise(2922, seed) for seed in range(6))
    assert max(rms(gg.decompose(days, y).trend - trend) for y in ys) < 0.15


def test_without_noise_a_curve_and_a_season_are_told_apart():
    curve, season = np.sin(np.arange(420) / 130), np.tile(WEEK, 60)
    assert_allclose(gg.decompose(curve + season).trend, curve, atol=1e-3)


@pytest.mark.parametrize(("growth", "scale"), [(2, "linear"), (9, "symlog")])
def test_counts_over_a_wide_range_get_a_log_axis(growth, scale):
    import matplotlib.pyplot as plt

    y = np.random.default_rng(0).poisson(np.exp(np.linspace(0, growth, 80)))
    axes = gg.decompose(y, family="poisson").plot()
    assert axes[0].get_yscale() == scale and axes[0].get_ylim()[1] > y.max()
    plt.close("all")


def test_the_title_spans_the_rows_that_it_counts():
    y = np.append(np.random.default_rng(0).normal(size=50), [np.nan] * 3)
    assert "53 values from 1 to 53, 3 missing" in str(gg.decompose(y))


def test_the_test_for_a_season_keeps_its_level_on_short_walks_over_weekdays():
    """Its harmonics share their neighbours, and two phases of the week are never seen."""
    days, rng, chances = np.flatnonzero(np.arange(900) % 7 < 5) * 1.0, np.random.default_rng(0), []
    for _ in range(150):
        walk = np.cumsum(rng.normal(size=len(days)))
        finder = Finder(Lattice.of(days, walk, np.ones(len(days)), None))
        chances += [finder._chance(1 / 7), finder._chance(1 / 365.25)]
    assert np.mean(np.less(chances, 0.05)) <= 0.06
