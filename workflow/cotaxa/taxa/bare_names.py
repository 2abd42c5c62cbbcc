"""A name that stands alone, such as `Blautia`, takes the lineage that it has in other tables."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from cotaxa.taxa.fillers import is_filler, padded_name
from cotaxa.taxa.ids import are_names
from cotaxa.taxa.lineage import NO_LINEAGE, PLAIN_READING, Lineage, lineage_text
from cotaxa.taxa.rank_signs import may_be_genus, rank_by_name
from cotaxa.taxa.ranks import GENUS, RANKS, SPECIES, ambiguous_separator, is_domain, split_lineage
from cotaxa.taxa.thresholds import ENOUGH_KNOWN

_SHARED_STEM = 6  # letters, as in Clostridium and Clostridiaceae
_MOTUS_TAG = re.compile(r" \[\w*mOTU\w*\]$")
_DOTTED_SPECIES = re.compile(r"[A-Z][a-z]+\.[a-z]{2}")


class KnownNames:
    """This is an index of the names in some tables' lineages, with the ancestors of each."""

    def __init__(self, tables: Iterable[Iterable[Lineage]]) -> None:
        self._uses: dict[tuple[str, int], Counter[Lineage]] = defaultdict(Counter)
        self._homonyms: set[tuple[str, int]] = set()
        self._ranks: dict[str, set[int]] = defaultdict(set)
        for lineages in tables:
            clades = {
                lineage[: rank + 1]
                for lineage in lineages
                for rank, name in enumerate(lineage)
                if name
            }
            parents = defaultdict(set)
            for clade in clades:
                key = _letters(clade[-1], len(clade) - 1), len(clade) - 1
                self._ranks[key[0]].add(key[1])
                if any(clade[:-1]):
                    self._uses[key][clade] += 1
                    parents[key].add(clade[-2].casefold())
            self._homonyms |= {key for key, names in parents.items() if len(names - {""}) > 1}

    def ranks_of(self, name: str) -> set[int]:
        return {
            rank for rank in range(len(RANKS)) if rank in self._ranks.get(_letters(name, rank), ())
        }

    def clade_of(self, name: str, rank: int) -> Lineage | None:
        """Return the most common lineage that ends in this name, or None if there is none.

        If one table has the name under several families, only the family that is named after it
        counts, as Clostridiaceae does for Clostridium.
        """
        key = _letters(name, rank), rank
        uses = self._uses.get(key, Counter())
        clades = [
            clade
            for clade in uses
            if key not in self._homonyms or clade[-2][:_SHARED_STEM] == clade[-1][:_SHARED_STEM]
        ]
        return min(clades, key=lambda clade: (-uses[clade], clade.count(""), clade), default=None)


def _letters(name: str, rank: int) -> str:
    """Return the name's key without the punctuation that R replaces. `[Name]` keeps its bracket."""
    key = PLAIN_READING.key(re.sub(r"^X\.(\w+)\.(?=$|[._])", r"[\1]", name).replace(".", " "), rank)
    return re.sub(r"[^\w\[]", "", key)


def complete_lineages(
    ids: Sequence[str], texts: Mapping[str, str], known: KnownNames, rank_is_set: bool
) -> dict[str, str]:
    """Return lineages for the features whose lineage, or else whose id, is a single name.

    Ids count as names of taxa if other tables have them, or if a rank is set and they look Latin.
    """
    written = {feature: text for feature, text in texts.items() if text}
    if 2 * len(written) <= len(ids) and not ambiguous_separator(ids):
        names = {feature: _as_name(feature) for feature in ids}
        if _are_taxa(list(names.values()), known, rank_is_set):
            written = names | written
    distinct = set(written.values())
    rank = _usual_rank(filter(None, map(_lone_name, distinct)), known)
    completed = {text: _completed(text, rank, known) for text in distinct}
    return {feature: new for feature, text in written.items() if (new := completed[text])}


def _as_name(feature: str) -> str:
    """Return the id without mOTUs' tag, and with spaces where R put dots into a species' name."""
    name = _MOTUS_TAG.sub("", feature)
    return name.replace(".", " ").strip() if _DOTTED_SPECIES.match(name) else name


def _are_taxa(ids: Sequence[str], known: KnownNames, rank_is_set: bool) -> bool:
    if not are_names(ids):
        return False
    first_words = (re.split("[ _]", name, maxsplit=1)[0] for name in ids)  # a species' genus
    if sum(bool(known.ranks_of(word)) for word in first_words) >= ENOUGH_KNOWN * len(ids):
        return True
    latin = sum(may_be_genus(name) or rank_by_name(name) is not None for name in ids)
    return rank_is_set and 2 * latin > len(ids)


def _lone_name(text: str) -> str:
    """Return the name if the text is a single name without a prefix, and otherwise ""."""
    parts = split_lineage(text)
    is_lone = len(parts) == 1 and parts[0].rank is None and not is_domain(parts[0].name)
    return parts[0].name if is_lone else ""


def _usual_rank(names: Iterable[str], known: KnownNames) -> int:
    votes: Counter[int] = Counter()
    for name in names:
        if not is_filler(name):
            votes.update(_possible_ranks(name, known) or [GENUS])
    return max(votes, key=lambda rank: (votes[rank], rank), default=GENUS)


def _completed(text: str, usual: int, known: KnownNames) -> str:
    """Return a fuller lineage for the text, or "" if there is nothing to add."""
    parts = split_lineage(text)
    lineage = PLAIN_READING.parse(text)
    is_lone = bool(_lone_name(text)) or (len(parts) == 1 and not any(lineage))
    if is_lone:
        lineage = _ranked(parts[0].name, parts[0].rank or usual, known)
    named = [rank for rank in range(SPECIES) if lineage[rank]]
    if len(named) == 1 and (clade := known.clade_of(lineage[named[0]], named[0])):
        return lineage_text((*clade, *lineage[len(clade) :]))
    return lineage_text(lineage) if is_lone else ""


def _ranked(name: str, usual: int, known: KnownNames) -> Lineage:
    """Return a lineage that holds only this name. `X_unclassified` gives X, at a higher rank."""
    if padded := is_filler(name):
        name = padded_name(name)
    ranks = _possible_ranks(name, known)
    if padded:
        is_genus = usual == SPECIES and may_be_genus(name)
        ranks = (
            {rank for rank in ranks if rank < usual} or ranks or ({GENUS} if is_genus else ranks)
        )
        if not ranks:
            return NO_LINEAGE
    rank = usual if usual in ranks else max(ranks, default=usual)
    return PLAIN_READING.parse(f"{RANKS[rank][0]}__{name}")


def _possible_ranks(name: str, known: KnownNames) -> set[int]:
    evident = rank_by_name(name)
    return known.ranks_of(name) or (set() if evident is None else {evident})
