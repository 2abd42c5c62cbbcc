"""Which samples of one study are usable."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.data.dataset import Covariate, OtherColumns
from cotaxa.errors import examples
from cotaxa.intake.findings import Findings, base_name
from cotaxa.intake.named_columns import NamedColumns, if_unrecorded
from cotaxa.intake.other_columns import read_other_columns
from cotaxa.intake.responses import (
    ClassCounts,
    count_classes,
    unclassed,
)
from cotaxa.intake.sample_ids import mismatch_hint
from cotaxa.intake.sheets import Column, JoinedMetadata
from cotaxa.intake.tables import SortedTable, StudyInputs

FEWEST_SAMPLES = 8

_OWN_READS = re.compile(r"(?<=[`)]): \d+$")


class SampleRow(NamedTuple):
    study: str
    sample: str
    used: bool
    reason: str  # empty for a sample that is used

    @property
    def cause(self) -> str:
        """The reason, less a shallow sample's own number of reads."""
        return _OWN_READS.sub("", self.reason)


@dataclass(frozen=True)
class Selection:
    """A study's usable samples, sorted by name."""

    names: tuple[str, ...]
    rows: Ints  # in the sorted table
    responses: Floats
    covariate_columns: tuple[Covariate, ...]
    covariates: Floats
    groups: tuple[str, ...] | None
    times: Floats | None
    report: list[SampleRow]
    classes: dict[str, ClassCounts]  # by binary response
    other_columns: OtherColumns


class SampleSelector:
    """Drops samples step by step, each with the first reason that applies."""

    def __init__(
        self,
        study: str,
        config: Mapping[str, Any],
        inputs: StudyInputs,
        table: SortedTable,
        findings: Findings,
    ) -> None:
        self.study, self.config, self.table, self.findings = study, config, table, findings
        self.settings = config["studies"][study]
        self.metadata = JoinedMetadata(
            inputs.metadata,
            table.sample_ids,
            inputs.table.source,
            sample_column=self.settings["sample_column"],
            where=self.settings["where"],
            missing_values=config["missing_values"],
        )
        findings.notes.extend(self.metadata.notes)
        for warning in self.metadata.warnings:
            self._warn(warning)
        self.table_name = base_name(inputs.table.source)
        self.row_of = {sample: row for row, sample in enumerate(table.sample_ids)}
        self.samples = sorted(self.metadata.samples | self.row_of.keys(), key=self._name)
        self.reasons: dict[str, str] = {}

    def select(self, reads: Floats) -> Selection | None:
        """`reads` are the table's totals less excluded lineages. None if there were problems."""
        problems = len(self.findings.problems)
        self._drop_unlisted()
        self._drop_shallow(reads)
        named = NamedColumns(self.study, self.config, self.metadata, self.findings)
        responses = named.by_role["response"]
        self._refuse_responses_as_features(responses)
        left_out = self._drop_unobserved(named) if len(self.findings.problems) == problems else []
        are_filled = [
            self._drop_without(role, name, column)
            for role in ("covariate", "group", "time")
            for name, column in named.by_role[role].items()
        ]
        if not all(are_filled):
            return None
        enough, used = self._check_enough(), self.samples
        terms, encoded = named.covariates(used) if enough else ((), np.empty((len(used), 0)))
        selection = Selection(
            names=tuple(map(self._name, used)),
            rows=np.array([self.row_of[sample] for sample in used], dtype=np.int64),
            responses=named.responses(used, must_vary=enough),
            covariate_columns=terms,
            covariates=encoded,
            groups=named.groups(used),
            times=named.times(used),
            report=[
                SampleRow(self.study, self._name(one), not reason, reason)
                for one, reason in (dict.fromkeys(self.samples, "") | self.reasons).items()
            ],
            classes={
                name: count_classes(responses[name], [*self.samples, *left_out], classes)
                for name, classes in self.settings["classes"].items()
                if classes and name in responses
            },
            other_columns=read_other_columns(
                self.metadata, named.headers(), used, self.settings["date_order"]
            ),
        )
        return selection if len(self.findings.problems) == problems else None

    def _name(self, sample: str) -> str:
        return self.metadata.names.get(sample, sample)

    def _warn(self, text: str) -> None:
        self.findings.warnings.append(f"Study {self.study!r}: {text}")

    def _drop(self, reasons: Mapping[str, str]) -> None:
        self.reasons.update({one: reasons[one] for one in self.samples if one in reasons})
        self.samples = [sample for sample in self.samples if sample not in reasons]

    def _drop_unlisted(self) -> None:
        listed = set(self.settings["exclude_samples"])
        excluded = [one for one in self.samples if listed & {one, self._name(one)}]
        if unknown := listed.difference(excluded, map(self._name, excluded)):
            self._warn(f"`exclude_samples` names {examples(sorted(unknown))}, found in no file.")
        self._drop(dict.fromkeys(excluded, "listed in `exclude_samples`"))
        self._drop(self.metadata.unselected)
        no_counts = [sample for sample in self.samples if sample not in self.row_of]
        no_row = [sample for sample in self.samples if sample not in self.metadata.samples]
        self._drop(dict.fromkeys(no_counts, f"not in the table {self.table_name}"))
        for sample in no_row:
            files = " or ".join(self.metadata.files_without(sample))
            self.reasons[sample] = f"not in the metadata {files}"
        self._drop(self.reasons)
        if no_counts and no_row:
            self._warn(
                f"{len(no_row)} samples are only in the table ({examples(no_row, 3)}) and "
                f"{len(no_counts)} only in the metadata ({examples(no_counts, 3)}). "
                + (mismatch_hint(no_row, no_counts) or "Check that their ids are spelled alike.")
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

    def _drop_unobserved(self, named: NamedColumns) -> list[str]:
        """Returns those of the dropped samples whose label is in neither class."""
        reasons = dict.fromkeys(self.samples, "no response is observed")
        observed: set[str] = set()
        labelled: set[str] = set()
        for name, column in named.by_role["response"].items():
            others = unclassed(name, column, self.settings)
            observed |= column.cells.keys() - others.keys()
            labelled |= others.keys()
            reasons |= others
        dropped = [one for one in self.samples if one not in observed]
        if labelled and len(dropped) > len(self.samples) - FEWEST_SAMPLES:
            named.responses(self.samples, must_vary=True)  # names the labels, which are the cause
        self._drop({one: reasons[one] for one in dropped})
        return [one for one in dropped if one in labelled]

    def _drop_without(self, role: str, name: str, column: Column) -> bool:
        """False, with a refusal, where this column alone would leave too few samples."""
        absent = set(self.samples) - column.cells.keys()
        filled = len(self.samples) - len(absent)
        if filled >= FEWEST_SAMPLES or len(self.samples) < FEWEST_SAMPLES:
            self._drop(dict.fromkeys(absent, f"the {role} {column.name} is missing"))
            return True
        self.findings.refuse(
            f"{self.metadata.sources}, column {column.name!r}: the {role} is missing for "
            f"{len(absent) if filled else 'all'} of its {len(self.samples)} samples, which leaves "
            f"too few samples. Fill it in. {if_unrecorded(role, name)}",
            self.study,
        )
        return False

    def _refuse_responses_as_features(self, responses: dict[str, Column]) -> None:
        names = {name.casefold() for name in (*responses, *(c.name for c in responses.values()))}
        if found := [one for one in self.table.feature_ids if one.casefold() in names]:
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
