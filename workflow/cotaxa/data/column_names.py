"""What the name of a metadata column suggests that it holds. The data decide the rest."""

import re

_WORDS = {
    "time": "day days date time timepoint timestamp week weeks month months hour hours visit",
    "subject": (
        "subject patient participant individual person volunteer donor host animal mouse rat pig "
        "cow bird fish infant child mother family household twin litter cage pen tank herd farm "
        "site location plot field station reactor digester plant id pid"
    ),
    "batch": (
        "batch run plate lane flowcell kit extraction sequencer sequencing platform instrument "
        "primer protocol operator center centre lab hospital clinic city country"
    ),
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_NUMBERING = {"id", "no", "nr", "num", "number", "code", "name", "point"}


def role_of(name: str) -> str | None:
    """Return "time", "subject" or "batch", or None for names such as `age_in_days`."""
    words = [word.casefold() for word in _WORD.findall(name)]
    if len(words) > 1 and words[-1] in _NUMBERING and words[-2] in _ROLES:
        words.pop()
    if not words or "age" in words:
        return None
    last = _ROLES.get(words[-1]) or _ROLES.get(words[-1].removesuffix("id"))
    first = _ROLES.get(words[0])
    return last or (first if first != "subject" else None)
