rule fit_fold:
    """Prepare the matrices, tune and fit every method without one fold, and predict that fold.

    The joint model is solved to a certified duality gap, by ADMM with Newton steps or, with
    `solver: {algorithm: paper}`, by the paper's Algorithm 1. These predictions give R² and AUC.
    """
    input:
        **FIT_INPUTS,
    output:
        layout.arrays("folds/{repeat}-{fold}"),
    log:
        layout.log("folds/{repeat}-{fold}"),
    group:
        "cotaxa_folds"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **estimate_resources(plan, "fit_fold"),
    params:
        **run.params("fit_fold"),
    shell:
        "{params.job:q} fit_fold {wildcards.repeat} {wildcards.fold} --dataset {input.dataset:q}"
        " --solver {input.solver:q} --threads {threads} --output {output:q} --log {log:q}"
        " <<< {params.settings:q}"


rule fit_permutations:
    """Repeat the whole validation on a batch of permuted responses, for p-values."""
    input:
        **FIT_INPUTS,
    output:
        layout.arrays("permutations/{first}-{last}"),
    log:
        layout.log("permutations/{first}-{last}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **estimate_resources(plan, "fit_permutations"),
    params:
        **run.params("fit_permutations"),
    shell:
        "{params.job:q} fit_permutations {wildcards.first} {wildcards.last} --dataset {input.dataset:q}"
        " --solver {input.solver:q} --threads {threads} --output {output:q} --log {log:q}"
        " <<< {params.settings:q}"


rule fit_optimistic:
    """Refit the folds at the penalties that were tuned on all samples, for the optimistic R²."""
    input:
        **FIT_INPUTS,
        earlier=[layout.arrays("final")],
    output:
        layout.arrays("optimistic"),
    log:
        layout.log("fit_optimistic"),
    group:
        "cotaxa_final"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **estimate_resources(plan, "fit_optimistic"),
    params:
        **run.params("fit_optimistic"),
    shell:
        "{params.job:q} fit_optimistic --dataset {input.dataset:q} --earlier {input.earlier:q}"
        " --solver {input.solver:q} --threads {threads} --output {output:q} --log {log:q}"
        " <<< {params.settings:q}"
