"""This module reads the long table of kaiju2table, which names each sample by its file."""

from dataclasses import replace

from cotaxa.read.formats.base import Format
from cotaxa.read.ids import heading
from cotaxa.read.layout.grid import CellGrid
from cotaxa.read.layout.long import read_long
from cotaxa.read.lineages import RANK_PREFIXES, clean_lineage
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
        return set(map(heading, content.header[:20])) >= set(_HEADINGS)

    def table(self, options: TableOptions) -> FeatureTable:
        grid = self.content
        file, _, reads, taxid, name = map(list(map(heading, grid.header)).index, _HEADINGS)
        # Only the last word of this row tells at which rank the reads were summed.
        names = (row.cells[name].strip() for row in grid.rows())
        above = next((text for text in names if text.startswith(_ABOVE_THE_RANK)), "")
        prefix = RANK_PREFIXES.get(above.rpartition(" ")[2], "")

        def describe(cells: list[str]) -> tuple[str, str]:
            taxon = cells[name].strip()
            if not cells[taxid].strip("0 ").isdigit():  # the reads that have no taxon
                return taxon, ""
            is_lineage = ";" in taxon or taxon == "Viruses"
            return taxon, clean_lineage(taxon if is_lineage else prefix + taxon)

        table = read_long(grid, options, "Kaiju", (file, reads), describe, add_repeats=True)
        ids = tuple(samples_named_by(table.sample_ids, options.sample_ids))
        are_distinct = len(set(ids)) == len(ids)
        return replace(
            table, sample_ids=ids if are_distinct else table.sample_ids, counted_once=True
        )
