"""The jobs that turn the fits into result files, and those into the report."""

import logging

from cotaxa import stages
from cotaxa.files.output import Layout
from cotaxa.files.writing import write_json
from cotaxa.pipeline.job import Arguments
from cotaxa.pipeline.ownership import start_afresh
from cotaxa.pipeline.plan import Plan
from cotaxa.results import TABLES

logger = logging.getLogger(__name__)


def gather(given: Arguments) -> None:
    plan = Plan(given.settings["config"])
    # First of all, so that however this job ends, no earlier result is left beside a new one.
    start_afresh(plan.layout.output, "analysis", plan.result_files)

    from cotaxa.files.tsv import write_tsv
    from cotaxa.model.file import write_model
    from cotaxa.pipeline import store
    from cotaxa.pipeline.computing import result_tables
    from cotaxa.results.coefficients import matrices
    from cotaxa.results.outcomes import Outcomes
    from cotaxa.results.provenance import provenance
    from cotaxa.results.saved_models import saved_model
    from cotaxa.validate.procedure import Procedure, Settings

    intake, checksums = store.load(given.path("intake")), store.label(given.path("intake"))
    computed = {name: list(map(store.load, given.paths(name))) for name in stages.every()}
    procedure = Procedure(intake.dataset, Settings.of(plan.config))
    outcomes = Outcomes(plan.config, intake, procedure, computed)
    tables, by_study = result_tables(outcomes), matrices(outcomes)
    for name, path in zip(TABLES, given.paths("tables"), strict=True):
        write_tsv(path, tables[name])
    for key, path in zip(plan.matrices, given.paths("matrices"), strict=True):
        write_tsv(path, by_study[key])
    for method, path in zip(plan.models, given.paths("models"), strict=True):
        write_model(path, saved_model(outcomes, method))
    write_json(given.path("provenance"), provenance(outcomes, checksums))
    for kind, message in tables["warnings"][["kind", "message"]].to_numpy():
        logger.log(logging.WARNING if kind == "gap" else logging.INFO, "%s", message)


def write_report(given: Arguments) -> None:
    from cotaxa.report.page import write_page

    plan = Plan(given.settings["config"])
    moved = given.in_place_of(
        tables=plan.tables,
        provenance=[plan.layout.provenance],
        page=[plan.layout.report],
        figures=plan.figures,
        figure_data=plan.figure_data,
    )
    write_page(Layout(plan.layout.output, moved), given.threads)
