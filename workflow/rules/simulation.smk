rule simulation:
    """Repeat the paper's simulation study."""
    input:
        *SIMULATION,


rule simulate_scenario:
    """Score every method on all repeats of one scenario."""
    input:
        solver=layout.compiled,
    output:
        layout.arrays("simulation/{scenario}"),
    log:
        layout.log("simulation/{scenario}"),
    conda:
        ENVIRONMENT
    resources:
        **estimate_resources(plan, "simulate_scenario"),
    params:
        **run.params("simulate_scenario"),
    shell:
        "{params.job:q} simulate_scenario --scenario {wildcards.scenario:q}"
        " --solver {input.solver:q} --output {output:q} --log {log:q} <<< {params.settings:q}"


rule gather_simulation:
    """Write the scores, their summary and the box plots."""
    input:
        scenarios=run.scenarios,
    output:
        report(plan.simulation_files, caption="../report/simulation.rst", category="Simulation"),
    log:
        layout.log("gather_simulation"),
    conda:
        ENVIRONMENT
    resources:
        **estimate_resources(plan, "gather_simulation"),
    params:
        **run.params("gather_simulation"),
    shell:
        "{params.job:q} gather_simulation --scenarios {input.scenarios:q} --files {output:q}"
        " --log {log:q} <<< {params.settings:q}"
