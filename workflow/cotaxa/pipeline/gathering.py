"""The jobs that turn the fits into result files, and those into the report."""

import logging
from argparse import Namespace
from typing import Any

from cotaxa.files.output import Layout
from cotaxa.files.writing import write_json
from cotaxa.pipeline.ownership import start_afresh
from cotaxa.pipeline.plan import Plan
from cotaxa.pipeline.stages import STAGES
from cotaxa.results import TABLES

logger = logging.getLogger(__name__)


def gather(arguments: Namespace, config: dict[str, Any]) -> None:
    plan = Plan(config)
    # This comes first, so that however the job ends, no earlier result is left beside a new one.
    start_afresh(plan.layout.output, "analysis", plan.result_files)

    from cotaxa.files.tsv import write_tsv
    from cotaxa.model.file import write_model
    from cotaxa.pipeline import store
    from cotaxa.results.matrices import matrix_tables
    from cotaxa.results.outcomes import Outcomes
    from cotaxa.results.provenance import provenance
    from cotaxa.results.saved_forecasts import forecast_models
    from cotaxa.results.saved_models import saved_model
    from cotaxa.validate.procedure import Procedure, Settings

    intake, checksums = store.load(arguments.intake), store.label(arguments.intake)
    computed = {name: list(map(store.load, getattr(arguments, f"from_{name}"))) for name in STAGES}
    outcomes = Outcomes(config, intake, Procedure(intake.dataset, Settings.of(config)), computed)
    for name, path in zip(TABLES, arguments.tables, strict=True):
        write_tsv(path, outcomes.table(name))
    by_study = matrix_tables(intake.dataset, outcomes.prepared)
    for key, path in zip(plan.matrices, arguments.matrices, strict=True):
        write_tsv(path, by_study[key])
    forecasts = forecast_models(outcomes)
    for name, path in zip(plan.models, arguments.models, strict=True):
        write_model(path, forecasts.get(name) or saved_model(outcomes, name))
    write_json(arguments.provenance, provenance(outcomes, checksums))
    for kind, message in outcomes.table("warnings")[["kind", "message"]].to_numpy():
        logger.log(logging.WARNING if kind == "gap" else logging.INFO, "%s", message)


def write_report(arguments: Namespace, config: dict[str, Any]) -> None:
    from cotaxa.report.page import write_page

    # The rule's files are the usual ones, unless `use rule` has put others in their place.
    plan = Plan(config)
    usual = [*plan.tables, plan.layout.provenance, plan.layout.report]
    given = [*arguments.tables, arguments.provenance, arguments.page]
    usual += [*plan.figures, *plan.figure_data]
    given += [*arguments.figures, *arguments.figure_data]
    write_page(Layout(plan.layout.output, dict(zip(usual, given, strict=True))))
