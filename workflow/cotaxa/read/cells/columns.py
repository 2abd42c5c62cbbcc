"""This module turns a column of metadata cells into numbers or times."""

import re
from collections.abc import Callable, Collection, Sequence

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.errors import InputError, examples
from cotaxa.read.cells.dates import date_readings, parse_dates
from cotaxa.read.cells.missing import is_missing
from cotaxa.read.cells.numerals import NotANumberError, NumberReader, is_number, spreadsheet_fault
from cotaxa.read.options import DATE_ORDERS, check_choice

_MOST_CATEGORIES = 12
_CENSORED = re.compile(r"[<>≤≥].*|n\.? ?d\.?|b\.?d\.?l?\.?|b?l?lo[dq]|not detected|below .*|trace")
_WITH_UNIT = re.compile(r"[+\u2212-]?[\d.,]*\d\s*[%°µμa-z].*|[$€£]\s*[\d.,]+")
_COMPACT_DATE = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")


def parse_numbers(
    cells: Sequence[str],
    *,
    where: Callable[[int], str],
    separator: str | None,
    missing: Collection[str] = (),
    decimal: str | None = None,
) -> Floats:
    """Return a number for each cell, or NaN if it is missing. `where(i)` names cell i in errors."""
    present = _present(cells, missing)
    indices, texts = list(present), list(present.values())
    reader = NumberReader(separator, decimal)
    try:
        reader.add(texts, lambda position: where(indices[position]))
    except NotANumberError as error:
        problem = _why_not_a_number(texts[error.index], texts)
        raise InputError(f"{where(indices[error.index])}: {problem}") from None
    values = np.full(len(cells), np.nan)
    values[indices] = reader.finish()
    return values


def parse_times(
    cells: Sequence[str],
    *,
    where: Callable[[int], str],
    separator: str | None,
    missing: Collection[str] = (),
    decimal: str | None = None,
    date_order: str | None = None,
) -> Floats:
    """Return numbers as they are, dates as days since 1970, and NaN for missing cells."""
    check_choice("date_order", date_order, DATE_ORDERS)
    present = _present(cells, missing)
    dashed = {index: _COMPACT_DATE.sub(r"\1-\2-\3", text) for index, text in present.items()}
    if all(len(text) == 8 and text.isdigit() for text in present.values()) and all(
        map(date_readings, dashed.values())
    ):
        present = dashed
    others = {index: text for index, text in present.items() if not is_number(text)}
    if not others:
        return parse_numbers(
            cells, where=where, separator=separator, missing=missing, decimal=decimal
        )
    for index, text in others.items():
        if fault := spreadsheet_fault(text):
            raise InputError(f"{where(index)}: {fault}")
    if not any(map(date_readings, others.values())):
        index, text = next(iter(others.items()))
        raise InputError(
            f"{where(index)}: {examples([text])} is neither a number nor a date that cotaxa can be "
            "sure of. Write times as numbers or as year-month-day (2024-03-31), or list it under "
            "`missing_values`."
        )
    values = np.full(len(cells), np.nan)
    values[list(present)] = parse_dates(present, where, date_order)
    return values


def _present(cells: Sequence[str], missing: Collection[str]) -> dict[int, str]:
    return {i: cell.strip() for i, cell in enumerate(cells) if not is_missing(cell, missing)}


def _why_not_a_number(text: str, column: Sequence[str]) -> str:
    shown, folded = examples([text]), text.casefold()
    or_missing = "list it under `missing_values` to leave such cells out"
    if fault := spreadsheet_fault(text):
        return fault
    if _CENSORED.fullmatch(folded):
        return (
            f"{shown} marks a detection limit, not a number. Replace it with the value that you "
            f"want used, such as half the limit, or {or_missing}."
        )
    if folded.lstrip("+-") in ("inf", "infinity", "∞") or re.fullmatch(r"[\d.]+e\+?\d+", folded):
        return f"{shown} is not a finite number. Correct it, or {or_missing}."
    if date_readings(text):
        return f"{shown} is a date, not a number. If a spreadsheet made it one, type it again."
    if _WITH_UNIT.fullmatch(folded):
        return (
            f"{shown} has a unit or other text beside the number. "
            "Leave bare numbers, all in one unit."
        )
    categories = list(dict.fromkeys(column))
    if len(categories) <= _MOST_CATEGORIES and not any(map(is_number, categories)):
        return (
            f"the column holds categories ({examples(categories)}), not numbers. To tell two "
            "classes of a response apart, name their labels under `classes`."
        )
    return f"{shown} is not a number. Correct it, or {or_missing}."
