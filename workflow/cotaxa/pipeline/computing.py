"""Runs the stages in one process, as the workflow does in many."""

from dataclasses import replace
from functools import partial
from typing import Any

from cotaxa import stages
from cotaxa.intake import Intake
from cotaxa.pipeline.settings import job_settings
from cotaxa.results import TABLES
from cotaxa.results.outcomes import Outcomes
from cotaxa.stages import Config, Job
from cotaxa.validate.design import check_design
from cotaxa.validate.procedure import Procedure, Settings


def run_stages(config: Config, intake: Intake, source: str) -> Outcomes:
    """`source` names the config in messages."""
    procedure = Procedure(intake.dataset, Settings.of(config))
    check_design(procedure, source)
    computed: dict[str, list[Any]] = {}
    for name, stage in stages.every().items():
        settings = job_settings(config, stage.settings)
        own = Procedure(replace(intake.dataset, taxa=()), Settings.of_keys(settings))
        earlier = {name: intake if name == "intake" else computed[name][0] for name in stage.after}
        count = partial(stage.count or (lambda job: 0), Job(own, settings))
        places = stage.places(config, count)
        computed[name] = [stage.run(Job(own, settings, place, earlier)) for place in places]
    return Outcomes(config, intake, procedure, computed)


def result_tables(outcomes: Outcomes) -> dict[str, Any]:
    return {name: outcomes.table(name) for name in TABLES}
