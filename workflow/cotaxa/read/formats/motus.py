"""This module reads the profiles of mOTUs, for a single sample or merged."""

import re
from dataclasses import replace

from cotaxa.read.formats.base import Format
from cotaxa.read.ids import heading, heads_lineages, heads_taxids, motu_id
from cotaxa.read.layout.grid import CellGrid
from cotaxa.read.layout.profiles import read_profile
from cotaxa.read.lineages import RANK_PREFIXES, clean_lineage, is_lineage
from cotaxa.read.options import TableOptions
from cotaxa.read.sample_names import sample_named_by
from cotaxa.read.tables import FeatureTable

_UNASSIGNED = ("unassigned", "-1", "Unmapped")
_RANK_OPTION = re.compile(r" -k (\w+)")


class Motus(Format[CellGrid]):
    title = "a mOTUs profile"
    content_class = CellGrid
    can_be_one_sample = True

    @staticmethod
    def recognises(content: CellGrid) -> bool:
        is_like = heading(content.header[0]) in ("motu", "consensustaxonomy")
        return is_like and any(map(heads_lineages, content.header[:2])) and bool(_samples(content))

    def table(self, options: TableOptions) -> FeatureTable:
        grid = self.content
        names = int(heads_lineages(grid.header[1]))
        # A comment above the header repeats the options, of which -k is the rank of the rows.
        rank = _RANK_OPTION.search(" ".join(grid.sheet.head[0].cells))
        prefix = RANK_PREFIXES.get(rank[1] if rank else "", "s__")

        def describe(cells: list[str]) -> tuple[str, str]:
            feature, name = cells[0].strip(), cells[names].strip()
            if feature in _UNASSIGNED:
                return _UNASSIGNED[0], ""
            name = name.removesuffix(f" [{motu_id(name)}]").replace("species incertae sedis", "sp.")
            return feature, clean_lineage(name if is_lineage(name) else prefix + name)

        table = read_profile(grid, options, "mOTUs", _samples(grid), describe, add_repeats=True)
        return replace(table, counted_once=True)


def _samples(grid: CellGrid) -> dict[int, str]:
    return {
        column: sample_named_by(grid.name) if name == "unnamed sample" else name
        for column, name in enumerate(grid.header)
        if column and not heads_lineages(name) and not heads_taxids(name)
    }
