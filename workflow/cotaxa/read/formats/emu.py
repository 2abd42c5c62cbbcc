"""In Emu's tables an empty cell is zero, and combined ones list the ranks from the species up."""

from dataclasses import replace

from cotaxa.read.cells.numerals import is_number
from cotaxa.read.formats.base import Format
from cotaxa.read.layout.columns import find_columns, remark_columns
from cotaxa.read.layout.extras import names_a_summary
from cotaxa.read.layout.grid import CellGrid
from cotaxa.read.layout.profiles import UNCLASSIFIED, read_profile
from cotaxa.read.layout.taxonomy import collect_taxonomy
from cotaxa.read.options import TableOptions
from cotaxa.read.sample_names import note_on_copies, sample_named_by, thresholded_copies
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
        names = content.headings[:20]
        ranks = [name for name in names if name in _UPWARD]
        if names[0] == "taxid" and "abundance" in names and len(names) > 2:
            return True  # one sample, with whatever columns of names its database has
        run_upward = ranks[1:][-1:] == ["superkingdom"] and ranks == sorted(
            ranks, key=_UPWARD.index
        )
        return _is_split_abundances(content) or (
            names[0] in (*_UPWARD, "taxid") and (run_upward or "estimatedcounts" in names)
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
            if is_split or not columns.has_lineages:
                return cells[0].strip() or UNCLASSIFIED, ""
            lineage = columns.lineage_of(cells)
            return lineage or UNCLASSIFIED, lineage

        table = read_profile(
            grid, options, "Emu", samples, describe, blank_is_zero=True, add_repeats=True
        )
        # Without Emu's own last rows, it may be somebody's table with totals beside their parts.
        is_from_emu = not set(_NO_TAXON).isdisjoint(table.feature_ids)
        notes = (*table.notes, *note_on_copies(grid.name, grid.header))
        return replace(table, counted_once=is_from_emu, notes=notes)

    def taxonomy(self) -> Taxonomy:
        """Read the taxonomy of --split-tables, whose first column joins it to the counts."""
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
        by_heading = {grid.headings[at]: at for at in rest}
        if name := next((name for name in _ONE_SAMPLE if name in by_heading), None):
            return {by_heading[name]: sample_named_by(grid.name)}
        remarks = remark_columns(grid, rest)
        copies = thresholded_copies(grid.header)  # combine-outputs takes every file of a folder
        return {
            at: grid.header[at]
            for at in rest
            if at not in remarks and grid.header[at] not in copies
        }


def _is_split_abundances(grid: CellGrid) -> bool:
    """Recognise the counts of --split-tables, by empty cells and a row of unassigned reads."""
    cells = [cell for row in grid.head for cell in row[1:]]
    return (
        grid.header[0] in (*_UPWARD, "tax_id")
        and any("" in row for row in grid.head)
        and any(cells)
        and all(is_number(cell) for cell in cells if cell)
        and any(row.cells[0] in (*_NO_TAXON, "") for row in grid.sheet.rows())
    )
