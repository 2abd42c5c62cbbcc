"""This module parses lineages from any database into names at seven ranks."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from cotaxa.taxa.fillers import is_filler, is_placeholder, padded_name, pads_ancestor
from cotaxa.taxa.names import fold, fold_brackets, without_suffix
from cotaxa.taxa.phyla import current_phylum, phylum_key
from cotaxa.taxa.placement import Placement, place_ranks
from cotaxa.taxa.rank_signs import is_clade, may_be_genus, rank_by_name
from cotaxa.taxa.ranks import (
    CLASS,
    DOMAIN,
    FAMILY,
    GENUS,
    ORDER,
    PHYLUM,
    PROKARYOTES,
    RANKS,
    SPECIES,
    is_domain,
    is_root,
    split_lineage,
    split_prefix,
)

Lineage = tuple[str, ...]  # one name per rank; "" where it is unnamed
NO_LINEAGE: Lineage = ("",) * len(RANKS)

# GTDB names a family after its type genus, so there a repeated name is a real genus.
_GENOME_NAME = re.compile(r"(uba|cag |gca |rug|ubae)\d+|[a-z]{4,6}0\d")
_SHORTLY_MARKED = re.compile(r"[pcofgs]_[A-Z][a-z]{3,}")
_GENUS_OF_SPECIES = re.compile(r"(?:Candidatus )?[A-Z][A-Za-z\d-]+(?:_[A-Z]{1,2}(?=[ _]))?(?=[ _])")


@dataclass(frozen=True)
class Reading:
    """This parses lineages and compares their names, helped by what other lineages have shown."""

    genera: frozenset[str] = frozenset()  # of prokaryotes, folded
    unplaced: frozenset[str] = frozenset()  # names of no certain rank, folded

    def informed_by(self, texts: Iterable[str]) -> "Reading":
        """Return a reading that also knows the genera and the unplaced names of these lineages."""
        genera, unplaced = set(self.genera), set(self.unplaced)
        for text in set(texts):
            lineage = self.parse(text)
            if is_prokaryote(lineage) and lineage[GENUS]:
                genera.add(fold(lineage[GENUS]))
            unplaced.update(map(fold, self.place(text).unplaced))
        return Reading(frozenset(genera), frozenset(unplaced))

    def is_lineage(self, feature: str) -> bool:
        return looks_like_lineage(feature)

    def place(self, text: str) -> Placement:
        return _place(text, self)

    def parse(self, text: str) -> Lineage:
        return _parse(text, self)

    def key(self, name: str, rank: int | None = None) -> str:
        """Return the form in which two names of a rank are compared."""
        return phylum_key(name) if rank == PHYLUM else fold_brackets(name)

    def names_nothing(self, feature: str) -> bool:
        """Tell whether an id in a table of names is only a filler, which must match nothing."""
        return is_placeholder(feature) or (is_filler(feature) and not padded_name(feature))

    def without_suffix(self, name: str) -> str:
        return without_suffix(name)


PLAIN_READING = Reading()


def looks_like_lineage(text: str) -> bool:
    """Tell whether a feature id is itself a lineage."""
    if ";" not in text and "|" not in text:
        is_marked = ("__" in text or ":" in text) and split_prefix(text).rank is not None
        return is_marked or bool(_SHORTLY_MARKED.match(text))
    parts = split_lineage(text)
    head = re.split("[;|]", text, maxsplit=1)[0].strip("\"' ")
    if is_root(head) or is_domain(head) or is_clade(head) or (parts and parts[0].rank is not None):
        return True
    starts_lower = bool(parts) and rank_by_name(parts[0].name) in range(PHYLUM, GENUS)
    return starts_lower and len(parts) > 1


def parse_lineage(text: str, merge_suffixes: bool = False) -> Lineage:
    lineage = PLAIN_READING.parse(text)
    return tuple(map(without_suffix, lineage)) if merge_suffixes else lineage


@lru_cache(maxsize=1 << 15)
def _place(text: str, reading: Reading) -> Placement:
    return place_ranks(text, reading.genera, reading.unplaced)


@lru_cache(maxsize=1 << 15)
def _parse(text: str, reading: Reading) -> Lineage:
    written = (*reading.place(text).names, *NO_LINEAGE)[: len(RANKS)]
    names = [
        "" if is_filler(name) or pads_ancestor(name, written[:rank]) else name
        for rank, name in enumerate(written)
    ]
    _add_implied_name(names, written)
    lineage = tidy_names(names, written)
    if not lineage[SPECIES] and _is_of_moved_genus(written, text, reading):
        return (*lineage[:SPECIES], names[SPECIES])
    return lineage


def _is_of_moved_genus(written: Sequence[str], text: str, reading: Reading) -> bool:
    """Tell whether MetaPhlAn filed the species under another genus, as `Ruminococcus_gnavus`."""
    genus = _GENUS_OF_SPECIES.match(written[SPECIES])
    if not (genus and text.startswith("k__")) or not _binomial([*NO_LINEAGE[1:], written[SPECIES]]):
        return False
    return fold(genus[0]) in reading.genera or written[GENUS].endswith(("_noname", "_unclassified"))


def _add_implied_name(names: list[str], written: Sequence[str]) -> None:
    """Add the taxon that the last name implies, as `s__Blautia_unclassified` does its genus."""
    last = last_named(tuple(written))
    if last is None:
        return
    if is_filler(written[last]):
        implied = padded_name(written[last])
    elif last == GENUS and rank_by_name(written[last]) in (ORDER, FAMILY):
        implied = written[last]
    elif last == SPECIES and not any(written[PHYLUM:SPECIES]):
        implied = genus[0] if (genus := _GENUS_OF_SPECIES.match(written[last])) else ""
    else:
        return
    rank = rank_by_name(implied)
    if rank is None and last == SPECIES and may_be_genus(without_suffix(implied)):
        rank = GENUS
    is_new = fold(implied) not in map(fold, written[:last])
    if rank is not None and rank < last and is_new and not any(written[rank:last]):
        names[rank] = implied


def tidy_names(names: Sequence[str], written: Sequence[str]) -> Lineage:
    """Drop names copied from higher ranks, and give the phylum and species their usual form."""
    tidy = ["" if _repeats_parent(written, rank) else name for rank, name in enumerate(names)]
    tidy[PHYLUM] = current_phylum(tidy[PHYLUM])
    if tidy[GENUS].isalpha() and tidy[GENUS].casefold().endswith(("aceae", "ales")):
        tidy[GENUS] = ""  # a family or order that was filled in downward
    tidy[SPECIES] = _binomial(tidy)
    return tuple(tidy)


def _repeats_parent(written: Sequence[str], rank: int) -> bool:
    """Tell whether the name only copies its parent, as in `f__Muribaculaceae;g__Muribaculaceae`."""
    name = fold(written[rank])
    if (
        rank == DOMAIN
        or not name
        or name != fold(written[rank - 1])
        or _GENOME_NAME.fullmatch(name)
    ):
        return False
    # Older phyla, such as Actinobacteria, do have a class of their own name.
    is_real_class = name.isalpha() and not name.endswith("ota") and name != fold(written[ORDER])
    return not (rank == CLASS and is_real_class)


def _binomial(names: list[str]) -> str:
    """Return the species with its genus, or "" if it is no species, such as `human gut`."""
    genus, species = names[GENUS], names[SPECIES].partition(" (")[0]
    if genus and species.startswith(genus) and species.isalpha():
        species = species.removeprefix(genus)  # early Greengenes ran the two words together
    words = fold(without_suffix(species)).removeprefix("candidatus ").split()
    if not words or words[-1] in ("sp", "sp.", "spp", "spp.", "bacterium", "archaeon"):
        return ""
    if len(words) == 1:
        return f"{genus} {species}" if genus else ""
    is_of_genus = words[0] in fold(genus) or not any(names[:SPECIES])
    return species if is_of_genus or words[0] == "midas" or species.startswith("[") else ""


def is_prokaryote(lineage: Lineage) -> bool:
    """Tell whether the lineage is of Bacteria or Archaea. One without a domain counts as such."""
    return not lineage[DOMAIN] or fold(lineage[DOMAIN]) in PROKARYOTES


def last_named(lineage: Lineage, at_most: int = SPECIES) -> int | None:
    """Return the finest rank that has a name and is no finer than `at_most`."""
    return next((rank for rank in range(at_most, -1, -1) if lineage[rank]), None)


@lru_cache(maxsize=1 << 15)
def lineage_text(lineage: Lineage, down_to: int | None = None) -> str:
    """Write a lineage as `d__Bacteria;p__Bacillota;c__`, down to a rank or to its last name."""
    last = last_named(lineage) if down_to is None else down_to
    if last is None:
        return ""
    return ";".join(f"{RANKS[rank][0]}__{lineage[rank]}" for rank in range(last + 1))


@lru_cache(maxsize=1 << 15)
def lineage_label(lineage: Lineage, rank: int) -> str:
    """Return the name at a rank, or else `unclassified` and the last name above it."""
    last = last_named(lineage, rank)
    if last is None:
        return "unassigned"
    return lineage[last] if last == rank else f"unclassified {lineage[last]}"


def agree(first: Lineage, second: Lineage) -> bool | None:
    """Tell whether the finest rank that both name is the same, or None if that is the domain."""
    for rank in range(GENUS, DOMAIN, -1):
        if first[rank] and second[rank]:
            return PLAIN_READING.key(first[rank], rank) == PLAIN_READING.key(second[rank], rank)
    return None
