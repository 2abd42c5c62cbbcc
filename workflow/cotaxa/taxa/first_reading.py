"""This module reads lineages as the first release did.

The taxa of the models that it saved are keyed by that reading, so a new table for such a model has
to be read in the same way.
"""

import re
from collections.abc import Iterable

from cotaxa.taxa.fillers import is_placeholder
from cotaxa.taxa.lineage import NO_LINEAGE, Lineage, Reading, tidy_names
from cotaxa.taxa.names import fold, respell, without_suffix
from cotaxa.taxa.placement import Placement
from cotaxa.taxa.ranks import (
    BETWEEN_RANKS,
    FAMILY,
    ORDER,
    RANKS,
    LineagePart,
    is_domain,
    split_prefix,
    unquoted,
)

_PREFIX = re.compile(r"D_\d+__|(sk|[dkpcofgst])(__|:)", re.IGNORECASE)
_SUFFIX = re.compile(r"(?<=[a-z])(_[A-C]?[A-Z](_\d{5,})?|_\d{5,})(?=$|[ _])")
_SUBRANK_ENDINGS = {ORDER: "idae", FAMILY: "ineae"}  # of RDP's names that stand before these


class FirstReading(Reading):
    """Ranks go by prefix or position, and names are compared as they are spelled."""

    def informed_by(self, texts: Iterable[str]) -> Reading:
        return self

    def is_lineage(self, feature: str) -> bool:
        head = feature.split(";", 1)[0].strip("\"' ")
        return bool(_PREFIX.match(head)) or (";" in feature and (is_domain(head) or head == "Root"))

    def place(self, text: str) -> Placement:
        parts = BETWEEN_RANKS.split(text.strip("\"'; \t"))
        if fold(parts[0]) in ("root", "r root", "cellular organisms"):
            del parts[0]
        names: dict[int, str] = {}
        rank = -1
        for stated, name in map(_split_prefix, parts):
            if stated is None and name.endswith(_SUBRANK_ENDINGS.get(rank + 1, ())):
                continue
            rank = rank + 1 if stated is None else stated
            if rank < len(RANKS) and not names.get(rank):
                names[rank] = name
        return Placement.of(names)

    def parse(self, text: str) -> Lineage:
        written = (*self.place(text).names, *NO_LINEAGE)[: len(RANKS)]
        return tidy_names(["" if is_placeholder(name) else name for name in written], written)

    def key(self, name: str, rank: int | None = None) -> str:
        return fold(name)

    def names_nothing(self, feature: str) -> bool:
        return is_placeholder(feature)

    def without_suffix(self, name: str) -> str:
        return without_suffix(name, _SUFFIX)


def _split_prefix(part: str) -> LineagePart:
    name = unquoted(part)
    return split_prefix(part) if _PREFIX.match(name) else LineagePart(None, respell(name))
