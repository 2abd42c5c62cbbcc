"""This module names the seven ranks, and splits a lineage's text into its names and prefixes."""

import re
from collections import Counter
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from cotaxa.taxa.names import fold, respell

RANKS = ("domain", "phylum", "class", "order", "family", "genus", "species")
DOMAIN, PHYLUM, CLASS, ORDER, FAMILY, GENUS, SPECIES = range(len(RANKS))
MINOR_RANK = len(RANKS)  # any other: a strain, a suborder, a clade

PROKARYOTES = frozenset({"bacteria", "archaea"})
_DOMAINS = PROKARYOTES | {"eukaryota", "eukarya", "fungi", "metazoa", "viridiplantae", "viruses"}
_ROOTS = frozenset({"root", "r root", "cellular organisms", "biota", "prokaryota"})
_RANK_OF_MARK = dict.fromkeys(("sk", "k", "kingdom", "superkingdom"), DOMAIN) | {
    mark: rank for rank, name in enumerate(RANKS) for mark in (name, name[0])
}
_WORDS = "|".join(mark for mark in _RANK_OF_MARK if len(mark) > 2)
_PREFIX = re.compile(
    rf"D_(?P<depth>\d+)__|(?P<mark>(?:sk|[dkpcofgst]|{_WORDS})(?=:|__)|[a-z][a-z\d]?(?=__))(:|__)",
    re.IGNORECASE,
)
_SHORT_PREFIX = re.compile(r"(?<![^;|\s])([dkpcofgs-])_(?!_)")  # MMseqs2's - is a minor rank
_DOUBLED_PREFIX = re.compile(r"\b([a-z]__)\1")
_SPACE_BEFORE_PREFIX = re.compile(r"\s+(?=[pcofgs]__)")
_DOMAIN_AND_MARK = re.compile(r"(?:Bacteria|Archaea)( ?[.,:/>_-] ?| )[A-Z]")
# R turns the ";" in a column name into ".", and MetaPhlAn writes "|".
BETWEEN_RANKS = re.compile(r";|[|,]\s*(?=[a-z](?:__|:))|\.+(?=[a-z]__|D_\d+__|__)")
_CONFIDENCE = re.compile(r"\(\d+(\.\d+)?\)$")


class LineagePart(NamedTuple):
    rank: int | None  # as a prefix states it
    name: str


def is_domain(name: str) -> bool:
    return fold(_CONFIDENCE.sub("", name)) in _DOMAINS


def is_root(name: str) -> bool:
    return fold(_CONFIDENCE.sub("", name)) in _ROOTS


def unquoted(part: str) -> str:
    """Strip the quotes, and a confidence such as `(100)`."""
    return _CONFIDENCE.sub("", part.strip("\"' \t")).strip("\"' ")


@lru_cache(maxsize=1 << 16)  # The higher ranks recur in thousands of lineages.
def split_prefix(part: str) -> LineagePart:
    """Return the rank that a prefix such as `g__` states, if any, and the name after it."""
    part = unquoted(part)
    prefix = _PREFIX.match(part)
    if prefix is None:
        return LineagePart(None, respell(part))
    depth, mark = prefix["depth"], prefix["mark"]
    rank = min(int(depth), MINOR_RANK) if depth else _RANK_OF_MARK.get(mark.lower(), MINOR_RANK)
    return LineagePart(rank, respell(part[prefix.end() :].strip("\"' ")))


def split_lineage(text: str) -> list[LineagePart]:
    """Return the names of a lineage as written, without the root of the tree."""
    text = text.strip("\"';| \t")
    if _SHORT_PREFIX.match(text):
        text = _SHORT_PREFIX.sub(r"\1__", text).replace("-__", "x__")
    if ";" not in text:
        text = text.replace("|", ";")
    if _PREFIX.match(text) and not BETWEEN_RANKS.search(text):
        text = _SPACE_BEFORE_PREFIX.sub(";", text)
    parts = list(map(split_prefix, BETWEEN_RANKS.split(_DOUBLED_PREFIX.sub(r"\1", text))))
    while parts and is_root(parts[0].name):
        del parts[0]
    return parts


def ambiguous_separator(ids: Collection[str]) -> str | None:
    """Return the mark that joins the names in ids such as `Bacteria.Bacillota`, if most are so.

    Such a mark may occur within a name too, so these ids are not read as lineages.
    """
    marks = Counter(found[1] for feature in ids if (found := _DOMAIN_AND_MARK.match(feature)))
    return next((mark for mark, count in marks.items() if 2 * count > len(ids)), None)
