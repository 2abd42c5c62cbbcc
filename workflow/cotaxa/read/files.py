"""This module reads what a path holds. The content picks the reader, and the name never does."""

import os
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from cotaxa.errors import InputError
from cotaxa.read.containers.archive import unpack
from cotaxa.read.containers.delimited import read_delimited
from cotaxa.read.containers.excel import Workbook
from cotaxa.read.containers.r_file import RFile, reporting_bad_structure
from cotaxa.read.containers.sheet import Sheet
from cotaxa.read.containers.source import Source, open_file
from cotaxa.read.folder import Folder, ReportFolder
from cotaxa.read.formats import find_format
from cotaxa.read.formats.base import Format
from cotaxa.read.formats.plain import PlainSheet
from cotaxa.read.layout.grid import find_grid
from cotaxa.read.layout.kinds import is_doubtful
from cotaxa.read.layout.metadata import read_metadata_grid
from cotaxa.read.options import TableOptions, setting
from cotaxa.read.r_objects import RObjects
from cotaxa.read.sample_names import without_file_endings
from cotaxa.read.tables import FeatureTable, FileKind, Metadata, Sequences, Taxonomy

Location = str | os.PathLike[str]
Record = TypeVar("Record", FeatureTable, Metadata, Sequences, Taxonomy)

_ROWS_TO_JUDGE_A_SHEET = 30
_SHEET_KEYS = {"taxonomy": "taxonomy_sheet", "metadata": "metadata_sheet"}
_NO_OPTIONS = TableOptions()


class DataFile:
    """Unpacks and parses a file once, however many things are asked of it."""

    def __init__(self, path: Location, object_name: str | None = None) -> None:
        """`object_name` picks the table among the objects of an R file."""
        content, self._in_artifact = (
            (Folder(str(Path(path))), False) if Path(path).is_dir() else unpack(open_file(path))
        )
        self._content = RObjects(content) if isinstance(content, RFile) else content
        self._object_name = object_name
        self._formats: dict[str | None, Format[Any]] = {}  # by sheet

    def with_object(self, object_name: str | None) -> "DataFile":
        """Return the same parsed file, with another choice of R object."""
        other = copy(self)
        other._object_name = object_name
        return other

    def table(self, sheet: str | None = None, **options: Any) -> FeatureTable:
        """Read the abundances as the file gives them. `options` are the fields of TableOptions."""
        choices = TableOptions(**options)
        with self._reporting_r_damage():
            table = self._format("table", sheet, choices).table(choices)
            if not table.lineages:
                table = _with_lineages(table, self._taxonomies_in_other_parts())
        return self._naming_artifact(without_file_endings(table, choices.sample_ids))

    def taxonomy(self, sheet: str | None = None) -> Taxonomy:
        with self._reporting_r_damage():
            return self._naming_artifact(self._format("taxonomy", sheet).taxonomy())

    def metadata(self, sheet: str | None = None) -> Metadata:
        with self._reporting_r_damage():
            return self._naming_artifact(self._format("metadata", sheet).metadata())

    def sequences(self, sheet: str | None = None) -> Sequences:
        with self._reporting_r_damage():
            return self._naming_artifact(self._format("sequences", sheet).sequences())

    def as_guessed(
        self, sheet: str | None = None, **options: Any
    ) -> FeatureTable | Taxonomy | Metadata | Sequences:
        """Read the file as whichever kind it appears to be, and say so if that is a guess."""
        choices = TableOptions(**options)
        with self._reporting_r_damage():
            found = self._format(None, sheet, choices)
            kind = found.kind(choices)
        is_guess = isinstance(found, PlainSheet) and is_doubtful(found.content, choices)
        doubt = (
            f"cotaxa cannot tell for sure what this file is, and took it for "
            f"{'metadata' if kind == 'metadata' else f'a {kind}'}. If it is not, say with --kind."
        )
        try:
            record = self.table(sheet, **options) if kind == "table" else getattr(self, kind)(sheet)
        except InputError as error:
            if is_guess:
                raise InputError(f"{error} {doubt}") from None
            raise
        return replace(record, notes=(*record.notes, doubt)) if is_guess else record

    def cells(self, sheet: str | None = None) -> Metadata:
        """Read any header with rows below it, as text."""
        part = self._sheet(sheet, "sheet") or self._content
        if isinstance(part, Source):
            part = read_delimited(part)
        if not isinstance(part, Sheet):
            raise InputError(f"{part.name} is not a text table or a workbook. Save it as one.")
        return read_metadata_grid(find_grid(part))

    def _format(
        self, kind: FileKind | None, sheet: str | None, options: TableOptions = _NO_OPTIONS
    ) -> Format[Any]:
        """Return the reader of the sheet, the R object or the whole file that holds this kind."""
        content = self._content
        if isinstance(content, RObjects) and sheet is None:
            return content.choose(self._object_name, kind, options)
        if self._object_name is not None and kind in ("table", None) and sheet is None:
            raise InputError(
                f"{content.name} is not an R file, so it has no object {self._object_name!r}. "
                f"Remove {setting('object', self._object_name)}."
            )
        if sheet not in self._formats:
            part = self._sheet(sheet, _SHEET_KEYS.get(kind or "", "sheet")) or content
            assert not isinstance(part, Workbook | RObjects), "a part was chosen"
            found = ReportFolder(part) if isinstance(part, Folder) else find_format(part)
            self._formats[sheet] = found
        return self._formats[sheet]

    def _sheet(self, sheet: str | None, key: str) -> Sheet | None:
        content = self._content
        if isinstance(content, Workbook):
            return content.sheet(content.choose(None if sheet is None else str(sheet), key))
        if sheet is not None:
            raise InputError(
                f"{content.name} is not an Excel workbook, so it has no sheet {sheet!r}. "
                f"Remove {setting(key, str(sheet))}."
            )
        return None

    def _taxonomies_in_other_parts(self) -> Iterator[Taxonomy]:
        content = self._content
        if isinstance(content, Workbook):
            for title in content.titles:
                with suppress(InputError):  # a sheet that nobody asked for may hold anything
                    top = find_format(content.sheet(title, _ROWS_TO_JUDGE_A_SHEET))
                    if top.kind(_NO_OPTIONS) == "taxonomy":
                        yield find_format(content.sheet(title)).taxonomy()
        elif isinstance(content, RObjects):
            yield from content.taxonomies()

    def _reporting_r_damage(self) -> AbstractContextManager[None]:
        is_r = isinstance(self._content, RObjects)
        return reporting_bad_structure(self._content.name) if is_r else nullcontext()

    def _naming_artifact(self, record: Record) -> Record:
        if self._in_artifact:
            return replace(record, format=f"QIIME 2 artifact: {record.format}")
        return record


def read_table(
    path: Location, *, sheet: str | None = None, object_name: str | None = None, **options: Any
) -> FeatureTable:
    return DataFile(path, object_name).table(sheet, **options)


def read_taxonomy(
    path: Location, *, sheet: str | None = None, object_name: str | None = None
) -> Taxonomy:
    return DataFile(path, object_name).taxonomy(sheet)


def read_metadata(
    path: Location, *, sheet: str | None = None, object_name: str | None = None
) -> Metadata:
    return DataFile(path, object_name).metadata(sheet)


def read_sequences(path: Location) -> dict[str, str]:
    return DataFile(path).sequences().sequences


def read_sheet(path: Location, *, sheet: str | None = None) -> Metadata:
    return DataFile(path).cells(sheet)


def read_any(
    path: Location, *, sheet: str | None = None, object_name: str | None = None, **options: Any
) -> FeatureTable | Taxonomy | Metadata | Sequences:
    return DataFile(path, object_name).as_guessed(sheet, **options)


def _with_lineages(table: FeatureTable, taxonomies: Iterable[Taxonomy]) -> FeatureTable:
    """Add the lineages of the one taxonomy that has all the table's features."""
    covering = [
        taxonomy for taxonomy in taxonomies if taxonomy.lineages.keys() >= set(table.feature_ids)
    ]
    if len(covering) != 1:
        return table
    (taxonomy,) = covering
    sequences = taxonomy.sequences | table.sequences
    return replace(
        table,
        lineages={name: taxonomy.lineages[name] for name in table.feature_ids},
        sequences={name: sequences[name] for name in table.feature_ids if name in sequences},
        notes=(*table.notes, *taxonomy.notes, f"Lineages were taken from {taxonomy.source}."),
    )
