"""`glmgen decompose` and `glmgen predict`, and files that are not plain text."""

import gzip

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import glmgen_py as gg
from glmgen_py._cli.main import main

DAYS = pd.date_range("2023-01-02", periods=140, name="day")
RISE = np.abs(np.arange(140) - 80) / 20
Y = np.round(RISE + (DAYS.day_of_week > 4) + np.random.default_rng(0).normal(0, 0.2, 140), 3)
TABLE = pd.DataFrame({"day": DAYS, "sales": Y})
TREND = gg.decompose(DAYS, Y).trend


@pytest.fixture
def glmgen(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder with in.csv, and gives its status, its table and its messages."""
    monkeypatch.chdir(tmp_path)
    TABLE.to_csv("in.csv", index=False)

    def run(line):
        (out := tmp_path / "out.csv").unlink(missing_ok=True)
        status = main([*line.split(), "-o", "out.csv"])
        exact = {"float_precision": "round_trip", "keep_default_na": False, "na_values": [""]}
        table = pd.read_csv(out, dtype={"shop": str}, **exact) if out.exists() else None
        return status, table, capsys.readouterr().err

    return run


def workbook(path):
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["Sales, by day"]}).to_excel(book, sheet_name="Notes")
        TABLE.to_excel(book, sheet_name="Data", index=False, startrow=2, startcol=1)


WRITERS = {
    "plain.csv": lambda path: TABLE.to_csv(path, index=False),
    "numbered.csv": TABLE.to_csv,
    "swapped.csv": lambda path: TABLE[["sales", "day"]].to_csv(
        path, index=False, sep=";", decimal=","
    ),
    "bare.csv": lambda path: TABLE.to_csv(path, index=False, header=False),
    "packed.csv.gz": lambda path: TABLE.to_csv(path, index=False),
    "book.xlsx": workbook,
    "table.parquet": TABLE.to_parquet,
    "indexed.parquet": TABLE.set_index("day").to_parquet,
}


@pytest.mark.parametrize("name", WRITERS)
def test_two_columns_need_no_options(glmgen, name):
    WRITERS[name](name)
    status, table, messages = glmgen(f"decompose {name}")
    assert status == 0 and "week: " in messages
    assert list(table)[2:] == [
        "trend",
        "lower",
        "upper",
        "slope",
        "seasonal",
        "season_week",
        "residual",
    ]
    assert_allclose(table.trend, TREND, rtol=1e-12)
    assert table.iloc[0, 0] == "2023-01-02"


@pytest.mark.parametrize(
    "content, message",
    [
        (
            b"day,a,b\n2024-01-01,1,2\n2024-01-02,3,4\n",
            "--y; the columns of values are 2 'a', 3 'b'",
        ),
        (b"day,a\n2024-01-01,1\n2024-01-02,3\n", "too short"),
        (gzip.compress(b"1,2\n" * 99, mtime=0)[:-9], "damaged"),
        (b"PAR1\x15rest", "Parquet, and cannot be read"),
    ],
)
def test_what_cannot_be_done_is_named(glmgen, tmp_path, content, message):
    (tmp_path / "in.csv").write_bytes(content)
    status, table, messages = glmgen("decompose in.csv")
    assert status == 1 and table is None and message in messages


def test_bad_series_are_named_and_the_others_written(glmgen, tmp_path):
    shops = {
        "007": Y,
        "NA": 2 * Y,
        "=1+1;=2": Y,
        "closed": np.nan,
        "typo": ["x1", *Y[1:]],
        "../a": Y,
    }
    long = pd.concat([TABLE.assign(sales=y, shop=shop) for shop, y in shops.items()])
    long.sort_values("day", kind="stable").to_csv("in.csv", index=False)
    status, table, messages = glmgen("decompose in.csv --by shop --save s.npz --changepoints c.csv")
    assert (
        status == 1 and "error: shop 'closed': " in messages and "shop 'typo': line 6" in messages
    )
    assert list(table.shop[:4]) == ["007", "NA", "'=1+1;'=2", "../a"]
    assert_allclose(table.trend[table.shop == "NA"], 2 * TREND, rtol=1e-6)
    assert_allclose(gg.load("s-007.npz").trend, TREND)
    assert len(list(tmp_path.glob("s-*.npz"))) == 4
    changes = pd.read_csv("c.csv", parse_dates=["x"])
    assert len(changes) == 4 and (changes.x - DAYS[80]).abs().max().days < 4


def test_several_y_are_stacked(glmgen, tmp_path):
    TABLE.assign(flat=1.5).to_csv("in.csv", index=False)
    status, table, _ = glmgen("decompose in.csv --y sales --y flat --plot p.svg")
    assert status == 0 and list(table)[:3] == ["series", "day", "y"]
    assert_allclose(table.trend, [*TREND, *[1.5] * 140])
    assert table.season_week[140:].isna().all() and (tmp_path / "p-flat.svg").exists()


def test_the_printed_options_repeat_the_choices(glmgen):
    options = glmgen("decompose in.csv")[2].split("Repeat")[1].strip()
    assert_allclose(glmgen(f"decompose in.csv {options}")[1].trend, TREND, atol=0.1)
    assert "season_week" not in glmgen("decompose in.csv --period none")[1]


@pytest.mark.parametrize("name", ["in.parquet", "in.csv --zone Europe/Paris"])
def test_seasons_follow_a_named_zone(glmgen, name):
    hours = pd.date_range("2024-03-20", "2024-04-10", freq="h", tz="Europe/Paris")
    y = (hours.hour == 8) + np.random.default_rng(0).normal(0, 0.05, len(hours))
    table = pd.DataFrame({"when": hours, "y": y})
    table.to_parquet("in.parquet"), table.to_csv("in.csv", index=False)
    found = glmgen(f"decompose {name} --save s.npz")[1]
    assert found.seasonal[hours.hour == 8].min() > 0.9
    assert_allclose(glmgen("predict s.npz in.csv")[1].fitted, y - found.residual)


@pytest.mark.parametrize("season", ["7", "week"])
def test_a_fit_with_a_season_is_saved_and_applied(glmgen, season):
    line = f"fit in.csv --x day --y sales -k 1 --criterion auto --season {season}"
    fitted = glmgen(f"{line} --save f.npz --plot f.png")[1]
    assert np.std(fitted.trend - RISE) < 0.08 and np.std(fitted.fitted - Y) < 0.22
    pd.DataFrame({"day": [DAYS[5], None, DAYS[0]], "other": 1}).to_csv("new.csv", index=False)
    assert_allclose(
        glmgen("predict f.npz new.csv")[1].fitted, [fitted.fitted[5], np.nan, fitted.fitted[0]]
    )
    assert "held dates" in glmgen("predict f.npz new.csv --x other")[2]


def test_results_from_python_are_applied(glmgen):
    table = TABLE.assign(shop=["01", "b"] * 70)
    table.to_csv("in.csv", index=False)
    (model := gg.additive(table, "sales", [gg.Curve("day"), "shop"])).save("m.npz")
    assert_allclose(glmgen("predict m.npz in.csv")[1].fitted, model.fitted())
    (path := gg.trendfilter(DAYS, Y, 1, [50, 5])).save("p.npz")
    assert "--lambda" in glmgen("predict p.npz in.csv")[2]
    assert_allclose(glmgen("predict p.npz in.csv --lambda 5")[1].fitted, path.beta[:, 1])


@pytest.mark.parametrize("flag", ["--save", "--changepoints"])
def test_the_input_is_never_overwritten(glmgen, flag):
    assert "would overwrite the input" in glmgen(f"decompose in.csv {flag} in.csv")[2]


def test_a_lone_column_of_times_is_predicted(glmgen, tmp_path):
    glmgen("decompose in.csv --save f.npz")
    (tmp_path / "new.csv").write_text("t\n2023-01-02 00:00:00\n2023-01-03 05:00:00\n")
    assert glmgen("predict f.npz new.csv")[1].trend[0] == pytest.approx(TREND[0])


def test_a_long_table_without_by_is_pointed_out(glmgen):
    pd.concat([TABLE.assign(shop=shop) for shop in "ab"]).to_csv("in.csv", index=False)
    assert "pass --by" in glmgen("decompose in.csv")[2]
