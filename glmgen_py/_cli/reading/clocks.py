"""The times of day in a packed column of dates, read for all the cells of a shape at once."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from glmgen_py._cli.reading.packed import Kinds, Packed
from glmgen_py._support.types import Ints

_MOST_DECIMALS = 9
_MINUTES_IN_DAY = 24 * 60
_BLOCK_ROWS = 2**14  # few enough that the work on them stays in the processor's cache


class Clocks(NamedTuple):
    days: Kinds  # what stands before the time
    minutes: Ints  # from that day's midnight, less any offset
    nanoseconds: Ints  # from that minute
    are_zoned: bool

    def stamps(self, midnights: Any, dtype: np.dtype[np.datetime64]) -> Any:
        """`midnights` are those of the days that are not empty."""
        if "" in self.days.texts:
            midnights = np.insert(midnights, self.days.texts.index(""), np.datetime64("NaT", "D"))
        unit = np.datetime_data(dtype)[0]
        seconds = self.nanoseconds.view("m8[ns]")
        if unit == "us":
            seconds = _microseconds(self.nanoseconds).view("m8[us]")
        stamps = midnights.astype(dtype)[self.days.of_row]
        stamps += self.minutes.view("m8[m]").astype(f"m8[{unit}]")
        stamps += seconds.astype(f"m8[{unit}]")
        return stamps


def read_clocks(cells: Packed, pattern: re.Pattern[str]) -> Clocks | None:
    """`pattern` finds the time in a shape. None if any time is out of the ordinary, such as 24:00
    or a leap second, if one has no day before it, or if only some have a zone."""
    matches = list(map(pattern.search, cells.shapes.texts))
    pairs = zip(cells.shapes.texts, matches, strict=True)
    zoned = {bool(match and match["zone"]) for shape, match in pairs if shape}
    if len(zoned) != 1 or any(match and match.start() == 0 for match in matches):
        return None
    days = Packed(cells.strings.copy())
    minutes, nanoseconds = np.zeros((2, len(cells)), np.int64)
    for start in range(0, len(cells), _BLOCK_ROWS):
        block = slice(start, start + _BLOCK_ROWS)
        shapes = cells.shapes.of_row[block]
        present = np.flatnonzero(np.bincount(shapes)).tolist()
        for shape in present:
            if not (match := matches[shape]):
                continue
            rows = start + np.flatnonzero(shapes == shape) if len(present) > 1 else block
            if (times := _times(cells.characters[rows], match)) is None:
                return None
            minutes[rows], nanoseconds[rows] = times
            days.characters[rows, match.start() :] = 0
    return Clocks(days.distinct(), minutes, nanoseconds, zoned.pop())


def _times(characters: NDArray[np.uint8], match: re.Match[str]) -> tuple[Ints, Ints] | None:
    def number(start: int, stop: int) -> Ints:
        """0 for a field that is absent."""
        total = np.zeros(len(characters), np.int64)
        for at in range(start, stop):
            total = 10 * total + (characters[:, at] - np.uint8(ord("0")))
        return total

    hour, minute = number(*match.span("hour")), number(*match.span("minute"))
    start, stop = match.span("second")
    decimals = max(stop - start - len("00."), 0)
    if decimals > _MOST_DECIMALS:
        return None
    second, fraction = number(start, min(start + 2, stop)), number(stop - decimals, stop)
    ahead = 60 * number(*match.span("hours")) + number(*match.span("minutes"))
    last_hour = 12 if match["half"] else 23
    is_odd = (hour > last_hour) | (minute > 59) | (second > 59) | (ahead >= _MINUTES_IN_DAY)
    if is_odd.any():
        return None
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].lower() == "p")
    minutes = 60 * hour + minute + (ahead if match["sign"] == "-" else -ahead)
    return minutes, second * 10**9 + fraction * 10 ** (_MOST_DECIMALS - decimals)


def _microseconds(nanoseconds: Ints) -> Ints:
    """Rounded as `timedelta` rounds a float of seconds, which decides the ties."""
    fractions, seconds = np.modf(nanoseconds / 1e9)
    return (seconds * 1e6 + np.rint(fractions * 1e6)).astype(np.int64)
