"""x and y, where the options do not name them and the table leaves no doubt."""

import collections
from collections.abc import Sequence

from glmgen_py._cli.messages import quoted, say
from glmgen_py._cli.reading import dates, numbers
from glmgen_py._cli.reading.decoding import fold
from glmgen_py._cli.reading.header import header_above
from glmgen_py._cli.reading.records import Record, Sheet, is_value

_SAMPLE = 300  # rows


class Guess:
    """Columns go by their numbers, from 1, as text."""

    def __init__(self, sheet: Sheet, named: Sequence[str]) -> None:
        """`named` are the columns that already have a role."""
        rows = [record for record in sheet.records if any(map(is_value, record.cells))]
        if not rows:
            raise ValueError("the file has no rows with numbers or dates")
        width = collections.Counter(len(row.cells) for row in rows).most_common(1)[0][0]
        rows = [row for row in rows if len(row.cells) == width]
        self._header = header_above(rows[0], width, sheet) or Record(0, [])
        sample, taken = rows[:: len(rows) // _SAMPLE + 1], set(map(fold, named))
        self._dated, self._valued = list[str](), list[str]()
        for at in range(width):
            cells = [row.cell(at) for row in sample if not numbers.is_missing(row.cell(at))]
            if (
                2 * sum(map(is_value, cells)) <= len(cells)
                or {str(at + 1), fold(self._header.cell(at))} & taken
            ):
                continue
            self._valued.append(str(at + 1))
            if 2 * sum(dates.looks_like_date(c) and not numbers.is_number(c) for c in cells) > len(
                cells
            ):
                self._dated.append(str(at + 1))
        is_numbered = self._header.cells[:1] == [""] and "1" in set(self._valued) - set(self._dated)
        if is_numbered and (self._dated or len(self._valued) + len(named) > 2):  # by pandas or R
            self._valued.remove("1")

    def x(self, needs_y: bool) -> list[str]:
        """The one column of dates, or the first of two. None if there is only y."""
        if len(self._dated) == 1 or len(self._valued) == 1 + needs_y:
            return [self._take((self._dated or self._valued)[0], "x")]
        if self._dated or (needs_y and len(self._valued) > 2):
            raise self._doubt("--x" + " and --y" * needs_y)
        return []

    def y(self) -> list[str]:
        if len(self._valued) != 1:
            raise self._doubt("--y")
        return [self._take(self._valued[0], "y")]

    def _take(self, column: str, role: str) -> str:
        self._valued.remove(column)
        say(f"took column {self._describe(column)} for {role}")
        return column

    def _describe(self, column: str) -> str:
        name = self._header.cell(int(column) - 1)
        return f"{column} {quoted(name)}" if name else column

    def _doubt(self, options: str) -> ValueError:
        listed = ", ".join(map(self._describe, self._valued[:60]))
        left = f"the columns of values are {listed}" if listed else "no column of values is left"
        return ValueError(f"say what to use, with {options}; {left}")
