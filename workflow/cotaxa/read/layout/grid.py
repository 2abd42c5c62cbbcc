"""This module finds the table in a sheet, below titles and comments and beside empty columns."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile
from statistics import median_high

from cotaxa.errors import InputError, examples
from cotaxa.read import limits
from cotaxa.read.cells.missing import is_missing
from cotaxa.read.cells.numerals import is_number
from cotaxa.read.containers.sheet import Sheet, SheetRow, trimmed, used_width
from cotaxa.read.ids import heading, heads_ids, heads_lineages
from cotaxa.read.lineages import is_lineage

# "#7" is a sample's id and "#N/A" is Excel's missing value.
_COMMENT = re.compile(r"\s*#(?!\d|N/A)")


@dataclass(frozen=True)
class CellGrid:
    """A grid is a sheet whose header has been found."""

    sheet: Sheet
    header: list[str]
    header_line: int
    margin: int  # empty columns on the left
    head: list[list[str]]  # the first rows below the header, trimmed and as wide as it
    categorical: frozenset[str] = frozenset()  # the columns that the file declares categorical
    # What was odd about the rows read so far, and on which lines.
    oddities: dict[str, set[int]] = field(default_factory=lambda: defaultdict(set))

    @property
    def name(self) -> str:
        return self.sheet.name

    @cached_property
    def headings(self) -> list[str]:
        """Return the header's names without case, spaces or punctuation."""
        return [heading(name) for name in self.header]

    def column(self, index: int) -> list[str]:
        """Return those of a column's first cells that have a value."""
        return [cells[index] for cells in self.head if not is_missing(cells[index])]

    def place(self, line: int, column: int) -> str:
        name = self.header[column]
        known = name and line != self.header_line
        shown = examples([name]) if known else str(self.margin + column + 1)
        return f"{self.sheet.place(line)}, column {shown}"

    def check_rows(self, limit: int, what: str) -> None:
        """Refuse at once a sheet that has more than `limit` rows below its header."""
        above = [row for row in self.sheet.head if row.line <= self.header_line]
        if self.sheet.has_more_rows(limit + sum(row.cells[0][:1] != "#" for row in above)):
            limits.check_limit(self.name, limit + 1, limit, what)

    def ragged_rows(self) -> Iterator[SheetRow]:
        """Yield the rows below the header as they are, without the comments."""
        for row in self.sheet.rows():
            if row.line <= self.header_line:
                continue
            if self.margin and not is_comment(row):
                if any(cell.strip() for cell in row.cells[: self.margin]):
                    raise InputError(
                        f"{self.sheet.place(row.line)}: there is text to the left of the table. "
                        "Remove it, or give its column a name."
                    )
                row = row._replace(cells=row.cells[self.margin :])
            if not is_comment(row):
                yield row
            elif _count_filled(row.cells) > 1 and not row.cells[0].startswith(("# ", "#q2:")):
                self.oddities["starts with '#' and was skipped as a comment"].add(row.line)

    def notes(self) -> tuple[str, ...]:
        """Return a note on each kind of oddity in the rows read so far."""
        return tuple(
            f"{self.sheet.place(min(lines))} {what}"
            + (f" (and so for {len(lines) - 1} more)." if len(lines) > 1 else ".")
            for what, lines in self.oddities.items()
        )

    def rows(self, *, needed: int = 0) -> Iterator[SheetRow]:
        """Yield the rows, each as wide as the header. Fewer than `needed` cells are an error."""
        width = len(self.header)
        all_full = True
        for row in self.ragged_rows():
            count = len(row.cells)
            if count > width:
                if any(cell.strip() for cell in row.cells[width:]):
                    raise self._too_long(row)
                row = row._replace(cells=row.cells[:width])
            elif count < width:
                if count < needed or (all_full and count > 1 and not row.ended):
                    raise InputError(
                        f"{self.sheet.place(row.line)} has {count} of the header's {width} cells "
                        f"(it starts {examples(row.cells[:1])}). Complete or remove it; if the "
                        "file was cut short, copy it again."
                    )
                all_full = False
                self.oddities["is short, so its last cells were taken as empty"].add(row.line)
                row = row._replace(cells=row.cells + [""] * (width - count))
            # Files that were joined end to end repeat their header.
            if row.cells[0].strip() != self.header[0] or trimmed(row.cells) != self.header:
                yield row

    def _too_long(self, row: SheetRow) -> InputError:
        advice = "Name every column"
        if self.sheet.separator is not None:
            advice += f", and put quotes around any cell that holds {self.sheet.separator!r}"
        return InputError(
            f"{self.sheet.place(row.line)} has {used_width(row.cells)} cells, but the header (line "
            f"{self.header_line}) has {len(self.header)}. {advice}."
        )


def is_comment(row: SheetRow) -> bool:
    return bool(row.cells and _COMMENT.match(row.cells[0]))


def find_grid(sheet: Sheet) -> CellGrid:
    start = _count_numbered_comments(sheet.head)
    position = start + _header_position(sheet, sheet.head[start:])
    header = sheet.head[position]
    body = [row.cells for row in sheet.head[position + 1 :] if not is_comment(row)]
    margin = min(_indent(cells) for cells in [header.cells, *body])
    body = [cells[margin:] for cells in body]
    names = _column_names(sheet, header._replace(cells=header.cells[margin:]), body)
    return grid_below(sheet, header.line, names, margin)


def grid_below(sheet: Sheet, line: int, header: list[str], margin: int = 0) -> CellGrid:
    """Return the grid of the rows after that line, under a header that is known or made up."""
    width = len(header)
    below = [row for row in sheet.head if row.line > line]
    head = [(row.cells[margin:] + [""] * width)[:width] for row in below if not is_comment(row)]
    types = next((row.cells for row in below if row.cells[0].casefold() == "#q2:types"), [])
    declared = zip(header, types, strict=False)
    categorical = frozenset(name for name, kind in declared if kind.casefold() == "categorical")
    return CellGrid(sheet, header, line, margin, head, categorical)


def _count_numbered_comments(rows: list[SheetRow]) -> int:
    """Count the top rows to skip for comments like "#16S rerun", which look like ids."""
    top = list(takewhile(lambda row: row.cells[0].startswith("#"), rows))
    for position, row in reversed(list(enumerate(top))):
        if is_comment(row) or any(heads_ids(above.cells[0]) for above in top[:position]):
            continue
        below = [later.cells for later in rows[position + 1 :]]
        below = [cells for cells in below if not _COMMENT.match(cells[0]) or heads_ids(cells[0])]
        # Above a row of values, it is a header whose first sample is called "#16S".
        if len(below) > 1 and (heads_ids(below[0][0]) or not _has_number(below[0])):
            return position + 1
    return 0


def _header_position(sheet: Sheet, rows: list[SheetRow]) -> int:
    """Return which row is the header: a comment that names the columns, or the first non-title."""
    plain = [position for position, row in enumerate(rows) if not is_comment(row)]
    filled = [_count_filled(rows[position].cells) for position in plain] or [0]
    usual = max(median_high(filled), filled[-1])  # titles may outnumber the rows of a short table
    first = next((p for p in plain if not _is_title(rows[p:], usual)), len(rows))
    commented = [
        p for p in range(first) if is_comment(rows[p]) and _count_filled(rows[p].cells) > 1
    ]
    for position in commented:
        name = rows[position].cells[0]
        if heads_ids(name) or heads_lineages(name) or heading(name) == "cladename":
            return position
    if first == len(rows):
        if plain:
            return plain[0]
        raise InputError(f"{sheet.name} holds only comments. Copy or export it again.")
    for position in commented:
        cells = rows[position].cells
        is_prose = cells[0].startswith(("# ", "#q2:")) or cells[0] == "#"
        if not is_prose and _count_filled(cells) >= usual and _has_number(rows[first].cells):
            return position
    # A line that starts with "# ", as HUMAnN's header does, must fit a row that is no header.
    corner, *values = rows[first].cells
    lacks_header = corner and not (heads_ids(corner) or heads_lineages(corner))
    if first - 1 in commented and lacks_header and _has_number(values):
        cells = rows[first - 1].cells
        if cells[0].startswith("# ") and _count_filled(cells) == used_width(rows[first].cells):
            return first - 1
    return first


def _is_title(rows: list[SheetRow], usual: int) -> bool:
    """Tell whether the first row stands above the header. Most rows fill `usual` cells."""
    cells, *below = (row.cells for row in rows[:6] if not is_comment(row))
    filled = _count_filled(cells)
    if not below or usual == 1:
        return False
    if filled == 1 and usual == 2:
        has_row_names = not cells[0] or (below[0][0] and _has_number(below[0][1:]))
        return not has_row_names  # with them, it heads a single column
    if filled == 1 or 2 * filled < usual:
        return True
    if not any(map(heads_ids, cells)) and any(
        heads_ids(later[0]) and _count_filled(later) >= usual and not _has_number(later)
        for later in below
    ):
        return True
    if filled >= _count_filled(below[0]) or (not cells[0] and filled == used_width(below[0]) - 1):
        return False
    names_follow = not any(is_number(cell) or (cell and is_missing(cell)) for cell in below[0])
    numbers_follow = len(below) > 1 and all(_has_number(later) for later in below[1:])
    return not heads_ids(cells[0]) and (heads_ids(below[0][0]) or (names_follow and numbers_follow))


def _column_names(sheet: Sheet, header: SheetRow, body: list[list[str]]) -> list[str]:
    """Return the header, with "" added for the column of row names that R leaves unnamed."""
    named = used_width(header.cells)
    names = header.cells[:named]
    overhanging = sum(used_width(cells) == named + 1 for cells in body)
    if overhanging and names[0] and all(len(cells) > named for cells in body):
        after_counts = (is_number(cells[named - 1]) and is_lineage(cells[named]) for cells in body)
        if 2 * sum(after_counts) > len(body) and not heads_lineages(names[-1]):
            return [*names, "taxonomy"]
        row_names_first = all(
            cells[0] == cells[1] or (cells[0].isdigit() and not is_number(cells[1]))
            for cells in body
        )
        may_be_short = row_names_first or not heads_ids(names[0])
        if may_be_short and len(header.cells) == named and sheet.separator is not None:
            return ["", *names]
        if may_be_short and overhanging == len(body):
            raise InputError(
                f"{sheet.place(header.line)}: the last column has no name, so the header may be "
                "one cell too far left, as when a spreadsheet opens a table from R. Move the "
                "header one cell right, or name the last column."
            )
    widest = max((used_width(cells) for cells in body), default=0)
    if sheet.separator is not None:
        widest = min(widest, len(header.cells))
    return names + [""] * (widest - named)


def _count_filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def _indent(cells: list[str]) -> int:
    return next((n for n, cell in enumerate(cells) if cell), 0)


def _has_number(cells: list[str]) -> bool:
    return any(map(is_number, cells))
