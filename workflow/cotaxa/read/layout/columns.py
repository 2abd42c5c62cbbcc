"""This module tells what each column of a sheet holds: ids, lineages, sequences or values."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import takewhile

from cotaxa.read.cells.numerals import is_number
from cotaxa.read.ids import (
    LINEAGE_HEADINGS,
    heading,
    heads_ids,
    heads_taxids,
    is_feature_id,
    is_sequence,
    names_a_bin,
    without_size,
)
from cotaxa.read.layout.grid import CellGrid
from cotaxa.read.layout.ranks import RankColumns, find_ranks
from cotaxa.read.lineages import clean_lineage, is_lineage

_SEQUENCE_HEADING = re.compile(r"(asv|otu|rep|representative|dna)?seq(uence)?s?")
_SCORE_HEADING = re.compile(r"[a-z]*confidence|consensus|boot(strap)?[a-z]*")
_UNNAMED = ("", "x", "unnamed0")  # what R and pandas make of an empty heading


@dataclass(frozen=True)
class ColumnRoles:
    id: int | None  # None where the rank columns are all that names a feature
    lineage: int | None
    ranks: RankColumns
    sequence: int | None
    rest: list[int]  # the columns with none of these roles, which may hold abundances
    notes: tuple[str, ...]

    @property
    def has_lineages(self) -> bool:
        return self.lineage is not None or bool(self.ranks.prefixes)

    def id_of(self, cells: Sequence[str]) -> str:
        return self.lineage_of(cells) if self.id is None else without_size(cells[self.id].strip())

    def lineage_of(self, cells: Sequence[str]) -> str:
        if self.lineage is not None:
            return clean_lineage(cells[self.lineage])
        return self.ranks.lineage_of(cells)

    def sequence_of(self, cells: Sequence[str]) -> str:
        text = "" if self.sequence is None else cells[self.sequence].strip()
        return text.upper() if re.fullmatch("[A-Za-z]{3,}", text) else ""


def find_columns(grid: CellGrid, id_column: int | None = None) -> ColumnRoles:
    """Give each column its role. A format that knows the column of ids passes `id_column`."""
    headings = grid.headings
    # A sample may be called "Class" or "L2", so a name alone does not make an annotation.
    text = {column: name for column, name in enumerate(headings) if _holds_text(grid, column)}
    # A table that was summed to a rank may head its whole lineages with that rank's name.
    found = find_ranks(
        {c: name for c, name in text.items() if not mostly(_has_several_ranks, grid.column(c))}
    )
    ranks, rank_columns = found.prefixes, found.all
    if id_column is None:
        id_column = _id_column(grid, text, rank_columns)
    others = [column for column in text if column != id_column and column not in rank_columns]
    lineages = [c for name in LINEAGE_HEADINGS for c in others if text[c] == name]
    if len(ranks) > 1 and not any(mostly(is_lineage, grid.column(c)) for c in lineages):
        lineage = None
    else:
        lineages += [c for c in others if mostly(is_lineage, grid.column(c))]
        lineage = lineages[0] if lineages else None
    sequences = [
        column
        for column in others
        if _SEQUENCE_HEADING.fullmatch(text[column]) or mostly(is_sequence, grid.column(column))
    ]
    taken = {id_column, *rank_columns, *lineages, *sequences}
    if lineage is not None or ranks or sequences:
        taken.update(
            column
            for column, name in enumerate(headings)
            if _SCORE_HEADING.fullmatch(name) or name == "size"
        )
    taken.update(column for column, name in enumerate(grid.header[:9]) if heads_taxids(name))
    if id_column and headings[0] in _UNNAMED:
        taken.add(0)  # the row names or numbers of R and pandas
    rest = [column for column in range(len(headings)) if column not in taken]
    notes = found.notes(grid.name, grid.header) if lineage is None else ()
    return ColumnRoles(id_column, lineage, found, sequences[0] if sequences else None, rest, notes)


def split_off_metadata(grid: CellGrid, columns: Sequence[int]) -> tuple[list[int], list[int]]:
    """Where the header names features, part them from the sample metadata on either side."""
    names = [grid.header[column] for column in columns]
    marked = [position for position, name in enumerate(names) if is_feature_id(name)]
    if not marked or (2 * len(marked) <= len(names) and not is_bar_plot(grid)):
        return list(columns), []
    start, stop = marked[0], marked[-1] + 1
    while start > 0 and names_a_bin(names[start - 1]):
        start -= 1
    while stop < len(names) and names_a_bin(names[stop]):
        stop += 1
    return list(columns[start:stop]), [*columns[:start], *columns[stop:]]


def remark_columns(grid: CellGrid, columns: Sequence[int]) -> list[int]:
    """Return the columns of words that stand before and after those of numbers."""

    def is_words(column: int) -> bool:
        cells = grid.column(column)
        return bool(cells) and not any(map(is_number, cells)) and mostly(_has_word, cells)

    before = list(takewhile(is_words, columns))
    if len(before) == len(columns) or len(grid.head) < 2:
        return []
    return before + list(takewhile(is_words, reversed(columns)))[::-1]


def is_bar_plot(grid: CellGrid) -> bool:
    return grid.headings[0] == "index" and any(map(is_lineage, grid.header[1:3]))


def _id_column(grid: CellGrid, text: dict[int, str], rank_columns: set[int]) -> int | None:
    """Return the column of ids, or None if only the rank columns name the features."""
    first = [cells[0] for cells in grid.head]
    is_annotation = mostly(is_lineage, first) or mostly(is_sequence, first)
    if heads_ids(grid.header[0]) or (mostly(is_feature_id, first) and not is_annotation):
        repeated = all(cells[1:2] == cells[:1] for cells in grid.head)
        return 1 if repeated and 1 in text and not grid.header[0] else 0
    unnamed = grid.headings[0] in _UNNAMED
    row_numbers = unnamed and all(map(str.isdigit, first))
    for column, name in enumerate(grid.header):
        if heads_ids(name) and (column in text or heading(name).endswith("id") or row_numbers):
            repeated = all(cells[column] == cells[0] for cells in grid.head)
            if not unnamed or row_numbers or repeated:
                return column
    if 0 in rank_columns and len(rank_columns) > 1:
        return None
    if row_numbers and 1 in text and 1 not in rank_columns:
        cells = grid.column(1)
        if cells and not mostly(is_lineage, cells) and not mostly(is_sequence, cells):
            return 1
    return 0


def _has_several_ranks(text: str) -> bool:
    return is_lineage(text) and clean_lineage(text).count(";") > 0


def _has_word(text: str) -> bool:
    return bool(re.match(r"\D*[^\W\d]{2}", text))


def _holds_text(grid: CellGrid, column: int) -> bool:
    starts_with_number = grid.head and is_number(grid.head[0][column])  # tried first, for speed
    return not (starts_with_number or mostly(is_number, grid.column(column)))


def mostly(test: Callable[[str], bool], cells: Sequence[str]) -> bool:
    return 2 * sum(map(test, cells)) > len(cells)
