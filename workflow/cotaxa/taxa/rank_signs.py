"""A name often shows its rank, since the codes of nomenclature fix most endings."""

import re
from functools import lru_cache

from cotaxa.taxa.fillers import is_filler
from cotaxa.taxa.names import fold, without_suffix
from cotaxa.taxa.phyla import is_phylum
from cotaxa.taxa.ranks import CLASS, DOMAIN, FAMILY, ORDER, PHYLUM, SPECIES, is_domain

DOMAIN_OF_KINGDOM = dict.fromkeys(
    ("bacillati", "fusobacteriati", "pseudomonadati", "thermotogati"), "Bacteria"
) | dict.fromkeys(
    ("methanobacteriati", "nanobdellati", "promethearchaeati", "thermoproteati"), "Archaea"
)
_ENDINGS = {
    FAMILY: re.compile(r"(candidatus )?[a-z]+(aceae|viridae)"),
    ORDER: re.compile(r"(candidatus )?[a-z]+ales"),
    CLASS: re.compile(
        r"[a-z]+(proteobacteria|mycetes|phyceae|opsida|viricetes|iia|mycetia)"
        r"|bacilli|bacteroidia|clostridia|erysipelotrichia?|mollicutes|negativicutes|mammalia"
    ),
}
_SPECIES_NAME = re.compile(
    r"(Candidatus )?\[?[A-Z][a-z]+\]?[ _](?!(group|clade|cluster|complex|lineage|sensu|incertae"
    r"|marine|termite|subgroup|subdivisions?|candidate|division|endosymbionts?)\b)[a-z]{3,}"
    r"|(Candidatus )?[A-Z][a-z]+[ _]spp?([.\d _].*)?|.+[ _]([a-z]*bacterium|archaeon)[ _].*\d.*"
)
# NCBI's clades, which stand between the ranks.
_CLADE = re.compile(
    r"[a-z]+([ /][a-z]+)? subdivisions|[a-z]+(mycotina|mycetidae|phytina|myceta|virae|virinae)"
    r"|(bacteria|archaea) candidate phyla|opisthokonta|dikarya|eumetazoa|bilateria|deuterostomia"
    r"|protostomia|ecdysozoa|sar|riboviria|[a-z]+dnaviria"
)
_NAMED_GROUP = re.compile(r"[A-Z][A-Za-z]+(/[A-Z][a-z]+)*[ _]group")
_INFORMAL = re.compile(
    r".* ((sub|super)?(clade|cluster|group)|complex|incertae sedis|\w*symbionts)"
)
_LATIN_GENUS = re.compile(r"(Candidatus )?[A-Z][a-z]{3,}(?<!ae)|Gp[\dIVX]+a?")  # and RDP's
_NO_GENUS = ("phyta", "bacteria", "Chloroplast", "Mitochondria", "Stramenopiles", "etes", "utes")


@lru_cache(maxsize=1 << 16)
def rank_by_name(name: str) -> int | None:
    """Return the only rank that a name can have, or None. No ending marks a genus."""
    if is_filler(name):
        return None
    if is_domain(name):
        return DOMAIN
    if is_phylum(name):
        return PHYLUM
    plain = without_suffix(name)
    if _SPECIES_NAME.fullmatch(plain):
        return SPECIES
    return next((rank for rank, ending in _ENDINGS.items() if ending.fullmatch(fold(plain))), None)


def is_clade(name: str) -> bool:
    """Tell whether the name is of none of the seven ranks, wherever it stands."""
    return bool(
        fold(name) in DOMAIN_OF_KINGDOM
        or _CLADE.fullmatch(fold(name))
        or _NAMED_GROUP.fullmatch(name)
    )


def is_informal(name: str) -> bool:
    """Tell whether the name is a group's, which is a genus in SILVA but above the genus in NCBI."""
    return is_filler(name) or _INFORMAL.fullmatch(fold(name)) is not None


def may_be_genus(name: str) -> bool:
    """Tell whether the name is one Latin word without the ending of another rank."""
    return bool(
        _LATIN_GENUS.fullmatch(name)
        and not name.endswith(_NO_GENUS)
        and not is_filler(name)
        and rank_by_name(name) is None
    )


def may_be_class(name: str) -> bool:
    """Tell whether the name ends as a class of prokaryotes may, which many genera do too."""
    return name.endswith(("ia", "i", "ata", "eres", "spira"))
