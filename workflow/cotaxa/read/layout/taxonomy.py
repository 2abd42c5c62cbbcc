"""This module reads a taxonomy from a column of lineages, or from a column for each rank."""

from collections.abc import Iterable
from dataclasses import replace

from cotaxa.errors import InputError, examples
from cotaxa.read import limits
from cotaxa.read.containers.sheet import Sheet
from cotaxa.read.ids import checked_ids
from cotaxa.read.layout.columns import find_columns, split_off_metadata
from cotaxa.read.layout.grid import CellGrid
from cotaxa.read.lineages import lineages_in_ids
from cotaxa.read.tables import Taxonomy

Entry = tuple[int, str, str, str]  # line, feature id, lineage, sequence


def read_taxonomy_grid(grid: CellGrid) -> Taxonomy:
    grid.check_rows(limits.MAX_FEATURES, "features")
    columns = find_columns(grid)
    if not columns.has_lineages:
        return _from_ids(grid, columns.rest)
    entries = (
        (line, columns.id_of(cells), columns.lineage_of(cells), columns.sequence_of(cells))
        for line, cells, _ in grid.rows()
    )
    title = "rank columns" if columns.lineage is None else "lineages"
    return replace(collect_taxonomy(grid.sheet, title, entries), notes=columns.notes)


def _from_ids(grid: CellGrid, value_columns: list[int]) -> Taxonomy:
    features, _ = split_off_metadata(grid, value_columns)
    lineages = lineages_in_ids([grid.header[column] for column in features]) or lineages_in_ids(
        [row.cells[0].strip() for row in grid.rows()]
    )
    if not lineages:
        raise InputError(
            f"{grid.name} holds no lineages: its columns are {examples(grid.header)}. A taxonomy "
            "needs feature ids, and a column named Taxon or columns named after ranks."
        )
    return Taxonomy(grid.name, f"lineages as feature ids ({grid.sheet.container})", lineages, {})


def collect_taxonomy(sheet: Sheet, name: str, entries: Iterable[Entry]) -> Taxonomy:
    lines, ids, lineages, sequences = [], [], {}, {}
    for line, feature, lineage, sequence in entries:
        lines.append(line)
        ids.append(feature)
        lineages[feature] = lineage
        if sequence:
            sequences[feature] = sequence
        limits.check_limit(sheet.name, len(ids), limits.MAX_FEATURES, "features")
    if not ids:
        raise sheet.no_rows()
    if not any(lineages.values()):
        raise InputError(f"{sheet.name}: every lineage is empty. Export the taxonomy again.")
    checked_ids(ids, "feature", lambda index: sheet.place(lines[index]))
    return Taxonomy(sheet.name, f"{name} ({sheet.container})", lineages, sequences)
