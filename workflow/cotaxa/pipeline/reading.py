"""The jobs before any fit: read and match the inputs, then check the design."""

import logging
from dataclasses import replace
from pathlib import Path

from cotaxa import stages
from cotaxa.files.writing import write_json
from cotaxa.pipeline import paths, store
from cotaxa.pipeline.job import Arguments
from cotaxa.pipeline.stamps import checksum

logger = logging.getLogger(__name__)


def read_inputs(given: Arguments) -> None:
    from cotaxa.intake import load_studies

    named = [Path(name) for name in given.settings["files"]]
    actual = given.in_place_of(files=filter(paths.is_plain, named))
    intake = load_studies(paths.with_inputs(given.settings, lambda path: actual.get(path, path)))
    checksums = {str(path): checksum(path) for path in (actual.get(path, path) for path in named)}
    store.save(given.path("intake"), intake, label=checksums)
    store.save(given.path("dataset"), replace(intake.dataset, taxa=()))
    for note in (intake.level_reason, *intake.notes):
        logger.info("%s", note)
    for warning in intake.warnings:
        logger.warning("%s", warning)


def check_design(given: Arguments) -> None:
    from cotaxa.methods.pooled.columns import MOST_CELLS, MOST_TAXA
    from cotaxa.validate import design
    from cotaxa.validate.procedure import Procedure, Settings

    procedure = Procedure(store.load(given.path("dataset")), Settings.of_keys(given.settings))
    design.check_design(procedure, " ".join(given.words["source"]))
    for warning in design.design_warnings(procedure):
        logger.warning("%s", warning)
    recipe, _ = procedure.preparer.learn(procedure.preparer.all_rows())
    samples = [len(study.samples) for study in procedure.dataset.studies]
    # Each study has a column for every common taxon, whether it kept that one or not.
    columns = [len(recipe.common) + len(study.specific) for study in recipe.studies]
    job = stages.Job(procedure, given.settings)
    measured = {
        "counts": {name: own.count(job) for name, own in stages.every().items() if own.count},
        "samples": sum(samples),
        "columns": sum(columns),
        "cells": sum(rows * taxa for rows, taxa in zip(samples, columns, strict=True)),
        "unfiltered_cells": min(
            sum(samples) * min(len(procedure.dataset.shareable), MOST_TAXA), MOST_CELLS
        ),
    }
    write_json(given.path("output"), measured)
