"""The figures that the manual quotes: docs/benchmarks.csv, a line for each row of each suite."""

import csv
import math
import pathlib
import subprocess

from benchmarks.harness import Row

PATH = pathlib.Path(__file__).parents[1] / "docs" / "benchmarks.csv"
_NUMBERS = "seconds", "error", "peer_seconds", "peer_error"


def _lines() -> list[dict[str, str]]:
    with PATH.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def read(suite: str) -> list[Row]:
    return [
        Row(
            line["work"],
            peer=line["peer"],
            note=line["note"],
            **{name: float(line[name] or math.nan) for name in _NUMBERS},
        )
        for line in _lines()
        if line["suite"] == suite
    ]


def _cell(value: str | float) -> str:
    return value if isinstance(value, str) else "" if math.isnan(value) else f"{value:.3g}"


def replace(suite: str, rows: list[Row]) -> None:
    """The rows name the commit that is checked out."""
    command = ["git", "rev-parse", "--short", "HEAD"]
    commit = subprocess.check_output(command, cwd=PATH.parent, text=True).strip()
    lines = [list(line.values()) for line in _lines() if line["suite"] != suite]
    lines += [[suite, *map(_cell, row), commit] for row in rows]
    with PATH.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["suite", *Row._fields, "commit"])
        writer.writerows(sorted(lines, key=lambda line: line[0]))
