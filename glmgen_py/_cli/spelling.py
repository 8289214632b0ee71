"""Arrays of numbers and dates as text, without a step of Python for each value.

A column's text is a list of pieces, each a matrix of bytes with a row for each value. Zero bytes
are padding and may stand anywhere, so the pieces need not be shifted to meet.
"""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from glmgen_py._support.types import Bools, Floats, Ints

Pieces = list[NDArray[np.uint8]]

#: Below this range `repr` writes an exponent. Within it, every power of two has at most 15 digits.
_SMALLEST, _LARGEST = 1e-4, 1e15
_MOST_DIGITS = 17  # that a double needs
_MOST_DECIMALS = 20  # those digits, after the zeros of _SMALLEST
_FIRST_DECIMALS = 8  # which are held apart from the others, since 20 digits overflow 64 bits
_TOO_CLOSE = 1e-9  # of a unit in the 17th digit; the arithmetic is good to 1e-14 of one
_GROUP = 4  # digits that are looked up at once
_POWERS = 10 ** np.arange(19, dtype=np.int64)
_EXACT_POWERS = np.array([float(10**power) for power in range(23)])
_DECIMALS_OF_UNIT = {"s": 0, "ms": 3, "us": 6, "ns": 9}


def of_strings(strings: Any) -> NDArray[np.uint8]:
    """An array of bytes objects, as a piece."""
    return strings.view(np.uint8).reshape(len(strings), strings.itemsize)


def of_mark(mark: str, where: Bools) -> NDArray[np.uint8]:
    return (where * np.uint8(ord(mark)))[:, None]


def of_numbers(values: Floats) -> Pieces:
    """The shortest text that reads back as the same double: `repr` without ".0". NaN is empty."""
    sizes = np.abs(values)
    is_usual = (sizes >= _SMALLEST) & (sizes < _LARGEST)
    sizes[~is_usual] = 1
    digits, decimals, is_sure = _shortest(sizes)
    is_usual &= is_sure
    wholes = sizes.astype(np.int64) * is_usual
    fractions = (digits - wholes * _POWERS.take(decimals, mode="clip")) * is_usual
    is_spelled = is_usual | (values == 0)
    pieces = [
        of_mark("-", np.signbit(values) & is_spelled),
        *_whole_part(wholes),
        of_mark("0", (wholes == 0) & is_spelled),
        of_mark(".", fractions != 0),
        *_decimal_part(fractions, decimals),
    ]
    if (is_left := ~is_spelled & ~np.isnan(values)).any():
        texts = np.array([repr(v).removesuffix(".0") for v in values[is_left].tolist()], "S")
        others = np.zeros(len(values), texts.dtype)
        others[is_left] = texts
        pieces.append(of_strings(others))
    return pieces


def _shortest(sizes: Floats) -> tuple[Ints, Ints, Bools]:
    """Each size as digits / 10**decimals, with 17 digits of which as many as may be are final
    zeros; and whether that is beyond doubt.

    A decimal reads back as the double if it is within half a spacing of it. In units of the 17th
    digit that reach is from 0.55 to 11.1: it takes in the nearest whole number, and at most one
    multiple of 100. So the answer is the nearest multiple of 100, of 10 or of 1, whichever is the
    first in reach. Below a power of two the reach is half as long, but such a size is a multiple
    of 100 itself.
    """
    decimals = _MOST_DIGITS - 1 - np.floor(np.log10(sizes)).astype(np.int64)
    scales = _EXACT_POWERS.take(decimals)
    scaled, error = _exact_product(sizes, scales)
    reach = np.ldexp(scales, np.frexp(sizes)[1] - 54)
    hundreds = scaled.astype(np.int64) // 100 * 100
    rest = (scaled.astype(np.int64) - hundreds) + error
    is_sure = (scaled >= 10.0 ** (_MOST_DIGITS - 1)) & (scaled < 10.0**_MOST_DIGITS)
    best = np.rint(rest)
    is_sure &= np.abs(best - rest) < 0.5 - _TOO_CLOSE
    for step in (10, 100):
        nearest = np.rint(rest / step) * step
        distance = np.abs(nearest - rest)
        is_in_reach = distance < reach
        is_sure &= np.abs(distance - reach) > _TOO_CLOSE
        is_sure &= ~is_in_reach | (distance < step / 2 - _TOO_CLOSE)
        best += is_in_reach * (nearest - best)
    return hundreds + best.astype(np.int64), decimals, is_sure


def _exact_product(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """a * b as rounded, and what the rounding lost (Dekker's product)."""
    (a_high, a_low), (b_high, b_low) = _halves(a), _halves(b)
    product = a * b
    return product, a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low


def _halves(values: Floats) -> tuple[Floats, Floats]:
    """Two terms of 26 bits each, whose products are exact."""
    spread = values * (2.0**27 + 1)
    high = spread - (spread - values)
    return high, values - high


@functools.cache
def _group_texts(unpadded: str) -> Any:
    """0000 to 9999, and then the same without their "leading" or "trailing" zeros."""
    digits = np.arange(10**_GROUP)[:, None] // _POWERS[_GROUP - 1 :: -1] % 10
    order = slice(None, None, 1 if unpadded == "leading" else -1)
    is_kept = digits[:, order].cumsum(axis=1)[:, order] > 0
    texts = digits + ord("0")
    return np.vstack([texts, texts * is_kept]).astype(np.uint8).view(f"S{_GROUP}")[:, 0]


def _group(numbers: Ints, unpadded: str, where: Bools | bool) -> NDArray[np.uint8]:
    return of_strings(_group_texts(unpadded).take(numbers + where * 10**_GROUP))


def _whole_part(wholes: Ints) -> Pieces:
    """Nothing for 0."""
    pieces = []
    while wholes.any():
        higher = wholes // 10**_GROUP
        pieces.append(_group(wholes - higher * 10**_GROUP, "leading", higher == 0))
        wholes = higher
    return pieces[::-1]


def _decimal_part(fractions: Ints, decimals: Ints) -> Pieces:
    """The digits of fractions / 10**decimals after the point, up to the last that is not 0."""
    later_places = _MOST_DECIMALS - _FIRST_DECIMALS
    excess = decimals - _FIRST_DECIMALS
    padded = fractions * _POWERS.take(-excess, mode="clip")
    first, later = np.divmod(padded, _POWERS.take(excess, mode="clip"))
    later *= _POWERS.take(later_places - excess, mode="clip")
    pieces = []
    for rest, places, following in ((first, _FIRST_DECIMALS, later), (later, later_places, 0)):
        while places and (rest | following).any():
            places -= _GROUP
            group = rest // 10**places
            rest = rest - group * 10**places
            pieces.append(_group(group, "trailing", (rest | following) == 0))
    return pieces


def of_dates(stamps: Any, unit: str, in_utc: bool) -> Pieces:
    """ISO 8601, to the day or to a unit from seconds down. NaT is empty."""
    is_known = ~np.isnat(stamps)
    ticks = stamps.astype(f"M8[{unit}]").view(np.int64) * is_known
    decimals = _DECIMALS_OF_UNIT.get(unit, 0)
    ticks_in_day = 1 if unit == "D" else 86400 * 10**decimals
    days = ticks // ticks_in_day
    pieces = [_days(days)]
    if unit != "D":
        pieces += _times_of_day(ticks - days * ticks_in_day, decimals)
    if in_utc:
        pieces.append(of_mark("Z", is_known))
    return pieces if is_known.all() else [piece * is_known[:, None] for piece in pieces]


def _days(days: Ints) -> NDArray[np.uint8]:
    """A run of rows on one day is spelled once."""
    starts = np.flatnonzero(np.r_[True, days[1:] != days[:-1]])
    texts = np.array(np.datetime_as_string(days[starts].view("M8[D]")).tolist(), "S")
    return of_strings(texts.repeat(np.diff(starts, append=len(days))))


@functools.cache
def _clock_texts() -> tuple[Any, Any]:
    minutes = [f"T{hour:02}:{minute:02}:" for hour in range(24) for minute in range(60)]
    return np.array(minutes, "S"), np.array([f"{second:02}" for second in range(60)], "S")


def _times_of_day(ticks: Ints, decimals: int) -> Pieces:
    minute_texts, second_texts = _clock_texts()
    seconds = ticks // 10**decimals
    minutes = seconds // 60
    pieces = [
        of_strings(minute_texts.take(minutes)),
        of_strings(second_texts.take(seconds - 60 * minutes)),
    ]
    if decimals:
        pieces.append(of_mark(".", np.ones(len(ticks), bool)))
    for places in reversed(range(0, decimals, 3)):
        pieces.append(_group(ticks // 10**places % 1000, "leading", False)[:, -3:])
    return pieces


def joined(pieces: Pieces) -> bytes:
    """Row after row, without the padding."""
    fields = [np.ascontiguousarray(p).view(f"V{p.shape[1]}")[:, 0] for p in pieces if p.any()]
    rows = np.empty(len(pieces[0]), [("", field.dtype) for field in fields])
    for name, field in zip(rows.dtype.names or (), fields, strict=True):
        rows[name] = field
    return rows.tobytes().translate(None, b"\0")
