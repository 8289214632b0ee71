"""One column of a table, as text."""

from typing import NamedTuple

from glmgen_py._cli.messages import quoted


class Column(NamedTuple):
    name: str
    cells: list[str]
    lines: list[int]  # where each cell is in the file

    def where(self, cell: str) -> str:
        """The first place that holds this text, for a message."""
        return self.where_row(self.cells.index(cell))

    def where_row(self, row: int) -> str:
        return f"line {self.lines[row]}, column {quoted(self.name)}: {quoted(self.cells[row])}"
