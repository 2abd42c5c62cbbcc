rule gather:
    """Write R², coefficients and the other tables, the standardised matrices and the models."""
    input:
        **STAGE_RESULTS,
        intake=layout.arrays("intake"),
        design=layout.design,
        settings=layout.settings,
    output:
        tables=report(plan.tables, caption="../report/tables.rst", category="Tables"),
        matrices=list(plan.matrices.values()),
        models=report(list(plan.models.values()), caption="../report/models.rst", category="Models"),
        provenance=report(layout.provenance, caption="../report/provenance.rst", category="Report"),
    log:
        layout.log("gather"),
    group:
        "cotaxa_results"
    conda:
        ENVIRONMENT
    resources:
        **estimate_resources(plan, "gather"),
    params:
        job=run.command,
        code=code_checksum("gather"),
        stages=stage_flags,
    shell:
        "{params.job:q} gather {params.stages:q} --intake {input.intake:q}"
        " --tables {output.tables:q} --matrices {output.matrices:q} --models {output.models:q}"
        " --provenance {output.provenance:q} --log {log:q} < {input.settings:q}"


rule write_report:
    """Draw the figures and write report.html."""
    input:
        tables=plan.tables,
        provenance=layout.provenance,
        settings=layout.settings,
    output:
        page=report(layout.report, caption="../report/page.rst", category="Report"),
        figures=report(plan.figures, caption="../report/figures.rst", category="Figures"),
        figure_data=plan.figure_data,
    log:
        layout.log("write_report"),
    group:
        "cotaxa_results"
    conda:
        ENVIRONMENT
    resources:
        **estimate_resources(plan, "write_report"),
    params:
        job=run.command,
        code=code_checksum("write_report"),
    shell:
        "{params.job:q} write_report --tables {input.tables:q} --provenance {input.provenance:q}"
        " --page {output.page:q} --figures {output.figures:q} --figure_data {output.figure_data:q}"
        " --log {log:q} < {input.settings:q}"
