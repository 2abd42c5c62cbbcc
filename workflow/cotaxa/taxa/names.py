"""These functions normalise and compare a single name of a lineage."""

import re
from functools import lru_cache

_SEPARATORS = re.compile(r"[\s_/-]+")
_CANDIDATUS = re.compile(r"^(?:ca(?:\.[\s_]*|[\s_]+)|candidatus[\s_]+)(?=\w)", re.IGNORECASE)
_SERIAL = re.compile(
    r"((sub)?(family|order|class|group|clade|cluster|lineage|section|type) ?)[ivx\d]+[a-z]?|\d+"
)
# Alone, `[Ruminococcus]` is another genus. With more words, the brackets tell nothing apart.
_BRACKETED_GENUS = re.compile(r"^[\[(](\w+)[\])] ?(?=\w)")
# GTDB counts A, B, ... AA, AB, and Greengenes2 adds a node number. RDP's `_IV` and `_XI` are
# not these, nor are the one or two digits of SILVA's `Prevotella_9`.
_SUFFIX = re.compile(
    r"(?:(?<=[a-z\d])(?:_[A-C]?[A-Z](?:_\d+)?|_\d{5,})|(?<=[a-z])_\d{3,})(?=$|[ _])"
)


@lru_cache(maxsize=1 << 16)
def respell(name: str) -> str:
    """Return the name with single spaces and with `Candidatus` written in full."""
    return _CANDIDATUS.sub("Candidatus ", " ".join(name.split()))


@lru_cache(maxsize=1 << 16)
def fold(name: str) -> str:
    """Return the name in lower case, and with a space for each `_`, `-` or `/`."""
    return _SEPARATORS.sub(" ", respell(name)).strip().casefold()


def fold_brackets(name: str) -> str:
    """Fold the name so that `[Eubacterium] hallii group` equals `Eubacterium hallii group`."""
    return _BRACKETED_GENUS.sub(r"\1 ", fold(name))


def is_serial(name: str) -> bool:
    """Tell whether a name, like SILVA's `Family XI`, means something only under its parent."""
    return _SERIAL.fullmatch(fold(name)) is not None


def without_suffix(name: str, suffix: re.Pattern[str] = _SUFFIX) -> str:
    """Remove the suffixes of GTDB and Greengenes2, so that `Blautia_A_141781` is `Blautia`."""
    return name if is_serial(name) or fold(name).startswith("midas ") else suffix.sub("", name)
