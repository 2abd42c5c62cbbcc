"""Join a log of measurements by date, such as a plant's daily record, to the samples."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.errors import InputError
from cotaxa.intake.column_settings import ColumnSettings
from cotaxa.intake.sample_ids import as_number
from cotaxa.intake.sheets import Cell, Column, Headers, agreed_column, group_label, holds_dates
from cotaxa.read.cells import is_missing, parse_times
from cotaxa.read.tables import Metadata

_ROUNDING = 1e-9  # days; a clock time is no exact float


class Moment(NamedTuple):
    """When a sample was taken or a value measured, and from which subject."""

    time: float
    group: str | None  # None stands for the whole study


@dataclass(frozen=True)
class LogColumn(Column):
    """A log's column at the samples.

    A sample's cell is the nearest entry in its window, which serves for classes and categories.
    Its number is the mean of all entries in the window.
    """

    entries: Column  # the whole column, by entry
    moments: dict[str, Moment]  # by entry
    windows: dict[str, list[str]]  # by sample, its entries

    def parsed(self, samples: Sequence[str], parse: Callable[..., Floats]) -> Floats:
        keys = list(self.entries.cells)
        value_of = dict(zip(keys, self.entries.parsed(keys, parse), strict=True))
        windows = ([value_of[key] for key in self.windows.get(sample, ())] for sample in samples)
        return np.array([np.mean(values) if values else np.nan for values in windows])


class _LogFile:
    """One file's rows that belong to the study and have a time."""

    def __init__(
        self, sheet: Metadata, options: Mapping[str, Any], settings: ColumnSettings, has_dates: bool
    ) -> None:
        self.sheet, self.window = sheet, options["window"]
        self.decimal = options["decimal"] or settings.decimal
        self.headers, self._missing_values = Headers([sheet]), settings.missing_values
        # Failing the metadata's heading, dates are sought in the first column.
        header = options["time"] or settings.header(settings.time) or ""
        if not options["time"] and has_dates and header not in self.headers:
            header = sheet.columns[0]
        times = self._column(header, " Name the log's column of times as `time` beside its `file`.")
        rows = list(times.cells)
        for name, wanted in settings.where.items():
            if name in self.headers:
                cells, keys = self._column(name).cells, set(map(as_number, wanted))
                rows = [row for row in rows if row in cells and as_number(cells[row].text) in keys]
        groups: dict[str, str] = {}
        if (group := settings.header(settings.group)) and group in self.headers:
            groups = {row: group_label(cell) for row, cell in self._column(group).cells.items()}
            rows = [row for row in rows if row in groups]
        order = options["date_order"] or settings.date_order
        days = times.parsed(rows, partial(parse_times, decimal=self.decimal, date_order=order))
        if rows and holds_dates(times.cells[rows[0]].text, days[0]) != has_dates:
            raise InputError(
                f"{times.cells[rows[0]].place}: the samples' times are "
                f"{'dates' if has_dates else 'numbers'}, but {times.cells[rows[0]].text!r} is not. "
                "Name the log's column of times as `time` beside its `file`, and write both alike."
            )
        self.moments = {
            row: Moment(day, groups.get(row)) for row, day in zip(rows, days.tolist(), strict=True)
        }

    def _column(self, header: str, advice: str = "") -> Column:
        cells = (
            (str(row), Cell("", texts[column], self.sheet, row, column))
            for _, column in self.headers.find(header, advice)
            for row, texts in enumerate(self.sheet.rows)
            if not is_missing(texts[column], self._missing_values)
        )
        return agreed_column(header, cells)

    def entries(self, header: str) -> Iterator[tuple[Moment, Cell]]:
        for row, cell in self._column(header).cells.items():
            if row in self.moments:
                yield self.moments[row], cell


class Log:
    """All of a study's log files, and the samples that they are joined to."""

    def __init__(
        self,
        sheets: Sequence[Metadata],
        settings: ColumnSettings,
        samples: Mapping[str, Moment],
        has_dates: bool,
    ) -> None:
        """Read the times. Each of the `sheets` has its options in `settings.measurements`."""
        self._samples, self._has_dates = samples, has_dates
        self._files = [
            _LogFile(sheet, options, settings, has_dates)
            for sheet, options in zip(sheets, settings.measurements, strict=True)
        ]

    def __contains__(self, header: str) -> bool:
        return any(header in file.headers for file in self._files)

    def column(self, header: str, past_only: bool) -> LogColumn:
        """Join a column to the samples. With `past_only`, windows end at the sample's time."""
        files = [file for file in self._files if header in file.headers]
        found = []  # each entry's moment, cell and window
        earlier_files: set[tuple[Moment, object]] = set()
        for file in files:
            # Two exports of a log may overlap, and an entry must count once.
            entries = {
                (moment, as_number(cell.text), cell.row): cell
                for moment, cell in file.entries(header)
            }
            found += [
                (key[0], cell, file.window)
                for key, cell in entries.items()
                if key[:2] not in earlier_files
            ]
            earlier_files |= {key[:2] for key in entries}
        found.sort(key=lambda entry: (entry[0].time, entry[0].group or "", entry[1].text))
        cells = {str(key): cell for key, (_, cell, _) in enumerate(found)}
        moments = {str(key): moment for key, (moment, _, _) in enumerate(found)}
        half_widths = np.array([window for _, _, window in found], dtype=float)
        windows = dict(self._windows(list(moments.values()), half_widths, past_only))
        return LogColumn(
            name=header,
            cells={sample: cells[keys[0]] for sample, keys in windows.items()},
            entries=Column(
                header, cells, decimals={id(file.sheet): file.decimal for file in files}
            ),
            moments=moments,
            windows=windows,
        )

    def _windows(
        self, entries: Sequence[Moment], half_widths: Floats, past_only: bool
    ) -> Iterator[tuple[str, list[str]]]:
        """Yield each sample with the entries whose windows it lies in, the nearest first."""
        times = np.array([entry.time for entry in entries])
        sampled = np.array([moment.time for moment in self._samples.values()])
        # Where one side has no clock times, whole days are compared. A sample with only a date
        # may have been taken at its midnight, so `past_only` keeps the log's clock times.
        if self._has_dates and not ((times % 1).any() and (past_only or (sampled % 1).any())):
            times, sampled = np.floor(times), np.floor(sampled)
        widest = half_widths.max(initial=0) + _ROUNDING
        starts = np.searchsorted(times, sampled - widest)
        ends = np.searchsorted(times, sampled + (0 if past_only else widest), side="right")
        for row, (sample, moment) in enumerate(self._samples.items()):
            near = sorted(
                (distance, at)
                for at in range(starts[row], ends[row])
                if entries[at].group in (None, moment.group)
                and (distance := abs(times[at] - sampled[row])) <= half_widths[at] + _ROUNDING
            )
            if near:
                yield sample, [str(at) for _, at in near]
