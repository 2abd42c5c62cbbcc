"""This module guesses which reference database a table's lineages come from."""

import re
from collections.abc import Iterable

from cotaxa.taxa.thresholds import MANY_GENOME_GENERA

# In order: MiDAS is built on SILVA, Greengenes2 on GTDB, and NCBI has groups as SILVA does.
_SIGNS = {
    "MiDAS": r"midas_[pcofgs]_\d",
    "GTDB": r"(Firmicutes|Bacillota|Desulfobacterota|Blautia|Clostridium|Pseudomonas)_A?[A-Z]\b"
    r"|(Firmicutes|Bacillota)_[A-Z]_\d|[ _]sp\d{9}",
    "NCBI": r"cellular[ _]organisms|(Terrabacteria|FCB|PVC)[ _]group|Bacillati|Pseudomonadati",
    "SILVA": r"D_0__|Escherichia-Shigella|UCG-\d|[a-z\]\d][ _]group\b|[;_ ]uncultured(;|$)",
    "RDP": r"Escherichia/Shigella|_incertae_sedis|_Gp\d|Clostridium[ _](XlV|IV|XVIII)",
    "Greengenes": r"^k__.*([cof]__\[|g__(;|$))",
}
_GENOME_GENUS = re.compile(r"g__((?:UBA|CAG-)\d+)")


def guess_database(lineages: Iterable[str]) -> str | None:
    text = "\n".join(set(lineages))
    if len(set(_GENOME_GENUS.findall(text))) >= MANY_GENOME_GENERA and "uncultured" not in text:
        return "GTDB"
    return next((name for name, sign in _SIGNS.items() if re.search(sign, text, re.M)), None)
