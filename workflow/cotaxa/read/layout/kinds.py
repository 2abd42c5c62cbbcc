"""This module guesses whether a sheet is a feature table, a taxonomy or metadata."""

from math import isclose

from cotaxa.read.cells.numerals import is_number, readings
from cotaxa.read.ids import (
    are_functions,
    heading,
    heads_features,
    heads_functions,
    heads_lineages,
    heads_samples,
    is_feature_id,
)
from cotaxa.read.layout.columns import find_columns, is_bar_plot, mostly
from cotaxa.read.layout.grid import CellGrid
from cotaxa.read.layout.table import is_classic
from cotaxa.read.options import TableOptions
from cotaxa.read.tables import FileKind

_ALSO_IN_METADATA = {"c__", "o__", "f__", "s__"}  # a subject's class, order, family or species
_SRA = ("run", "runaccession", "biosample", "sampleaccession")  # headings of run tables


def guess_kind(grid: CellGrid, options: TableOptions) -> FileKind:
    """Judge by the headings and the first rows. A sheet that could be a table is called one."""
    if is_bar_plot(grid) or options.orientation is not None:
        return "table"
    columns = find_columns(grid)
    if _name_features([grid.header[column] for column in columns.rest]):
        return "table"
    numeric = [column for column in columns.rest if mostly(is_number, grid.column(column))]
    corner = grid.header[columns.id or 0]
    row_ids = [columns.id_of(cells) for cells in grid.head]
    has_feature_ids = not heads_samples(corner) and _name_features(row_ids)
    has_feature_heading = heads_features(corner) or heads_functions(corner)
    is_about_samples = any(map(_heads_samples_or_runs, grid.header))
    # A table's numbers stand side by side, with at most a few remarks before or after them.
    is_matrix = bool(numeric) and numeric == [
        c for c in columns.rest if numeric[0] <= c <= numeric[-1]
    ]
    is_mostly_numbers = 2 * len(numeric) > len(columns.rest)
    names_taxa = (
        columns.lineage is not None
        or set(columns.ranks.prefixes.values()) - _ALSO_IN_METADATA
        or ((columns.id or 0) in columns.ranks.all and is_mostly_numbers)
    )
    if columns.has_lineages:
        if has_feature_ids or has_feature_heading or (names_taxa and not is_about_samples):
            return "table" if is_mostly_numbers else "taxonomy"
        return "metadata"
    if has_feature_ids or (has_feature_heading and is_matrix and is_mostly_numbers):
        return "table"
    if not columns.rest or len(numeric) < len(columns.rest):
        return "table" if is_classic(grid) and numeric else "metadata"
    if options.sample_ids or not (heads_samples(corner) or corner.casefold() == "id"):
        return "table"
    return "table" if _holds_abundances(grid, numeric) else "metadata"


def is_doubtful(grid: CellGrid, options: TableOptions) -> bool:
    """Tell whether the guess rests on nothing but the cells, as no id or option shows the kind."""
    if options.orientation or options.sample_ids or is_classic(grid):
        return False
    columns = find_columns(grid)
    axes = grid.header[1:], [columns.id_of(cells) for cells in grid.head]
    if any(map(_name_features, axes)):
        return False
    if _heads_samples_or_runs(grid.header[columns.id or 0]):  # then only numbers may be a table
        return all(mostly(is_number, grid.column(column)) for column in columns.rest)
    return columns.lineage is None or not heads_lineages(grid.header[columns.lineage])


def _name_features(ids: list[str]) -> bool:
    return mostly(is_feature_id, ids) or are_functions(ids)


def _heads_samples_or_runs(name: str) -> bool:
    return heads_samples(name) or heading(name) in _SRA


def _holds_abundances(grid: CellGrid, columns: list[int]) -> bool:
    """Tell whether these are whole numbers with zeros among them, or shares of a whole."""
    rows = [[min(readings(row[c]).values(), default=-1.0) for c in columns] for row in grid.head]
    values = [value for row in rows for value in row]
    if len(columns) < 2 or min(values) < 0:
        return False
    if 0 in values and all(value.is_integer() for value in values):
        return True
    return any(all(isclose(sum(row), whole, rel_tol=0.01) for row in rows) for whole in (1, 100))
