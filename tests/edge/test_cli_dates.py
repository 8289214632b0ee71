"""The command line: dates that look like numbers, dates in parts, and --date-format."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest


def every(count, start=datetime(2021, 11, 1), **step):
    return [start + at * timedelta(**step) for at in range(count)]


def months(count, step=1, year=2018):
    return [datetime(year + at * step // 12, at * step % 12 + 1, 1) for at in range(count)]


DAYS, HOURS = every(120, days=1), every(90, datetime(2021, 12, 30), hours=1)
WEEKS = every(130, datetime(2019, 1, 7), days=7)  # 2020 has an ISO week 53
MONTHS, QUARTERS, HALVES = months(30), months(14, 3), months(9, 6)
WEEKDAYS = [day for day in DAYS if day.weekday() < 5]
SOME_DAYS = [day for at, day in enumerate(DAYS) if at * at % 17 < 4]
SOME_WEEKS = [week for at, week in enumerate(WEEKS) if at % 7 not in (2, 3)]


def written(times, form):
    """Also %q, %h, and %-m and the like on every platform."""
    cells = []
    for time in times:
        own = {"%q": (time.month + 2) // 3, "%h": (time.month + 5) // 6}
        own |= {f"%-{field}": int(time.strftime(f"%{field}")) for field in "mdjVWH"}
        text = form
        for directive, number in own.items():
            text = text.replace(directive, str(number))
        cells.append(time.strftime(text))
    return cells


def saved_as(form, cells):
    return [format(float(cell), form) for cell in cells]


def table(cells, header="day"):
    return f"{header},level\n" + "".join(f"{cell},{at % 7}\n" for at, cell in enumerate(cells))


def read(run, cells, *flags, header="day"):
    columns, messages = run(table(cells, header), *flags, x=header.split(","))
    return columns and next(iter(columns.values())), messages


def assert_dates(found, times):
    cells, messages = found
    assert cells, messages
    assert [datetime.fromisoformat(cell) for cell in cells] == times, messages
    assert "warning" not in messages


def by_form(**forms):
    return {
        form: (written(globals()[name], form), name)
        for name, each in forms.items()
        for form in each
    }


COMPACT = {
    **by_form(
        DAYS=(
            "%Y%m%d.0",
            "%y%m%d",
            "%Y%j",
            "%Y.%j",
            "%Y-%j",
            "%d%m%Y",
            "%m%d%Y",
            "%d%m%y",
            "%Y.%m%d",
        ),
        HOURS=("%Y%m%d%H", "%Y%m%d%H%M.0", "%y%m%d%H", "%Y%j%H%M", "%Y%m%d.%H%M", "%Y%m%dT%H%M%S"),
        WEEKS=("%G%V", "%G.%V", "%G.%-V", "%GW%V", "%G-%V", "%Gw%-V", "KW %V/%G"),
        MONTHS=("%Y%m.0", "%Y.%-m", "%m%Y", "%YM%m", "%Ym%-m"),
        QUARTERS=("%Y%q", "%Y.%q", "%YQ%q", "%Y-T%q", "%qQ%Y"),
        HALVES=("%Y.%h", "%YH%h", "%Y-S%h"),
    ),
    "milliseconds": (written(HOURS, "%Y%m%d%H%M%S000"), "HOURS"),
    "October as .1": (saved_as("g", written(MONTHS, "%Y.%m")), "MONTHS"),
    "single precision": ([float(np.float32(c)) for c in written(MONTHS, "%Y.%m")], "MONTHS"),
    "week 10 as .1": (saved_as("g", written(WEEKS, "%G.%V")), "WEEKS"),
    "exponents": (saved_as(".18e", written(DAYS, "%Y%m%d")), "DAYS"),
    "no leading zero": (saved_as(".0f", written(DAYS, "%d%m%Y")), "DAYS"),
    "month.year as a float": (saved_as(".6g", written(MONTHS, "%m.%Y")), "MONTHS"),
    "weekdays": (written(WEEKDAYS, "%y%m%d"), "WEEKDAYS"),
    "day first, with gaps": (written(SOME_DAYS, "%d%m%y"), "SOME_DAYS"),
    "year first, with gaps": (written(SOME_DAYS, "%y%m%d"), "SOME_DAYS"),
    "weeks with gaps": (written(SOME_WEEKS, "%G%V"), "SOME_WEEKS"),
    "first days": (written(MONTHS, "%y%m%d"), "MONTHS"),
    "fractions of a day": ([int(f"{t:%Y%m%d}") + t.hour / 24 for t in HOURS], "HOURS"),
}


@pytest.mark.parametrize(("cells", "name"), COMPACT.values(), ids=COMPACT)
def test_dates_that_look_like_numbers(run, cells, name):
    assert_dates(read(run, cells), globals()[name])
    assert_dates(read(run, cells[::-1]), globals()[name][::-1])


RANDOM = np.random.default_rng(0)
NUMBERS = {
    "counting": range(1, 300),
    "years": range(1890, 2030),
    "six digits": range(202040, 202160),
    "within one year": range(202101, 202140),
    "with a gap": [*range(60), *range(100, 160)],
    "doses": [step * 10**power for power in range(6) for step in (1, 2, 3, 5)],
    "tenths": [round(2000 + at / 10, 1) for at in range(1, 40) if at != 7],
    "quarters of years": [2000 + at / 4 for at in range(30) if at != 7],
    "halves of years": [2000 + at / 2 for at in range(30) if at != 7],
    "middles of years": [year + 0.5 for year in (2000, 2001, 2003, 2004, 2008)],
    "months in decimals": [round(2000 + (at + 0.5) / 12, 2) for at in range(60)],
    "days in decimals": [round(2000 + at / 365, 3) for at in range(800)],
    "springs in decimals": [
        round(2000 + y + at / 100, 2) for y in range(6) for at in range(20, 45)
    ],
    "seconds since 1970": range(1701011200, 1701071200, 600),
    "serial dates": [at for at in range(44000, 44200) if at % 7 > 1],
    **{
        f"random to 1e{power}": RANDOM.integers(10 ** (power - 1), 3 * 10 ** (power - 1), 40)
        for power in range(3, 11)
    },
}


@pytest.mark.parametrize("values", NUMBERS.values(), ids=NUMBERS)
def test_numbers_stay_numbers_without_a_word(run, values):
    cells, messages = read(run, values)
    assert list(map(float, cells)) == list(values)
    assert len(messages.splitlines()) == 2, messages


@pytest.mark.parametrize(
    ("times", "form", "advice"),
    [
        (MONTHS, "%y%m", "%y%m"),
        (DAYS, "%y%j", "%y%j"),
        (WEEKS, "%g%V", "%y%V"),
        (every(40, datetime(1900, 1, 1), minutes=15), "%-H%M", "%H%M"),
        (
            [t for year in (2020, 2021) for t in every(50, datetime(year, 6, 1), days=1)],
            "%Y%j",
            "%Y%j",
        ),
    ],
)
def test_a_doubt_names_the_format_that_settles_it(run, times, form, advice):
    cells = written(times, form)
    assert f"--date-format {advice} if" in read(run, cells)[1]
    assert_dates(read(run, cells, "--date-format", advice), times)
    assert "warning" not in read(run, cells, "--date-format", "none")[1]


def test_quarters_that_pass_for_months(run):
    cells = written(QUARTERS, "%Y0%q")
    assert "--date-format '%Y%q'" in read(run, cells)[1]
    assert_dates(read(run, cells, "--date-format", "%Y%q"), QUARTERS)
    assert_dates(read(run, cells, header="year_quarter"), QUARTERS)


def test_the_years_with_a_week_53_tell_how_weeks_are_counted(run):
    cells = [f"2014{week}" for week in range(48, 54)] + [f"20150{week}" for week in range(1, 6)]
    assert_dates(read(run, cells), every(11, datetime(2014, 11, 23), days=7))
    cells = [f"{year}{week:02}" for year in (2020, 2021, 2022) for week in range(1, 53)]
    assert "line 53, column 'day': '202052' is two weeks before" in read(run, cells)[1]


def test_seasons_are_not_months(run):
    cells, _ = read(run, [f"{year}/{year - 1999:02}" for year in range(2003, 2010)])
    assert cells == list(map(str, range(2003, 2010)))


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ([f"{y}{m:02}" for y in (2018, 2019, 2020) for m in range(1, 14)], "line 14, column 'day'"),
        (
            saved_as("g", written(MONTHS, "%Y.%-m")),
            "line 11, column 'day': '2018.1' seems to have lost",
        ),
        ([*written(DAYS, "%Y%m%d.0"), "20220230.0"], "line 122, column 'day': '20220230.0'"),
        (written(MONTHS, "%d%m%Y"), "--dayfirst or --monthfirst"),
        ([f"2021-{week}" for week in range(10, 30)], "'%Y-%V' for weeks"),
        ([1_700_000_000 * 10**9 + 100 * at for at in range(9)], "too close together"),
    ],
)
def test_what_cannot_be_told_is_refused(run, cells, message):
    found, messages = read(run, cells)
    assert found is None
    assert message in messages


@pytest.mark.parametrize(
    ("header", "form", "times"),
    [
        ("year,week", "%G,%-V", WEEKS),
        ("year,week", "%G,%-V", WEEKS[:9]),
        ("KW,Jahr", "%-V,%G", WEEKS),
        ("a,b", "%G.0,%-V.0", WEEKS),
        ("year,quarter", "%Y,%q", QUARTERS),
        ("year,period", "%Y,Q0%q", QUARTERS),
        ("year,month", "%Y,%-m", MONTHS),
        ("year,DOY", "%Y,%-j", DAYS[61:70]),
        ("a,b", "%Y,%-j", DAYS),
        ("year,day,month", "%Y,%-d,%-m", DAYS[:9]),
        ("YEAR,DOY,HR", "%Y,%-j,%-H", HOURS),
        ("year,jday,hhmm", "%Y,%-j,%-H%M", HOURS),
        ("YY,MM,DD,hh,mm", "%Y,%m,%d,%H,%M", HOURS),
        ("date,hour", "%Y%m%d,%-H", HOURS),
        ("date,time", "%Y%m%d,%H%M", HOURS),
    ],
)
def test_a_date_in_parts(run, header, form, times):
    assert_dates(read(run, written(times, form), header=header), times)


def test_a_year_and_a_day_with_a_fraction(run):
    cells = [f"{time.year},{int(f'{time:%j}') + time.hour / 24}" for time in HOURS]
    assert_dates(read(run, cells, header="year,doy"), HOURS)


def test_times_that_a_spreadsheet_cut_short(run):
    assert "cut short" in read(run, saved_as(".5E", written(DAYS, "%Y%m%d%H%M")))[1]


def test_a_part_that_is_left_out_is_pointed_out(run):
    content = table(written(WEEKS, "%G,%V"), "year,week")
    for x in ("year", "week"):
        assert "pass --x 'year' --x 'week'" in run(content, "-k", "0", x=x)[1]


@pytest.mark.parametrize(
    ("form", "times"),
    [
        ("%Y %W", WEEKS[:51]),
        ("%Y-%U", [monday - timedelta(1) for monday in WEEKS]),
        ("%G %V", WEEKS),
        ("%Y%j", DAYS),
        ("%Y Q%q", QUARTERS),
        ("%Y %W %a", DAYS),
    ],
)
def test_formats_keep_every_field(run, form, times):
    assert_dates(read(run, written(times, form), "--date-format", form), times)


def test_formats_restore_the_zeros_that_numbers_lose(run):
    for name, form, times in (
        ("October as .1", "%Y.%m", MONTHS),
        ("no leading zero", "%d%m%Y", DAYS),
    ):
        assert_dates(read(run, COMPACT[name][0], "--date-format", form), times)
    assert_dates(read(run, written(MONTHS, "%Y.%-m"), "--date-format", "%Y.%m"), MONTHS)
    cells, _ = read(run, ["2021 0", "2021 1", "2021 2", "2021 3"], "--date-format", "%Y %W")
    assert cells[0] == str(date(2020, 12, 28))


@pytest.mark.parametrize(
    ("cells", "form", "message"),
    [
        (written(WEEKS, "%G %V"), "%Y %W", "'2020 53' under --date-format %Y %W would be"),
        ([f"2021 {day}" for day in range(362, 367)], "%Y %j", "line 6, column 'day': '2021 366'"),
        (written(DAYS, "%Y-%m-%d"), "%Y-%M-%d", "lacks the month"),
        (written(DAYS, "%Y-%m %a"), "%Y-%m %a", "needs a week"),
        (written(HOURS, "%F %H:%M"), "%Y-%m-%d %H:%m", "a field twice"),
        (written(HOURS, "%F %I %p"), "%Y-%m-%d %H %p", "would lose its AM or PM"),
        (written(HOURS, "%F %I"), "%Y-%m-%d %I", "line 14, column 'day': '2021-12-30 12' is"),
        (written(DAYS, "%d %b"), "%d %b", "line 63, column 'day': '01 Jan' is earlier"),
        (written(DAYS, "%F"), "yyyy-mm-dd", "has no field of a date"),
    ],
)
def test_a_format_that_would_drop_a_field(run, cells, form, message):
    assert message in read(run, cells, "--date-format", form)[1]
