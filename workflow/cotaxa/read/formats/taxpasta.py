"""This module reads taxpasta's tables, wide or long, with the columns of any --add option."""

from cotaxa.read.formats.base import Format
from cotaxa.read.layout.grid import CellGrid
from cotaxa.read.layout.long import read_long
from cotaxa.read.layout.profiles import Describe, read_profile
from cotaxa.read.lineages import RANK_PREFIXES, join_names
from cotaxa.read.options import TableOptions
from cotaxa.read.sample_names import sample_named_by
from cotaxa.read.tables import FeatureTable

_ABOUT_THE_TAXON = ("", "taxonomyid", "name", "rank", "lineage", "idlineage", "ranklineage")
_ROOTS = ("root", "cellular organisms")
_TOP_DOWN = "dkpcofgs"


class Taxpasta(Format[CellGrid]):
    title = "a taxpasta table"
    content_class = CellGrid
    can_be_one_sample = True

    @staticmethod
    def recognises(content: CellGrid) -> bool:
        names = content.headings
        # With a column for each rank, or other ids, it is somebody's own table.
        is_home_made = (
            not RANK_PREFIXES.keys().isdisjoint(names) or names[0] not in _ABOUT_THE_TAXON
        )
        if is_home_made or "taxonomyid" not in names or set(names) <= set(_ABOUT_THE_TAXON):
            return False
        ids = content.column(names.index("taxonomyid"))  # in metadata, one for all samples
        return names[0] == "taxonomyid" or len(set(ids)) == len(ids)

    def table(self, options: TableOptions) -> FeatureTable:
        grid, describe = self.content, _describer(self.content)
        names = grid.headings
        if {"count", "sample"} <= set(names):
            columns = names.index("sample"), names.index("count")
            return read_long(grid, options, "taxpasta, long", columns, describe)
        samples = {
            at: grid.header[at] for at, name in enumerate(names) if name not in _ABOUT_THE_TAXON
        }
        if [names[at] for at in samples] == ["count"]:
            samples = dict.fromkeys(samples, sample_named_by(grid.name))
        # Whether a clade includes its members depends on the profiler, so the sums must tell.
        return read_profile(grid, options, "taxpasta", samples, describe)


def _describer(grid: CellGrid) -> Describe:
    """Return a function that gives a row's taxon id and lineage, from the columns that exist."""
    position = {name: at for at, name in enumerate(grid.headings)}

    def cell(cells: list[str], column: str) -> str:
        return cells[position[column]].strip() if column in position else ""

    rank_of: dict[str, str] = {}
    if {"name", "rank"} <= position.keys():
        rank_of = {cell(row.cells, "name"): cell(row.cells, "rank") for row in grid.rows()}

    def describe(cells: list[str]) -> tuple[str, str]:
        names = (cell(cells, "lineage") or cell(cells, "name")).split(";")
        ranks = cell(cells, "ranklineage").split(";")
        if len(ranks) != len(names) or not any(ranks):
            # A name may stand at two ranks, and then the last one is the row's own.
            ranks = [rank_of.get(name, "") for name in names]
            ranks[-1] = cell(cells, "rank") if names[-1] == cell(cells, "name") else ranks[-1]
        if names[-1] in _ROOTS:  # early releases wrote lineages from the taxon up
            names, ranks = names[::-1], ranks[::-1]
        return cell(cells, "taxonomyid"), _lineage(names, ranks)

    return describe


def _lineage(names: list[str], ranks: list[str]) -> str:
    """Join the names of the main ranks with their prefixes, and those of unknown rank without."""
    parts = [
        RANK_PREFIXES.get(rank, "") + name
        for name, rank in zip(names, ranks, strict=True)
        if name and name not in _ROOTS and (rank in RANK_PREFIXES or not rank)
    ]
    if all(ranks):
        parts.sort(key=lambda part: _TOP_DOWN.index(part[0]))
    return join_names(parts)
