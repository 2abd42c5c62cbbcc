"""This module brings the lineages of all files to one syntax. The names stay as written."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from cotaxa.read.cells.missing import is_missing

SINTAX_CUTOFF = 0.8
RANK_PREFIXES = {
    "domain": "d__",
    "superkingdom": "d__",
    "kingdom": "k__",
    "phylum": "p__",
    "division": "p__",
    "class": "c__",
    "order": "o__",
    "family": "f__",
    "genus": "g__",
    "species": "s__",
}

_PREFIX = re.compile(r"([a-z]|sk|D_\d+)__")
_SINTAX = re.compile(r"(tax=)?[dkpcofgs]:[^\s\d]")
_SINTAX_RANK = re.compile(r",\s*(?=[a-z]:)")
_CONFIDENCE = re.compile(r"\((\d+(?:\.\d+)?)\)$")
# MetaPhlAn's bars, a Python list's commas, and the dots that R makes of ";" in a header.
_OTHER_SEPARATOR = re.compile(r"(?:\||,\s*|\.+)(?=(?:[a-z]|D_\d+)?__)")
_PYTHON_LIST = re.compile(r"\[u?'(.*)'\]")
_TWO_NAMES = re.compile(r"[\"\[]?[A-Za-z][^;=]{2,};[^=]*")
# Two names with a bar may be an id and a label, as in Otu1|Blautia, unless the first is a domain.
_BARRED_NAMES = re.compile(
    r"(Bacteria|Archaea|Eukaryota|Fungi|Viruses|Root)\|.+|[A-Z][a-z][^|\d]+(\|[^|]+){2,}"
)
_SHORT_PREFIX = re.compile(r"(^|\|)([a-z])_(?!_)")  # as in k_Bacteria, from early kreport2mpa
_SHORT_DOMAIN = re.compile(r"[dk]_[A-Z][a-z]+($|\|[a-z]_)|-_cellular organisms;")


def prefix_of_code(code: str) -> str:
    """Return "g__" for Kraken's G, and so on. A code of no main rank, such as G1, gives ""."""
    return f"{code.lower()}__" if code in tuple("DKPCOFGS") else ""


def is_sintax(text: str) -> bool:
    return bool(_SINTAX.match(text))


def is_lineage(text: str) -> bool:
    if _PREFIX.match(text) or _SINTAX.match(text) or _SHORT_DOMAIN.match(text):
        return True
    if ";" in text and _TWO_NAMES.fullmatch(text):
        return True
    return "|" in text and bool(_BARRED_NAMES.fullmatch(text))


@lru_cache(maxsize=1 << 14)  # Many ASVs share a lineage.
def clean_lineage(text: str) -> str:
    """Return the lineage with ";" between its names, and without quotes or confidences."""
    text = text.strip().strip('"')
    if is_sintax(text):
        return _from_sintax(text)
    if listed := _PYTHON_LIST.fullmatch(text):
        text = re.sub(r"',\s*u?'", ";", listed[1])
    if ";" not in text:
        if is_missing(text):
            return ""
        if _SHORT_DOMAIN.match(text):
            text = _SHORT_PREFIX.sub(r"\1\2__", text)
        text = _OTHER_SEPARATOR.sub(";", text) if "__" in text else text.replace("|", ";")
    return join_names(text.split(";"))


def join_names(names: Iterable[str]) -> str:
    """Join names into a lineage. An empty one keeps its place, which may be what tells the rank."""
    return ";".join(map(_clean_name, names)).rstrip(";")


def join_ranks(names: Iterable[str], prefixes: Iterable[str]) -> str:
    """Join a cell for each rank into a lineage, down to the last rank that has a name."""
    parts = []
    named = 0
    for cell, prefix in zip(names, prefixes, strict=True):
        name = "" if is_missing(cell) else _clean_name(cell).replace(";", ",")
        if name[1:2] == ":" and is_sintax(name):
            name = name[2:]
        parts.append(name if _PREFIX.match(name) else prefix + name)
        named = len(parts) if name else named
    return ";".join(parts[:named])


def lineages_in_ids(feature_ids: Sequence[str]) -> dict[str, str]:
    """Return the lineages by id if most ids are lineages, as in a table summed to a rank."""
    if 2 * sum(map(is_lineage, feature_ids)) < len(feature_ids):
        return {}
    return {name: clean_lineage(name) for name in feature_ids}


def _clean_name(name: str) -> str:
    name = name.replace('"', "").strip()
    if name.endswith(")"):
        name = _CONFIDENCE.sub("", name).rstrip()
    return name[1:-1] if len(name) > 1 and name[0] == name[-1] == "'" else name


def _from_sintax(text: str) -> str:
    parts = []
    for rank in _SINTAX_RANK.split(text.removeprefix("tax=").rstrip(";")):
        confidence = _CONFIDENCE.search(rank)
        if confidence and float(confidence[1]) < SINTAX_CUTOFF:
            break
        parts.append(f"{rank[0]}__{_clean_name(rank[2:])}")
    return ";".join(parts)
