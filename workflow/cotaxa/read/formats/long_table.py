"""A long table has a row for each sample and feature, as phyloseq's psmelt() writes."""

import re
from dataclasses import replace
from typing import NamedTuple

from cotaxa.read import limits
from cotaxa.read.cells.numerals import is_number
from cotaxa.read.containers.sheet import trimmed
from cotaxa.read.formats.base import Format
from cotaxa.read.ids import (
    are_functions,
    heading,
    heads_contributors,
    heads_features,
    heads_functions,
    heads_lineages,
    heads_samples,
    heads_taxids,
    is_feature_id,
)
from cotaxa.read.layout.columns import ColumnRoles, find_columns, mostly
from cotaxa.read.layout.grid import CellGrid
from cotaxa.read.layout.long import read_long
from cotaxa.read.layout.profiles import UNCLASSIFIED
from cotaxa.read.lineages import RANK_PREFIXES, is_lineage
from cotaxa.read.options import TableOptions
from cotaxa.read.tables import FeatureTable, FileKind, Metadata

# In order of preference.
_VALUE_HEADINGS = (
    re.compile("abundances?|taxonfunctionabun"),
    re.compile("(read|raw)?counts?|(n|num|newest)?reads"),
    re.compile("rel(ative)?ab(und(ance)?)?|abund|freq(uency)?|proportion|percent(age)?|value|n"),
)
_TAXON_HEADINGS = ("name", "cladename", "taxonname", "taxonid")
_WIDEST = 1000


class _Roles(NamedTuple):
    sample: int
    value: int
    feature: int | None  # None where lineages or ranks are all that names a feature
    are_functions: bool = False


class LongTable(Format[CellGrid]):
    title = "a long table"
    content_class = CellGrid

    @staticmethod
    def recognises(content: CellGrid) -> bool:
        roles = _roles(content)
        if roles is None:
            return False
        features = [] if roles.feature is None else content.column(roles.feature)
        if roles.are_functions or mostly(is_feature_id, features):
            return True
        # Sample metadata may have such headings too, but gives no sample a second taxon.
        about = [at for at, name in enumerate(content.header) if _is_about_taxa(name)]
        seen: dict[str, list[str]] = {}
        for _, cells, _ in content.rows():
            taxon = [cells[at] for at in (about if roles.feature is None else [roles.feature])]
            if seen.setdefault(cells[roles.sample].strip(), taxon) != taxon:
                return True
            if len(seen) > limits.MAX_SAMPLES:
                return roles.feature is not None
        return False

    def holds(self, kind: FileKind, options: TableOptions) -> bool:
        return kind in ("table", "metadata")

    def table(self, options: TableOptions) -> FeatureTable:
        grid, (roles, columns) = self.content, self._layout()
        about = columns.ranks.all if columns.lineage is None else {columns.lineage}
        lineages: dict[tuple[str, ...], str] = {}  # each comes again for every sample
        sequences = {}

        def describe(cells: list[str]) -> tuple[str, str]:
            if roles.are_functions:  # a contribution table has a row for each taxon that has one
                return cells[roles.feature or 0].strip(), ""
            if (names := tuple(cells[at] for at in about)) not in lineages:
                lineages[names] = columns.lineage_of(cells)
            lineage = lineages[names]
            if roles.feature is None:
                return lineage or UNCLASSIFIED, lineage
            if sequence := columns.sequence_of(cells):
                sequences[cells[roles.feature].strip()] = sequence
            return cells[roles.feature].strip(), lineage

        is_by_taxon = roles.are_functions and any(map(heads_contributors, grid.header))
        title = "contribution table" if is_by_taxon else "long table"
        add_repeats = roles.feature is None or is_by_taxon
        table = read_long(grid, options, title, roles[:2], describe, add_repeats=add_repeats)
        note = f"{grid.name}: the abundances are in the column {grid.header[roles.value]!r}."
        return replace(table, sequences=sequences, notes=(*table.notes, *columns.notes, note))

    def metadata(self) -> Metadata:
        """Read the columns that have a single value in each sample."""
        grid, (roles, columns) = self.content, self._layout()
        kept = [at for at in columns.rest if at not in roles[:3] and grid.header[at]]
        first: dict[str, tuple[int, list[str]]] = {}
        for line, cells, _ in grid.rows():
            known = first.setdefault(cells[roles.sample].strip(), (line, cells))[1]
            kept = [at for at in kept if cells[at].strip() == known[at].strip()]
            limits.check_limit(grid.name, len(first), limits.MAX_SAMPLES, "samples")
        if not kept:
            return super().metadata()
        kept.insert(0, roles.sample)
        return Metadata(
            grid.name,
            f"long table ({grid.sheet.container})",
            tuple(grid.header[at] for at in kept),
            tuple(tuple(trimmed(cells[at] for at in kept)) for _, cells in first.values()),
            tuple(line for line, _ in first.values()),
            grid.sheet.separator,
            categorical=grid.categorical,
        )

    def _layout(self) -> tuple[_Roles, ColumnRoles]:
        roles = _roles(self.content)
        assert roles is not None, "it was recognised"
        return roles, find_columns(self.content, id_column=roles.sample)


def _is_about_taxa(name: str) -> bool:
    return heading(name) in RANK_PREFIXES or heads_lineages(name)


def _roles(grid: CellGrid) -> _Roles | None:
    """Find the columns of the sample, the value and the feature, if there are such."""
    if not 3 <= len(grid.header) <= _WIDEST:
        return None
    names = grid.headings
    samples = [at for at, name in enumerate(grid.header) if heads_samples(name)]
    values = [
        at
        for pattern in _VALUE_HEADINGS
        for at, name in enumerate(names)
        if pattern.fullmatch(name) and mostly(is_number, grid.column(at))
    ]
    if not samples or not values:
        return None
    # psmelt() puts its own Sample before the metadata's columns of ids.
    sample, value = samples[0], values[0]
    for at, name in enumerate(grid.header):
        if heads_functions(name) and are_functions(grid.column(at)):
            return _Roles(sample, value, at, are_functions=True)
    features = [
        at
        for at, name in enumerate(grid.header)
        if (heads_features(name) or heads_taxids(name) or names[at] in _TAXON_HEADINGS)
        and not (names[at].endswith("s") and mostly(is_number, grid.column(at)))  # a tally: OTUs
    ]
    features += [
        at
        for at, name in enumerate(grid.header)
        if heads_lineages(name) and not mostly(is_lineage, grid.column(at))
    ]
    ranks = RANK_PREFIXES.keys() & names
    if features and (names[features[0]] != "name" or len(names) == 3 or ranks):
        return _Roles(sample, value, features[0])
    is_of_taxa = ranks & {"phylum", "genus"} or (ranks and len(names) <= 4)
    return _Roles(sample, value, None) if is_of_taxa or any(map(heads_lineages, names)) else None
