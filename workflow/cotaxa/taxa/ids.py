"""This module decides what a feature id means outside the table that it comes from."""

import hashlib
import re
from collections.abc import Sequence

from cotaxa.read.ids import is_sequence, motu_id
from cotaxa.taxa.lineage import PLAIN_READING, Reading

_MD5 = re.compile(r"(?:X(?=\d))?([0-9a-f]{32})", re.IGNORECASE)  # R puts X before a digit
_GLOBAL = re.compile(r"[0-9a-f]{40}|([A-Z]{2}_)?[A-Z]{1,6}_?\d{5,}(\.\d+)+")  # SHA-1, accession
_REFERENCE = re.compile(r"\d+|[A-Z]{1,6}_?\d{5,}")
_RUN_LOCAL = re.compile(
    r"(?i:[zs]?otu|[ae]?sv|denovo|cluster|seq(uence)?|feat(ure)?|taxon|taxa|sp(ecies)?|bin|var)"
    r"(?![a-z]{2})|New\.|.{1,3}$"
)


def md5(sequence: str) -> str:
    return hashlib.md5(sequence.upper().encode(), usedforsecurity=False).hexdigest()


def sequence_hash(feature: str) -> str | None:
    """Return the MD5 of a feature whose id is a sequence or an MD5, and otherwise None."""
    if is_sequence(feature):
        return md5(feature)
    hashed = _MD5.fullmatch(feature)
    return hashed[1].lower() if hashed else None


def is_reference(feature: str) -> bool:
    """Tell whether the id may be a database's number. Only lineages can show that it is one."""
    return _REFERENCE.fullmatch(feature) is not None and (
        feature.isdigit() or not _RUN_LOCAL.match(feature)
    )


def are_names(features: Sequence[str]) -> bool:
    """Tell whether a table's ids are names of taxa, so that `Prevotella_9` among them is too."""
    # `isalpha` only spares long sequences the slow search for a digit.
    plain = (name for name in features if name.isalpha() or not any(map(str.isdigit, name)))
    return 2 * sum(not _RUN_LOCAL.match(name) for name in plain) > len(features)


def name_key(name: str, reading: Reading) -> str:
    return f"name:{reading.key(name)}"


def portable_key(
    feature: str, *, among_names: bool, merge_suffixes: bool, reading: Reading = PLAIN_READING
) -> str | None:
    """Return what the id stands for in any table, or None if it is local to its table."""
    if hashed := sequence_hash(feature):
        return f"md5:{hashed}"
    if reading.is_lineage(feature):
        # The depth keeps a family's unnamed genera apart from the whole family.
        names = reading.parse(feature)[: len(reading.place(feature).names)]
        names = tuple(map(reading.without_suffix, names)) if merge_suffixes else names
        keys = (reading.key(name, rank) for rank, name in enumerate(names))
        return "lineage:" + ";".join(keys) if any(names) else None
    if motu := motu_id(feature):
        return f"motu:{motu}"
    if _RUN_LOCAL.match(feature) or is_reference(feature):
        return None
    is_name = among_names and not reading.names_nothing(feature)
    return name_key(feature, reading) if is_name or _GLOBAL.fullmatch(feature) else None
