"""The command line: files as agencies and loggers publish them."""

import csv

import numpy as np
import pytest

YEARS = list(map(str, range(2001, 2013)))
LEVELS = [f"{at * 5 % 7}.5" for at in range(12)]
ROWS = [f"{year},{level}\n" for year, level in zip(YEARS, LEVELS, strict=True)]
BODY = "".join(ROWS)
CLEAN = "day,level\n" + BODY


def flagged(form):
    return CLEAN.replace("2012,6.5", "2012," + form.format("6.5"))


SAME = {
    **{
        form: flagged(form)
        for form in ("{}*", "{}#", "{} (p)", "{}[1]", "{} e", "{}E", "*{}", "{}†", "{} Provisional")
    },
    "flag on x": CLEAN.replace("2012", "2012*"),
    "note in a further cell": flagged("{},Provisional"),
    "note among blanks": flagged("{}*  Provisional, 3 days short").replace(",", "  "),
    "source with a year": CLEAN + "Source: the agency,2021\n",
    "source among blanks": CLEAN.replace(",", " ") + "Revised in 2021 by the agency\nSite closed\n",
    "numbered footnotes": CLEAN + '\nFootnotes:\n1,"Not seasonally adjusted"\n',
    "names on two rows": "Price,level\nTicker,XX\nday,\n" + BODY,
    "a numeric ticker": "day,level\nTicker,600519\n" + BODY,
    "logger": '"TOA5","CR1000",1234\n"day","level"\n"TS","m/s"\n"","Avg"\n' + BODY,
    "units with a number": "day,level\nunit,1000\n" + BODY,
    "numbered columns": "day,level\n(1),(2)\n" + BODY,
    "long cell": "day,level,note\n" + BODY.replace("\n", ',"' + "a, " * 50_000 + '"\n', 1),
    "long cell of lines": "day,level,note\n"
    + BODY.replace("\n", ',"' + "ab\n" * 50_000 + '"\n', 1),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_the_data_are_the_clean_files(run, content):
    limit = csv.field_size_limit()
    columns, messages = run(content)
    assert columns, messages
    assert (columns["day"], columns["level"]) == (YEARS, LEVELS)
    assert "warning" not in messages
    assert csv.field_size_limit() == limit


def test_flags_and_notes_are_reported(run):
    assert "line 13, column 'level': '6.5*', read as 6.5" in run(flagged("{}*"))[1]
    assert "'Provisional', on 1 line: 13" in run(flagged("{},Provisional"))[1]


@pytest.mark.parametrize("form", ["<{}", "{}k", "{} M", "{} mm", "{},5", "{},5 t", "{},NA"])
def test_what_changes_a_value_is_no_flag(run, form):
    columns, messages = run(flagged(form))
    assert columns is None
    assert "line 13" in messages


def test_a_split_cell_is_not_taken_for_a_note(run):
    rows = [f"Leeds {year} {level} ok\n" for year, level in zip(YEARS, LEVELS, strict=True)]
    content = "place day level state\n" + "".join(rows).replace("Leeds 2005", "Leeds 2 2005")
    assert "line 6 has 5 cells" in run(content)[1]


def test_stray_quotes_that_swallow_rows(run):
    content = "day,level,note\n" + BODY.replace("\n", ",a\n")
    content = content.replace("2003,3.5,a", '2003,3.5,"a').replace("2005,6.5,a", '2005,6.5,a"')
    assert "warning: line 4 opens a quote that takes in the row '2004,1.5,a'" in run(content)[1]


def test_a_name_from_several_header_rows(run):
    content = "Price,Close,Close\nTicker,AA,BB\nDate,,\n" + BODY.replace(",", ",0,")
    assert run(content, x="Date", y="close bb")[0]["Close BB"] == LEVELS
    assert "columns 2 and 3" in run(content, x="Date", y="Close")[1]
    assert "3 'Close BB'" in run(content, x="Date", y="Open")[1]


@pytest.mark.parametrize(
    ("header", "y", "mark", "end"),
    [
        ("level\n", "level", ".", "\n"),
        ("", "1", ".", "\n"),
        ("sea level\n", "sea level", ".", "\n"),
        ("level\n", "level", ",", "\n"),
        ("level\n", "1", ".", "\n\n"),
    ],
)
def test_one_column(run, header, y, mark, end):
    levels = [*LEVELS[:5], "", *LEVELS[6:]]
    content = header + "".join(level.replace(".", mark) + end for level in levels)
    columns, messages = run(content, x=[], y=y)
    rows, values, _ = columns.values()
    assert (rows, values) == (list(map(str, range(1, 13))), levels)
    assert "warning" not in messages


@pytest.mark.parametrize("cell", ["inf", "about 0.5", "<5"])
def test_a_bad_first_value_is_not_taken_for_a_unit(run, cell):
    assert f"line 2, column 'level': {cell!r}" in run("\n".join(["level", cell, *LEVELS]), x=[])[1]


def test_rows_are_numbered_from_the_header(run):
    for content in ("\n".join(["level", '""', *LEVELS[1:]]), CLEAN.replace("2001,0.5", "2001,")):
        assert run(content, x=[])[0]["level"] == ["", *LEVELS[1:]]


def test_no_x_among_several_columns_is_warned_of(run):
    assert "warning: without --x" in run(CLEAN, x=[])[1]


def with_values(values):
    return "day,level\n" + "".join(f"{at},{value:g}\n" for at, value in enumerate(values))


RANDOM = np.random.default_rng(0)
POSITIVE, CENTRED = RANDOM.integers(2, 340, 300), RANDOM.normal(0, 150, 300).round(1)


@pytest.mark.parametrize(
    ("values", "marker", "step"),
    [
        (POSITIVE, -200, 6),
        (POSITIVE, -200, 300),
        (POSITIVE, -1, 10),
        (POSITIVE, 999, 300),
        (POSITIVE / 4, 99.9, 20),
        (CENTRED, -200, 20),
        (CENTRED, -99.9, 30),
        (np.r_[POSITIVE, -9999], -99, 50),
    ],
)
def test_markers_near_the_data(run, values, marker, step):
    content = with_values(np.where(np.arange(len(values)) % step == 3, marker, values))
    assert f"line 5, column 'level': '{marker}' stands out" in run(content)[1]
    assert f"--na {marker}\n" not in run(content, "--na", str(marker))[1]


@pytest.mark.parametrize(
    "values",
    [
        CENTRED,
        np.maximum(CENTRED, 0),
        np.clip(CENTRED, 0, 100),
        RANDOM.poisson(3, 300) - 1,
        RANDOM.normal(0, 3, 300).round(),
        RANDOM.normal(99, 2, 300).round(),
        np.arange(-200, 100),
    ],
)
def test_ordinary_values_are_no_markers(run, values):
    assert "--na" not in run(with_values(values))[1]


def test_repeated_options(run, capsys):
    _, messages = run(CLEAN, "-k", "0", "-k", "1")
    assert "warning: -k is repeated; 1 is used, and 0 is not" in messages
    assert "k=1" in messages
    with pytest.raises(SystemExit, match="2"):
        run(CLEAN, "--y", "day")
    assert "--y takes one column" in capsys.readouterr().err
