"""This module holds the choices that settle an ambiguous file, and names them in messages."""

from collections.abc import Collection
from dataclasses import dataclass

from cotaxa.errors import InputError, suggestion

SAMPLES_IN_ROWS = "samples-in-rows"
SAMPLES_IN_COLUMNS = "samples-in-columns"
ORIENTATIONS = (SAMPLES_IN_ROWS, SAMPLES_IN_COLUMNS)
DECIMAL_MARKS = ("point", "comma")
DATE_ORDERS = ("day-first", "month-first")


@dataclass(frozen=True)
class TableOptions:
    label: str | None = None
    orientation: str | None = None
    decimal: str | None = None
    sample_ids: Collection[str] = ()  # the metadata's, which help to find the orientation
    feature_ids: Collection[str] = ()  # the taxonomy's, likewise
    allow_negative: bool = False  # for values that the user declares to be logs

    def __post_init__(self) -> None:
        check_choice("orientation", self.orientation, ORIENTATIONS)
        check_choice("decimal", self.decimal, DECIMAL_MARKS)


def check_choice(key: str, value: str | None, choices: Collection[str]) -> None:
    if value is not None and value not in choices:
        raise InputError(f"`{key}` cannot be {value!r}. {suggestion(value, choices)}")


def setting(key: str, *values: str) -> str:
    """Say where to make a choice: under the study's config key, or with the command's flag."""
    keys = " or ".join(f"`{key}: {value}`" for value in values)
    return f"{keys} in the study's config (on the command line, --{key.replace('_', '-')})"
