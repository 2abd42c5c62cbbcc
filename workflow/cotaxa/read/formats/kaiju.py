"""This module reads the long table of kaiju2table, which names each sample by its file."""

from dataclasses import replace

from cotaxa.read.cells.missing import is_missing
from cotaxa.read.formats.base import Format
from cotaxa.read.layout.grid import CellGrid
from cotaxa.read.layout.long import read_long
from cotaxa.read.lineages import RANK_PREFIXES, join_names
from cotaxa.read.options import TableOptions
from cotaxa.read.sample_names import samples_named_by
from cotaxa.read.tables import FeatureTable

_HEADINGS = ["file", "percent", "reads", "taxonid", "taxonname"]
_ABOVE_THE_RANK = "cannot be assigned to a"


class Kaiju(Format[CellGrid]):
    title = "a Kaiju table"
    content_class = CellGrid
    can_be_one_sample = True

    @staticmethod
    def recognises(content: CellGrid) -> bool:
        return set(content.headings[:20]) >= set(_HEADINGS)

    def table(self, options: TableOptions) -> FeatureTable:
        grid = self.content
        file, _, reads, taxid, name = map(grid.headings.index, _HEADINGS)
        # Only the last word of this row tells at which rank the reads were summed.
        names = (row.cells[name].strip() for row in grid.rows())
        above = next((text for text in names if text.startswith(_ABOVE_THE_RANK)), "")
        prefix = RANK_PREFIXES.get(above.rpartition(" ")[2], "")

        def describe(cells: list[str]) -> tuple[str, str]:
            taxon = cells[name].strip()
            if not cells[taxid].strip("0 ").isdigit():  # the reads that have no taxon
                return taxon, ""
            names = taxon.split(";")
            if names[0] != "Viruses":  # which Kaiju does not sum to the rank
                # With -l the path may skip ranks, and is filled with NA below the table's rank.
                last = max((at for at, text in enumerate(names) if not is_missing(text)), default=0)
                names[last] = prefix + names[last]
            return taxon, join_names(names)

        table = read_long(grid, options, "Kaiju", (file, reads), describe, add_repeats=True)
        ids = tuple(samples_named_by(table.sample_ids, options.sample_ids))
        are_distinct = len(set(ids)) == len(ids)
        return replace(
            table, sample_ids=ids if are_distinct else table.sample_ids, counted_once=True
        )
