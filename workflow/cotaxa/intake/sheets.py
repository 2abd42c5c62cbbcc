"""Join a study's metadata files on the table's sample ids."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from unicodedata import normalize

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.errors import InputError, examples, is_misspelling, name_suggestion
from cotaxa.intake.fates import UNSELECTED
from cotaxa.intake.findings import base_name
from cotaxa.intake.sample_ids import (
    align,
    as_number,
    find_id_column,
    no_samples_in_common,
    original_id,
)
from cotaxa.read.cells import is_missing
from cotaxa.read.cells.dates import date_readings
from cotaxa.read.tables import Metadata

_WHOLE_NUMBER = re.compile(r"^(\d+)\.0$")


class Cell(NamedTuple):
    """A cell's text with its position, so that a message can name its file, line and column."""

    sample: str  # empty in a log
    text: str
    sheet: Metadata
    row: int
    column: int

    @property
    def place(self) -> str:
        line, column = self.sheet.lines[self.row], self.sheet.columns[self.column]
        row = f", line {line}" * bool(line) + f" (sample {self.sample!r})" * bool(self.sample)
        return f"{self.sheet.source}{row}, column {column!r}"


@dataclass(frozen=True)
class Column:
    name: str
    cells: dict[str, Cell]  # by sample; a sample with a missing value has none
    # By the id of a sheet, the decimal mark that overrules the study's.
    decimals: Mapping[int, str | None] = field(default_factory=dict, kw_only=True)

    @property
    def is_categorical(self) -> bool:
        """Tell whether its file says so: by QIIME 2's `#q2:types` row, or as a factor."""
        cells = self.cells.values()
        return any(cell.sheet.columns[cell.column] in cell.sheet.categorical for cell in cells)

    def parsed(self, samples: Sequence[str], parse: Callable[..., Floats]) -> Floats:
        """Return the samples' values, NaN where missing. Files may write numbers differently."""
        values = np.full(len(samples), np.nan)
        by_sheet = defaultdict(list)
        for at, sample in enumerate(samples):
            if sample in self.cells:
                by_sheet[id(self.cells[sample].sheet)].append(at)
        for sheet, positions in by_sheet.items():
            decimal = self.decimals.get(sheet)
            cells = [self.cells[samples[at]] for at in positions]
            values[positions] = parse(
                [cell.text for cell in cells],
                where=lambda index, cells=cells: cells[index].place,
                separator=cells[0].sheet.separator,
                **({"decimal": decimal} if decimal else {}),
            )
        return values


def agreed_column(name: str, cells: Iterable[tuple[str, Cell]]) -> Column:
    """Join the cells of all columns of one name, which must agree where they share a key."""
    by_key: dict[str, Cell] = {}
    for key, cell in cells:
        first = by_key.setdefault(key, cell)
        if first is not cell and as_number(first.text) != as_number(cell.text):
            raise InputError(
                f"There are two values for {name!r}: {first.text!r} in {first.place}, and "
                f"{cell.text!r} in {cell.place}. Rename or remove one of the two columns."
            )
    return Column(name, by_key)


def group_label(cell: Cell) -> str:
    """Drop a closing ".0": a subject saved as 7 and as 7.0 must stay in one fold."""
    return _WHOLE_NUMBER.sub(r"\1", cell.text)


def holds_dates(text: str, time: float) -> bool:
    """Tell whether a cell that was read as this time is a date, such as 2024-03-31 or 20240331."""
    return bool(int(text) != time if text.isdecimal() else date_readings(text))


class Headers:
    """Finds columns by name in several sheets. Letter case and spacing need not match."""

    def __init__(self, sheets: Sequence[Metadata]) -> None:
        self.sources = " and ".join(sheet.source for sheet in sheets)
        self._places: dict[str, list[tuple[int, int]]] = defaultdict(list)
        for at, sheet in enumerate(sheets):
            for column, header in enumerate(sheet.columns):
                self._places[header].append((at, column))
        self._spellings: dict[str, list[str]] = defaultdict(list)
        for header in self._places:
            self._spellings[loose_name(header)].append(header)

    def __contains__(self, name: str) -> bool:
        return loose_name(name) in self._spellings

    def find(self, name: str, advice: str = "") -> list[tuple[int, int]]:
        """Return the sheet and position of every column of this name."""
        if name not in self:
            raise InputError(self.describe_absence(name) + advice)
        alike = [name] if name in self._places else self._spellings[loose_name(name)]
        if len(alike) > 1:
            raise InputError(
                f"{self.sources}: {name!r} could be any of the columns {examples(sorted(alike))}. "
                "Spell it as the file does."
            )
        return self._places[alike[0]]

    def describe_absence(self, name: str, taken: Iterable[str | None] = ()) -> str:
        """Say that there is no such column. None of the columns in `taken` is suggested."""
        advice = name_suggestion(name, self._without(taken))
        return f"{self.sources}: there is no column {name!r}. {advice}".strip()

    def resembling(self, name: str, taken: Iterable[str | None]) -> list[str]:
        """Return the headings, less those in `taken`, that misspell the name or add words to it."""
        words = re.compile(r"[^\W_]+").findall
        return [
            header
            for header in self._without(taken)
            if is_misspelling(name, header) or {*words(name.lower())} <= {*words(header.lower())}
        ]

    def _without(self, taken: Iterable[str | None]) -> list[str]:
        skipped = {loose_name(header or "") for header in ("", *taken)}
        return [header for header in self._places if loose_name(header) not in skipped]


class JoinedMetadata:
    """Holds a study's metadata files as one. Samples go by their ids in the feature table."""

    def __init__(
        self,
        sheets: Sequence[Metadata],
        table_ids: Collection[str],
        table_source: str,
        *,
        sample_column: str | None = None,
        where: Mapping[str, Sequence[str]] | None = None,
        missing_values: Sequence[str] = (),
    ) -> None:
        self.sheets, self.headers = sheets, Headers(sheets)
        self.missing_values = missing_values
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.names: dict[str, str] = {}  # original ids, by the table's altered ones
        self.unselected: dict[str, str] = {}  # why `where` leaves a sample out
        self._where = dict(sorted((where or {}).items()))
        self._rows: list[dict[str, int]] = []
        id_columns = dict(self.headers.find(sample_column)) if sample_column else {}
        conditions = [
            (name, sheet, column)
            for name in self._where
            for sheet, column in self.headers.find(name)
        ]
        for at, sheet in enumerate(sheets):
            column = id_columns.get(at)
            if column is None:
                column = find_id_column(sheet, table_ids, table_source)
            samples = self._samples_of(sheet, column, table_ids, table_source)
            in_sheet = [(name, position) for name, number, position in conditions if number == at]
            self._rows.append(self._rows_by_sample(sheet, samples, in_sheet))
        self.samples = set().union(*self._rows)
        for name, wanted in self._where.items():
            self._select(name, wanted)

    def among(self, samples: Iterable[str], ids: Collection[str]) -> list[str]:
        """Return the samples that these ids name, as the table spells them or the metadata do."""
        return [sample for sample in samples if sample in ids or self.names.get(sample) in ids]

    def files_without(self, sample: str) -> list[str]:
        pairs = zip(self.sheets, self._rows, strict=True)
        return sorted(base_name(sheet.source) for sheet, rows in pairs if sample not in rows)

    def column(self, name: str) -> Column:
        """Return the cells of the selected samples that have a value."""
        cells = (
            (cell.sample, cell)
            for cell in self.cells(name)
            if cell.sample not in self.unselected and not is_missing(cell.text, self.missing_values)
        )
        return agreed_column(name, cells)

    def all_columns(self, samples: Sequence[str]) -> Iterator[tuple[str, list[str]]]:
        """Yield each column's heading and these samples' texts, empty where they have no row."""
        for sheet, rows in zip(self.sheets, self._rows, strict=True):
            blank = ("",) * len(sheet.columns)
            chosen = [sheet.rows[rows[sample]] if sample in rows else blank for sample in samples]
            yield from zip(sheet.columns, map(list, zip(*chosen, strict=True)), strict=False)

    def cells(self, name: str) -> list[Cell]:
        return [
            Cell(sample, self.sheets[at].rows[row][column], self.sheets[at], row, column)
            for at, column in self.headers.find(name)
            for sample, row in sorted(self._rows[at].items())
        ]

    def _samples_of(
        self, sheet: Metadata, column: int, table_ids: Collection[str], table_source: str
    ) -> list[str]:
        """Return each row's sample, under the table's spelling of its id if the table has it."""
        cells = [row[column] for row in sheet.rows]
        alignment = align(table_ids, cells)
        if alignment.clashes:
            ours, theirs = alignment.clashes[0]
            raise InputError(
                f"{sheet.source}: the sample ids {examples(theirs)} could stand for "
                f"{examples(ours)} in {table_source}, but not one to one. Give each sample the "
                "same id in both files."
            )
        if not alignment.table_id:
            raise no_samples_in_common(sheet, column, table_ids, table_source)
        for cause, pairs in alignment.repairs.items():
            self.notes.append(
                f"{len(pairs)} sample ids in {base_name(table_source)} were matched to those in "
                f"{base_name(sheet.source)} although {cause}: {pairs[0][0]!r} is {pairs[0][1]!r}."
            )
            for ours_id, theirs_id in pairs:
                self.names[ours_id] = original_id(self.names.get(ours_id, ours_id), theirs_id)
        return [alignment.table_id.get(cell, cell) for cell in cells]

    def _rows_by_sample(
        self, sheet: Metadata, samples: list[str], conditions: list[tuple[str, int]]
    ) -> dict[str, int]:
        """Return each sample's row. An id may recur in rows that `where` gives another study."""
        wanted = {name: set(map(as_number, texts)) for name, texts in self._where.items()}
        selected: dict[str, int] = {}
        others: dict[str, int] = {}
        for at in sorted(range(len(samples)), key=sheet.rows.__getitem__):
            sample, row = samples[at], sheet.rows[at]
            if not sample:
                continue
            if any(as_number(row[column]) not in wanted[name] for name, column in conditions):
                others.setdefault(sample, at)
            elif selected.setdefault(sample, at) != at:
                first, second = sorted((sheet.lines[selected[sample]], sheet.lines[at]))
                raise InputError(
                    f"{sheet.source}, lines {first} and {second}: duplicate sample id {sample!r}. "
                    "Keep one row for each sample."
                )
        return others | selected

    def _select(self, name: str, wanted: Sequence[str]) -> None:
        """Apply one condition of `where`: add the samples that fail it to `unselected`."""
        places = self.headers.find(name)
        seen = {row[column] for at, column in places for row in self.sheets[at].rows if row[column]}
        keys = set(map(as_number, wanted))
        for text in wanted:
            if text and as_number(text) not in set(map(as_number, seen)):
                raise InputError(
                    f"{self.headers.sources}: `where` asks for {text!r} in the column {name!r}, "
                    f"which no row has. {name_suggestion(text, sorted(seen)) or 'It is empty.'}"
                )
        rough = set(map(_rough_spelling, wanted))
        if near := sorted(text for text in seen - set(wanted) if _rough_spelling(text) in rough):
            self.warnings.append(
                f"`where` leaves out the rows whose {name!r} is spelled {examples(near)}; "
                "list that spelling too if they belong to the study."
            )
        texts = defaultdict(set)
        for cell in self.cells(name):
            texts[cell.sample].add(cell.text)
        for sample in self.samples:
            others = sorted(text for text in texts[sample] if as_number(text) not in keys)
            if others or not texts[sample]:
                value = repr(others[-1]) if any(others) else "empty"
                self.unselected.setdefault(sample, f"{UNSELECTED}: {name} is {value}")


def named_cells(sheet: Metadata, names: Sequence[str], advice: str) -> list[tuple[Any, ...]]:
    """Return each row's line number, followed by its cells in the columns of these names."""
    columns = []
    for name in names:
        (_, column), *others = Headers([sheet]).find(name, f" {advice}")
        if others:
            raise InputError(f"{sheet.source}: several columns are named {name!r}. Keep one.")
        columns.append([row[column] for row in sheet.rows])
    return list(zip(sheet.lines, *columns, strict=True))


def loose_name(name: str) -> str:
    """Return a key under which letter case and spacing make no difference."""
    return " ".join(normalize("NFKC", name).split()).casefold()


def near_twins(values: Iterable[str]) -> list[str]:
    """Return the distinct values that differ from another only by a slip of typing, sorted."""
    keys = {value: _rough_spelling(value) for value in sorted(set(values))}
    uses = Counter(keys.values())
    return [value for value, key in keys.items() if uses[key] > 1]


def _rough_spelling(value: str) -> str:
    """Return a key under which slips of typing vanish: letter case, spaces, a closing stop."""
    return loose_name(value).rstrip(".,;")
