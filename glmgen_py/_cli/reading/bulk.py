"""The table of a large, clean file, without a step of Python for each row.

`find_table` looks for titles and names at the top of a file, and for notes at the bottom. So it is
given only the two ends, and what it finds there holds for the file if every line from the first
row on is regular. Otherwise nothing is said, and the file is left to be read line by line.
"""

import argparse
from collections.abc import Sequence

from glmgen_py._cli import messages
from glmgen_py._cli.reading import records
from glmgen_py._cli.reading.column import Column
from glmgen_py._cli.reading.cutting import Irregular, columns_of
from glmgen_py._cli.reading.lines import Lines, lines_of
from glmgen_py._cli.reading.table import FIRST_ROWS, Table, find_table

_FEWEST_BYTES = 2**18  # below which there is little to gain
_LONGEST_PREAMBLE = 200  # lines above the first row
_TOP = _LONGEST_PREAMBLE + max(records.DEEPEST_HEADER, FIRST_ROWS)  # lines
_BOTTOM = 10  # lines; a total is compared with the rows more than three above it
_MOST_EMPTY_LINES = 100  # at the end


def table_of(
    content: bytes,
    options: argparse.Namespace,
    named: Sequence[str],
    valued: Sequence[str],
    labels: Sequence[str],
) -> Table | None:
    """`named` is for `records.split`, and the last two are for `find_table`."""
    if len(content) < _FEWEST_BYTES or options.encoding or not valued:
        return None
    if (lines := lines_of(content)) is None:
        return None
    try:
        with messages.unless_it_fails():
            below = lines[max(options.skip, 0) :]
            start, delimiter = records.form_of(below, options.delimiter, named)
            return _table(_without_empty_end(below[start:]), delimiter, valued, labels)
    except (Irregular, ValueError):  # an error in the ends may not be the file's first
        return None


def _without_empty_end(lines: Lines) -> Lines:
    for _ in range(_MOST_EMPTY_LINES):
        if lines and lines[-1][1] == "\n":
            lines = lines[:-1]
    return lines


def _table(lines: Lines, delimiter: str, valued: Sequence[str], labels: Sequence[str]) -> Table:
    if len(lines) < _TOP + _BOTTOM or delimiter == " " or not delimiter.isascii():
        raise Irregular
    texts = [text for _, text in (*lines[:_TOP], *lines[-_BOTTOM:])]
    ends = list(enumerate(texts, lines.numbers[0]))
    table = find_table(records.split_lines(ends, delimiter), valued, labels)

    preamble = table.first_rows[0].line - lines.numbers[0]
    if preamble > _LONGEST_PREAMBLE or table.columns[0].lines[-1] != ends[-1][0]:
        raise Irregular
    # Without a header, the data are traced back from the first row that has all its values.
    rows = zip(*(column.cells[:FIRST_ROWS] for column in table.columns[: len(valued)]), strict=True)
    if not any(all(map(records.is_value, row)) for row in rows):
        raise Irregular

    body = lines[preamble:]
    found = columns_of(body, delimiter, len(table.names), table.places)
    pairs = zip(table.columns, found, strict=True)
    return table._replace(columns=[Column(own.name, cells, body.numbers) for own, cells in pairs])
