"""Tables as plain CSV, and the checks on where they go."""

import csv
import io
import itertools
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from glmgen_py._cli import spelling
from glmgen_py._support.files import replacing

Columns = list[tuple[str, Any]]  # each holds numbers, datetime64, or text as objects
_FORMULA = tuple("=+-@\uff1d\uff0b\uff0d\uff20")  # how one may begin
_JOINERS = "\u200c\u200d"  # invisible, but part of the spelling in several scripts
_BLOCK_ROWS = 2**14  # few enough that the work on them stays in the processor's cache
_BLOCK_BYTES = 2**24  # of labels, each padded to the longest


def write_table(path: str | None, given: Columns, made: Mapping[str, Any], in_utc: bool) -> None:
    """A column of the user's gives way, by underscores, to a name that we have made."""
    names: list[str] = []
    for name in (_inert(name) for name, _ in given):
        while name.casefold() in map(str.casefold, [*names, *made]):
            name += "_"
        names.append(name)
    columns = [*(values for _, values in given), *made.values()]
    text = io.StringIO()
    # A spreadsheet that splits at semicolons must not find a formula inside a name.
    quoting: Any = csv.QUOTE_ALL if ";" in "".join(names) else csv.QUOTE_MINIMAL
    csv.writer(text, lineterminator="\n", quoting=quoting).writerow([*names, *made])
    blocks = itertools.chain([text.getvalue().encode()], _blocks(columns, in_utc))
    if path is None or path == "-":
        sys.stdout.buffer.writelines(blocks)
        sys.stdout.buffer.flush()
    else:
        with replacing(path) as file:
            file.writelines(blocks)


def check_outputs(inputs: Iterable[str], outputs: Iterable[tuple[str, str | None]]) -> None:
    """Before the work, which may take a while. Each output is a flag and its path."""
    taken = dict.fromkeys(map(os.path.realpath, inputs), "the input")
    for flag, path in outputs:
        if path is None or (path == "-" and flag == "-o"):
            continue
        target = os.path.realpath(path)
        for other, what in taken.items():
            both_exist = os.path.isfile(target) and os.path.isfile(other)
            if os.path.samefile(target, other) if both_exist else target == other:
                raise ValueError(f"{flag} {path} would overwrite {what}; choose another name")
        if not os.path.isdir(os.path.dirname(target)):
            raise ValueError(f"{flag} {path}: the folder does not exist")
        taken[target] = "the table" if flag == "-o" else f"the file of {flag}"


def _blocks(columns: list[Any], in_utc: bool) -> Iterator[bytes]:
    """The table's rows, some thousands at a time."""
    texts = {text for values in columns if values.dtype.kind == "O" for text in values}
    labels = {text: _label(text).encode() for text in texts}
    longest = max(map(len, labels.values()), default=1)
    step = max(min(_BLOCK_ROWS, _BLOCK_BYTES // longest), 1)
    spellers = [_speller(values, labels, in_utc) for values in columns]
    ends = "," * (len(columns) - 1) + "\n"
    for start in range(0, len(columns[0]), step):
        pieces = []
        for values, spell, end in zip(columns, spellers, ends, strict=True):
            block = values[start : start + step]
            pieces += [*spell(block), spelling.of_mark(end, np.ones(len(block), bool))]
        yield spelling.joined(pieces)


def _speller(
    values: Any, labels: Mapping[str, bytes], in_utc: bool
) -> Callable[[Any], spelling.Pieces]:
    if values.dtype.kind == "O":
        return lambda block: [spelling.of_strings(np.array([labels[text] for text in block]))]
    if values.dtype.kind == "M":
        unit = _coarsest_unit(values, in_utc)
        return lambda block: spelling.of_dates(block, unit, in_utc)
    return lambda block: spelling.of_numbers(block.astype(float))


def _label(text: str) -> str:
    """Always in quotes. A spreadsheet that splits at semicolons must find no formula either."""
    pieces = _inert(text).split(";")
    inert = ";".join(
        [pieces[0], *("'" * p.lstrip(' "').startswith(_FORMULA) + p for p in pieces[1:])]
    )
    return '"' + inert.replace('"', '""') + '"'


def _inert(text: str) -> str:
    """On one line, and with an apostrophe before what a spreadsheet would run as a formula."""
    text = " ".join("".join(c if c.isprintable() or c in _JOINERS else " " for c in text).split())
    return "'" + text if text.startswith(_FORMULA) else text


def _coarsest_unit(stamps: Any, in_utc: bool) -> str:
    """Of those that lose nothing."""
    known = stamps[~np.isnat(stamps)]
    units = ("s", "ms", "us", "ns") if in_utc else ("D", "s", "ms", "us", "ns")
    return next(unit for unit in units if (known.astype(f"M8[{unit}]") == known).all())
