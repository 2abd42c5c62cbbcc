"""The job that checks the design, before any fit."""

import logging
from argparse import Namespace
from dataclasses import replace
from typing import Any

from cotaxa.files.writing import write_json
from cotaxa.forecast.origins import check_horizons
from cotaxa.methods.pooled.columns import MOST_CELLS, MOST_TAXA
from cotaxa.pipeline import store
from cotaxa.validate import design
from cotaxa.validate.procedure import Procedure, Settings

logger = logging.getLogger(__name__)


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
