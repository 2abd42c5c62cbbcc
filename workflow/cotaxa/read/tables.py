"""The readers return these records. Ids are trimmed text, unique, and in the file's order."""

from dataclasses import dataclass
from typing import Literal

from scipy.sparse import csr_array

FileKind = Literal["table", "taxonomy", "metadata", "sequences"]


@dataclass(frozen=True)
class Metadata:
    """Holds a sheet of text cells about samples. Nothing is converted or taken as missing yet."""

    source: str  # how messages name it: the path, and the sheet if there is one
    format: str
    columns: tuple[str, ...]  # an unnamed column is ""; names may repeat
    rows: tuple[tuple[str, ...], ...]  # trimmed cells, one per column
    lines: tuple[int, ...]  # each row's line in the file, from 1
    separator: str | None  # of a text file; None where numbers were typed cells
    notes: tuple[str, ...] = ()  # what the reader decided that the user should hear about
    categorical: frozenset[str] = frozenset()  # columns that the file declares to hold categories

    def id_candidates(self, sample_column: str | None = None) -> set[str]:
        """Return the cells that may be sample ids, by which a table's orientation is told."""
        columns = list(zip(*self.rows, strict=True))
        if sample_column in self.columns and columns:
            return set(columns[self.columns.index(sample_column)])
        varied = [cells for cells in columns[1:] if 2 * len(set(cells)) > len(cells)]
        return set().union(*columns[:1], *varied) - {""}


@dataclass(frozen=True)
class Taxonomy:
    source: str
    format: str
    # Feature id to lineage, with ";" between ranks, quotes and confidences removed, and names
    # as written. A rank known from a column name or a sintax letter becomes a prefix: "g__".
    lineages: dict[str, str]
    sequences: dict[str, str]  # upper case; empty when the file has none
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class FeatureTable:
    source: str
    format: str
    sample_ids: tuple[str, ...]
    feature_ids: tuple[str, ...]
    values: csr_array  # samples × features, float64, finite, no stored zeros
    lineages: dict[str, str]  # as in Taxonomy; empty when the file has none
    sequences: dict[str, str]  # from a column of the table; ids that are sequences do not count
    notes: tuple[str, ...] = ()  # such as a column that was set aside, or the sheet of lineages
    counted_once: bool = False  # it is known that no feature includes the reads of another
    is_cumulative: bool = False  # the format says that a clade includes the taxa beneath it


@dataclass(frozen=True)
class Sequences:
    source: str
    format: str
    sequences: dict[str, str]  # upper case
    notes: tuple[str, ...] = ()
