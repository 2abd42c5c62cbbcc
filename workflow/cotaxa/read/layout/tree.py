"""This module reads reports that list a tree of clades, each with all the reads beneath it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cotaxa.errors import InputError, examples
from cotaxa.read.containers.sheet import SheetRow
from cotaxa.read.layout.grid import CellGrid
from cotaxa.read.layout.profiles import UNCLASSIFIED, profile_table, read_values
from cotaxa.read.lineages import join_names
from cotaxa.read.options import TableOptions
from cotaxa.read.tables import FeatureTable

_ROUNDING_OF_SHARES = 1e-5


class Clade(NamedTuple):
    key: str
    parent: str | None  # the key of a clade that is listed above it
    name: str  # empty for a clade that lineages leave out, whose reads go to its parent


def read_tree(
    grid: CellGrid,
    options: TableOptions,
    title: str,
    samples: Mapping[int, str],
    rows: Iterable[SheetRow],
    clade_of: Callable[[SheetRow], Clade],
) -> FeatureTable:
    """Give each clade what it holds beyond its children, so that every read counts once."""
    position: dict[str | None, int] = {}
    parents, lineages, lines = list[int](), list[str](), list[int]()

    def listed() -> Iterable[SheetRow]:
        for row in rows:
            clade = clade_of(row)
            if clade.key in position:
                raise InputError(
                    f"{grid.sheet.place(row.line)}: the taxon {examples([clade.key])} is listed "
                    "twice. Give one report per file."
                )
            parents.append(parent := position.get(clade.parent, -1))
            above = lineages[parent] if parent >= 0 else ""
            lineages.append(";".join(filter(None, [above, join_names([clade.name])])))
            position[clade.key] = len(lines)
            lines.append(row.line)
            yield row

    clades = read_values(grid, options, list(samples), listed())
    children = np.flatnonzero(np.array(parents) >= 0)
    links = (np.ones(len(children)), (np.array(parents)[children], children))
    adding = csr_array(links, shape=(len(parents), len(parents)))
    direct = csr_array(clades - adding @ clades).tocoo()
    are_counts = not np.any(clades.data % 1)
    # Bracken rounds each clade on its own, and so does a report of proportions.
    slack = adding.sum(axis=1)[direct.row] * (1 if are_counts else _ROUNDING_OF_SHARES)
    for at in direct.row[direct.data < -slack][:1]:
        raise InputError(
            f"{grid.sheet.place(lines[at])}: the taxon holds fewer reads than those listed beneath "
            "it, so the file was sorted, edited or damaged. Give the report as it was written."
        )
    direct.data[direct.data <= (0 if are_counts else slack)] = 0
    direct.eliminate_zeros()
    kept = np.unique(direct.row) if direct.nnz else np.array([0])
    taxa = [(lineages[at] or UNCLASSIFIED, lineages[at]) for at in kept]
    table = profile_table(grid, title, samples, taxa, direct.tocsr()[kept])
    return replace(table, counted_once=True)
