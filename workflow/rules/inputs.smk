rule read_inputs:
    """Read every study's tables, choose the samples, and match the taxa between the studies."""
    input:
        files=input_files,
    output:
        intake=layout.arrays("intake"),
        dataset=layout.arrays("dataset"),
    log:
        layout.log("read_inputs"),
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        **estimate_resources(plan, "read_inputs"),
    params:
        **run.params("read_inputs"),
        checksums=run.input_checksums,
    shell:
        "{params.job:q} read_inputs --files {input.files:q} --intake {output.intake:q}"
        " --dataset {output.dataset:q} --log {log:q} <<< {params.settings:q}"


checkpoint check_design:
    """Check the folds and the filter before any fit, and count the folds of leave-one-out."""
    input:
        dataset=layout.arrays("dataset"),
    output:
        layout.design,
    log:
        layout.log("check_design"),
    priority: 1
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **estimate_resources(plan, "check_design"),
    params:
        job=run.command,
        code=code_checksum("check_design"),
        # Every fit follows this job, so only the settings that they all share may rerun it.
        # Snakemake does not watch params that take `input`.
        shared_settings=run.settings("prepare_matrices"),
        settings=lambda wildcards, input: run.settings("check_design")(wildcards),
        source=lambda wildcards, input: run.source.name,
    shell:
        "{params.job:q} check_design --dataset {input.dataset:q} --source {params.source:q}"
        " --output {output:q} --log {log:q} <<< {params.settings:q}"
