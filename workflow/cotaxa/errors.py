"""The one exception that marks a user's mistake."""

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

_UNIT_OR_PUNCTUATION = re.compile(r"[\[(][^\[(]*[\])]\W*$|[\W_]")
_REPEATED_LETTER = re.compile(r"([^\W\d])\1+")
# With these endings one letter makes another compound: ethanol and methanol, cystine and cysteine.
_COMPOUND = re.compile(r".*(ine?|[ai]te|ose|ide|[aeo]ne|[aoy]l|acid)")
_SHORTEST_WITH_A_LOST_LETTER = 5  # TSS and TS are two measurements


class InputError(ValueError):
    """A problem that the user can fix. Its message names the file, place, cause and fix."""

    parts: Sequence[str] = ()  # the single messages, when it lists several

    def joined(self, other: "InputError") -> "InputError | None":
        """Return one error in place of both, if they describe the same problem."""
        return self if str(other) == str(self) else None

    @classmethod
    def of_all(cls, problems: Sequence["InputError"]) -> "InputError":
        """Return one error that lists every distinct problem."""
        parts = (part for problem in problems for part in problem.parts or [str(problem)])
        messages = list(dict.fromkeys(parts))
        if len(messages) == 1:
            return cls(messages[0])
        listed = (f"{number}. {message}" for number, message in enumerate(messages, 1))
        error = cls("\n".join([f"{len(messages)} problems:", *listed]))
        error.parts = messages
        return error


def examples(items: Iterable[object], most: int = 5) -> str:
    """Quote the first few items for a message."""
    texts = [str(item) for item in items]
    shown = ", ".join(repr(text if len(text) <= 60 else text[:57] + "...") for text in texts[:most])
    return shown + (f" and {len(texts) - most} more" if len(texts) > most else "")


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest of cotaxa's own words, or lists them all."""
    by_folded = {name.casefold(): name for name in known}
    if nearest := get_close_matches(word.casefold(), by_folded, n=1):
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    return f"Choose from {examples(by_folded.values(), most=15)}."


def name_suggestion(word: str, known: Iterable[str]) -> str:
    """Do the same for the user's names, among which a near one may be quite another thing."""
    names = sorted(known, key=lambda name: word.casefold() not in name.casefold())
    if meant := next((name for name in names if is_misspelling(word, name)), None):
        return f"Did you mean {meant!r}?"
    return f"There {'are' if len(names) > 1 else 'is'} {examples(names, most=15)}." if names else ""


def is_misspelling(word: str, name: str) -> bool:
    """Tell whether two names differ only in case, punctuation, a unit or a slip of typing.

    A lost first letter is no slip, since it usually names another measurement, as SVI and DSVI do.
    """
    plain = (_UNIT_OR_PUNCTUATION.sub("", text.casefold()) for text in (word, name))
    short, long = sorted(plain, key=len)
    if not short or re.sub(r"\D", "", short) != re.sub(r"\D", "", long):
        return False
    if _REPEATED_LETTER.sub(r"\1", short) == _REPEATED_LETTER.sub(r"\1", long):
        return True
    slips = {long[:at] + long[at + 1] + long[at] + long[at + 2 :] for at in range(len(long) - 1)}
    are_compounds = _COMPOUND.fullmatch(short) and _COMPOUND.fullmatch(long)
    if len(long) >= _SHORTEST_WITH_A_LOST_LETTER and not are_compounds:
        slips |= {long[:at] + long[at + 1 :] for at in range(1, len(long))}
    return short in slips
