"""Turn the numbers of a table into abundances in which each read counts once."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cotaxa.errors import InputError, examples
from cotaxa.intake.findings import Findings, base_name
from cotaxa.intake.tables import StudyInputs
from cotaxa.intake.values import LOGGED, Scale, are_logs_again, judge_values
from cotaxa.read.tables import FeatureTable, Taxonomy
from cotaxa.taxa.clades import count_reads_once


def is_as_given(config: Mapping[str, Any]) -> bool:
    """Tell whether the values are modelled without a transform."""
    return bool(config["taxa"]["transform"] == "none")


def as_abundances(
    table: FeatureTable,
    taxonomy: Taxonomy | None,
    declared: str,
    as_given: bool,
    findings: Findings,
    expected: Scale | None = None,
) -> tuple[FeatureTable, Scale]:
    """Return the table with logs undone and totals of other rows removed, and what it held.

    `declared` is what the user says the numbers are, and `expected` what they were in training.
    """
    source, lineages = base_name(table.source), taxonomy.lineages if taxonomy else None
    # Parents are taken out first, since with them no sample of proportions adds up to 1.
    are_logs = declared in LOGGED or are_logs_again(table.values, declared, expected)
    once = table if are_logs else count_reads_once(table, lineages)
    scale = judge_values(once.values, declared, source, as_given, findings, expected)
    if scale.logs:
        once = count_reads_once(replace(table, values=scale.logs.undo(table.values)), lineages)
    findings.notes.extend(
        note.replace(table.source, source) for note in once.notes[len(table.notes) :]
    )
    return once, scale


def with_abundances(
    inputs: Mapping[str, StudyInputs], config: Mapping[str, Any], findings: Findings
) -> dict[str, StudyInputs]:
    """Convert each table once, and return the studies whose tables are usable."""
    readers: dict[int, list[str]] = {}
    for study, read in inputs.items():
        readers.setdefault(id(read.table), []).append(study)
    usable: dict[str, StudyInputs] = {}
    for studies in readers.values():
        with findings.collecting(studies[0]):
            first = inputs[studies[0]]
            declared = {config["studies"][study]["values"] for study in studies} - {"auto"}
            if len(declared) > 1:
                raise InputError(
                    f"{examples(studies)} read one table, but `values` says "
                    f"{' and '.join(sorted(declared))}. Give them the same."
                )
            table, scale = as_abundances(
                first.table,
                first.taxonomy,
                min(declared, default="auto"),
                is_as_given(config),
                findings,
            )
            usable |= {study: replace(inputs[study], table=table, scale=scale) for study in studies}
    return dict(sorted(usable.items()))
