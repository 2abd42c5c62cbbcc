"""The reader's questions, answered in plain words. They only word verdicts.tsv."""

from typing import NamedTuple


class Reply(NamedTuple):
    short: str
    details: tuple[str, ...] = ()
