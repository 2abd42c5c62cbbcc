"""Emu's tables, whose rank columns run from the species up and whose empty cells are zeros."""

from dataclasses import replace

from cotaxa.read.cells.numerals import is_number
from cotaxa.read.formats.base import Format
from cotaxa.read.ids import heading
from cotaxa.read.layout.columns import find_columns, remark_columns
from cotaxa.read.layout.extras import names_a_summary
from cotaxa.read.layout.grid import CellGrid
from cotaxa.read.layout.profiles import UNCLASSIFIED, read_profile, sample_named_by
from cotaxa.read.layout.taxonomy import collect_taxonomy
from cotaxa.read.options import TableOptions
from cotaxa.read.tables import FeatureTable, FileKind, Taxonomy

_UPWARD = ("species", "genus", "family", "order", "class", "phylum", "superkingdom")
_ONE_SAMPLE = ("estimatedcounts", "abundance")  # in order of preference
_NO_TAXON = ("unassigned", "unmapped", "mapped_unclassified", "mapped_filtered")


class Emu(Format[CellGrid]):
    title = "an Emu table"
    content_class = CellGrid
    can_be_one_sample = True

    @staticmethod
    def recognises(content: CellGrid) -> bool:
        names = [heading(name) for name in content.header[:20]]
        ranks = [name for name in names if name in _UPWARD]
        return _is_split_abundances(content) or (
            names[0] in (*_UPWARD, "taxid")
            and len(ranks) > 1
            and ranks[-1] == "superkingdom"
            and ranks == sorted(ranks, key=_UPWARD.index)
        )

    def kind(self, options: TableOptions) -> FileKind:
        return "table" if self._samples() else "taxonomy"

    def table(self, options: TableOptions) -> FeatureTable:
        grid, columns = self.content, find_columns(self.content)
        if not (samples := self._samples()):
            return super().table(options)
        is_split = _is_split_abundances(grid)

        def describe(cells: list[str]) -> tuple[str, str]:
            if cells[0].strip() in _NO_TAXON or names_a_summary(cells[0]):
                return cells[0].strip(), ""
            if is_split:
                return cells[0].strip() or UNCLASSIFIED, ""
            lineage = columns.lineage_of(cells)
            return lineage or UNCLASSIFIED, lineage

        table = read_profile(
            grid, options, "Emu", samples, describe, blank_is_zero=True, add_repeats=True
        )
        is_as_written = not set(_NO_TAXON).isdisjoint(table.feature_ids)
        return replace(table, counted_once=is_as_written)

    def taxonomy(self) -> Taxonomy:
        """With --split-tables, the first column is the id that joins Emu's two files."""
        if self._samples():
            return super().taxonomy()
        columns = find_columns(self.content)
        entries = (
            (line, name, "" if name in _NO_TAXON else columns.lineage_of(cells), "")
            for line, cells, _ in self.content.rows()
            if (name := cells[0].strip())
        )
        return collect_taxonomy(self.content.sheet, "Emu taxonomy", entries)

    def _samples(self) -> dict[int, str]:
        grid = self.content
        rest = find_columns(grid).rest
        by_heading = {heading(grid.header[at]): at for at in rest}
        if name := next((name for name in _ONE_SAMPLE if name in by_heading), None):
            return {by_heading[name]: sample_named_by(grid.name)}
        remarks = remark_columns(grid, rest)
        return {at: grid.header[at] for at in rest if at not in remarks}


def _is_split_abundances(grid: CellGrid) -> bool:
    """With --split-tables, only the row of unassigned reads shows that empty cells are Emu's."""
    cells = [cell for row in grid.head for cell in row[1:]]
    return (
        grid.header[0] in (*_UPWARD, "tax_id")
        and "" in cells
        and any(cells)
        and all(is_number(cell) for cell in cells if cell)
        and any(row.cells[0] in _NO_TAXON for row in grid.sheet.rows())
    )
