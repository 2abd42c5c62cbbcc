"""This module reads tables that have a row for each pair of a sample and a feature."""

from array import array

import numpy as np
from scipy.sparse import coo_array

from cotaxa.errors import InputError, examples
from cotaxa.read import limits
from cotaxa.read.cells.matrix import MatrixBuilder
from cotaxa.read.layout.extras import without_extras
from cotaxa.read.layout.grid import CellGrid
from cotaxa.read.layout.profiles import Describe
from cotaxa.read.lineages import lineages_in_ids
from cotaxa.read.options import TableOptions
from cotaxa.read.tables import FeatureTable


def read_long(
    grid: CellGrid,
    options: TableOptions,
    title: str,
    columns: tuple[int, int],
    describe: Describe,
    *,
    add_repeats: bool = False,
) -> FeatureTable:
    """Read the pairs, where `columns` are the sample's and the value's. Unlisted pairs are zero."""
    sample_column, value_column = columns
    builder = MatrixBuilder(
        grid.sheet, 1, options, lambda line, _: grid.place(line, value_column), limits.MAX_LINES
    )
    samples: dict[str, int] = {}
    features: dict[str, int] = {}
    lineages: dict[str, str] = {}
    sample_numbers, feature_numbers = array("i"), array("i")
    for line, cells, _ in grid.rows(needed=max(columns) + 1):
        sample, (feature, lineage) = cells[sample_column].strip(), describe(cells)
        if not sample or not feature:
            raise InputError(
                f"{grid.sheet.place(line)}: the {'feature' if sample else 'sample'} id is empty. "
                "Name it or remove the row."
            )
        if lineages.setdefault(feature, lineage) != lineage:
            raise InputError(
                f"{grid.sheet.place(line)}: the feature {examples([feature])} has another lineage "
                "here than above. Give each feature one id and one lineage."
            )
        builder.add_row(line, [cells[value_column]])
        sample_numbers.append(samples.setdefault(sample, len(samples)))
        feature_numbers.append(features.setdefault(feature, len(features)))
        limits.check_shape(grid.name, len(samples), len(features))
    if not samples:
        raise grid.sheet.no_rows()
    builder.refuse_blanks()
    pairs = np.asarray(sample_numbers, dtype=np.int64) * len(features) + feature_numbers
    repeats = np.setdiff1d(np.arange(len(pairs)), np.unique(pairs, return_index=True)[1])
    notes = grid.notes()
    for at in repeats[:1]:
        sample, feature = list(samples)[sample_numbers[at]], list(features)[feature_numbers[at]]
        twice = f"the sample {sample!r} lists {examples([feature])} again"
        if not add_repeats:
            raise InputError(
                f"{grid.sheet.place(builder.lines[at])}: {twice}. Keep one row for each pair of a "
                "sample and a feature."
            )
        notes += (
            f"{grid.name}: rows of the same sample and feature were added, as where {twice}.",
        )
    entries = (builder.finish().toarray()[:, 0], (sample_numbers, feature_numbers))
    values = coo_array(entries, shape=(len(samples), len(features))).tocsr()
    values.eliminate_zeros()
    table = FeatureTable(
        grid.name,
        f"{title} ({grid.sheet.container})",
        tuple(samples),
        tuple(features),
        values,
        lineages if any(lineages.values()) else lineages_in_ids(list(features)),
        {},
        notes,
    )
    return without_extras(table)
