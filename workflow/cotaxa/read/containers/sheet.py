"""A sheet is rows of text cells, whether they come from a text file, a workbook or R."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

from cotaxa.errors import InputError

T = TypeVar("T")

_HEAD_ROWS = 100
_HEAD_SIZE = 500_000
_FEWEST_HEAD_ROWS = 8


class SheetRow(NamedTuple):
    line: int
    cells: list[str]  # not trimmed, since a large table has too many for that
    ended: bool = True  # false for a last line with no line end, which may have been cut


@dataclass(frozen=True)
class Sheet:
    name: str
    container: str  # "text", "Excel" or "R"
    separator: str | None  # of text
    rows: Callable[[], Iterator[SheetRow]]  # each call starts again; blank rows are left out
    # Whether there are surely more rows than this, told far faster than by reading them.
    has_more_rows: Callable[[int], bool] = lambda count: False

    @cached_property
    def head(self) -> list[SheetRow]:
        """Return the first rows, trimmed, from which the layout is judged."""
        rows = first_few(self.rows(), lambda row: len(row.cells))
        return [row._replace(cells=trimmed(row.cells)) for row in rows]

    def place(self, line: int) -> str:
        return f"{self.name}, {'row' if self.separator is None else 'line'} {line}"

    def no_rows(self) -> InputError:
        return InputError(f"{self.name} has a header but no rows. Copy or export it again.")


def trimmed(cells: Iterable[str]) -> list[str]:
    return [cell.strip() for cell in cells]


def used_width(cells: list[str]) -> int:
    """Count the cells up to the last that is not empty."""
    return next((n for n in range(len(cells), 0, -1) if cells[n - 1].strip()), 0)


def first_few(items: Iterable[T], size_of: Callable[[T], int]) -> list[T]:
    """Return enough of the first rows to judge a file by, and fewer if they are very long."""
    taken: list[T] = []
    size = 0
    for item in items:
        taken.append(item)
        size += size_of(item)
        if len(taken) >= (_FEWEST_HEAD_ROWS if size > _HEAD_SIZE else _HEAD_ROWS):
            break
    return taken
