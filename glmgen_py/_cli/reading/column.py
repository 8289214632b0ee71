"""One column of a table, as text."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from glmgen_py._cli.messages import quoted


class Column(NamedTuple):
    name: str
    cells: Sequence[str]  # a list, or `Packed`
    lines: Sequence[int]  # where each cell is in the file

    def where(self, cell: str) -> str:
        """The first place that holds this text, for a message."""
        return self.where_row(self.cells.index(cell))

    def where_known(self, index: int) -> str:
        """`index` counts only the cells that are not empty."""
        known = (row for row, cell in enumerate(self.cells) if cell)
        return self.where_row(next(itertools.islice(known, index, None)))

    def where_row(self, row: int) -> str:
        return f"line {self.lines[row]}, column {quoted(self.name)}: {quoted(self.cells[row])}"
