rule fit_transfer:
    """Fit without one study, or one set of studies, and predict what was left out."""
    input:
        **FIT_INPUTS,
    output:
        layout.arrays("transfer/{study}"),
    log:
        layout.log("transfer/{study}"),
    group:
        "cotaxa_transfers"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **estimate_resources(plan, "fit_transfer"),
    params:
        **run.params("fit_transfer"),
    shell:
        "{params.job:q} fit_transfer {wildcards.study} --dataset {input.dataset:q}"
        " --solver {input.solver:q} --threads {threads} --output {output:q} --log {log:q}"
        " <<< {params.settings:q}"


rule fit_influence:
    """Predict a left-out study again without each training study, to find one that harms."""
    input:
        **FIT_INPUTS,
    output:
        layout.arrays("influence/{study}"),
    log:
        layout.log("influence/{study}"),
    group:
        "cotaxa_transfers"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **estimate_resources(plan, "fit_influence"),
    params:
        **run.params("fit_influence"),
    shell:
        "{params.job:q} fit_influence {wildcards.study} --dataset {input.dataset:q}"
        " --solver {input.solver:q} --threads {threads} --output {output:q} --log {log:q}"
        " <<< {params.settings:q}"
