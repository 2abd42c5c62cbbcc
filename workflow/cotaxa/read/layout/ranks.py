"""This module finds the columns that are named after ranks, and joins them into lineages."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from cotaxa.errors import examples
from cotaxa.read.cells.missing import is_missing
from cotaxa.read.lineages import RANK_PREFIXES, join_ranks

_SYNONYMS = (
    ("domain", "superkingdom", "kingdom"),
    ("phylum", "division"),
    ("class",),
    ("order",),
    ("family",),
    ("genus",),
    ("species",),
)
_NUMBERED_RANK = re.compile(r"(?:rank|level|taxonomy|ta|l)(\d\d?)")
_OTHER_RANK = re.compile(r"(super|sub|infra)[a-z]+|species(exact|(sub)?group)|strain|tribe|clade")
# R, readr, pandas and merge() tell columns of one name apart as Species.1, Species...8, Species.y.
_REPEATED = re.compile(rf"({'|'.join(RANK_PREFIXES)})(\d\d?|[xy])?")


@dataclass(frozen=True)
class RankColumns:
    prefixes: dict[int, str]  # the columns that make up a lineage, from the top rank down
    all: set[int]  # with the columns of ranks that a lineage leaves out
    repeats: dict[int, list[int]] = field(default_factory=dict)  # further columns of one rank

    def lineage_of(self, cells: Sequence[str]) -> str:
        names = (self._name(cells, column) for column in self.prefixes)
        return join_ranks(names, self.prefixes.values())

    def notes(self, source: str, header: Sequence[str]) -> tuple[str, ...]:
        return tuple(
            f"{source}: the rank {header[first]!r} has a second column, "
            f"{examples(header[column] for column in others)}, which was used only where the first "
            "has no name."
            for first, others in self.repeats.items()
        )

    def _name(self, cells: Sequence[str], column: int) -> str:
        if column not in self.repeats:
            return cells[column]
        names = (cells[repeat] for repeat in (column, *self.repeats[column]))
        return next((name for name in names if not is_missing(name)), "")


def find_ranks(headings: Mapping[int, str]) -> RankColumns:
    """Find the ranks among `headings`, which are by column and have no case or punctuation."""
    names = {column: re.sub("^tax(?=[dkpcfgs]|order)", "", h) for column, h in headings.items()}
    spelled: dict[str, list[int]] = {}
    for column, name in names.items():
        if match := _REPEATED.fullmatch(name):
            spelled.setdefault(match[1], []).append(column)
    # Alone, a heading such as Class1 is more likely a sample.
    by_rank = {
        rank: columns
        for rank, columns in spelled.items()
        if any(names[column] in (rank, f"{rank}x") for column in columns) or len(spelled) > 2
    }
    prefixes: dict[int, str] = {}
    repeats: dict[int, list[int]] = {}
    for synonyms in _SYNONYMS:
        if rank := next((rank for rank in synonyms if rank in by_rank), None):
            first, *others = by_rank[rank]
            prefixes[first] = RANK_PREFIXES[rank]
            repeats |= {first: others} if others else {}
    if prefixes:
        minor = {column for column, name in names.items() if _OTHER_RANK.fullmatch(name)}
        return RankColumns(prefixes, minor.union(*by_rank.values()), repeats)
    numbered = sorted(
        (int(match[1]), column)
        for column, name in names.items()
        if (match := _NUMBERED_RANK.fullmatch(name))
    )
    prefixes = {column: "" for _, column in numbered} if len(numbered) > 1 else {}
    return RankColumns(prefixes, set(prefixes))
