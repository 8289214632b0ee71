"""`glmgen fit` on large files, from start to exit, beside another release.

Install that with `pip install --no-deps --target FOLDER`, and set GLMGEN_BASELINE=FOLDER. Times are
the processor's, user and system. The error is the largest difference between the two outputs.
"""

import csv
import filecmp
import math
import os
import pathlib
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks.harness import Row
from tests.support.signals import sample

_ROOT = str(pathlib.Path(__file__).parents[1])
_GIVEN = ("--lambda", "1")
#: A process's peak includes its parent's at the fork, so a small one starts the command.
_LAUNCHER = """
import resource, subprocess, sys
with open(sys.argv[1], "wb") as out:
    subprocess.run(sys.argv[2:], stdout=out, stderr=subprocess.DEVNULL, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


class Case(NamedTuple):
    row: str  # a format of the day, the clock, the seconds since 1970 and y
    flags: tuple[str, ...] = _GIVEN
    header: str = "time,value"
    to_file: bool = True
    footer: str = ""


CASES = {
    "ISO times, cross-validated, -o": Case("{day} {clock},{y:.3f}\n", ()),
    "ISO times, cross-validated, standard output": Case(
        "{day} {clock},{y:.3f}\n", (), to_file=False
    ),
    "ISO times": Case("{day} {clock},{y:.3f}\n"),
    "Offsets, fractions, 17 digits": Case("{day}T{clock}.250+01:00,{y!r}\n"),
    "Epoch seconds, tabs": Case("{epoch}\t{y:.3f}\n", ("--lambda", "1e10"), "time\tvalue"),
    "Day first, semicolons, CRLF": Case("{day:%d.%m.%Y} {clock};{y:.3f}\r\n", header="time;value"),
    "Quotes, further columns": Case(
        '"{epoch}","{day} {clock}",{y:.3f},"north, upper"\n', header='"","time","value","site"'
    ),
    "A total below, so line by line": Case("{day} {clock},{y:.3f}\n", footer="Total,0\n"),
}


def _write(path: pathlib.Path, case: Case, count: int) -> None:
    """The Doppler signal, a row to the minute."""
    stamps = np.datetime64("2020-01-01T00:00:00") + 60 * np.arange(count)
    columns = stamps.tolist(), stamps.view(np.int64).tolist(), sample("doppler", count)[1].tolist()
    with path.open("w", newline="") as file:
        file.write(case.header + "\n")
        for time, epoch, y in zip(*columns, strict=True):
            file.write(case.row.format(day=time.date(), clock=time.time(), epoch=epoch, y=y))
        file.write(case.footer)


def _measured(table: pathlib.Path, out: pathlib.Path, case: Case, home: str) -> tuple[float, float]:
    """Seconds, and the peak of memory in MB."""
    fit = ["-m", "glmgen_py", "fit", str(table), "--x", "time", "--y", "value", *case.flags]
    fit += ["-o", str(out)] * case.to_file
    stdout = os.devnull if case.to_file else str(out)
    command = [sys.executable, "-c", _LAUNCHER, stdout, sys.executable, *fit]
    report = subprocess.check_output(command, cwd=out.parent, env=os.environ | {"PYTHONPATH": home})
    seconds, peak = map(float, report.split())
    return seconds, peak / 1e6


def _difference(one: pathlib.Path, other: pathlib.Path) -> float:
    """In `fitted`, the last column; infinite if anything else differs."""
    largest = 0.0
    with one.open() as ours, other.open() as theirs:
        for a, b in zip(csv.reader(ours), csv.reader(theirs), strict=True):
            if a[:-1] != b[:-1] or bool(a[-1]) != bool(b[-1]):
                return math.inf
            if a != b:
                largest = max(largest, abs(float(a[-1]) - float(b[-1])))
    return largest


def row(name: str, count: int) -> Row:
    case, work = CASES[name], f"{name}, n={count:,}"
    with tempfile.TemporaryDirectory() as folder:
        table, ours, theirs = (pathlib.Path(folder, f"{n}.csv") for n in ("in", "ours", "theirs"))
        _write(table, case, count)
        seconds, peak = _measured(table, ours, case, _ROOT)
        if not (baseline := os.environ.get("GLMGEN_BASELINE")):
            return Row(work, seconds, math.nan, note=f"{peak:.0f} MB")
        their_seconds, their_peak = _measured(table, theirs, case, os.path.abspath(baseline))
        is_same = filecmp.cmp(ours, theirs, shallow=False)
        error = 0.0 if is_same else _difference(ours, theirs)
    note = f"{peak:.0f} MB, against {their_peak:.0f}" + "; the same bytes" * is_same
    return Row(work, seconds, error, "the baseline", their_seconds, note=note)


def rows(quick: bool) -> Iterator[Row]:
    return (row(name, 20_000 if quick else 10**6) for name in CASES)
