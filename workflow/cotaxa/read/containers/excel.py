"""This module reads Excel workbooks as sheets of text."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime, time
from typing import Any

from cotaxa.errors import InputError, examples
from cotaxa.read import limits
from cotaxa.read.containers.sheet import Sheet, SheetRow
from cotaxa.read.containers.source import Source, damaged, open_member
from cotaxa.read.containers.text import normalised
from cotaxa.read.options import setting

_MOST_ROWS = 1_048_576  # Excel's own limit
_INDEX = "xl/workbook.xml"
_STRICT = b"purl.oclc.org/ooxml/spreadsheetml"
_CALCULATE_ON_LOAD = re.compile(rb'fullCalcOnLoad="(1|true)"')


def is_workbook(members: list[zipfile.ZipInfo]) -> bool:
    return any(member.filename == _INDEX for member in members)


def cell_text(value: object) -> str:
    """Return a typed value as a person would write it: 7 and not 7.0, and dates in ISO form."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return normalised(str(value))


class Workbook:
    def __init__(self, source: Source, members: list[zipfile.ZipInfo]) -> None:
        size = sum(member.file_size for member in members)
        limits.check_expansion(source.name, source.size, size)
        limits.check_limit(
            source.name, size, limits.MAX_BYTES_IN_MEMORY, "bytes after decompression"
        )
        self.name = source.name
        self._source = source
        index = next(member for member in members if member.filename == _INDEX)
        with open_member(source, index).open() as stream:
            settings = stream.read()
        if _STRICT in settings:
            raise InputError(
                f"{self.name} is a Strict Open XML workbook, which cotaxa does not read. Save it "
                "as an ordinary Excel workbook (.xlsx), or as CSV."
            )
        self._awaits_calculation = bool(_CALCULATE_ON_LOAD.search(settings))
        with self._opened(formulas=True) as book:
            self.titles = [page.title for page in book.worksheets if _has_content(page)]
        if not self.titles:
            raise InputError(f"{self.name} is empty: no sheet has a value. Export it again.")

    def choose(self, wanted: str | None, key: str) -> str:
        """Return the title of the sheet that the config's `key` names, or of the only sheet."""
        if wanted is None and len(self.titles) == 1:
            return self.titles[0]
        if wanted is not None:
            alike = [t for t in self.titles if t.strip().casefold() == wanted.strip().casefold()]
            if alike:
                return wanted if wanted in alike else alike[0]
        problem = "has several sheets" if wanted is None else f"has no sheet {wanted!r} with data"
        raise InputError(
            f"{self.name} {problem}. Choose from {examples(self.titles, most=30)} with "
            f"{setting(key, 'NAME')}."
        )

    def sheet(self, title: str, most_rows: int = _MOST_ROWS) -> Sheet:
        name = f"{self.name}, sheet {title!r}"
        rows: dict[int, list[str]] = {}
        formulas: dict[int, list[int]] = {}
        with self._opened(formulas=True) as book:
            for line, cells in _numbered_rows(name, book[title]):
                if len(rows) == most_rows:
                    break
                rows[line] = [cell_text(cell.value) for cell in cells]
                if found := [i for i, cell in enumerate(cells) if cell.data_type == "f"]:
                    formulas[line] = found
        if formulas:
            self._fill_in_results(name, title, rows, formulas)
        filled = {line: cells for line, cells in rows.items() if "".join(cells).strip()}
        if not filled:
            raise InputError(f"{name} is empty. Choose another sheet.")
        width = max(map(len, filled.values()))
        limits.check_limit(name, width * len(filled), limits.MAX_TEXT_CELLS, "cells")
        padded = [
            SheetRow(line, cells + [""] * (width - len(cells))) for line, cells in filled.items()
        ]
        return Sheet(name, "Excel", None, lambda: iter(padded))

    def _fill_in_results(
        self, name: str, title: str, rows: dict[int, list[str]], formulas: dict[int, list[int]]
    ) -> None:
        """Replace the formulas in `rows` by their saved results. `formulas` has columns by line."""
        first, has_results = None, False
        with self._opened(formulas=False) as book:
            for line, cells in _numbered_rows(name, book[title]):
                for column in formulas.get(line, ()):
                    cell = cells[column]
                    # Read as empty, a formula that was never calculated would pass for missing.
                    if cell.value is None and cell.data_type == "n":
                        raise _uncalculated(name, cell.coordinate)
                    first, has_results = first or cell.coordinate, has_results or bool(cell.value)
                    rows[line][column] = cell_text(cell.value)
        # Libraries that write workbooks put 0 for every result, and ask Excel to calculate them.
        if self._awaits_calculation and not has_results:
            raise _uncalculated(name, first)

    @contextmanager
    def _opened(self, *, formulas: bool) -> Iterator[Any]:
        from openpyxl import load_workbook

        try:
            with self._source.seekable() as file, warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions that it skips
                book = load_workbook(file, read_only=True, data_only=not formulas, keep_links=False)
                with closing(book):
                    yield book
        except InputError:
            raise
        except Exception as error:  # openpyxl lets through whatever a bad part causes
            raise damaged(self.name, error) from None


def _uncalculated(name: str, cell: str | None) -> InputError:
    return InputError(
        f"{name}, cell {cell}: the formula has no saved result, since it was never calculated. "
        "Open the workbook in a spreadsheet program, recalculate it and save it."
    )


def _numbered_rows(name: str, page: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    page.reset_dimensions()  # some programs declare too small a range
    count = 0
    for line, cells in enumerate(page.iter_rows(), 1):
        count += len(cells)
        limits.check_limit(name, line, _MOST_ROWS, "rows")
        limits.check_limit(name, count, limits.MAX_TEXT_CELLS, "cells")
        if cells:
            yield line, cells


def _has_content(page: Any) -> bool:
    rows = _numbered_rows(f"The sheet {page.title!r}", page)
    return any(cell_text(cell.value).strip() for _, cells in rows for cell in cells)
