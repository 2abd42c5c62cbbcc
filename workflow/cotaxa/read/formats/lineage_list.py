"""This module reads ids and lineages with no header, as sintax, mothur and QIIME 1 write them."""

from collections.abc import Iterator

from cotaxa.errors import InputError
from cotaxa.read.cells.numerals import is_number
from cotaxa.read.containers.sheet import Sheet, SheetRow, trimmed
from cotaxa.read.formats.base import Format
from cotaxa.read.ids import heads_ids, is_feature_id, without_size
from cotaxa.read.layout.grid import is_comment
from cotaxa.read.layout.taxonomy import Entry, collect_taxonomy
from cotaxa.read.lineages import clean_lineage, is_lineage, is_sintax
from cotaxa.read.options import TableOptions
from cotaxa.read.tables import FileKind, Taxonomy


class LineageList(Format[Sheet]):
    title = "a list of lineages"
    content_class = Sheet

    @staticmethod
    def recognises(content: Sheet) -> bool:
        if any(is_comment(row) and heads_ids(row.cells[0]) for row in content.head):
            return False
        rows = [row.cells for row in content.head if any(row.cells[1:2]) and not is_comment(row)]
        if 2 * sum(is_lineage(cells[1]) or cells[1] == "Unassigned" for cells in rows) <= len(rows):
            return False
        return _is_entry(rows[0]) and bool(rows[0][0]) and not heads_ids(rows[0][0])

    def kind(self, options: TableOptions) -> FileKind:
        return "taxonomy"

    def taxonomy(self) -> Taxonomy:
        sheet = self.content
        sintax = any(is_sintax(row.cells[1]) for row in sheet.head if len(row.cells) > 1)
        return collect_taxonomy(sheet, "sintax" if sintax else "lineages", _entries(sheet, sintax))


def _entries(sheet: Sheet, sintax: bool) -> Iterator[Entry]:
    def is_cut(row: SheetRow) -> bool:
        return len(row.cells) > 3 and bool(row.cells[3].strip())

    # sintax fills a fourth column only when given a cutoff, and leaves it empty if no rank passes.
    column = 3 if sintax and any(map(is_cut, sheet.head)) else 1
    first = next(row.line for row in sheet.head if _is_entry(row.cells))
    for row in sheet.rows():
        if row.line < first or is_comment(row):
            continue
        cells = trimmed(row.cells) + [""] * 3
        if sheet.separator in (",", ";", " ") and not sintax and not _ends_lineage(cells[2]):
            raise InputError(
                f"{sheet.place(row.line)}: the lineage is split over several cells. "
                "Put quotes around it, or separate the columns with tabs."
            )
        feature = cells[0].partition(" ")[0] if sintax else cells[0]  # as in the FASTA file
        yield row.line, without_size(feature), clean_lineage(cells[column]), ""


def _is_entry(cells: list[str]) -> bool:
    return any(map(is_feature_id, cells[:2])) or cells[1:2] == ["Unassigned"]


def _ends_lineage(following_cell: str) -> bool:
    return not following_cell or is_number(following_cell)
