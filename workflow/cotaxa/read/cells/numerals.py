"""This module reads numbers as people write them, with one decimal mark for a column or table."""

import math
import re
from array import array
from collections.abc import Callable, Sequence

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.errors import InputError, examples
from cotaxa.read.options import DECIMAL_MARKS, check_choice, setting

_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '")
_ONLY_PLAIN_CHARACTERS = re.compile(r"[0-9.eE+ -]*")
_FORMULA = re.compile(r"=[\w($+'-]")
_FORMULA_ERROR = re.compile(r"#[A-Z][A-Z/0]+[!?]")


def _grammar(mark: str, grouping: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?P<group>[{grouping} '])\d{{3}}(?:(?P=group)\d{{3}})*"
    lakhs = rf"[1-9]\d?(?:[{grouping}]\d\d)+[{grouping}]\d{{3}}" if grouping == "," else "(?!)"
    fraction = rf"(?:[{mark}]\d*)?"
    ungrouped = rf"(?:\d+{fraction}|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    return re.compile(rf"[+-]?(?:{ungrouped}|(?:{thousands}|{lakhs}){fraction})", re.ASCII)


_GRAMMARS = {"point": _grammar(".", ","), "comma": _grammar(",", ".")}
_TO_PLAIN = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}


def readings(text: str) -> dict[str, float]:
    """Return the cell's value under each decimal mark that makes a finite number of it."""
    text = text.translate(_TYPOGRAPHY).strip()
    values = {
        mark: float(text.translate(_TO_PLAIN[mark]))
        for mark, grammar in _GRAMMARS.items()
        if grammar.fullmatch(text)
    }
    return {mark: value for mark, value in values.items() if math.isfinite(value)}


def is_number(text: str) -> bool:
    return (text.isascii() and text.isdigit()) or bool(readings(text))


def spreadsheet_fault(text: str) -> str | None:
    """Return why a cell holds no number, if a spreadsheet is to blame."""
    if _FORMULA.match(text):
        return (
            f"{examples([text])} is a formula that was never calculated. Open the file in a "
            "spreadsheet program, and save the formula's result."
        )
    if _FORMULA_ERROR.fullmatch(text):
        return f"{examples([text])} is the error of a spreadsheet's formula. Correct the formula."
    return None


class NotANumberError(Exception):
    """The caller knows what the cell should have held, so it words the message."""

    def __init__(self, index: int) -> None:
        self.index = index


class NumberReader:
    """Takes cells in batches. One such as 1,234 waits until another shows the decimal mark.

    `decimal` only settles what the cells leave open, since a study's files may differ in it.
    """

    def __init__(self, separator: str | None, decimal: str | None, *, counts: bool = False) -> None:
        check_choice("decimal", decimal, DECIMAL_MARKS)
        self._separator = separator
        self._decimal = decimal
        self._counts = counts
        self._mark: str | None = None
        self._evidence = ""
        self._values = array("d")
        self._waiting_positions = array("q")
        self._waiting_comma_values = array("d")
        self._first_waiting: dict[str, tuple[str, str]] = {}  # sign to place and text
        self._largest_bare = 0.0

    def add(self, cells: Sequence[str], where: Callable[[int], str]) -> None:
        if not self._add_plain(cells):
            for index, cell in enumerate(cells):
                self._add_cell(cell.strip(), index, where)

    def finish(self) -> Floats:
        values = np.frombuffer(self._values, dtype=np.float64)
        if not self._first_waiting or (self._mark or self._mark_by_default()) == "point":
            return values
        if self._separator is None and "." in self._first_waiting:
            place, text = self._first_waiting["."]
            raise InputError(
                f"{place}: {text!r} is ambiguous, since other cells are text with a decimal comma. "
                "Convert the text cells to numbers in the spreadsheet."
            )
        values[np.asarray(self._waiting_positions)] = self._waiting_comma_values
        return values

    def _mark_by_default(self) -> str:
        """Choose the decimal mark where no cell has shown it, or refuse to guess."""
        only_points = "," not in self._first_waiting
        if only_points and self._separator is None:
            return "point"  # typed cells
        if self._decimal is not None:
            return self._decimal
        # 927 beside 1.234, and no other kind of fraction, looks like grouped thousands.
        looks_grouped = (1 if self._counts else 100) <= self._largest_bare < 1000
        if only_points and self._separator != ";" and not looks_grouped:
            return "point"
        place, text = self._first_waiting.get(",") or self._first_waiting["."]
        either = readings(text)
        raise InputError(
            f"{place}: {text!r} is ambiguous: {either['point']:g} with a decimal point, "
            f"{either['comma']:g} with a decimal comma. Set {setting('decimal', *DECIMAL_MARKS)}."
        )

    def _add_plain(self, cells: Sequence[str]) -> bool:
        """Add a batch at once if it holds nothing to decide, and tell whether it did."""
        joined = "".join(cells)
        if "." in joined and self._mark != "point":
            return False
        if "," in joined and self._mark == "comma":
            cells = [cell.replace(",", ".") for cell in cells]
            joined = joined.replace(",", ".")
        if not _ONLY_PLAIN_CHARACTERS.fullmatch(joined):
            return False
        try:
            values = array("d", map(float, cells))
        except ValueError:
            return False
        if not math.isfinite(sum(values)):
            return False
        self._values.extend(values)
        if self._mark is None:
            self._largest_bare = max(self._largest_bare, max(map(abs, values), default=0))
        return True

    def _add_cell(self, text: str, index: int, where: Callable[[int], str]) -> None:
        """Add a cell, and note what it shows about the decimal mark."""
        values = readings(text)
        if not values:
            raise NotANumberError(index)
        if len(values) == 1:
            (mark,) = values
            if self._mark is None:
                self._mark, self._evidence = mark, f"{examples([text])} ({where(index)})"
            elif mark != self._mark:
                raise InputError(
                    f"{where(index)}: {examples([text])} needs a decimal {mark}, but "
                    f"{self._evidence} needs a decimal {self._mark}. Use one mark throughout."
                )
        elif values["point"] == values["comma"]:
            self._largest_bare = max(self._largest_bare, abs(values["point"]))
        else:
            sign = "," if "," in text else "."
            if sign not in self._first_waiting:
                self._first_waiting[sign] = (where(index), text)
            self._waiting_positions.append(len(self._values))
            self._waiting_comma_values.append(values["comma"])
        self._values.append(next(iter(values.values())))  # the point's reading, if it has both
