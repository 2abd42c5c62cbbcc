"""The jobs before any fit: read and match the inputs, then check the design."""

import logging
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from cotaxa.config import input_files, with_paths
from cotaxa.files.writing import write_json
from cotaxa.forecast.origins import check_horizons
from cotaxa.methods.pooled.columns import MOST_CELLS, MOST_TAXA
from cotaxa.pipeline import paths, store
from cotaxa.pipeline.checksums import checksum
from cotaxa.validate import design
from cotaxa.validate.procedure import Procedure, Settings

logger = logging.getLogger(__name__)


def read_inputs(arguments: Namespace, settings: dict[str, Any]) -> None:
    from cotaxa.intake import load_studies  # The check, which follows, needs no reader.

    # The rule's files are those of the config, unless `use rule` has put others in their place.
    configured = filter(paths.is_plain, sorted(map(Path, input_files(settings))))
    replaced = dict(zip(configured, arguments.files, strict=True))
    settings = with_paths(settings, lambda path: str(replaced.get(Path(path), path)))
    intake = load_studies(settings)
    checksums = {path: checksum(Path(path)) for path in sorted(input_files(settings))}
    store.save(arguments.intake, intake, label=checksums)
    store.save(arguments.dataset, replace(intake.dataset, taxa=()))
    for note in (intake.level_reason, *intake.notes):
        logger.info("%s", note)
    for warning in intake.warnings:
        logger.warning("%s", warning)


def check_design(arguments: Namespace, settings: dict[str, Any]) -> None:
    """Refuse a design that cannot be validated, and write down how large the analysis is."""
    dataset = store.load(arguments.dataset)
    procedure = Procedure(dataset, Settings.of_keys(settings))
    design.check_design(procedure, arguments.source)
    check_horizons(dataset, settings["forecast"]["horizons"], arguments.source)
    for warning in design.design_warnings(procedure):
        logger.warning("%s", warning)
    recipe, _ = procedure.preparer.learn(procedure.preparer.all_rows())
    samples = [len(study.samples) for study in dataset.studies]
    # Each study has a column for every common taxon, whether it kept that one or not.
    columns = [len(recipe.common) + len(study.specific) for study in recipe.studies]
    leave_one_out = Procedure(dataset, replace(procedure.settings, folds="loo"))
    size = {
        "units": leave_one_out.outer_folds(0).count,
        "responses": len(dataset.responses),
        "samples": sum(samples),
        "columns": sum(columns),
        "cells": sum(rows * taxa for rows, taxa in zip(samples, columns, strict=True)),
        "unfiltered_cells": min(sum(samples) * min(len(dataset.shareable), MOST_TAXA), MOST_CELLS),
    }
    write_json(arguments.output, size)
