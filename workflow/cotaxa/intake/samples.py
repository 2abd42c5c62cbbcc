"""Decide which samples of one study are usable."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from cotaxa.arrays import Floats, Ints
from cotaxa.data.dataset import OtherColumns, StudyData
from cotaxa.data.declared import listed_responses
from cotaxa.errors import examples
from cotaxa.intake.column_settings import ColumnSettings
from cotaxa.intake.fates import EXCLUDED, NO_METADATA, NOT_IN_TABLE, SampleRow
from cotaxa.intake.findings import Findings, base_name
from cotaxa.intake.measurements import LogColumn
from cotaxa.intake.named_columns import NamedColumns, if_unrecorded
from cotaxa.intake.other_columns import read_other_columns
from cotaxa.intake.response_tables import ResponseTable
from cotaxa.intake.responses import unclassed
from cotaxa.intake.sample_ids import mismatch_hint
from cotaxa.intake.sheets import Column, JoinedMetadata
from cotaxa.intake.tables import FEWEST_SAMPLES, SortedTable, StudyInputs


@dataclass(frozen=True)
class Selection:
    """A study's usable samples, before their features are matched to taxa."""

    study: StudyData  # it has no taxa yet, and is linked to no other study
    rows: Ints  # of its samples, in the sorted table
    report: list[SampleRow]
    labels: dict[str, Counter[str]]  # of each response with classes, also those in no class
    other_columns: OtherColumns
    settings: ColumnSettings


class SampleSelector:
    """Drops samples step by step, each with the first reason that applies.

    Making one drops the samples without reads or metadata. `select` does the rest, once the
    responses are known, which may depend on the samples that the other studies have left.
    """

    def __init__(
        self,
        study: str,
        config: Mapping[str, Any],
        inputs: StudyInputs,
        table: SortedTable,
        reads: Floats,
        findings: Findings,
    ) -> None:
        """Join the study's files. `reads` are the table's totals less excluded lineages."""
        self.study, self.config, self.table, self.findings = study, config, table, findings
        self.section, self.logs = config["studies"][study], inputs.logs
        self.metadata = JoinedMetadata(
            inputs.metadata,
            table.sample_ids,
            inputs.table.source,
            sample_column=self.section["sample_column"],
            where=self.section["where"],
            missing_values=config["missing_values"],
        )
        self.response_table: ResponseTable | None = None
        if sheet := inputs.response_table:
            self.response_table = ResponseTable(
                sheet, inputs, self.section, config["missing_values"]
            )
        findings.notes.extend(self.metadata.notes)
        for warning in self.metadata.warnings:
            self._warn(warning)
        self.table_name = base_name(inputs.table.source)
        self.row_of = {sample: row for row, sample in enumerate(table.sample_ids)}
        self.samples = sorted(self.metadata.samples | self.row_of.keys(), key=self._name)
        self.reasons: dict[str, str] = {}
        self._drop_unlisted()
        self._drop_shallow(reads)

    def select(self, settings: ColumnSettings) -> Selection | None:
        """Return the usable samples with their values, or None if there were problems."""
        problems = len(self.findings.problems)
        if not listed_responses(self.config):
            lacking = {name: None for name in settings.responses if not self._holds(settings, name)}
            settings = replace(settings, columns={**settings.columns, **lacking})
        named = NamedColumns(
            self.study,
            settings,
            self.metadata,
            self.findings,
            logs=self.logs,
            response_table=self.response_table,
            excluded={sample for sample, reason in self.reasons.items() if reason == EXCLUDED},
        )
        responses = named.by_role["response"]
        if self.response_table:
            self.findings.notes.extend(self.response_table.notes(responses))
            if absent := [name for name in settings.responses if name not in responses]:
                self.findings.notes.append(f"Study {self.study!r} lacks {examples(absent)}.")
        self._refuse_responses_as_features(responses)
        is_filled, in_no_class = True, []
        if self.logs:  # a sample without a time has no values either, but the time is the cause
            is_filled = self._drop_incomplete(named, "time")
        # In a forecast, a sample without a response of its own can be paired with a later one.
        if len(self.findings.problems) == problems and not settings.is_forecast:
            in_no_class = self._drop_unobserved(named, settings)
        if not (is_filled and self._drop_incomplete(named, "covariate", "group", "time")):
            return None
        enough, used = self._check_enough(), self.samples
        terms, encoded = named.covariates(used) if enough else ((), np.empty((len(used), 0)))
        values, stand_ins = named.responses(used, must_vary=enough)
        rows = np.array([self.row_of[sample] for sample in used], dtype=np.int64)
        study = StudyData(
            name=self.study,
            samples=tuple(map(self._name, used)),
            taxa=np.empty(0, dtype=np.int64),
            abundances=csr_array((len(used), 0)),
            depths=self.table.depths[rows],
            responses=values,
            response_transforms=tuple(map(settings.transform, settings.modelled().values())),
            covariate_columns=terms,
            covariates=encoded,
            times=named.times(used),
            groups=named.groups(used),
            link=self.study,
            has_dates=named.has_dates,
            series=named.series(),
            stand_ins=stand_ins,
        )
        selection = Selection(
            study,
            rows,
            report=self._report(responses, settings),
            labels={
                name: Counter(
                    column.cells[sample].text
                    for sample in (*used, *in_no_class)
                    if sample in column.cells
                )
                for name, column in responses.items()
                if name in settings.classes
            },
            other_columns=read_other_columns(
                self.metadata, named.headers(), used, settings.date_order
            ),
            settings=named.settings_as_found(),
        )
        return selection if len(self.findings.problems) == problems else None

    def _holds(self, settings: ColumnSettings, response: str) -> bool:
        """Tell whether the study has enough values of a response that was chosen for it."""
        if (header := settings.header(response)) is None:
            return False
        if self.response_table and self.response_table.column(header):
            return self.response_table.holds(header, set(self.samples))
        return response in settings.columns or header in self.metadata.headers

    def _name(self, sample: str) -> str:
        return self.metadata.names.get(sample, sample)

    def _warn(self, text: str) -> None:
        self.findings.warnings.append(f"Study {self.study!r}: {text}")

    def _report(self, responses: Mapping[str, Column], settings: ColumnSettings) -> list[SampleRow]:
        """Return the study's rows of samples.tsv."""
        missing: dict[str, list[str]] = {sample: [] for sample in self.samples}
        for name, column in responses.items():
            observed = column.cells.keys() - unclassed(column, settings.labels(name))
            for sample in missing.keys() - observed:
                missing[sample].append(name)
        return [
            SampleRow(
                self.study, self._name(sample), not reason, reason, tuple(missing.get(sample, ()))
            )
            for sample, reason in (dict.fromkeys(self.samples, "") | self.reasons).items()
        ]

    def _drop(self, reasons: Mapping[str, str]) -> None:
        self.reasons |= {sample: reasons[sample] for sample in self.samples if sample in reasons}
        self.samples = [sample for sample in self.samples if sample not in reasons]

    def _drop_unlisted(self) -> None:
        """Drop the samples that the config leaves out, or that the table or the metadata lacks."""
        listed = set(self.section["exclude_samples"])
        excluded = self.metadata.among(self.samples, listed)
        if unknown := listed.difference(excluded, map(self._name, excluded)):
            self._warn(f"`exclude_samples` names {examples(sorted(unknown))}, found in no file.")
        self._drop(dict.fromkeys(excluded, EXCLUDED))
        self._drop(self.metadata.unselected)
        no_counts = [sample for sample in self.samples if sample not in self.row_of]
        no_row = [sample for sample in self.samples if sample not in self.metadata.samples]
        self._drop(dict.fromkeys(no_counts, f"{NOT_IN_TABLE} {self.table_name}"))
        for sample in no_row:
            files = " or ".join(self.metadata.files_without(sample))
            self.reasons[sample] = f"{NO_METADATA} {files}"
        self._drop(self.reasons)
        self._warn_of_unmatched(no_row, no_counts, "metadata")
        if self.response_table:
            listed = self.response_table.joined.samples
            unlisted = [sample for sample in self.samples if sample not in listed]
            unknown = listed - self.row_of.keys() - self.metadata.samples
            self._warn_of_unmatched(unlisted, sorted(unknown), "response table")

    def _warn_of_unmatched(self, in_table: list[str], in_other: list[str], other: str) -> None:
        """Warn where both files have samples left over, since those may be the same ones."""
        if in_table and in_other:
            self._warn(
                f"{len(in_table)} samples are only in the table ({examples(in_table, 3)}) and "
                f"{len(in_other)} only in the {other} ({examples(in_other, 3)}). "
                + (mismatch_hint(in_table, in_other) or "Check that their ids are spelled alike.")
            )

    def _drop_shallow(self, reads: Floats) -> None:
        fewest = 0 if np.isnan(self.table.depths).all() else self.config["taxa"]["min_reads"]
        everything = self.table.values.sum(axis=1)
        reasons = {}
        for sample in self.samples:
            row = self.row_of[sample]
            after = " after `taxa.exclude`" if reads[row] < everything[row] else ""
            if reads[row] == 0:
                reasons[sample] = f"no reads{after}"
            elif reads[row] < fewest:
                reasons[sample] = (
                    f"under {fewest} reads (`taxa.min_reads`){after}: {reads[row]:.0f}"
                )
        self._drop(reasons)

    def _drop_unobserved(self, named: NamedColumns, settings: ColumnSettings) -> list[str]:
        """Drop the samples with no response. Return those of them whose label is in no class."""
        columns = named.by_role["response"]
        reason = "no response is observed"
        if any(isinstance(column, LogColumn) for column in columns.values()):
            reason += " within the `window` of the log"
        elif self.response_table and not columns:
            reason = f"{base_name(self.response_table.sheet.source)} has none of the responses"
        reasons = dict.fromkeys(self.samples, reason)
        observed: set[str] = set()
        labelled: set[str] = set()
        for name, column in columns.items():
            others = unclassed(column, settings.labels(name))
            observed |= column.cells.keys() - others.keys()
            labelled |= others.keys()
            reasons |= others
        dropped = [sample for sample in self.samples if sample not in observed]
        if labelled and len(dropped) > len(self.samples) - FEWEST_SAMPLES:
            named.responses(self.samples, must_vary=True)  # names the labels, which are the cause
        self._drop({sample: reasons[sample] for sample in dropped})
        return [sample for sample in dropped if sample in labelled]

    def _drop_incomplete(self, named: NamedColumns, *roles: str) -> bool:
        """Drop samples that lack a value. Refuse a column that alone would leave too few."""
        is_filled = True
        for role in roles:
            for name, column in named.by_role[role].items():
                absent = set(self.samples) - column.cells.keys()
                filled = len(self.samples) - len(absent)
                if filled >= FEWEST_SAMPLES or len(self.samples) < FEWEST_SAMPLES:
                    self._drop(dict.fromkeys(absent, f"the {role} {column.name} is missing"))
                    continue
                is_filled, source, fix = False, self.metadata.headers.sources, "Fill it in."
                if isinstance(column, LogColumn):
                    source, fix = "the log", "Widen the `window` of `measurements`."
                self.findings.refuse(
                    f"{source}, column {column.name!r}: the {role} is missing for "
                    f"{len(absent) if filled else 'all'} of its {len(self.samples)} samples, which "
                    f"leaves too few samples. {fix} {if_unrecorded(role, name)}",
                    self.study,
                )
        return is_filled

    def _refuse_responses_as_features(self, responses: Mapping[str, Column]) -> None:
        headers = [*responses, *(column.name for column in responses.values())]
        names = set(map(str.casefold, headers))
        if found := [feature for feature in self.table.feature_ids if feature.casefold() in names]:
            self.findings.refuse(
                f"{self.table_name} holds {examples(found)} among its features, so a response "
                "would predict itself. Keep only abundances in the table, and move every other "
                "column to a metadata file.",
                self.study,
            )

    def _check_enough(self) -> bool:
        if len(self.samples) >= FEWEST_SAMPLES:
            return True
        causes = Counter(reason.split(":")[0] for reason in self.reasons.values())
        tally = "; ".join(f"{cause}: {count}" for cause, count in sorted(causes.items()))
        is_shallow = not self.samples and any("min_reads" in cause for cause in causes)
        self.findings.refuse(
            f"too few samples. Only {len(self.samples)} in {self.table_name} are usable, and at "
            f"least {FEWEST_SAMPLES} are needed. "
            + (f"Dropped were: {tally}. " if tally else "")
            + "Recover or add samples, or remove the study."
            + " If the table does not hold reads, set `values: proportions`." * is_shallow,
            self.study,
        )
        return False
