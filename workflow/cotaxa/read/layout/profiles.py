"""This module reads tables whose format says what each column is, and whose rows are taxa."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from cotaxa.errors import InputError, examples
from cotaxa.read import limits
from cotaxa.read.cells.matrix import MatrixBuilder
from cotaxa.read.containers.sheet import SheetRow
from cotaxa.read.ids import checked_ids
from cotaxa.read.layout.extras import without_extras
from cotaxa.read.layout.grid import CellGrid
from cotaxa.read.options import SAMPLES_IN_COLUMNS, SAMPLES_IN_ROWS, TableOptions
from cotaxa.read.tables import FeatureTable

Describe = Callable[[list[str]], tuple[str, str]]  # a row's cells to its feature id and lineage

UNCLASSIFIED = "unclassified"


def read_values(
    grid: CellGrid,
    options: TableOptions,
    columns: Sequence[int],
    rows: Iterable[SheetRow],
    *,
    blank_is_zero: bool = False,
) -> csr_array:
    """Return the numbers in these columns as a sparse matrix, with a row for each of `rows`."""
    if options.orientation == SAMPLES_IN_ROWS:
        raise InputError(
            f"{grid.name} is in a format whose rows are always taxa. "
            "Remove `orientation` (--orientation)."
        )
    limits.check_limit(grid.name, len(columns), limits.MAX_SAMPLES, "samples")
    grid.check_rows(limits.MAX_FEATURES, "rows")
    builder = MatrixBuilder(
        grid.sheet, len(columns), options, lambda line, at: grid.place(line, columns[at])
    )
    for line, cells, _ in rows:
        builder.add_row(line, [cells[column] for column in columns])
    if not builder.lines:
        raise grid.sheet.no_rows()
    if not blank_is_zero:
        builder.refuse_blanks()
    return builder.finish()


def read_profile(
    grid: CellGrid,
    options: TableOptions,
    title: str,
    samples: Mapping[int, str],
    describe: Describe,
    *,
    blank_is_zero: bool = False,
    add_repeats: bool = False,
) -> FeatureTable:
    """Read a row for each taxon. `samples` gives the sample id of each column of values."""
    if not samples:
        raise InputError(f"{grid.name} has no column of abundances. Check that the file is whole.")
    taxa, lines = [], []

    def rows() -> Iterable[SheetRow]:
        for row in grid.rows(needed=max(samples) + 1):
            taxa.append(describe(row.cells))
            lines.append(row.line)
            yield row

    values = read_values(grid, options, list(samples), rows(), blank_is_zero=blank_is_zero)
    ids = [feature for feature, _ in taxa]
    notes = repeats_note(grid.name, ids) if add_repeats else ()
    if not notes:
        checked_ids(ids, "feature", lambda at: grid.sheet.place(lines[at]))
    table = profile_table(grid, title, samples, taxa, values)
    return without_extras(replace(table, notes=(*table.notes, *notes)), SAMPLES_IN_COLUMNS)


def profile_table(
    grid: CellGrid,
    title: str,
    samples: Mapping[int, str],
    taxa: Sequence[tuple[str, str]],
    values: csr_array,
) -> FeatureTable:
    """Build the table. `taxa` has the id and lineage of each row, and rows of one id are added."""
    columns = list(samples)
    sample_ids = checked_ids(
        list(samples.values()), "sample", lambda at: grid.place(grid.header_line, columns[at])
    )
    features, summed = added_by_id([feature for feature, _ in taxa], values)
    lineages = dict(taxa)
    return FeatureTable(
        grid.name,
        f"{title} ({grid.sheet.container})",
        sample_ids,
        tuple(features),
        csr_array(summed.T),
        lineages if any(lineages.values()) else {},
        {},
        grid.notes(),
    )


def added_by_id(ids: Sequence[str], values: csr_array) -> tuple[list[str], csr_array]:
    """Return the distinct ids, and the sum of the rows of each."""
    position = {name: at for at, name in enumerate(dict.fromkeys(ids))}
    targets = [position[name] for name in ids]
    adding = csr_array((np.ones(len(ids)), (targets, range(len(ids)))), (len(position), len(ids)))
    return list(position), csr_array(adding @ values)


def repeats_note(source: str, ids: Sequence[str]) -> tuple[str, ...]:
    repeats = [name for name, count in Counter(ids).items() if count > 1]
    note = f"{source}: rows of the same feature were added: {examples(repeats, 3)}."
    return (note,) if repeats and all(ids) else ()
