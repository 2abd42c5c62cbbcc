rule fit_forecast:
    """Learn from what was known at one origin, and forecast the samples up to the next."""
    input:
        **FIT_INPUTS,
    output:
        layout.arrays("forecast/{origin}"),
    log:
        layout.log("forecast/{origin}"),
    group:
        "cotaxa_forecasts"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **estimate_resources(plan, "fit_forecast"),
    params:
        **run.params("fit_forecast"),
    shell:
        "{params.job:q} fit_forecast {wildcards.origin} --dataset {input.dataset:q}"
        " --solver {input.solver:q} --threads {threads} --output {output:q} --log {log:q}"
        " <<< {params.settings:q}"
