"""This module reads a sample's clades in MetaPhlAn's style. Merged, they are a plain table."""

import re
from dataclasses import replace
from itertools import takewhile

from cotaxa.read.cells.numerals import is_number
from cotaxa.read.containers.sheet import Sheet, SheetRow
from cotaxa.read.formats.base import Format
from cotaxa.read.ids import heading
from cotaxa.read.layout.grid import grid_below
from cotaxa.read.layout.profiles import read_profile
from cotaxa.read.lineages import clean_lineage, is_lineage
from cotaxa.read.options import TableOptions
from cotaxa.read.sample_names import sample_named_by
from cotaxa.read.tables import FeatureTable

_TOP_CLADE = re.compile(r"[dkx]__?[^;]+|unclassified|unknown", re.IGNORECASE)
_NO_SAMPLE_ID = re.compile(r"metaphlan\d?_analysis", re.IGNORECASE)


class CladeProfile(Format[Sheet]):
    title = "a MetaPhlAn or mpa-style profile"
    content_class = Sheet
    can_be_one_sample = True

    @staticmethod
    def recognises(content: Sheet) -> bool:
        if any(heading(row.cells[0]) == "consensustaxonomy" for row in content.head):
            return False  # mOTUs can write the same lineages
        labels = list(filter(None, content.head[0].cells[1:]))
        if _header(content) or (len(labels) == 1 and _NO_SAMPLE_ID.match(labels[0])):
            return True
        rows = [row.cells for row in content.head if not row.cells[0].startswith("#")]
        return (
            bool(rows)
            and all(len(list(filter(None, cells))) <= 2 for cells in rows)
            and bool(_TOP_CLADE.fullmatch(rows[0][0]))
            and any(map(is_number, rows[0][1:2]))
            and not any(";" in cells[0] for cells in rows)
            and (len(rows) == 1 or any(is_lineage(cells[0]) for cells in rows))
        )

    def table(self, options: TableOptions) -> FeatureTable:
        sheet = self.content
        sample = sample_named_by(sheet.name)
        if header := _header(sheet):
            grid = grid_below(sheet, header.line, header.cells)
            column = grid.headings.index("relativeabundance")
        else:
            above = list(takewhile(_is_above_clades, sheet.head))
            grid, column = grid_below(sheet, above[-1].line if above else 0, ["", ""]), 1
            given = "".join(above[-1].cells[1:2]) if above else ""
            sample = given if given and not _NO_SAMPLE_ID.match(given) else sample

        def describe(cells: list[str]) -> tuple[str, str]:
            return cells[0].strip(), clean_lineage(cells[0])

        table = read_profile(grid, options, "profile of clades", {column: sample}, describe)
        # MetaPhlAn leaves out the last cell of some rows, which calls for no note.
        return replace(table, notes=table.notes[len(grid.notes()) :], is_cumulative=True)


def _is_above_clades(row: SheetRow) -> bool:
    return row.cells[0].startswith("#") or any(map(_NO_SAMPLE_ID.match, row.cells))


def _header(sheet: Sheet) -> SheetRow | None:
    """Return the header of MetaPhlAn 3 and 4, which stands below several comments."""
    for row in sheet.head:
        if heading(row.cells[0]) == "cladename":
            return row if "relativeabundance" in map(heading, row.cells) else None
    return None
