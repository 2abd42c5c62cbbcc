"""A filler is what a tool writes where a rank has no name, such as `uncultured` or `X_ge`."""

import re
from collections.abc import Iterable
from functools import lru_cache

from cotaxa.taxa.names import fold

_PLACEHOLDER = re.compile(
    r"|na|n a|<na>|#n a|nan|none|null|others?|root|\?|\.|no (blast )?hits?|not (assigned|available)"
    r"|incertae sedis|ambiguous taxa|multi affiliation|environmental samples?|bacterium"
    r"|(unassign|unclassif|uncultur|unidentif|unknown).*"
    r"|.*(unclassified|uncultured|metagenome)"
    r"|.* (phylum|class|order|family|genus|genera) incertae sedis"  # RDP's padding
    r"|.* (ph|cl|or|fa|ge)"  # the padding of mothur's SILVA build
)
_RANK = "(super)?kingdom|domain|phylum|class|order|family|genus|species"
_NO_NAME = (
    r"un(assign|classif|cultur|identif|known|def|determ|spec|named|mapped|resolv|rank|annot)[a-z]*"
    rf"|no ?(rank|name|match|support|data|{_RANK})|not (assign|classifi|identifi|determin)ed"
)
# Against the name with all punctuation as spaces.
_FILLER = re.compile(
    rf"(.* )?({_NO_NAME})( .*)?"  # norank_f__X, X_noname, (unclassified), X (no genus in NCBI)
    rf"|.+ ({_RANK}|none|na|other|uc|uc [pcofgs])"  # microViz, wf-16s, EzBioCloud
    r"|.+ (phy|cls|ord|fam|gen) incertae sedis"  # UNITE
    r"|(na|nan|none|null|others?|missing|incertae sedis)( \d+)?|(unc|uncl|unk|na|other) .+"
    rf"|0|blank|uncl?|unk|indet|({_RANK})( incertae sedis)?"
)
# These fill a rank only beside the name of a higher one: `f_Lachnospiraceae`, `Bacillales sp.`
_PADDING_WORD = re.compile(
    rf"{_NO_NAME}|{_RANK}|[dkpcofgs]|ph|cl|or|fa|ge|phy|cls|ord|fam|gen|spp?|x+"
    r"|uc|un|unc|uncl|unk|indet|na|none|other|bacterium|archaeon|no|in|of|ncbi|derived|from"
)
# wf-16s's padding and NCBI's. As `X_incertae_sedis` it is a genus of RDP's.
_OF_UNCERTAIN_PLACE = re.compile(r".*_Incertae_sedis|[A-Z][a-z]+aceae incertae sedis")
_WORD = re.compile(r"[^\W_]+")
_FAMILY_OR_ORDER = re.compile(r"[a-z]+(aceae|ales)")


def is_placeholder(name: str) -> bool:
    """Tell whether the name is one of the words that the reference databases use for no name."""
    return _PLACEHOLDER.fullmatch(fold(name)) is not None


@lru_cache(maxsize=1 << 16)
def is_filler(name: str) -> bool:
    """Tell whether the name names nothing at its rank, whichever tool wrote it."""
    if is_placeholder(name) or _FILLER.fullmatch(" ".join(_WORD.findall(name.casefold()))):
        return True
    if _OF_UNCERTAIN_PLACE.fullmatch(name):
        return True
    padded = padded_name(name)
    return padded != name and _FAMILY_OR_ORDER.fullmatch(padded.casefold()) is not None


def pads_ancestor(name: str, ancestors: Iterable[str]) -> bool:
    """Tell whether the name is an ancestor's with padding, as PR2's `Dinophyceae_XX` is."""
    padded = padded_name(name)
    return padded != name and fold(padded) in map(fold, ancestors)


@lru_cache(maxsize=1 << 16)
def padded_name(name: str) -> str:
    """Return the name without the padding at either end: X for `norank_f__X` or `X Family`."""
    words = list(_WORD.finditer(name))
    kept = [at for at, word in enumerate(words) if not _PADDING_WORD.fullmatch(word[0].casefold())]
    if not kept:
        return ""
    start = words[kept[0]].start() if kept[0] else 0
    end = words[kept[-1]].end() if kept[-1] < len(words) - 1 else len(name)
    return name[start:end]
