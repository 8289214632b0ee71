"""The command line: a large file reads in bulk exactly as it does line by line."""

import datetime
import functools
import gzip
import random

import numpy as np
import pytest

from glmgen_py._cli.arguments import parse
from glmgen_py._cli.main import main
from glmgen_py._cli.reading import bulk, dates, markers, numbers, packed, records
from glmgen_py._cli.reading.data import read_data

ROWS = 90
MIDDLE = 60  # a row that is in neither end
ISO = "%Y-%m-%d %H:%M:%S"
STEP = datetime.timedelta(days=1, hours=7, minutes=11, seconds=13, microseconds=123_457)
TIMES = [datetime.datetime(2019, 12, 20) + at * STEP for at in range(ROWS)]
LEVELS = np.random.default_rng(0).normal(size=ROWS).tolist()


def table(x=ISO, y="{:.3f}", row="{},{}", head="t,v", odd=None):
    """`x` and `y` are formats, or functions of the row's number. `odd` stands in the middle."""
    xs = map(x, range(ROWS)) if callable(x) else (time.strftime(x) for time in TIMES)
    ys = map(y, range(ROWS)) if callable(y) else map(y.format, LEVELS)
    lines = [row.format(*cells) for cells in zip(xs, ys, strict=True)]
    if odd is not None:
        lines[MIDDLE] = odd
    return "\n".join([head] * bool(head) + lines) + "\n"


def in_turn(*forms):
    return lambda at: TIMES[at].strftime(forms[at % len(forms)])


def with_commas(at):
    return f"{LEVELS[at] * 1e4:,.2f}".translate(str.maketrans(",.", ".,"))


@pytest.fixture
def compare(tmp_path, monkeypatch, capsys):
    """Checks that both ways agree, and returns whether every step was taken in bulk."""
    monkeypatch.setattr(bulk, "_LONGEST_PREAMBLE", 8)
    monkeypatch.setattr(bulk, "_TOP", 30)
    monkeypatch.setattr(bulk, "FIRST_ROWS", 22)
    monkeypatch.setattr(records, "_SAMPLE", 10)
    monkeypatch.setattr("glmgen_py._cli.reading.table.FIRST_ROWS", 22)
    monkeypatch.setattr("glmgen_py._cli.reading.cutting._BLOCK_CELLS", 50)
    monkeypatch.setattr("glmgen_py._cli.reading.clocks._BLOCK_ROWS", 32)
    declined = []

    def watched(step, *arguments):
        result = step(*arguments)
        declined.append(not result)
        return result

    steps = {bulk: "table_of", markers: "_cleaned_in_bulk", dates: "_in_bulk", numbers: "_are_bare"}
    for module, name in steps.items():
        monkeypatch.setattr(module, name, functools.partial(watched, getattr(module, name)))

    def outcome(options, fewest_bytes):
        monkeypatch.setattr(bulk, "_FEWEST_BYTES", fewest_bytes)
        declined.clear()
        try:
            data = read_data(options)
        except ValueError as error:
            return str(error), capsys.readouterr().err
        values = [(each.dtype, each.tobytes()) for each in data.values.values()]
        return data.names, values, list(data.lines), data.in_utc, capsys.readouterr().err

    def compare(content, flags="--x t --y v"):
        (path := tmp_path / "in.csv").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        options = parse(["fit", str(path), *flags.split()])
        assert outcome(options, np.inf) == outcome(options, 0), content
        return len(declined) > 1 and not any(declined)

    return compare


LAYOUTS = (
    *(ISO, "%Y-%m-%d", "%Y-%m-%dT%H:%M", "%Y-%m-%dT%H:%M:%S.%f", f"{ISO}.%f123", f"{ISO}Z"),
    *(f"{ISO}.%f500Z", f"{ISO}.%f-03:30", f"{ISO} +0100", f"{ISO}+01", f"{ISO} UTC"),
    *("%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M:%S %p", "%d.%m.%Y %H.%M.%S", "%Y/%m/%d", "%d %b %y %H:%M"),
    *("%a %d %B %Y %H:%M:%S GMT", "16%y-%m-%d %H:%M"),
)
CLEAN = {
    **{layout: [table(layout)] for layout in LAYOUTS},
    "mixed precision": [table(in_turn("%Y-%m-%d", ISO, f"{ISO}.5", "%Y-%m-%dT%H:%M", "NA"))],
    "summer time": [table(in_turn(f"{ISO}+01:00", f"{ISO}+02:00", f"{ISO}.25Z", ""))],
    "unpadded": [table(lambda at: "{0.month}/{0.day}/2021 {0.hour}:05".format(TIMES[at % 40]))],
    "two columns": [table("%d/%m/%Y,%H:%M", head="d,t,v", odd=",10:00,1"), "--x d --x t --y v"],
    "numbers": [table(lambda at: at / 8, "{!r}")],
    "epoch": [table(lambda at: 1577836800 + 60 * at, "{:+.18e}")],
    "compact dates": [table(lambda at: TIMES[at].strftime("%y%m%d"))],
    "extremes": [table(y=lambda at: ["1e999", "-0", "1D-400", ".5", "5.", "9" * 40][at % 6])],
    "missing": [table(y=lambda at: [at, "", "NA", "nan", "-", "#N/A", at / 4][at % 7])],
    "a likely marker": [table(odd="2020-03-01 00:00:00,-9999")],
    "--na": [table(y=lambda at: [at, "x", "-9.0"][at % 3]), "--x t --y v --na x --na=-9"],
    "decimal commas": [table(y=with_commas, row="{};{}", head="t;v")],
    "thousands": [table(y=lambda at: f"{at + 1},234", row='{},"{}"')],
    "marks in doubt": [table(y=lambda at: f"{at + 1}.234", row="{};{}", head="t;v")],
    "doubt that one row ends": [
        table(y=lambda at: f"{at % 9 + 1}.234", row="{};{}", head="t;v", odd="2020-03-01;0.234")
    ],
    "tabs": [table(row="{}\t{}", head="t\tv")],
    "padding": [table(row=" {} ,  {}")],
    "R": [table(row='"1","{}",{}', head='"","t","v"')],
    "further columns": [table(row='é #1,{},"a, b",{},', head="a,t,b,v,c")],
    "weights": [table(row="{},{},2", head="t,v,w"), "--x t --y v --weights w"],
    "CRLF and a mark": ["\ufeff" + table().replace("\n", "\r\n")],
    "CR": [table().replace("\n", "\r")],
    "no last newline": [table().rstrip()],
    "empty lines at the end": [table() + "\n\n"],
    "titles": [table(head="A title\n# a comment\n\nt,v\ntime,m/s")],
    "sep=": [table(row="{}|{}", head="sep=|\nt|v")],
    "--skip": [table(head="t,v\n1,2\nt,v"), "--x t --y v --skip 2"],
    "no header": [table(head=""), "--x 1 --y 2"],
    "no x": [table(odd="2020-03-01,"), "--y v"],
    "a lone column": [table(row="{1}", head="v"), "--y v"],
    "gzip": [gzip.compress(table().encode())],
}


@pytest.mark.parametrize("name", CLEAN)
def test_clean_files_are_read_in_bulk(compare, name):
    assert compare(*CLEAN[name])


ODD_TIMES = (
    *("2020-02-30 00:00:00", "2020-03-01 24:00:00", "2020-03-01 23:59:60", "2020-03-01 10:60:00"),
    *("2020-03-01 10:00:00Z", "2020-03-01 13:00 PM", "20200301T1000", "2020Q1", "soon", "T10:00"),
    "2020-03-01 10:00:00.1234567891",
)
ODD_LEVELS = (
    "1.5*",
    "$1.5",
    "(1.5)",
    "1_0",
    "inf",
    "0x1",
    "1.2.3",
    "\u22121",
    "TRUE",
    "#DIV/1!",
    "1e",
)
ODD_LINES = (
    *("", ",", " , ", '"",""', "# a, b", " #1,2", "```,1", "t,v", "2020-03-01", "2020-03-01,1,2"),
    *(
        "2020-03-01,1,a note",
        '2020-03-01,"1',
        '2020-03-01,"1\n"',
        '2020-03-01,"1"2',
        "2020-03-01,\t1",
    ),
    *("2020-03-01,1\0", "2020-03-01,1\xa0", "2020-03-01\n1,2,3", "2020-03-01," + "1" * 70),
)
NEARLY_CLEAN = {
    **{f"x {cell}": [table(odd=f"{cell},1")] for cell in ODD_TIMES},
    **{f"y {cell}": [table(odd=f"2020-03-01,{cell}")] for cell in ODD_LEVELS},
    **{f"line {line!r}": [table(odd=line)] for line in ODD_LINES},
    "a day's offset": [table(f"{ISO}Z", odd="2020-03-01 10:00+24:00,1")],
    "either order": [table("01/%m/%Y %H:%M")],
    "both orders": [table("%d/%m/%Y", odd="03/31/2020,1")],
    "both marks": [table(row="{};{}", head="t;v", odd="2020-03-01;1,5")],
    "a tab in quotes": [table(row="{}\t{}", head="t\tv", odd='2020-03-01\t"\t1"')],
    "a total": [table() + "Total,12\n"],
    "a last comment": [table() + "# the end\n"],
    "long titles": [table(head="A title\n" * 12 + "t,v")],
    "blanks": [table("%Y-%m-%d", row="{}  {}", head="t v")],
    "a gap in a lone column": [table(row="{1}", head="v", odd=""), "--y v"],
    "a late first value": [table(y=lambda at: "" if at < 50 else at, head=""), "--x 1 --y 2"],
    "no such column": [table(), "--x t --y w"],
    "UTF-16": [table().encode("utf-16")],
    "a code page": [table(head="t,v\ns,°C").encode("cp1252"), "--x t --y v --encoding cp1252"],
}


@pytest.mark.parametrize("name", NEARLY_CLEAN)
def test_nearly_clean_files_are_not(compare, name):
    assert not compare(*NEARLY_CLEAN[name])


def damaged(text, rng):
    for _ in range(rng.randint(1, 2)):
        at = rng.randrange(len(text))
        new = rng.choice(["", *'01234567890123456789 ,;.:-+/"#*\t\n\rTZeé'])
        text = text[:at] + new + text[at + rng.randint(0, 1) :]
    return text


@pytest.mark.parametrize("name", [name for name in CLEAN if name != "gzip"])
def test_damage_reads_alike(compare, name):
    rng, (text, *flags) = random.Random(name), CLEAN[name]
    for _ in range(3):
        compare(damaged(text, rng), *flags)


def test_cells_whose_hashes_collide_are_told_apart(compare, monkeypatch):
    monkeypatch.setattr(packed, "_MIXER", np.uint64(0))
    assert compare(table())


def test_every_command_writes_the_same(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    days = np.datetime64("2000-01-01") + np.arange(1500)
    levels = np.random.default_rng(0).normal(size=len(days)).tolist()
    rows = (
        f"{day},{level:.2f},{'ab'[level > 0]}\n" for day, level in zip(days, levels, strict=True)
    )
    (tmp_path / "in.csv").write_text("t,v,site\n" + "".join(rows) + "2010-01-01,,a\n")
    for command in (
        "fit in.csv --x t --y v --lambda 1e6 --save fit.npz",
        "predict fit.npz in.csv --x t",
        "decompose in.csv --x t --y v --by site --period none -k 1 --df 4",
    ):
        outputs = []
        for fewest_bytes in (np.inf, 0):
            monkeypatch.setattr(bulk, "_FEWEST_BYTES", fewest_bytes)
            assert main(command.split()) == 0
            outputs.append(capsys.readouterr())
        assert outputs[0] == outputs[1]
