"""Runs all stages in one process, as the workflow does in many."""

from dataclasses import replace
from typing import Any

import pandas as pd

from cotaxa.forecast.origins import check_horizons
from cotaxa.intake import Intake
from cotaxa.pipeline import fitting
from cotaxa.pipeline.settings import job_settings
from cotaxa.pipeline.stages import STAGES, Config
from cotaxa.results import TABLES
from cotaxa.results.outcomes import Outcomes
from cotaxa.validate.design import check_design
from cotaxa.validate.procedure import Procedure, Settings


def run_stages(config: Config, intake: Intake, source: str) -> Outcomes:
    """Check the design and run every job. `source` names the config in messages."""
    procedure = Procedure(intake.dataset, Settings.of(config))
    check_design(procedure, source)
    check_horizons(intake.dataset, config["forecast"]["horizons"], source)
    dataset = replace(intake.dataset, taxa=())
    computed: dict[str, list[Any]] = {}
    for name, stage in STAGES.items():
        run, settings = getattr(fitting, stage.rule), job_settings(config, stage.settings)
        earlier = {key: intake if key == "intake" else computed[key][0] for key in stage.after}
        jobs = stage.jobs(config, lambda: procedure.outer_folds(0).count)
        computed[name] = [run(fitting.Job(dataset, settings, job, earlier)) for job in jobs]
    return Outcomes(config, intake, procedure, computed)


def result_tables(outcomes: Outcomes) -> dict[str, pd.DataFrame]:
    return {name: outcomes.table(name) for name in TABLES}
