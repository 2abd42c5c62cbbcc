"""This module reads the profiles of mOTUs, for a single sample or merged."""

import re
from dataclasses import replace

from cotaxa.read.formats.base import Format
from cotaxa.read.ids import heads_taxids
from cotaxa.read.layout.columns import remark_columns
from cotaxa.read.layout.grid import CellGrid
from cotaxa.read.layout.profiles import read_profile
from cotaxa.read.lineages import RANK_PREFIXES, clean_lineage, is_lineage
from cotaxa.read.options import TableOptions
from cotaxa.read.sample_names import sample_named_by
from cotaxa.read.tables import FeatureTable

_UNASSIGNED = ("unassigned", "-1", "Unmapped")
_RANK_OPTION = re.compile(r" -k (\w+)")
_ID_AFTER_NAME = re.compile(r"\s*\[\w+_mOTU_\w+\]$")


class Motus(Format[CellGrid]):
    title = "a mOTUs profile"
    content_class = CellGrid
    can_be_one_sample = True

    @staticmethod
    def recognises(content: CellGrid) -> bool:
        headings = content.headings
        has_ids = headings[0] == "consensustaxonomy" or "motu" in headings
        return "consensustaxonomy" in headings and has_ids and bool(_samples(content))

    def table(self, options: TableOptions) -> FeatureTable:
        grid = self.content
        names = grid.headings.index("consensustaxonomy")
        ids = grid.headings.index("motu") if "motu" in grid.headings else names
        # A comment above the header repeats the options, of which -k is the rank of the rows.
        rank = _RANK_OPTION.search(" ".join(grid.sheet.head[0].cells))
        prefix = RANK_PREFIXES.get(rank[1] if rank else "", "s__")

        def describe(cells: list[str]) -> tuple[str, str]:
            feature, name = cells[ids].strip(), cells[names].strip()
            if feature in _UNASSIGNED:
                return _UNASSIGNED[0], ""
            name = _ID_AFTER_NAME.sub("", name).replace("species incertae sedis", "sp.")
            return feature, clean_lineage(name if is_lineage(name) else prefix + name)

        table = read_profile(grid, options, "mOTUs", _samples(grid), describe, add_repeats=True)
        return replace(table, counted_once=True)


def _samples(grid: CellGrid) -> dict[int, str]:
    headings = grid.headings
    columns = [
        column
        for column, name in enumerate(headings)
        if name not in ("motu", "consensustaxonomy") and not heads_taxids(name)
    ]
    remarks = remark_columns(grid, columns)
    return {
        at: sample_named_by(grid.name) if headings[at] == "unnamedsample" else grid.header[at]
        for at in columns
        if at not in remarks
    }
