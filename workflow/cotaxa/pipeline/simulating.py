"""The jobs of the simulation study."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from cotaxa.files.output import SIMULATION_FILES, Layout
from cotaxa.files.tsv import write_tsv
from cotaxa.files.writing import write_text
from cotaxa.methods.base import Certificate
from cotaxa.pipeline import store
from cotaxa.pipeline.ownership import start_afresh
from cotaxa.pipeline.progress import with_progress
from cotaxa.simulate.paper import Score, run_repeat
from cotaxa.simulate.scenarios import Scenario


def simulate_scenario(arguments: Namespace, settings: dict[str, Any]) -> None:
    scenario = Scenario.named(arguments.scenario)
    rows, overall = [], Certificate()
    for repeat in with_progress(range(1, settings["repeats"] + 1), f"repeats of {scenario.name}"):
        scores, certificate = run_repeat(
            scenario, repeat, settings["methods"], settings["seed"], settings["algorithm"]
        )
        rows += [(*scenario, *score, certificate.largest_gap) for score in scores]
        overall += certificate
    overall.log(scenario.name)
    store.save(arguments.output, rows)


def gather_simulation(arguments: Namespace, settings: dict[str, Any]) -> None:
    # These are imported here, so that the scenarios' jobs do not wait for them.
    import pandas as pd

    from cotaxa.simulate.plots import box_plots
    from cotaxa.simulate.summary import MEASURES, findings, summary

    output = Path(settings["output"]).expanduser()
    start_afresh(output, "simulation", map(Layout(output).simulation, SIMULATION_FILES))
    files = dict(zip(SIMULATION_FILES, arguments.files, strict=True))
    rows = [row for path in arguments.scenarios for row in store.load(path)]
    scores = pd.DataFrame(rows, columns=[*Scenario._fields, *Score._fields, "largest_gap"])
    write_tsv(files["scores.tsv"], scores)
    write_tsv(files["summary.tsv"], summary(scores))
    write_tsv(files["findings.tsv"], findings(scores))
    for measure in MEASURES:
        write_text(files[f"{measure}.svg"], box_plots(scores, measure))
