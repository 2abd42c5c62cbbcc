"""The cells of mothur's compressed count table are pairs of a group's number and its count."""

import re
from collections.abc import Iterator

from cotaxa.errors import InputError, examples
from cotaxa.read.containers.sheet import Sheet, SheetRow
from cotaxa.read.formats.base import Format
from cotaxa.read.ids import heading
from cotaxa.read.layout.grid import find_grid
from cotaxa.read.layout.table import read_table_grid
from cotaxa.read.options import TableOptions
from cotaxa.read.tables import FeatureTable

_PAIR = re.compile(r"(\d+),(\d+)", re.ASCII)
_GROUP = re.compile(r"(\d+),(\S+)")


class MothurCompressed(Format[Sheet]):
    title = "a compressed mothur count table"
    content_class = Sheet

    @staticmethod
    def recognises(content: Sheet) -> bool:
        header = _header(content)
        return header is not None and (
            content.head[0].cells[0].startswith("#Compressed Format")
            or any(
                len(row.cells) > 2 and _adds_up(row.cells)
                for row in content.head
                if row.line > header.line
            )
        )

    def table(self, options: TableOptions) -> FeatureTable:
        sheet, header = self.content, _header(self.content)
        assert header is not None, "it was recognised"
        names = list(filter(None, header.cells))
        column_of = _group_columns(sheet, header.line, names)

        def rows() -> Iterator[SheetRow]:
            yield SheetRow(header.line, names)
            for row in sheet.rows():
                if row.line > header.line:
                    yield _expanded(sheet, row, column_of, len(names))

        full = Sheet(sheet.name, sheet.container, sheet.separator, rows, sheet.has_more_rows)
        return read_table_grid(find_grid(full), options)


def _header(sheet: Sheet) -> SheetRow | None:
    found = (row for row in sheet.head[:5] if heading(row.cells[0]) == "representativesequence")
    return next(found, None)


def _group_columns(sheet: Sheet, header_line: int, names: list[str]) -> dict[str, int]:
    """Return each group's column by its number, which a comment above the header may give."""
    comments = [row for row in sheet.head if row.line < header_line and row.cells[0][1:2].isdigit()]
    if not comments:
        return {str(at - 1): at for at in range(2, len(names))}
    groups = [group for row in comments for group in _GROUP.findall(" ".join(row.cells))]
    if sorted(name for _, name in groups) != sorted(names[2:]):
        raise InputError(
            f"{sheet.place(comments[0].line)}: the groups that are numbered here are not those of "
            "the header. Give the count table as mothur wrote it."
        )
    return {number: names.index(name, 2) for number, name in groups}


def _adds_up(cells: list[str]) -> bool:
    pairs = [_PAIR.fullmatch(cell.strip()) for cell in cells[2:] if cell.strip()]
    counts = [int(pair[2]) for pair in pairs if pair]
    return len(counts) == len(pairs) and [str(sum(counts))] == [cell.strip() for cell in cells[1:2]]


def _expanded(sheet: Sheet, row: SheetRow, column_of: dict[str, int], width: int) -> SheetRow:
    pairs = [cell.strip().partition(",") for cell in row.cells[2:] if cell.strip()]
    if not _adds_up(row.cells) or any(group not in column_of for group, _, _ in pairs):
        raise InputError(
            f"{sheet.place(row.line)}: the groups and counts of {examples(row.cells[:1])} do not "
            "fit the header or its total. Copy the count table again."
        )
    cells = row.cells[:2] + ["0"] * (width - 2)
    for group, _, count in pairs:
        cells[column_of[group]] = count
    return row._replace(cells=cells)
