from cotaxa.pipeline.checksums import code_checksum
from cotaxa.pipeline.resources import estimate_resources
from cotaxa.pipeline.stages import STAGES

plan = run.plan
layout = plan.layout

ENVIRONMENT = "../../envs/cotaxa.yaml"
STAGE_RESULTS = {stage: run.stage_results(stage, checkpoints) for stage in STAGES}

# Targets name the intermediate files too, as Snakemake does not miss one behind a result that exists.
ANALYSIS = [
    run.results,
    *STAGE_RESULTS.values(),
    layout.settings,
    layout.design,
    layout.arrays("intake"),
    layout.arrays("dataset"),
]
SIMULATION = [run.simulation_results, run.scenarios]

# Every fit reads the matched studies, and waits for the check of the design and for the solver.
FIT_INPUTS = {
    "dataset": layout.arrays("dataset"),
    "design": layout.design,
    "solver": layout.compiled,
}


envvars:
    *run.variables,


def input_files(wildcards):
    """Their checksums are a param, so a new date alone is no reason to read the files again."""
    files = run.input_files(wildcards)
    return files if run.is_module else ancient(files)


def stage_flags(wildcards, input):
    """List the results of every stage for the command of `gather`."""
    return [word for stage in STAGES for word in (f"--from_{stage}", *input[stage])]
