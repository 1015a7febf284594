"""A table within a file: its rows, its names, and how to point at one of its cells."""

from dataclasses import dataclass, field

from .context import Record, quoted
from .grid import Grid, Positions


class NoTable(ValueError):
    """There is no table of numbers here, though another sheet may have one."""


@dataclass
class Table:
    grid: Grid
    record: Record
    rows: Positions  # of the grid; at first everything below the header
    width: int
    names: list[str]  # empty where a column has none
    owners: list[str]  # from a second row of the header, such as tickers
    has_header: bool
    above: list[list[str]]  # the header and all that comes before it
    remarks: list[str] = field(default_factory=list)  # text around the table

    def name(self, column: int) -> str:
        return self.names[column] or f"column {column + 1}"

    def cell(self, index: int, column: int) -> str:
        return [*self.grid.row(self.rows[index]), *[""] * self.width][column]

    def line(self, index: int) -> int:
        return self.grid.line(self.rows[index])

    def label(self, column: int) -> str:
        name = f"{self.owners[column]} {self.names[column]}".strip()
        return quoted(name) if name else str(column + 1)

    def error(self, index: int, column: int, problem: str) -> ValueError:
        return self.record.error(problem, self.line(index), self.label(column))

    def skip(self, rows: list[int], where: str) -> None:
        """Put on record that these rows of the grid are not data."""
        texts = [" ".join(filter(None, self.grid.row(row))) for row in rows[:100]]
        self.remarks += texts
        if rows:
            shown = [f"line {self.grid.line(r)} {quoted(t)}" for r, t in zip(rows[:5], texts, strict=False)]
            rest = f" and {len(rows) - 5} more" if len(rows) > 5 else ""
            self.record.notes.append(f"skipped {where}: {', '.join(shown)}{rest}")
