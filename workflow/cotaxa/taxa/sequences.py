"""This module matches sequences of one region that were trimmed to different lengths."""

from collections.abc import Collection, Iterable, Mapping
from itertools import chain, pairwise

from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from cotaxa.taxa.thresholds import LONGEST_LEAD, SHORTEST_PART

_COMPLEMENT = str.maketrans("ACGT", "TGCA")


def reverse_complement(sequence: str) -> str:
    return sequence.translate(_COMPLEMENT)[::-1]


class PartFinder:
    """This finds the known sequences that are a trimmed form of a longer one."""

    def __init__(self, sequences: Iterable[str]) -> None:
        self._known = {sequence for sequence in sequences if len(sequence) >= SHORTEST_PART}
        # The keys are the first bases. A set for each of so many would keep the garbage
        # collector busy.
        self._lengths: dict[str, tuple[int, ...]] = {}
        for sequence in self._known:
            lengths = self._lengths.get(start := sequence[:SHORTEST_PART], ())
            if len(sequence) not in lengths:
                self._lengths[start] = (*lengths, len(sequence))
        self._shortest = min(map(len, self._known), default=0)

    def parts_of(self, sequence: str) -> set[str]:
        spare = len(sequence) - self._shortest
        if not self._known or spare <= 0:
            return set()
        cuts = {
            sequence[start : start + length]
            for start in range(min(spare, LONGEST_LEAD) + 1)
            for length in self._lengths.get(sequence[start : start + SHORTEST_PART], ())
        }
        return (cuts & self._known) - {sequence}


def join_trimmed(tables_of: Mapping[str, Collection[str]]) -> tuple[dict[str, str], set[str]]:
    """Return each longer sequence's shortest form, and the sequences with several partners.

    Sequences are joined only if each lies within the next and no table holds two of them.
    """
    shortest: dict[str, str] = {}
    ambiguous: set[str] = set()
    for family in _families(tables_of):
        forms = sorted(family, key=len)
        tables = [table for sequence in forms for table in tables_of[sequence]]
        if len(tables) == len(set(tables)) and all(a in b for a, b in pairwise(forms)):
            shortest.update(dict.fromkeys(forms[1:], forms[0]))
        else:
            ambiguous.update(forms)
    return shortest, ambiguous


def _families(sequences: Collection[str]) -> list[list[str]]:
    """Return the sets of sequences that are connected by one being a part of another."""
    finder = PartFinder(sequences)
    pairs = [(sequence, part) for sequence in sequences for part in finder.parts_of(sequence)]
    if not pairs:
        return []
    node = {sequence: at for at, sequence in enumerate(dict.fromkeys(chain.from_iterable(pairs)))}
    ends = [node[longer] for longer, _ in pairs], [node[part] for _, part in pairs]
    graph = coo_array(([1] * len(pairs), ends), shape=(len(node), len(node)))
    count, labels = connected_components(graph, directed=False)
    families: list[list[str]] = [[] for _ in range(count)]
    for sequence, label in zip(node, labels.tolist(), strict=True):
        families[label].append(sequence)
    return families
