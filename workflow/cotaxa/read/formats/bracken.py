"""This module reads Bracken's estimates at one rank, for a single sample or combined."""

import re
from dataclasses import replace

from cotaxa.read.formats.base import Format
from cotaxa.read.layout.grid import CellGrid
from cotaxa.read.layout.profiles import read_profile
from cotaxa.read.lineages import join_names, prefix_of_code
from cotaxa.read.options import TableOptions
from cotaxa.read.sample_names import sample_named_by
from cotaxa.read.tables import FeatureTable


class Bracken(Format[CellGrid]):
    title = "a Bracken table"
    content_class = CellGrid
    can_be_one_sample = True

    @staticmethod
    def recognises(content: CellGrid) -> bool:
        names = set(content.headings[:9])
        names_taxa = "name" in names and not names.isdisjoint(("taxonomyid", "taxonomylvl"))
        return names_taxa and bool(_samples(content))

    def table(self, options: TableOptions) -> FeatureTable:
        grid = self.content
        position = {name: at for at, name in enumerate(grid.headings)}

        def describe(cells: list[str]) -> tuple[str, str]:
            taxon = cells[position["name"]].strip()
            code = cells[position["taxonomylvl"]].strip() if "taxonomylvl" in position else ""
            prefix = prefix_of_code("S" if code.startswith("S") else code)  # S1 is a strain
            return taxon, prefix and join_names([prefix + taxon])

        # NCBI has some names twice, such as Bacillus for a bacterium and a stick insect.
        table = read_profile(grid, options, "Bracken", _samples(grid), describe, add_repeats=True)
        return replace(table, counted_once=True)


def _samples(grid: CellGrid) -> dict[int, str]:
    if "newestreads" in grid.headings:
        return {grid.headings.index("newestreads"): sample_named_by(grid.name)}
    for ending in ("num", "frac"):
        matches = (re.fullmatch(f"(.+)[_ ]{ending}", name, re.IGNORECASE) for name in grid.header)
        if samples := {at: match[1] for at, match in enumerate(matches) if match}:
            return samples
    return {}
