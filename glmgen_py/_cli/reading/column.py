"""One column of a table, as text."""

from typing import NamedTuple


class Column(NamedTuple):
    name: str
    cells: list[str]
    lines: list[int]  # where each cell is in the file

    def where(self, cell: str) -> str:
        """The first place that holds this text, for a message."""
        shown = cell if len(cell) <= 60 else cell[:57] + "..."
        return f"line {self.lines[self.cells.index(cell)]}, column {self.name!r}: {shown!r}"
