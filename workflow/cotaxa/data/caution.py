"""A warning about the data or the results: one row of warnings.tsv."""

import json
import re
from typing import NamedTuple

# What YAML reads back as the same text, without quotes, inside [ ] and { }.
_PLAIN = re.compile(r"(?!(?:null|true|false|yes|no|on|off)$)[a-z][\w.-]*", re.IGNORECASE)


class Caution(NamedTuple):
    kind: str
    study: str  # empty unless it is about one, as is the response
    response: str
    message: str
    summary: str = ""  # one plain sentence for the first screen; empty if it threatens no answer
    advice: str = ""  # the tail of `message` that says what to do
    cause: str = ""  # a short id, which verdicts.tsv cites


def as_yaml(name: str) -> str:
    """Quote a user's name, if need be, for a line of config that a message offers."""
    return name if _PLAIN.fullmatch(name) else json.dumps(name, ensure_ascii=False)


def lacking_column(name: str) -> str:
    """Return the line of config that says a study has no such column."""
    return f"`columns: {{{as_yaml(name)}: null}}`"
