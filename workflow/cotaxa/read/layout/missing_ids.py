"""This module repairs tables that were saved without their ids, and so start with values."""

import re
from dataclasses import replace

from cotaxa.errors import InputError
from cotaxa.read.cells.numerals import is_number
from cotaxa.read.ids import count_known, heading, heads_ids, heads_taxids, is_feature_id
from cotaxa.read.layout.columns import ColumnRoles, mostly
from cotaxa.read.layout.grid import CellGrid
from cotaxa.read.options import TableOptions


def with_first_column_as_values(
    grid: CellGrid, columns: ColumnRoles, options: TableOptions
) -> ColumnRoles:
    """Take a first column of abundances as such, and name the features by sequence or lineage."""
    if columns.id != 0 or not _holds_values(grid, columns, options):
        return columns
    if columns.sequence is None and not columns.has_lineages:
        raise InputError(
            f"{grid.name} has no column of ids: its first column, {grid.header[0]!r}, holds "
            "abundances like the others. Save the table with its row names (in R, row.names = "
            "TRUE). If these numbers are the ids, head their column 'id'."
        )
    names = "lineages" if columns.sequence is None else "sequences"
    note = f"{grid.name} has no column of ids, so its features are named by their {names}."
    return replace(
        columns, id=columns.sequence, rest=[0, *columns.rest], notes=(*columns.notes, note)
    )


def _holds_values(grid: CellGrid, columns: ColumnRoles, options: TableOptions) -> bool:
    """Tell whether the first column's numbers are abundances, and not ids or row numbers."""
    corner, cells = grid.header[0], grid.column(0)
    if not heading(corner) or heads_ids(corner) or heads_taxids(corner):
        return False
    if not mostly(is_number, cells):
        return False
    others = [grid.header[column] for column in columns.rest]
    if is_feature_id(corner) or count_known([corner], options.sample_ids):
        return True
    is_numbering = cells in ([str(start + at) for at in range(len(cells))] for start in (0, 1))
    if is_numbering or count_known(others, options.sample_ids):
        return False
    if re.search(r"\d", corner) and _shape(corner) in map(_shape, others):
        return True
    # Ids are whole numbers, and none stands twice.
    return columns.has_lineages and (
        len(set(cells)) < len(cells) or not all(map(str.isdigit, cells))
    )


def _shape(name: str) -> str:
    """Return the name with each number as 0, so that S1 and S22 are alike."""
    return re.sub(r"\d+", "0", name)
