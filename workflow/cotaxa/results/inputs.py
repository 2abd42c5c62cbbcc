"""What became of every sample and taxon."""

import json

import numpy as np
import pandas as pd

from cotaxa.data.times import time_text
from cotaxa.prepare.abundance import KEPT, reason, verdicts
from cotaxa.results.coefficients import role
from cotaxa.results.outcomes import Outcomes


def samples_table(outcomes: Outcomes) -> pd.DataFrame:
    rows, dataset = outcomes.intake.samples, outcomes.dataset
    table = pd.DataFrame([row[:4] for row in rows], columns=["study", "sample", "used", "reason"])
    copies = {
        member: "; ".join(": ".join(other) for other in specimen if other != member)
        for specimen in dataset.copies
        for member in specimen
    }
    if copies:
        table["copy_of"] = [copies.get(row[:2], "") for row in rows]
    times = {
        (study.name, sample): time_text(time, study.has_dates)
        for study in dataset.studies
        if study.times is not None
        for sample, time in zip(study.samples, study.times.tolist(), strict=True)
    }
    return table.assign(
        cause=[row.cause for row in rows],
        belongs=[row.belongs for row in rows],
        missing_responses=[
            json.dumps(row.missing_responses, ensure_ascii=False) if row.missing_responses else ""
            for row in rows
        ],
        time=[times.get(row[:2], "") for row in rows],
    )


def taxa_table(outcomes: Outcomes) -> pd.DataFrame:
    dataset, preparer, recipe = outcomes.dataset, outcomes.procedure.preparer, outcomes.recipe
    kept = np.concatenate([study.taxa for study in recipe.studies])
    keepers = np.bincount(kept, minlength=len(dataset.taxa)).tolist()
    common = set(recipe.common.tolist())
    rows = []
    for study, table, sample_rows in zip(
        dataset.studies, preparer.abundances, preparer.all_rows(), strict=True
    ):
        prevalence, abundance = table.prevalence_and_abundance(sample_rows)
        verdict = verdicts(prevalence, abundance, len(sample_rows), preparer.settings)
        reasons = {
            code: reason(code, len(sample_rows), preparer.settings)
            for code in set(verdict.tolist())
        }
        for index, code, share in zip(
            study.taxa.tolist(), verdict.tolist(), prevalence, strict=True
        ):
            taxon = dataset.taxa[index]
            fate = role(index in common) if code == KEPT else "dropped"
            names = (taxon.id, taxon.label, taxon.lineage, study.name)
            rows.append((*names, fate, keepers[index], share, reasons[code]))
    keepers_by_id = {dataset.taxa[index].id: keepers[index] for index in kept}
    for name, taxon, why in outcomes.intake.excluded_taxa:
        names = (taxon.id, taxon.label, taxon.lineage, name)
        rows.append((*names, "dropped", keepers_by_id.get(taxon.id, 0), np.nan, why))
    rows.sort(key=lambda row: (row[0], row[3]))
    columns = ["taxon", "label", "lineage", "study", "role", "n_studies", "prevalence", "reason"]
    return pd.DataFrame(rows, columns=columns)
