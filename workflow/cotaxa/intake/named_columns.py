"""Find the columns that the config names for a study, and read their values."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.data.caution import as_yaml, lacking_column
from cotaxa.data.dataset import Covariate, Series
from cotaxa.errors import InputError, examples
from cotaxa.intake.column_settings import ColumnSettings
from cotaxa.intake.covariates import encode_covariate, learn_covariate
from cotaxa.intake.findings import Findings
from cotaxa.intake.measurements import Log, LogColumn, Moment
from cotaxa.intake.response_tables import ResponseTable
from cotaxa.intake.responses import abridged, check_magnitude, read_response
from cotaxa.intake.sheets import (
    Column,
    Headers,
    JoinedMetadata,
    group_label,
    holds_dates,
    near_twins,
)
from cotaxa.read.cells import parse_times
from cotaxa.read.tables import Metadata

_FEWEST_IN_CATEGORY = 3
_WITHOUT_IT = {
    "response": "it then has no part in that response",
    "covariate": "the covariate is then left out of this study only",
    "group": "each of its samples is then a group",
    "time": "its folds are then random",
}


def if_unrecorded(role: str, name: str) -> str:
    """Return the advice on what to write if a study never recorded this column."""
    line = lacking_column(name)
    return f"If this study did not record the {role}, add {line} to the study: {_WITHOUT_IT[role]}."


class NamedColumns:
    """Finds each column in the study's log, response table or metadata, in that order.

    `by_role` holds them by role and by their name in the config, less those that the study lacks.
    Every problem goes to `findings`, so that all are told at once.
    """

    def __init__(
        self,
        study: str | None,
        settings: ColumnSettings,
        metadata: JoinedMetadata,
        findings: Findings,
        *,
        logs: Sequence[Metadata] = (),
        response_table: ResponseTable | None = None,
        excluded: Collection[str] = (),
    ) -> None:
        self._study, self._settings, self._findings = study, settings, findings
        self._metadata, self._response_table = metadata, response_table
        self._headers = Headers([*metadata.sheets, *logs])
        self._log: Log | None = None
        self.has_dates = False
        self.by_role: dict[str, dict[str, Column]] = {"response": {}, "covariate": {}}
        problems = len(findings.problems)
        for role, name in (("group", settings.group), ("time", settings.time)):
            self.by_role[role] = self._find(role, [name] if name else [])
        self._moments: dict[str, Moment] = {}
        if logs or settings.is_forecast:
            self._moments = self._sample_moments(excluded)
        if logs and len(findings.problems) == problems:
            with findings.collecting(study):
                self._log = Log(logs, settings, self._moments, self.has_dates)
        if self._log or not logs:
            self.by_role["response"] = self._find("response", settings.responses)
            self.by_role["covariate"] = self._find("covariate", settings.covariates)
        if self._log and study is not None and len(findings.problems) == problems:
            self._report_sources(Headers(logs))

    def _report_sources(self, log: Headers) -> None:
        """Say what the log supplies, and object if it seems to have been passed over."""
        columns = self.by_role["response"] | self.by_role["covariate"]
        logged = [name for name, column in columns.items() if isinstance(column, LogColumn)]
        others = [name for name in columns if name not in logged]
        hints = "".join(
            f" For {name!r}, did you mean {examples(alike)}?"
            for name in others
            if (alike := log.resembling(name, taken=self.headers()))
        )
        text = f"the log supplies {examples(logged, 15) or 'no response or covariate'}."
        text += f" The other files supply {examples(others, 15)}." * bool(others)
        advice = f"{hints} Name the log's columns under the study's `columns`"
        if logged and not hints:
            self._note(text)
        elif logged or not self._settings.is_forecast:
            self._warn(f"{text}{advice}.")
        else:
            self._findings.refuse(
                f"{log.sources}: {text} Their values may have been measured after the sample, "
                f"which would flatter a forecast.{advice}, or remove `measurements`.",
                self._study,
            )

    def _find(self, role: str, names: Sequence[str]) -> dict[str, Column]:
        columns = {}
        for name in names:
            with self._findings.collecting(self._study):
                header = self._settings.header(name)
                if header is not None and (column := self._column(role, name, header)):
                    columns[name] = column
        return columns

    def _column(self, role: str, name: str, header: str) -> Column | None:
        settings, table = self._settings, self._response_table
        if self._log and header in self._log:
            return self._log.column(header, past_only=settings.is_forecast and role == "covariate")
        if table and role == "response" and (column := table.column(header)):
            is_censored = settings.response_transform[name] == "log-lod"
            return table.with_gaps_undetected(column) if is_censored else column
        if header in self._metadata.headers:
            return self._metadata.column(header)
        if table and role == "response" and name not in settings.columns:
            return None
        advice = (
            f"Give this study's name for the {role} as `columns: {{{as_yaml(name)}: NAME}}`. "
            + if_unrecorded(role, name)
        )
        if "," in name:
            advice = f"To name several, write them as a list: [{name}]."
        if self._study is None:
            advice = "Give the new samples' files the columns that the training files had."
        used = [*settings.responses, *settings.covariates, settings.group, settings.time]
        headers = table.joined.headers if table and role == "response" else self._headers
        absent = headers.describe_absence(header, taken=map(settings.header, used))
        raise InputError(f"{absent} {advice}")

    def _sample_moments(self, excluded: Collection[str]) -> dict[str, Moment]:
        """Return the moment of every row of the metadata that has one, sequenced or not."""
        columns = [*self.by_role["time"].values(), *self.by_role["group"].values()]
        samples = sorted(
            sample
            for sample in self._metadata.samples
            if sample not in excluded and all(sample in column.cells for column in columns)
        )
        if (times := self.times(samples)) is None:
            return {}
        groups = self.groups(samples) or [None] * len(samples)
        return dict(zip(samples, map(Moment, times.tolist(), groups), strict=True))

    def _note(self, text: str) -> None:
        self._findings.notes.append(f"Study {self._study!r}: {text}")

    def _warn(self, text: str) -> None:
        self._findings.warnings.append(f"Study {self._study!r}: {text}")

    def headers(self) -> set[str]:
        return {column.name for columns in self.by_role.values() for column in columns.values()}

    def settings_as_found(self) -> ColumnSettings:
        """Return the settings with the heading that each response was found under, or None."""
        found = {name: column.name for name, column in self.by_role["response"].items()}
        columns = {**self._settings.columns, **dict.fromkeys(self._settings.responses), **found}
        return replace(self._settings, columns=columns)

    def responses(self, samples: Sequence[str], must_vary: bool) -> tuple[Floats, Floats | None]:
        """Return the `responses` and `stand_ins` of StudyData, for these samples."""
        values = dict.fromkeys(self._settings.modelled(), np.full(len(samples), np.nan))
        stand_ins, refused = {}, {}
        for name, column in self.by_role["response"].items():
            try:
                found = read_response(name, column, samples, self._settings, must_vary)
            except InputError as problem:
                refused[name] = problem
                continue
            values |= found.by_name
            if found.has_stand_in:
                stand_ins[name] = np.nanmin(values[name])
            for warning in found.warnings:
                self._warn(warning)
        self._findings.problems += [
            (error, self._study) for error in abridged(refused, self._settings)
        ]
        by_response = np.array([stand_ins.get(name, np.nan) for name in values])
        return np.column_stack(list(values.values())), by_response if stand_ins else None

    def series(self) -> tuple[Series, ...]:
        """Return every dated value of each of the dataset's responses, if a forecast needs it."""
        if not self._settings.is_forecast:
            return ()
        series = dict.fromkeys(self._settings.modelled(), Series(np.empty(0), np.empty(0)))
        for response, column in self.by_role["response"].items():
            moments = self._moments
            if isinstance(column, LogColumn):
                moments, column = column.moments, column.entries
            keys = sorted(moments, key=lambda key: moments[key].time)
            with self._findings.collecting(self._study):
                found = read_response(response, column, keys, self._settings, must_vary=False)
                for name, values in found.by_name.items():
                    rows = np.flatnonzero(~np.isnan(values))
                    known = [moments[keys[row]] for row in rows]
                    groups = tuple(moment.group or "" for moment in known)
                    times = np.array([moment.time for moment in known])
                    series[name] = Series(times, values[rows], groups if any(groups) else None)
        return tuple(series.values())

    def covariates(self, samples: Sequence[str]) -> tuple[tuple[Covariate, ...], Floats]:
        all_terms: list[Covariate] = []
        blocks, decimal = [np.empty((len(samples), 0))], self._settings.decimal
        for name, column in self.by_role["covariate"].items():
            with self._findings.collecting(self._study):
                is_categorical = name in self._settings.categorical
                if terms := learn_covariate(name, column, samples, decimal, is_categorical):
                    encoded = encode_covariate(terms, column, samples, decimal)
                    check_magnitude(encoded[:, 0], column, samples)
                    blocks.append(encoded)
                    all_terms += terms
                    self._warn_of_rare_categories(terms, encoded)
                else:
                    self._note(f"the covariate {name!r} is constant, so it is left out there.")
        return tuple(all_terms), np.hstack(blocks)

    def _warn_of_rare_categories(self, terms: Sequence[Covariate], encoded: Floats) -> None:
        counts = zip(terms, encoded.sum(axis=0), strict=True)
        if rare := [term.level for term, n in counts if term.level and n < _FEWEST_IN_CATEGORY]:
            self._warn(
                f"the covariate {terms[0].name!r} has categories with under "
                f"{_FEWEST_IN_CATEGORY} samples ({examples(rare)}), whose effects cannot be "
                "learned. If they stand for no value, add them to `missing_values`."
            )

    def groups(self, samples: Sequence[str]) -> tuple[str, ...] | None:
        if not self.by_role["group"]:
            return None
        (cells,) = (column.cells for column in self.by_role["group"].values())
        groups = tuple(group_label(cells[sample]) if sample in cells else "" for sample in samples)
        if twins := near_twins(groups):
            self._warn(
                f"the groups {examples(twins)} differ only in letter case or punctuation, and "
                "count as different groups. Spell them alike if they are one."
            )
        return groups

    def times(self, samples: Sequence[str]) -> Floats | None:
        """Return the samples' times, and set `has_dates`."""
        settings = self._settings
        parse = partial(parse_times, decimal=settings.decimal, date_order=settings.date_order)
        for column in self.by_role["time"].values():
            with self._findings.collecting(self._study):
                times = column.parsed(samples, parse)
                for row in np.flatnonzero(~np.isnan(times))[:1]:
                    self.has_dates = holds_dates(column.cells[samples[row]].text, times[row])
                return times
        return None
