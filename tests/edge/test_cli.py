"""The command line: its output, its messages, and files as people save them."""

import datetime
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import glmgen_py as gg

DAYS = [datetime.date(2023, 1, 3) + datetime.timedelta(3 * at) for at in range(12)]
LEVELS = [(at * 7 % 11 - 3) * 412.25 + 0.5 for at in range(12)]
EXPECTED = gg.trendfilter(DAYS, LEVELS, 2, 900.0).fitted()[:, 0]


def table(day=str, level=str, between=",", header=("day", "level")):
    rows = [header, *zip(map(day, DAYS), map(level, LEVELS), strict=True)]
    return "".join(between.join(row) + "\n" for row in rows if row)


def dated(form):
    return table(day=lambda day: f'"{day.strftime(form)}"')


def continental(group):
    return lambda value: f"{value:,}".translate(str.maketrans({",": group, ".": ","}))


CLEAN = table()
LINES = CLEAN.splitlines(keepends=True)


def floats(cells):
    return np.array([cell or "nan" for cell in cells], float)


SAME = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "cp1252": ("Température °C\n" + CLEAN).encode("cp1252"),
    "cp932": ("気温の記録\n" + CLEAN).encode("cp932"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "mac lines": CLEAN.replace("\n", "\r"),
    **{f"split at {mark!r}": table(between=mark) for mark in (";", "\t", "|", ", ", "   ")},
    "declared": "sep=:\n" + table(between=":"),
    "decimal commas": table(level=continental(""), between=";"),
    "thousands points": table(level=continental("."), between=";"),
    "thousands spaces": table(level=continental("\u00a0"), between="\t"),
    "quoted decimal commas": table(level=lambda v: f'"{continental("")(v)}"'),
    "thousands commas": table(level=lambda v: f'"{v:,}"'),
    "accounts": table(level=lambda v: f"${v}" if v > 0 else f"(${-v})"),
    "typographic minus": CLEAN.replace(",-", ",\u2212"),
    "trailing minus": table(level=lambda v: f"{abs(v)}{'-' * (v < 0)}"),
    "fortran": table(level=lambda v: f"{v:.9E}".replace("E", "D")),
    "titles": "Levels, by day\nRows,12\n\n" + CLEAN,
    "comments": "# it's \"raw\n" + "".join(LINES[:4]) + "# 2023-01-10,5\n" + "".join(LINES[4:]),
    "commented header": "# made today\n# " + CLEAN,
    "units": LINES[0] + "-,mm\n" + "".join(LINES[1:]),
    "empty rows": CLEAN.replace("\n", "\n,\n  \n"),
    "totals and notes": CLEAN + "Total,123\n\nSource: a gauge\n",
    "trailing delimiters": LINES[0] + "".join(LINES[1:]).replace("\n", ",\n"),
    "capitals": table(header=(" DAY", "Level ")),
    "text over two lines": "day,level,note\n" + "".join(LINES[1:]).replace("\n", ',"a\nb"\n'),
    **{
        form: dated(form)
        for form in (
            *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d", "%Y%m%d", "%d/%m/%y"),
            *("%d %b %Y", "%d-%b-%y", "%A, %B %d, %Y", "%d%b%Y", "%Y年%m月%d日", "%G-W%V-%u"),
            *("%Y-%m-%d 00:00:00", "%m/%d/%Y 12:00 AM", "%d/%m/%Y 00.00.00"),
        )
    },
}


@pytest.mark.parametrize("by", [{}, {"x": "1", "y": "2"}], ids=["name", "number"])
@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_the_result_is_the_clean_files(run, content, by):
    columns, messages = run(content, **by)
    assert columns, messages
    assert [name.lower() for name in columns] == ["day", "level", "fitted"]
    days, levels, fitted = columns.values()
    assert days == list(map(str, DAYS))
    assert_array_equal(floats(levels), LEVELS)
    assert_array_equal(floats(fitted), EXPECTED)
    assert "read 12 rows; left out 0" in messages


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("1649.5", "about 5"), "line 3, column 'level': 'about 5' is not a finite"),
        (CLEAN.replace("1649.5", "1e999"), "line 3, column 'level' is inf"),
        (CLEAN.replace("1649.5", "1,649.5"), "line 3 has 3 cells"),
        (CLEAN.replace("1649.5", '"1649,5"'), "line 3, column 'level': '1649,5' is not written"),
        (CLEAN.replace("1649.5", "16%"), "line 3, column 'level': '16%' is not in the same unit"),
        (CLEAN.replace("1649.5", '"1649.5'), "line 3 opens a quote"),
        (CLEAN.replace("2023-01-06", "2023-02-30"), "line 3, column 'day': '2023-02-30'"),
        (CLEAN.replace("2023-01-03", "2023-13-03"), "line 2, column 'day': '2023-13-03'"),
        (CLEAN.replace("2023-01-06", "2023-01-06 10:00Z"), "time zone on every line"),
        (dated("%d/%m/%Y").replace("15/01", "01/15"), "line 6, column 'day': '01/15/2023'"),
        (table(between=" ").replace(" 1649.5", ""), "line 3 has 1 cell "),
        (table(header=("day", "height")), "no column 'level'; the columns are 1 'day', 2 'height'"),
        (table(header=("day", "Level", "LEVEL")), "columns 2 and 3 are both named"),
        (table(header=()), "give columns by number"),
        (table(level=lambda _: "NA"), "column 'level' has no values"),
        ("".join(LINES[:3]), "at least 4 distinct x"),
        (LINES[0], "no rows"),
        ("", "no rows"),
        (b"PK\x03\x04rest", "save the table as CSV"),
        (CLEAN.encode("utf-16")[:-1], "not valid utf-16"),
    ],
)
def test_what_cannot_be_read_is_located(run, content, message):
    columns, messages = run(content)
    assert columns is None
    assert message in messages


def series(xs, ys=(1, 4, 2, 8), between=","):
    return f"day{between}level\n" + "".join(
        f"{x}{between}{y}\n" for x, y in zip(xs, ys, strict=True)
    )


def test_ambiguous_dates_name_the_flags_that_settle_them(run):
    content = series([f"01/0{at}/2024" for at in range(1, 5)])
    columns, messages = run(content)
    assert columns is None
    assert "line 3" in messages and "--dayfirst or --monthfirst" in messages
    assert run(content, "--dayfirst")[0]["day"][1] == "2024-02-01"
    assert run(content, "--monthfirst")[0]["day"][1] == "2024-01-02"
    assert run(content, "--date-format", "%d/%m/%Y")[0]["day"][1] == "2024-02-01"


def test_an_ambiguous_decimal_mark_names_the_flag_that_settles_it(run):
    content = series(range(4), ["987", "1.234", "2.100", "12"], ";")
    assert "--decimal" in run(content)[1]
    assert run(content, "--decimal", "comma")[0]["level"] == ["987", "1234", "2100", "12"]
    assert run(content, "--decimal", "point")[0]["level"] == ["987", "1.234", "2.1", "12"]
    assert run(content.replace("\n3;", "\n3,5;"))[0]["level"] == ["987", "1234", "2100", "12"]


@pytest.mark.parametrize(
    ("cells", "first", "last"),
    [
        (["1/13/62", "1/13/85", "1/13/00", "1/13/21"], "1962-01-13", "2021-01-13"),
        (["202311", "202312", "202401", "202402"], "2023-11-01", "2024-02-01"),
        (["11.2023", "12.2023", "01.2024", "02.2024"], "2023-11-01", "2024-02-01"),
        (["2023.10", "2023.11", "2023.12", "2024.01"], "2023-10-01", "2024-01-01"),
        (["2023Q3", "2023-Q4", "Q1 2024", "2024 Q2"], "2023-07-01", "2024-04-01"),
        (["2023M11", "2023M12", "2024M01", "2024M02"], "2023-11-01", "2024-02-01"),
        (["Sept 2023", "Oct 2023", "Nov 2023", "1st Dec 2023"], "2023-09-01", "2023-12-01"),
        (["2020", "2021", "2022", "2023.5"], "2020", "2023.5"),
        (
            [f"2024-03-31T{time}" for time in ("01:30+01:00", "03:00+0200", "02:00Z", "01:00-03")],
            "2024-03-31T00:30:00Z",
            "2024-03-31T04:00:00Z",
        ),
        (
            [f"1/13/2024 {time}" for time in ("12:30 am", "12:30 PM", "1:00:00.25 PM", "24:00")],
            "2024-01-13T00:30:00.000",
            "2024-01-14T00:00:00.000",
        ),
    ],
)
def test_other_positions(run, cells, first, last):
    assert run(series(cells))[0]["day"][::3] == [first, last]


def test_columns_by_number_do_not_mistake_the_header(run):
    assert "line 2 has 3 cells" in run(table(level=continental("")), x="1", y="2")[1]
    content = ",0,1\n" + "".join(f"{at},{at + 5},{at > 1}\n" for at in range(4))
    columns, _ = run(content, x="2", y="3")
    assert (columns["0"], columns["1"]) == (["5", "6", "7", "8"], ["0", "0", "1", "1"])


def test_a_date_in_several_columns(run):
    content = "day;time;level;;\n" + "".join(f"13/03/2004;{h}.30.00;{h},5;;\n" for h in range(4))
    assert run(content, "--x", "time")[0]["day time"][1] == "2004-03-13T01:30:00"
    content = "".join(f" 1974  5 {day:2}  {day}.5\n" for day in range(8, 12))
    columns, messages = run(content, "--x", "2", "--x", "3", x="1", y="4")
    assert next(iter(columns.values()))[0] == "1974-05-08"
    assert "no header" in messages


def test_rows_left_out_are_counted_and_still_predicted(run):
    ys = [1, ".", 3, "***", "-200,0", 6, "#N/A", 8, "-1e9", 10, 11]
    xs = [*range(1, 11), "NA"]
    columns, messages = run(series(xs, ys, ";"), "--na", "-200", "--na", "-1e9")
    assert "read 11 rows; left out 6 (1 with 'day' missing, 5 with 'level' missing)" in messages
    np.testing.assert_allclose(floats(columns["fitted"]), [*range(1, 11), np.nan])


def test_a_likely_marker_is_pointed_out(run):
    assert "--na -99999" in run(CLEAN.replace("1649.5", "-99999"))[1]
    assert "--na" not in run(CLEAN)[1]


def test_the_names_asked_for_settle_the_code_page(run):
    columns, messages = run(table(header=("day", "уровень")).encode("cp1251"), y="уровень".upper())
    assert "уровень" in columns
    assert "cp1251" in messages


@pytest.mark.parametrize("name", ["=1+1", "+x", "-x", "@SUM(A1)"])
def test_names_stay_text_in_a_spreadsheet(run, name):
    assert list(run(table(header=("fitted", name)), x="1", y="2")[0]) == [
        "fitted_",
        "'" + name,
        "fitted",
    ]


def test_the_model_is_the_librarys(run):
    rng = np.random.default_rng(0)
    x, w = rng.permutation(60), rng.integers(0, 4, 60)
    y = rng.poisson(5 + 2 * np.abs(x - 30))
    content = "day,level,w\n" + "".join(f"{a},{b},{c}\n" for a, b, c in zip(x, y, w, strict=True))
    flags = ["-k", "1", "--weights", "W", "--family", "poisson"]
    columns, messages = run(content, *flags, penalty=("--block", "2"))
    chosen = gg.select_trendfilter(x, y, 1, weights=w, family="poisson", block=2)
    assert_array_equal(floats(columns["fitted"]), chosen.fit.fitted()[:, 0])
    assert f"lambda={float(chosen.lambda_)!r}" in messages
    assert f"{(w == 0).sum()} with weight 0" in messages


def test_files_are_written_and_the_input_is_kept(run, tmp_path):
    run(CLEAN, "-o", "out.csv", "--plot", "out.png")
    assert (tmp_path / "out.csv").read_text().startswith("day,level,fitted\n2023-01-03,-1236.25,")
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
    assert "would overwrite the input" in run(CLEAN, "-o", "./in.csv")[1]
    assert "folder does not exist" in run(CLEAN, "-o", "nowhere/out.csv")[1]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.csv", "out.csv", "out.png"]


@pytest.mark.parametrize(
    ("module", "flags", "extra"),
    [("matplotlib.figure", ["--plot", "a.png"], "plot"), ("charset_normalizer", [], "cli")],
)
def test_a_missing_extra_is_named(run, monkeypatch, module, flags, extra):
    monkeypatch.setitem(sys.modules, module, None)
    assert f"glmgen-py[{extra}]" in run(SAME["cp1252"], *flags)[1]


def test_as_a_module_in_a_pipe(tmp_path):
    command = [sys.executable, "-m", "glmgen_py", "fit", "-", "--x=1", "--y=2", "--lambda=900"]
    done = subprocess.run(command, input=CLEAN, text=True, capture_output=True, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert_array_equal(floats(line.split(",")[2] for line in done.stdout.split()[1:]), EXPECTED)


def test_df_and_the_automatic_criterion(run):
    y = np.cumsum(np.random.default_rng(0).normal(size=400)).round(3)
    table = "day,level\n" + "".join(f"{day},{level}\n" for day, level in enumerate(y))
    for flags, fit in (
        (["--df", "9"], gg.trendfilter(y, df=9)),
        (["--criterion", "auto"], gg.select_trendfilter(y, criterion="auto").fit),
    ):
        columns, _ = run(table, *flags, penalty=())
        assert np.allclose(np.array(columns["fitted"], float), fit.beta[:, 0])
    assert "--criterion auto" in run(table, penalty=())[1]
    assert "--df is 1" in run(table, "--df", "1", penalty=())[1]
    with pytest.raises(SystemExit):
        run(table, "--criterion", "auto")
