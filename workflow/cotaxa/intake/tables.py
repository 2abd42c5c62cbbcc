"""Put feature tables in a fixed order, and sum over their features."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from cotaxa.arrays import Floats, Ints
from cotaxa.intake.values import Scale, are_whole_counts
from cotaxa.read.tables import FeatureTable, Metadata, Taxonomy

FEWEST_SAMPLES = 8  # that a study needs


class SortedTable:
    """A table with samples and features sorted by id, so that no sum depends on their order."""

    def __init__(self, table: FeatureTable, scale: Scale | None = None) -> None:
        rows, columns = _order(table.sample_ids), _order(table.feature_ids)
        self.source = table.source
        self.scale = scale or Scale(are_whole_counts(table.values))
        self.sample_ids = tuple(table.sample_ids[at] for at in rows)
        self.feature_ids = tuple(table.feature_ids[at] for at in columns)
        self.values: csr_array = table.values[rows]
        self.values.indices = np.argsort(columns).astype(self.values.indices.dtype)[
            self.values.indices
        ]
        self.values.has_sorted_indices = False
        self.values.sort_indices()

    @cached_property
    def depths(self) -> Floats:
        """Return each sample's number of reads, or NaN where the values are not counts."""
        totals = self.values.sum(axis=1)
        return totals if self.scale.are_counts else np.full(len(totals), np.nan)

    def equals(self, other: "SortedTable") -> bool:
        return (self.sample_ids, self.feature_ids) == (other.sample_ids, other.feature_ids) and (
            (self.values != other.values).nnz == 0
        )

    def positions(self, features: Sequence[str]) -> Ints:
        position = {feature: at for at, feature in enumerate(self.feature_ids)}
        return np.array([position[feature] for feature in features], dtype=np.int64)


@dataclass(frozen=True)
class StudyInputs:
    """What was read for one study. Studies that read one file hold the same object."""

    table: FeatureTable
    metadata: Sequence[Metadata]
    taxonomy: Taxonomy | None
    sequences: Mapping[str, str] | None
    logs: Sequence[Metadata] = ()  # all files of `measurements`
    response_table: Metadata | None = None
    response_names: Metadata | None = None
    scale: Scale | None = None  # once the table's numbers have been judged


def sort_tables(inputs: Mapping[str, StudyInputs]) -> tuple[dict[str, str], dict[str, SortedTable]]:
    """Return for each study the first study that has its table, and those studies' tables.

    A copy of a table, under any name or in any format, is the same table.
    """
    first_reader: dict[int, str] = {}
    tables: dict[str, SortedTable] = {}
    for study, read in inputs.items():
        if id(read.table) not in first_reader:
            table = SortedTable(read.table, read.scale)
            first = next((name for name, known in tables.items() if known.equals(table)), study)
            first_reader[id(read.table)] = first
            tables.setdefault(first, table)
    return {study: first_reader[id(read.table)] for study, read in inputs.items()}, tables


def _order(ids: Sequence[str]) -> Ints:
    return np.array(sorted(range(len(ids)), key=ids.__getitem__), dtype=np.int64)


def sum_columns(values: csr_array, columns: Ints, targets: Ints, width: int) -> csr_array:
    """Add each of `columns` into its target column, from left to right, and drop the rest."""
    shape = (values.shape[1], width)
    summed = values @ csr_array((np.ones(len(columns)), (columns, targets)), shape=shape)
    summed.sort_indices()
    return summed
