"""Matches the labels in a metadata column to the classes that a config gives."""

import re
from collections.abc import Iterable, Mapping, Sequence
from unicodedata import normalize

Classes = Mapping[str, Sequence[str]]  # the labels of each class
MOST_LABELS = 20  # text with more distinct values than this is hardly a list of classes
_NEGATIVE = re.compile(
    r"(no|non|not|un|without)\b.*|non.+|.*(control|healthy|normal|unaffected|free)s?\b.*"
    r"|ctrl?|ctl|hc?|nc|n|neg(ative)?|false|absent|placebo|sham|wt|lean|0"
)
_POSITIVE = re.compile(r"y(es)?|true|pos(itive)?|present|.*(case|disease|cancer|tumou?r|fail).*|1")
_WORD_SEPARATOR = re.compile(r"(?<=[^\W\d_])[-_](?=[^\W\d_])")  # between two letters
_WHOLE_NUMBER = re.compile(r"^(-?\d+)[.,]0+$")


def class_of(text: str, classes: Classes) -> str | None:
    """Return the only class with this label, spelt exactly or else as people retype it."""
    exact = [name for name, labels in classes.items() if text in labels]
    alike = exact or [name for name in classes if loose(text) in map(loose, classes[name])]
    return alike[0] if len(alike) == 1 else None


def likely_classes(labels: Iterable[str]) -> Classes | None:
    """Suggest the positive and negative labels, or return None unless the words tell which."""
    words = {label: loose(label) for label in sorted(set(labels))}
    negative = [label for label, word in words.items() if _NEGATIVE.fullmatch(word)]
    if not negative and any(map(_POSITIVE.fullmatch, words.values())):
        negative = [label for label, word in words.items() if not _POSITIVE.fullmatch(word)]
    positive = [label for label in words if label not in negative]
    return {"positive": positive, "negative": negative} if positive and negative else None


def loose(label: str) -> str:
    """Return a form of the label in which "Non_IBD" equals "non IBD", and "1.0" equals "1"."""
    plain = " ".join(normalize("NFKC", label).split()).casefold().replace("’", "'")
    return _WHOLE_NUMBER.sub(r"\1", _WORD_SEPARATOR.sub(" ", plain))
