"""The jobs of the simulation study."""

from pathlib import Path

from cotaxa.files.output import SIMULATION_FILES, Layout
from cotaxa.files.tsv import write_tsv
from cotaxa.files.writing import write_text
from cotaxa.methods.base import Certificate
from cotaxa.pipeline import store
from cotaxa.pipeline.compiling import find_solver
from cotaxa.pipeline.job import Arguments
from cotaxa.pipeline.ownership import start_afresh
from cotaxa.progress import counted
from cotaxa.simulate.paper import Score, run_repeat
from cotaxa.simulate.scenarios import Scenario


def simulate_scenario(given: Arguments) -> None:
    find_solver(given)
    scenario, settings = Scenario.named(*given.words["scenario"]), given.settings
    rows, overall = [], Certificate()
    for repeat in counted(range(1, settings["repeats"] + 1), f"repeats of {scenario.name}"):
        scores, certificate = run_repeat(scenario, repeat, settings["methods"], settings["seed"])
        rows += [(*scenario, *score, certificate.largest_gap) for score in scores]
        overall += certificate
    overall.log(scenario.name)
    store.save(given.path("output"), rows)


def gather_simulation(given: Arguments) -> None:
    # Imported here, so that the scenario jobs do not pay for them.
    import pandas as pd

    from cotaxa.simulate.plots import box_plots
    from cotaxa.simulate.summary import MEASURES, findings, summary

    output = Path(given.settings["output"]).expanduser()
    usual = list(map(Layout(output).simulation, SIMULATION_FILES))
    layout = Layout(output, given.in_place_of(output=usual))
    start_afresh(output, "simulation", usual)
    rows = [row for path in given.paths("scenarios") for row in store.load(path)]
    scores = pd.DataFrame(rows, columns=[*Scenario._fields, *Score._fields, "largest_gap"])
    write_tsv(layout.simulation("scores.tsv"), scores)
    write_tsv(layout.simulation("summary.tsv"), summary(scores))
    write_tsv(layout.simulation("findings.tsv"), findings(scores))
    for measure in MEASURES:
        write_text(layout.simulation(f"{measure}.svg"), box_plots(scores, measure))
