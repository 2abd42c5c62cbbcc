rule write_settings:
    """Write the config, with every default filled in, for the tables and the report."""
    output:
        layout.settings,
    log:
        layout.log("write_settings"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **estimate_resources(plan, "write_settings"),
    params:
        settings=run.settings("write_settings"),
    shell:
        "printf %s {params.settings:q} >{output:q} 2>{log:q}"


run.refuse_prefix(rules.write_settings.output[0])


rule compile_solver:
    """Compile the solver, unless a cache has it."""
    output:
        layout.compiled,
    log:
        layout.log("compile_solver"),
    conda:
        ENVIRONMENT
    resources:
        **estimate_resources(plan, "compile_solver"),
    params:
        job=run.command,
        code=code_checksum("compile_solver"),
    shell:
        "{params.job:q} compile_solver --solver {output:q} --log {log:q}"
