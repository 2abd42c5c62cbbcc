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


def as_yaml(name: str) -> str:
    """A user's name, as it goes into a line of config that a message offers."""
    return name if _PLAIN.fullmatch(name) else json.dumps(name, ensure_ascii=False)


def lacking_column(name: str) -> str:
    """The line of config that says a study has no such column."""
    return f"`columns: {{{as_yaml(name)}: null}}`"
