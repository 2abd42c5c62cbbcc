"""This module reads sample metadata from a sheet, or from the end of a bar plot export."""

from cotaxa.errors import InputError, examples
from cotaxa.read import limits
from cotaxa.read.containers.sheet import trimmed
from cotaxa.read.layout.columns import is_bar_plot, split_off_metadata
from cotaxa.read.layout.grid import CellGrid
from cotaxa.read.tables import Metadata


def read_metadata_grid(grid: CellGrid) -> Metadata:
    kept = list(range(len(grid.header)))
    name = "metadata"
    if is_bar_plot(grid):
        name = "QIIME 2 bar plot export"
        kept = [0, *split_off_metadata(grid, kept[1:])[1]]
    columns = tuple(" ".join(grid.header[column].splitlines()) for column in kept)
    if len(columns) == 1:
        raise InputError(
            f"{grid.name} has no column of sample data beside {examples(columns)}. Check that it "
            "is the right file, and that tabs, commas, semicolons or spaces separate its cells."
        )
    grid.check_rows(limits.MAX_FEATURES, "rows")
    rows, lines = [], []
    for line, cells, _ in grid.rows():
        rows.append(tuple(trimmed(cells[column] for column in kept)))
        lines.append(line)
        limits.check_limit(grid.name, len(rows) * len(kept), limits.MAX_TEXT_CELLS, "cells")
        limits.check_limit(grid.name, len(rows), limits.MAX_FEATURES, "rows")
    if not rows:
        raise grid.sheet.no_rows()
    return Metadata(
        grid.name,
        f"{name} ({grid.sheet.container})",
        columns,
        tuple(rows),
        tuple(lines),
        grid.sheet.separator,
        grid.notes(),
        grid.categorical,
    )
