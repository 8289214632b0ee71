"""The series in a table: one for each --y and each value of --by."""

import argparse
import datetime
import unicodedata
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from glmgen_py._cli.messages import quoted
from glmgen_py._cli.reading.column import Column
from glmgen_py._cli.reading.data import Data, Source
from glmgen_py._cli.reading.guessing import Guess
from glmgen_py._support.types import Floats, Ints


class Series(NamedTuple):
    keys: list[tuple[str, str]]  # the columns that tell it from the others, and its values there
    rows: Ints  # its place in the table
    data: Data | ValueError  # or why it cannot be read

    @property
    def subject(self) -> str:
        """To begin a message with."""
        return "".join(f"{name} {quoted(value)}: " for name, value in self.keys)


class Collection:
    def __init__(self, options: argparse.Namespace) -> None:
        weights, by = ([each] * bool(each) for each in (options.weights, options.by))
        self._source = source = Source(options, named := [*options.x, *options.y, *weights, *by])
        x, y = options.x, list(dict.fromkeys(options.y))
        if not (x and y):
            guess = Guess(source.sheet, named)
            x = x or guess.x(needs_y=not y)
            y = y or guess.y()
        found = source.columns([*x, *y, *weights], by)
        self._by = found.pop() if by else None
        self._weights = found.pop() if weights else None
        self._ys, (self._x_name, self._x) = found[len(x) :], source.positions(found[: len(x)])
        self._is_counted, self.in_utc = not x, self._x.in_utc
        self.zone = options.zone or source.zone
        if options.zone and not self.in_utc:
            raise ValueError(
                "--zone is for times that have an offset or a Z; others are local already"
            )

    def __iter__(self) -> Iterator[Series]:
        groups: dict[str, list[int]] = {}
        for row, label in enumerate(self._by.cells if self._by else [""] * len(self._x.values)):
            groups.setdefault(unicodedata.normalize("NFC", label), []).append(row)
        for y in self._ys:
            columns = {"y": y, **({"weights": self._weights} if self._weights else {})}
            wholes = {role: self._whole(column, role) for role, column in columns.items()}
            for label, rows in groups.items():
                keys = [(self._by.name, label)] if self._by else []
                keys += [("series", y.name)] * (len(self._ys) > 1)
                yield Series(keys, np.array(rows), self._part(columns, wholes, rows))

    def _whole(self, column: Column, role: str) -> Floats | None:
        """None if some cell cannot be read, which must spoil its own series alone."""
        try:
            return self._source.values(column, role == "y")
        except ValueError:
            return None

    def _part(
        self, columns: dict[str, Column], wholes: dict[str, Floats | None], rows: list[int]
    ) -> Data | ValueError:
        values = {"x": np.arange(1.0, len(rows) + 1) if self._is_counted else self._x.values[rows]}
        lines = [columns["y"].lines[row] for row in rows]
        for role, column in columns.items():
            if (whole := wholes[role]) is not None:
                values[role] = whole[rows]
                continue
            try:
                own = Column(column.name, [column.cells[row] for row in rows], lines)
                values[role] = self._source.values(own, role == "y")
            except ValueError as error:
                return error
        names = {"x": self._x_name, **{role: column.name for role, column in columns.items()}}
        return Data(names, values, lines, self.in_utc)


def in_zone(stamps: Any, zone: str) -> Any:
    """Times in UTC, as the library takes times of that zone."""
    import zoneinfo

    try:
        clock = (
            datetime.datetime.strptime(zone, "%z").tzinfo
            if zone[0] in "+-"
            else zoneinfo.ZoneInfo(zone)
        )
    except (ValueError, KeyError, OSError):
        raise ValueError(f"{zone!r} is not a time zone; give a name such as Europe/Paris") from None
    times = stamps.astype("M8[us]").tolist()
    return [t and t.replace(tzinfo=datetime.timezone.utc).astimezone(clock) for t in times]
