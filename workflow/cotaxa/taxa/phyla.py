"""Phyla were renamed when the code of nomenclature took in that rank in 2021.

The pairs are the names that one taxon id bears in the NCBI Taxonomy of April 2021 and of September
2024, with the spellings of SILVA, GTDB and Greengenes. Splits are not renames.
"""

import re
from functools import lru_cache

from cotaxa.taxa.names import fold

# Results show these under the present name.
_FORMER_PHYLA = {
    "Acidobacteriota": "Acidobacteria",
    "Actinomycetota": "Actinobacteria Actinobacteriota",
    "Aquificota": "Aquificae",
    "Armatimonadota": "Armatimonadetes",
    "Bacillota": "Firmicutes",
    "Bacteroidota": "Bacteroidetes",
    "Balneolota": "Balneolaeota",
    "Caldisericota": "Caldiserica",
    "Calditrichota": "Calditrichaeota",
    "Campylobacterota": "Epsilonbacteraeota Campilobacterota",
    "Chlamydiota": "Chlamydiae",
    "Chlorobiota": "Chlorobi",
    "Chloroflexota": "Chloroflexi",
    "Chrysiogenota": "Chrysiogenetes",
    "Cyanobacteriota": "Cyanobacteria",
    "Deferribacterota": "Deferribacteres",
    "Deinococcota": "Deinococcus-Thermus [Thermi]",
    "Dictyoglomota": "Dictyoglomi",
    "Elusimicrobiota": "Elusimicrobia",
    "Fibrobacterota": "Fibrobacteres",
    "Fusobacteriota": "Fusobacteria",
    "Gemmatimonadota": "Gemmatimonadetes",
    "Ignavibacteriota": "Ignavibacteriae",
    "Kiritimatiellota": "Kiritimatiellaeota",
    "Lentisphaerota": "Lentisphaerae",
    "Mycoplasmatota": "Tenericutes",
    "Nitrososphaerota": "Thaumarchaeota",
    "Nitrospinota": "Nitrospinae",
    "Nitrospirota": "Nitrospirae",
    "Planctomycetota": "Planctomycetes",
    "Pseudomonadota": "Proteobacteria",
    "Rhodothermota": "Rhodothermaeota",
    "Spirochaetota": "Spirochaetes Spirochaetae",
    "Synergistota": "Synergistetes",
    "Thermodesulfobacteriota": "Thermodesulfobacteria",
    "Thermoproteota": "Crenarchaeota",
    "Thermotogota": "Thermotogae",
    "Verrucomicrobiota": "Verrucomicrobia",
}
# These match one another, and results show them as the tables write them.
_OTHER_NAMES = {
    "Aenigmatarchaeota": "Aenigmarchaeota",
    "Altarchaeota": "Altiarchaeota",
    "Aminicenantota": "Aminicenantes",
    "Auribacterota": "Aureabacteria",
    "Cloacimonadota": "Cloacimonetes",
    "Dormiibacterota": "Dormibacteraeota",
    "Huberarchaeota": "Huberarchaea",
    "Hydrogenedentota": "Hydrogenedentes",
    "Hydrothermota": "Hydrothermae",
    "Kryptoniota": "Kryptonia",
    "Methanomethylicota": "Verstraetearchaeota",
    "Methylomirabilota": "NC10",
    "Neomarinimicrobiota": "Marinimicrobia",
    "Omnitrophota": "Omnitrophica Omnitrophicaeota",
    "Saccharimonadota": "Saccharibacteria TM7",
    "Tectimicrobiota": "Tectomicrobia",
    "Thermodesulfobacteriota": "Desulfobacterota",
    "Vulcanimicrobiota": "Eremiobacteraeota Eremiobacterota",
}
# Phyla that neither a rename nor an ending gives away.
_UNMARKED = """
    Patescibacteria Parcubacteria Dependentiae Annelida Apicomplexa Arthropoda Bacillariophyta
    Cercozoa Chlorophyta Chordata Ciliophora Cnidaria Echinodermata Euglenozoa Evosea Fornicata
    Haptophyta Microsporidia Mollusca Nematoda Parabasalia Platyhelminthes Porifera Rhodophyta
    Rotifera Streptophyta Tardigrada
"""
_PROVISIONAL = re.compile(r"^candidat(us|e division|e phylum) ")
_GTDB_SUFFIX = re.compile(r"(?<=[a-z]{4})( [a-z]{1,2})?( \d+)?$")
# Most other renames change only this ending: Halobacterota, Halobacteriota.
_BACTERIA = re.compile(r"i*bacter(ia|iota|ota)$")


def _by_old_name(table: dict[str, str]) -> dict[str, str]:
    return {fold(old): new for new, olds in table.items() for old in olds.split()}


_CURRENT = _by_old_name(_FORMER_PHYLA)
_SAME_AS = _CURRENT | _by_old_name(_OTHER_NAMES)
_KNOWN = {*_SAME_AS, *map(fold, _UNMARKED.split())}


def current_phylum(name: str) -> str:
    """Return a phylum's present name. A GTDB suffix stays: `Firmicutes_A` is `Bacillota_A`."""
    stem, underscore, suffix = name.partition("_")
    if fold(name) in _CURRENT:
        return _CURRENT[fold(name)]
    return _CURRENT.get(fold(stem), stem) + underscore + suffix


@lru_cache(maxsize=1 << 12)
def phylum_key(name: str) -> str:
    """Return the form that all names of one phylum share."""
    stem, suffix = _stem_and_suffix(name)
    return _BACTERIA.sub("bacter", fold(_SAME_AS.get(stem, stem))) + suffix


@lru_cache(maxsize=1 << 12)
def other_phylum_names(name: str) -> list[str]:
    """Return the phylum's former and alternative names, each with this name's GTDB suffix."""
    suffix = _stem_and_suffix(name)[1].upper().replace(" ", "_")
    known = (
        spelling + suffix
        for new, olds in (*_FORMER_PHYLA.items(), *_OTHER_NAMES.items())
        for spelling in (new, *olds.split())
    )
    return sorted({other for other in known if phylum_key(other) == phylum_key(name)} - {name})


def is_phylum(name: str) -> bool:
    stem, _ = _stem_and_suffix(name)
    # Pholiota and Lepiota are genera of fungi.
    return stem in _KNOWN or (stem.endswith("ota") and not stem.endswith(("pholiota", "lepiota")))


def _stem_and_suffix(name: str) -> tuple[str, str]:
    plain = _PROVISIONAL.sub("", fold(name))
    stem = _GTDB_SUFFIX.sub("", plain)
    return stem, plain[len(stem) :]
