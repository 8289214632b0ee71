"""The figures that the manual quotes: docs/benchmarks.csv, a line for each row of each suite."""

import csv
import math
import pathlib

from benchmarks.harness import Row

PATH = pathlib.Path(__file__).parents[1] / "docs" / "benchmarks.csv"
_NUMBERS = "seconds", "error", "peer_seconds", "peer_error"


def read() -> dict[str, list[Row]]:
    suites: dict[str, list[Row]] = {}
    with PATH.open(encoding="utf-8", newline="") as file:
        for line in csv.DictReader(file):
            numbers = {name: float(line[name] or math.nan) for name in _NUMBERS}
            row = Row(line["work"], peer=line["peer"], note=line["note"], **numbers)
            suites.setdefault(line["suite"], []).append(row)
    return suites


def _cell(value: str | float) -> str:
    return value if isinstance(value, str) else "" if math.isnan(value) else f"{value:.3g}"


def replace(suite: str, rows: list[Row]) -> None:
    suites = read() | {suite: rows}
    with PATH.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["suite", *Row._fields])
        for name in sorted(suites):
            writer.writerows([name, *map(_cell, row)] for row in suites[name])
