"""What a reader needs to repeat an analysis."""

import platform
from dataclasses import asdict
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from cotaxa import __version__, methods
from cotaxa.methods.base import TOLERANCE, Certificate
from cotaxa.results.outcomes import Outcomes
from cotaxa.validate.left_out import is_within_experiment

_LIBRARIES = (
    "biom-format",
    "numba",
    "numpy",
    "pandas",
    "rdata",
    "scikit-bio",
    "scikit-learn",
    "scipy",
    "snakemake",
)


def provenance(outcomes: Outcomes, checksums: dict[str, str]) -> dict[str, Any]:
    intake, overall = outcomes.intake, sum(outcomes.certificates.values(), Certificate())
    certified = [
        certificate
        for method, certificate in outcomes.certificates.items()
        if methods.get(method).is_certified
    ]
    preparation, studies = outcomes.procedure.settings.preparation, outcomes.dataset.studies
    return {
        "versions": {"cotaxa": __version__, "python": platform.python_version()}
        | {library: _version(library) for library in _LIBRARIES},
        "config": outcomes.config,
        "input_checksums": checksums,
        "level": intake.level,
        "level_reason": intake.level_reason,
        "unnamed_reads": intake.unnamed_reads,
        "responses": list(outcomes.dataset.responses),
        "levels": outcomes.dataset.levels,
        "features": outcomes.dataset.features,
        "response_columns": {
            study: {response: settings.columns[response] for response in settings.responses}
            for study, settings in intake.column_settings.items()
        },
        "response_transforms": {
            study.name: dict(
                zip(outcomes.dataset.responses, study.response_transforms, strict=True)
            )
            for study in studies
        },
        "classes": intake.classes,
        "filter": {
            "min_prevalence": {
                s.name: preparation.prevalence_needed(len(s.samples)) for s in studies
            },
            "min_studies": preparation.studies_needed(len(studies)),
        },
        "transfer_within_experiment": is_within_experiment(outcomes.dataset),
        "notes": list(intake.notes),
        "largest_gap": sum(certified, Certificate()).largest_gap,
        "tolerance": TOLERANCE,
        "converged": not overall.missed,
        "fits": {
            method: asdict(certificate) | {"is_duality_gap": methods.get(method).is_certified}
            for method, certificate in sorted(outcomes.certificates.items())
            if certificate.fits
        },
    }


def _version(library: str) -> str | None:
    try:
        return version(library)
    except PackageNotFoundError:
        return None
