"""This module merges a folder of one-sample reports into a table. File names give the ids."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from cotaxa.errors import InputError, examples
from cotaxa.read import limits
from cotaxa.read.containers.archive import unpack
from cotaxa.read.containers.source import Source, open_file
from cotaxa.read.formats import find_format
from cotaxa.read.formats.base import Format
from cotaxa.read.ids import checked_ids
from cotaxa.read.options import TableOptions
from cotaxa.read.sample_names import note_on_copies, samples_named_by, thresholded_copies
from cotaxa.read.tables import FeatureTable


@dataclass(frozen=True)
class Folder:
    name: str


class ReportFolder(Format[Folder]):
    title = "a folder"
    content_class = Folder

    @staticmethod
    def recognises(content: Folder) -> bool:
        return True

    def table(self, options: TableOptions) -> FeatureTable:
        name = self.content.name
        merged = _Merger(name)
        others: dict[str, InputError | None] = {}  # files that are no report, with any error
        paths = {path.name: path for path in _files(name)}
        merged.notes += note_on_copies(name, paths)
        for path in (paths[file] for file in sorted(paths.keys() - thresholded_copies(paths))):
            try:
                report = _as_report(path)
            except InputError as error:
                others[path.name] = error
                continue
            table = report.table(options) if report else None
            if table is not None and len(table.sample_ids) == 1:
                merged.add(path.name, table)
            else:
                others[path.name] = None
        # A file that is named like the reports but cannot be read is a damaged one.
        extensions = {Path(file).suffix for file in merged.files}
        if not extensions and all(others.values()):
            extensions = {Path(file).suffix for file in others}
        for file, problem in others.items():
            if problem and Path(file).suffix in extensions:
                raise InputError(f"{problem} If it is no report, move it out of the folder.")
        if not merged.files:
            raise InputError(
                f"{name} is a folder with no profiler's one-sample reports directly in it. Name "
                "the folder that holds them, or the file of the table. HUMAnN's files must first "
                "be joined, with humann_join_tables."
            )
        if others:
            merged.notes.append(f"{name}: left out, as no one-sample report: {examples(others)}.")
        ids = samples_named_by(merged.files, options.sample_ids)
        return merged.table(checked_ids(ids, "sample", lambda at: f"{name}/{merged.files[at]}"))


class _Merger:
    """Keeps each report's values and each taxon's name once, however many reports there are."""

    def __init__(self, name: str) -> None:
        self.files: list[str] = []
        self.notes: list[str] = []
        self._name = name
        self._first: FeatureTable | None = None
        self._position: dict[str, int] = {}
        self._lineages: dict[str, str] = {}
        self._columns: list[np.ndarray] = []
        self._values: list[np.ndarray] = []
        self._stored = 0
        self._counted_once = True

    def add(self, file: str, table: FeatureTable) -> None:
        self._first = self._first or table
        if _kind(table) != _kind(self._first):
            raise InputError(
                f"{self._name} holds reports of two kinds: {self.files[0]!r} is "
                f"{_kind(self._first)}, and {file!r} is {_kind(table)}. Keep only one kind there."
            )
        known = self._position
        columns = np.array([known.setdefault(name, len(known)) for name in table.feature_ids])
        self._lineages.update(table.lineages)
        self._columns.append(columns[table.values.indices])
        self._values.append(table.values.data)
        self._stored += table.values.nnz
        self._counted_once &= table.counted_once
        self.files.append(file)
        self.notes += table.notes
        limits.check_shape(self._name, len(self.files), len(known))
        limits.check_limit(self._name, self._stored, limits.MAX_VALUES, "non-zero values")

    def table(self, samples: tuple[str, ...]) -> FeatureTable:
        assert self._first is not None, "a report was added"
        starts = np.cumsum([0, *map(len, self._values)])
        stored = (np.concatenate(self._values), np.concatenate(self._columns), starts)
        values = csr_array(stored, shape=(len(samples), len(self._position)))
        values.sort_indices()
        return FeatureTable(
            self._name,
            f"folder of {len(samples)} files: {self._first.format}",
            samples,
            tuple(self._position),
            values,
            {name: self._lineages.get(name, "") for name in self._position if self._lineages},
            {},
            tuple(self.notes),
            self._counted_once,
            self._first.is_cumulative,
        )


def _files(folder: str) -> list[Path]:
    try:
        paths = sorted(path for path in Path(folder).iterdir() if not path.name.startswith("."))
        files = [path for path in paths if not path.is_dir()]
    except OSError as error:
        raise InputError(
            f"{folder} cannot be opened: {error.strerror}. Check the path and its permissions."
        ) from None
    limits.check_limit(folder, len(files), limits.MAX_SAMPLES, "files")
    return files


def _as_report(path: Path) -> Format | None:
    content, _ = unpack(open_file(path))
    found = find_format(content) if isinstance(content, Source) else None
    return found if found and found.can_be_one_sample else None


def _kind(table: FeatureTable) -> str:
    """Describe a report's kind. Bracken's has a rank, as each rank counts the same reads."""
    ranks = {lineage[0] for lineage in table.lineages.values() if lineage}
    is_one_rank = table.format.startswith("Bracken") and len(ranks) == 1
    return table.format + (f" at rank {ranks.pop().upper()}" if is_one_rank else "")
