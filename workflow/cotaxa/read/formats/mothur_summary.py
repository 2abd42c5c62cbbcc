"""This module reads mothur's tax.summary, a tree of taxa that the column rankID numbers."""

from cotaxa.errors import InputError, examples
from cotaxa.read.containers.sheet import SheetRow
from cotaxa.read.formats.base import Format
from cotaxa.read.layout.grid import CellGrid
from cotaxa.read.layout.tree import Clade, read_tree
from cotaxa.read.options import TableOptions
from cotaxa.read.sample_names import sample_named_by
from cotaxa.read.tables import FeatureTable

_LEADING = ("taxlevel", "rankid", "taxon", "daughterlevels", "total")


class MothurSummary(Format[CellGrid]):
    title = "a mothur tax.summary"
    content_class = CellGrid

    @staticmethod
    def recognises(content: CellGrid) -> bool:
        return tuple(content.headings[: len(_LEADING)]) == _LEADING

    def table(self, options: TableOptions) -> FeatureTable:
        grid = self.content
        samples = dict(list(enumerate(grid.header))[len(_LEADING) :])
        samples = samples or {len(_LEADING) - 1: sample_named_by(grid.name)}
        above: dict[int, str] = {}  # the latest taxon of each level

        def clade_of(row: SheetRow) -> Clade:
            level, number, name = (cell.strip() for cell in row.cells[:3])
            if not level.isdecimal():
                raise InputError(
                    f"{grid.place(row.line, 0)}: {examples([level])} is no level. Give the file as "
                    "mothur wrote it."
                )
            # A spreadsheet reads the rankID 0.10 as 0.1, so near the top the order must tell.
            depth = int(level)
            key = number if depth > 1 else f"{number} {name}"
            parent = number.rpartition(".")[0] if depth > 2 else above.get(depth - 1)
            above[depth] = key
            return Clade(key, parent, name if depth else "")

        rows = grid.rows(needed=max(samples) + 1)
        return read_tree(grid, options, "mothur tax.summary", samples, rows, clade_of)
