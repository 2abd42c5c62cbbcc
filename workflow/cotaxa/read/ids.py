"""This module checks ids, tells what kind of thing they name, and knows how R mangles them."""

import re
from collections.abc import Callable, Collection, Sequence

from cotaxa.errors import InputError, examples
from cotaxa.read.lineages import is_lineage

LINEAGE_HEADINGS = (
    "taxonomy",
    "taxon",
    "consensuslineage",
    "consensustaxonomy",
    "lineage",
    "taxa",
    "classification",
)

_R_RESERVED = frozenset(
    {"if", "else", "repeat", "while", "function", "for", "in", "next", "break"}
    | {"TRUE", "FALSE", "NULL", "Inf", "NaN"}
    | {"NA", "NA_integer_", "NA_real_", "NA_character_", "NA_complex_"}
)
_SEQUENCE = re.compile(r"[ACGTUNRYKMSWBDHVacgtunrykmswbdhv]{30,}")
_MD5 = re.compile(r"X?[0-9a-f]{32}", re.IGNORECASE)
_NUMBERED = re.compile(
    r"(z?otu|asv|esv|sv|sotu|denovo|feature|taxon|phylo|new\.[a-z.]*otu)[ _.-]?\d+([:;_].*)?"
    r"|[a-z]+_(z?otu|asv)_?\d+",
    re.IGNORECASE,
)
_SIZE_ANNOTATION = re.compile(r";size=\d+;?")
_NUMBER = re.compile(r"\d{1,15}(\.\d+)?([eE][+-]?\d\d?)?", re.ASCII)
_SAMPLE_HEADING = re.compile(r"x?samples?(id|ids|name|names)?")
_FEATURE_HEADING = re.compile(
    r"x?([zm]?otu|asv|esv|feature|observation)s?(id|ids|name|num|number)?"
)
_TAXID_HEADING = re.compile(r"(ncbi|clade)?tax(onomy)?id")
_BIN = re.compile(
    r"(un(assigned|classified|identified|known|mapped)|not[ _.]assigned|no[ _.]hit|others?"
    r"|remainder|bacteria|archaea|eukaryota)([;.|].*)?",
    re.IGNORECASE,
)
_FUNCTION = re.compile(
    r"\S*(PWY|RXN)\S*"  # MetaCyc's pathways and reactions
    r"|K\d{5}|(ko|map)\d{5}|M00\d{3}"  # KEGG's orthologs, pathways and modules
    r"|EC:\S+|UniRef\d+_\S+|COG\d{4}|ENOG\w+|(PF|PFAM|pfam|TIGR)\d{5}|GO:\d{7}"
)
_ENZYME = re.compile(r"(?:EC[:_ .]?)?([1-7](?:\.(?:n?\d+|-)){3})")
_HUMANN_STRATUM = re.compile(r"g__[^|;]*\.s__[^|;]*")
_UNMAPPED = re.compile(r"(READS_)?UNMAPPED|UniRef\d+_unknown")
_HUMANN_REMAINDERS = ("UNINTEGRATED", "UNGROUPED")
_MOTU = re.compile(r"(?<![^\s\[])((ref|meta|ext)_mOTU_v\d+|mOTUv[\d.]+)_\d+(?=\]?$)")


def heading(name: str) -> str:
    """Return a column's name without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", name.casefold()) if len(name) < 40 else name


def heads_samples(name: str) -> bool:
    """Tell whether a column with this name holds sample ids."""
    return bool(_SAMPLE_HEADING.fullmatch(heading(name)))


def heads_features(name: str) -> bool:
    return bool(_FEATURE_HEADING.fullmatch(heading(name)))


def heads_functions(name: str) -> bool:
    return heading(name) in ("function", "pathway", "genefamily")


def heads_contributors(name: str) -> bool:
    """Tell whether PICRUSt2 gives this heading to the taxa by which it splits a function."""
    return heading(name) in ("sequence", "taxon")


def heads_taxids(name: str) -> bool:
    return bool(_TAXID_HEADING.fullmatch(heading(name)))


def heads_lineages(name: str) -> bool:
    return heading(name) in LINEAGE_HEADINGS


def heads_ids(name: str) -> bool:
    return heads_samples(name) or heads_features(name) or heading(name) in ("id", "name", "index")


def is_sequence(text: str) -> bool:
    return bool(_SEQUENCE.fullmatch(text))


def is_feature_id(text: str) -> bool:
    return bool(
        _NUMBERED.fullmatch(text) or _MD5.fullmatch(text) or is_sequence(text) or is_lineage(text)
    )


def function_id(text: str) -> str:
    """Return what an id in a table of functions means in every study.

    That is the id without its description: "PWY-1: glycolysis" is "PWY-1", and "1.1.1.1: alcohol
    dehydrogenase" is "EC:1.1.1.1". A stratum, as in "PWY-1|g__Blautia", stays.
    """
    function, bar, stratum = text.partition("|")
    function = function.partition(": ")[0].strip().removeprefix("ko:")
    enzyme = _ENZYME.fullmatch(function)
    return (f"EC:{enzyme[1]}" if enzyme else function) + bar + stratum


def are_functions(ids: Sequence[str]) -> bool:
    """Tell whether these are the ids of pathways, enzymes or gene families, and not of taxa."""
    if any(name in ids for name in _HUMANN_REMAINDERS):
        return True
    some = [name.partition("|") for name in ids[:: len(ids) // 2000 + 1]]
    # HUMAnN's way of naming a species shows functions of any catalogue, such as CAZy's.
    if any(_HUMANN_STRATUM.fullmatch(taxon) and not is_feature_id(name) for name, _, taxon in some):
        return True
    return 2 * sum(bool(_FUNCTION.fullmatch(function_id(name))) for name, _, _ in some) > len(some)


def is_unmapped(text: str) -> bool:
    """Tell whether a row of HUMAnN's holds the reads that were given no function."""
    name = function_id(text.partition("|")[0])
    return name in _HUMANN_REMAINDERS or bool(_UNMAPPED.fullmatch(name))


def motu_id(text: str) -> str | None:
    """Return the mOTU that an id names, such as that of "Blautia obeum [ref_mOTU_v3_04719]"."""
    found = "mOTU" in text and _MOTU.search(text)  # The search is slow on long ids.
    return found[0] if found else None


def names_a_bin(text: str) -> bool:
    """Tell whether a name beside lineages stands for the reads that have none, or only a domain."""
    return bool(_BIN.fullmatch(text))


def without_size(feature_id: str) -> str:
    """Remove the abundance that usearch appends to an id in some of its files."""
    if ";size=" not in feature_id:
        return feature_id
    return _SIZE_ANNOTATION.sub(";", feature_id).rstrip(";")


def checked_ids(ids: Sequence[str], what: str, where: Callable[[int], str]) -> tuple[str, ...]:
    first_seen: dict[str, int] = {}
    for index, name in enumerate(ids):
        if not name:
            raise InputError(f"{where(index)}: the {what} id is empty. Name it or remove it.")
        if first_seen.setdefault(name, index) != index:
            raise InputError(
                f"{where(index)}: duplicate {what} id {examples([name])}, first seen in "
                f"{where(first_seen[name])}. Rename, merge or remove one of them."
            )
    return tuple(ids)


def make_name(text: str) -> str:
    """Return the id as R's make.names() would spell it."""
    if not re.match(r"[^\W\d_]|\.(?!\d)", text):
        text = "X" + text
    text = re.sub(r"[^\w.]", ".", text)
    return text + "." if text in _R_RESERVED else text


def count_known(ids: Sequence[str], known: Collection[str]) -> int:
    """Count the ids that are among the known ones, allowing for what R and spreadsheets do."""
    if not known:
        return 0
    spellings = {spelling for name in set(known) for spelling in _spellings(name.strip())}
    return sum(not spellings.isdisjoint(_spellings(name)) for name in ids)


def _spellings(name: str) -> set[str | float]:
    """Return forms of an id. Two ids that share one may be the same id, differently mangled."""
    mangled = make_name(name).replace("_", ".").casefold()
    return {mangled, float(name)} if _NUMBER.fullmatch(name) else {mangled}
