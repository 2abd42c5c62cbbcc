"""This module reads a feature table that has a header and a column of ids, either way round."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from operator import itemgetter

import numpy as np
from scipy.sparse import csr_array

from cotaxa.errors import InputError, examples
from cotaxa.read import limits
from cotaxa.read.cells.matrix import MatrixBuilder
from cotaxa.read.cells.numerals import is_number
from cotaxa.read.ids import (
    are_functions,
    checked_ids,
    heading,
    heads_contributors,
    heads_functions,
    is_feature_id,
    without_size,
)
from cotaxa.read.layout.columns import (
    ColumnRoles,
    find_columns,
    is_bar_plot,
    remark_columns,
    split_off_metadata,
)
from cotaxa.read.layout.extras import without_extras
from cotaxa.read.layout.grid import CellGrid
from cotaxa.read.layout.missing_ids import with_first_column_as_values
from cotaxa.read.layout.orientation import find_orientation
from cotaxa.read.layout.profiles import added_by_id, repeats_note
from cotaxa.read.lineages import RANK_PREFIXES, lineages_in_ids
from cotaxa.read.options import SAMPLES_IN_COLUMNS, SAMPLES_IN_ROWS, TableOptions
from cotaxa.read.tables import FeatureTable


def is_classic(grid: CellGrid) -> bool:
    corner = grid.header[0]
    return corner.startswith("#") and heading(corner) in ("otuid", "name")


@dataclass
class _Body:
    """Holds what was read below the header, before the orientation is known."""

    builder: MatrixBuilder
    matrix: csr_array  # as in the file
    row_ids: list[str]
    lineages: dict[str, str]
    sequences: dict[str, str]


def read_table_grid(grid: CellGrid, options: TableOptions) -> FeatureTable:
    """Read the values, then settle the orientation and set aside what is no sample or feature."""
    grid.check_rows(limits.MAX_FEATURES, "rows")
    columns = find_columns(grid)
    _check_has_header(grid, columns, options)
    columns = with_first_column_as_values(grid, columns, options)
    _check_has_values(grid, columns)
    name, by_format = _format(grid, columns)
    values, metadata = columns.rest, list[int]()
    if options.orientation != SAMPLES_IN_COLUMNS and not is_classic(grid):
        values, metadata = split_off_metadata(grid, values)
    remarks = remark_columns(grid, values)
    values = [column for column in values if column not in remarks]
    column_ids = [without_size(grid.header[column]) for column in values]
    _check_samples_early(grid, columns, column_ids, options, by_format)
    body = _read_body(grid, columns, values, options)
    lines = body.builder.lines
    corner = grid.header[columns.id or 0]
    corner_names_features = heads_functions(corner) or heading(corner) in RANK_PREFIXES
    orientation = find_orientation(
        grid.name, body.row_ids, column_ids, options, by_format, corner_names_features
    )
    in_rows = orientation == SAMPLES_IN_ROWS
    if metadata and not in_rows:  # the samples are named like features, so none is metadata
        return read_table_grid(grid, replace(options, orientation=orientation))
    if remarks and in_rows:
        raise InputError(
            f"{grid.place(lines[0], remarks[0])}: the column holds text, not numbers. "
            "Move it and any other sample metadata to a file of their own, since cotaxa cannot "
            "tell a numeric one from a feature."
        )
    notes = [
        *grid.notes(),
        *columns.notes,
        *_note_on_columns(grid, metadata, "taken as sample metadata, not as features"),
        *_note_on_columns(grid, remarks, "left out, as text rather than a sample"),
    ]
    # PICRUSt2 can split each function over several rows, one for each taxon that has it.
    is_stratified = any(map(heads_contributors, grid.header[1:3])) and are_functions(body.row_ids)
    if is_stratified:
        body.lineages, body.sequences = {}, {}
    if (columns.id is None or is_stratified) and (repeats := repeats_note(grid.name, body.row_ids)):
        notes += repeats
        body.row_ids, body.matrix = added_by_id(body.row_ids, body.matrix)
    row_ids = checked_ids(
        body.row_ids, "sample" if in_rows else "feature", lambda at: grid.sheet.place(lines[at])
    )
    header_ids = checked_ids(
        column_ids,
        "feature" if in_rows else "sample",
        lambda at: grid.place(grid.header_line, values[at]),
    )
    samples, features = (row_ids, header_ids) if in_rows else (header_ids, row_ids)
    has_lineages = not in_rows and any(body.lineages.values())
    table = FeatureTable(
        grid.name,
        f"{name} ({grid.sheet.container}, {orientation})",
        samples,
        features,
        body.matrix if in_rows else csr_array(body.matrix.T),
        body.lineages if has_lineages else lineages_in_ids(features),
        {} if in_rows else body.sequences,
        tuple(notes),
        is_cumulative=heading(corner) == "cladename",  # as MetaPhlAn's merged tables are headed
    )
    table = without_extras(table, orientation)
    limits.check_shape(grid.name, *table.values.shape)
    return _with_blanks_settled(table, body.builder, options)


def _read_body(
    grid: CellGrid, columns: ColumnRoles, values: list[int], options: TableOptions
) -> _Body:
    builder = MatrixBuilder(
        grid.sheet, len(values), options, lambda line, position: grid.place(line, values[position])
    )
    pick_values = _picker(values)
    row_ids, lineages, sequences = [], {}, {}
    for line, cells, _ in grid.rows(needed=values[-1] + 1):
        builder.add_row(line, pick_values(cells))
        row_ids.append(columns.id_of(cells))
        if columns.has_lineages:
            lineages[row_ids[-1]] = columns.lineage_of(cells)
        if sequence := columns.sequence_of(cells):
            sequences[row_ids[-1]] = sequence
    return _Body(builder, builder.finish(), row_ids, lineages, sequences)


def _check_samples_early(
    grid: CellGrid,
    columns: ColumnRoles,
    column_ids: list[str],
    options: TableOptions,
    by_format: str | None,
) -> None:
    """Refuse too many samples before reading them, if the first rows show the orientation."""
    try:
        row_ids = [columns.id_of(cells) for cells in grid.head]
        orientation = find_orientation(grid.name, row_ids, column_ids, options, by_format)
    except InputError:
        return
    if orientation == SAMPLES_IN_ROWS:
        grid.check_rows(limits.MAX_SAMPLES, "samples")
    else:
        limits.check_limit(grid.name, len(column_ids), limits.MAX_SAMPLES, "samples")


def _with_blanks_settled(
    table: FeatureTable, builder: MatrixBuilder, options: TableOptions
) -> FeatureTable:
    """Accept blank cells as zeros only if all samples already add up to the same whole."""
    if builder.first_blank is None:
        return table
    totals, values = table.values.sum(axis=1), table.values.data
    if np.any(values % 1):
        whole = 1 if totals[0] < 10 else 100
        step = next((10.0**-d for d in range(1, 6) if np.all(values.round(d) == values)), 0)
        rounding = np.clip(step * np.sqrt(np.diff(table.values.indptr)), whole / 1e4, whole / 100)
    else:  # rarefied counts, or whole percentages
        whole, rounding = totals[0] if len(totals) > 2 else 100, 0
    if options.allow_negative or not whole or np.any(np.abs(totals - whole) > rounding):
        builder.refuse_blanks()
    note = f"{table.source}: blank cells were taken as zero, since each sample sums to {whole:g}."
    return replace(table, notes=(*table.notes, note))


def _check_has_values(grid: CellGrid, columns: ColumnRoles) -> None:
    if not columns.rest:
        what = "lineages" if columns.has_lineages else f"the column {examples(grid.header)}"
        raise InputError(
            f"{grid.name} has {what} but no columns of abundances. Check that it is the feature "
            "table, and that tabs, commas, semicolons or spaces separate its cells."
        )


def _check_has_header(grid: CellGrid, columns: ColumnRoles, options: TableOptions) -> None:
    if not grid.head:
        raise grid.sheet.no_rows()
    corner = grid.header[0]
    starts_with_id = is_feature_id(corner) or (corner and corner in options.sample_ids)
    names = [grid.header[column] for column in columns.rest]
    if starts_with_id and not is_number(corner) and names and all(map(is_number, names)):
        raise InputError(
            f"{grid.sheet.place(grid.header_line)} holds the values of {examples([corner])} where "
            "the header should be. Add a first row that names the columns."
        )


def _note_on_columns(grid: CellGrid, columns: list[int], why: str) -> list[str]:
    names = examples((grid.header[column] for column in columns), most=10)
    return [f"{grid.name}: {why}: {names}."] if columns else []


def _format(grid: CellGrid, columns: ColumnRoles) -> tuple[str, str | None]:
    """Return the format's name, and the orientation that it implies."""
    if is_classic(grid):
        return "classic OTU table", SAMPLES_IN_COLUMNS
    if is_bar_plot(grid):
        return "QIIME 2 bar plot export", SAMPLES_IN_ROWS
    if grid.headings[0] == "representativesequence":
        return "mothur count table", SAMPLES_IN_COLUMNS
    annotated = columns.lineage is not None or len(columns.ranks.prefixes) > 1 or columns.sequence
    return "table", SAMPLES_IN_COLUMNS if annotated else None


def _picker(columns: list[int]) -> Callable[[list[str]], Sequence[str]]:
    if columns[-1] - columns[0] + 1 == len(columns):
        return itemgetter(slice(columns[0], columns[-1] + 1))
    return itemgetter(*columns)
