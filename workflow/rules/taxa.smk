rule test_taxa:
    """Test each taxon alone in every study, and pool the evidence."""
    input:
        dataset=layout.arrays("dataset"),
        design=layout.design,
        earlier=[layout.arrays("intake")],
    output:
        layout.arrays("associations"),
    log:
        layout.log("test_taxa"),
    group:
        "cotaxa_final"
    conda:
        ENVIRONMENT
    resources:
        **estimate_resources(plan, "test_taxa"),
    params:
        **run.params("test_taxa"),
    shell:
        "{params.job:q} test_taxa --dataset {input.dataset:q} --earlier {input.earlier:q}"
        " --output {output:q} --log {log:q} <<< {params.settings:q}"


rule describe_studies:
    """Ordinate the samples, and measure how much of their variation lies between studies."""
    input:
        dataset=layout.arrays("dataset"),
        design=layout.design,
        earlier=[layout.arrays("intake")],
    output:
        layout.arrays("overview"),
    log:
        layout.log("describe_studies"),
    group:
        "cotaxa_final"
    conda:
        ENVIRONMENT
    resources:
        **estimate_resources(plan, "describe_studies"),
    params:
        **run.params("describe_studies"),
    shell:
        "{params.job:q} describe_studies --dataset {input.dataset:q} --earlier {input.earlier:q}"
        " --output {output:q} --log {log:q} <<< {params.settings:q}"
