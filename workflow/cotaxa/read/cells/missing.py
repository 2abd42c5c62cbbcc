"""This module knows the spellings of "no value"."""

from collections.abc import Iterable

_SPELLINGS = frozenset(
    {"", "na", "nan", "n/a", "#n/a", "<na>"}  # R, pandas and Excel
    | {"missing", "not applicable", "not collected", "not provided", "restricted access"}  # INSDC
    | {"unknown", "unspecified"}  # Qiita
)


def is_missing(text: str, extra: Iterable[str] = ()) -> bool:
    """Tell whether a cell has no value, in a usual spelling or in one of the `extra` ones."""
    folded = _folded(text)
    return (
        folded.replace("_", " ") in _SPELLINGS
        or folded.startswith("missing:")
        or any(folded == _folded(str(spelling)) for spelling in extra)
    )


def _folded(text: str) -> str:
    return " ".join(text.split()).casefold()
