rule prepare_matrices:
    """Filter, transform and standardise each study, and split its taxa into common and specific.

    These matrices hold all samples, so only the final fit uses them. Each fold prepares its own.
    """
    input:
        dataset=layout.arrays("dataset"),
        design=layout.design,
    output:
        layout.arrays("matrices"),
    log:
        layout.log("prepare_matrices"),
    priority: 1  # Other jobs wait for it.
    group:
        "cotaxa_final"
    conda:
        ENVIRONMENT
    resources:
        **estimate_resources(plan, "prepare_matrices"),
    params:
        **run.params("prepare_matrices"),
    shell:
        "{params.job:q} prepare_matrices --dataset {input.dataset:q}"
        " --output {output:q} --log {log:q} <<< {params.settings:q}"


rule fit_final:
    """Tune and fit every method on all samples. These fits give the coefficients and the models."""
    input:
        **FIT_INPUTS,
        earlier=[layout.arrays("matrices")],
    output:
        layout.arrays("final"),
    log:
        layout.log("fit_final"),
    priority: 1  # Other jobs wait for it.
    group:
        "cotaxa_final"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **estimate_resources(plan, "fit_final"),
    params:
        **run.params("fit_final"),
    shell:
        "{params.job:q} fit_final --dataset {input.dataset:q} --earlier {input.earlier:q}"
        " --solver {input.solver:q} --threads {threads} --output {output:q} --log {log:q}"
        " <<< {params.settings:q}"


rule fit_subsamples:
    """Refit the final models on halves of the samples, to see which taxa are stable."""
    input:
        **FIT_INPUTS,
        earlier=[layout.arrays("final")],
    output:
        layout.arrays("stability"),
    log:
        layout.log("fit_subsamples"),
    group:
        "cotaxa_final"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **estimate_resources(plan, "fit_subsamples"),
    params:
        **run.params("fit_subsamples"),
    shell:
        "{params.job:q} fit_subsamples --dataset {input.dataset:q} --earlier {input.earlier:q}"
        " --solver {input.solver:q} --threads {threads} --output {output:q} --log {log:q}"
        " <<< {params.settings:q}"


rule fit_same_units:
    """Fit the `same_units` responses with all studies as one, to predict a new study in those units."""
    input:
        **FIT_INPUTS,
    output:
        layout.arrays("same_units"),
    log:
        layout.log("fit_same_units"),
    group:
        "cotaxa_final"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **estimate_resources(plan, "fit_same_units"),
    params:
        **run.params("fit_same_units"),
    shell:
        "{params.job:q} fit_same_units --dataset {input.dataset:q}"
        " --solver {input.solver:q} --threads {threads} --output {output:q} --log {log:q}"
        " <<< {params.settings:q}"
