rule tables:
    input:
        pipeline.summaries,
        recipe=recipe("tables"),
    output:
        [table_file(name, kind) for name in pipeline.tables for kind in TABLE_FORMATS],
        f"{OUT}/tables/tables.docx",
    log:
        f"{OUT}/logs/tables.log",
    conda:
        "../../environment.yml"
    resources:
        mem_mb=pipeline.megabytes(),
        runtime=pipeline.summary_minutes,
    shell:
        "job tables {input.recipe:q} {log:q} {threads}"


rule figure:
    input:
        lambda wildcards: pipeline.figure_inputs(wildcards.figure),
        recipe=recipe("figures/{figure}"),
    output:
        report(
            f"{OUT}/figures/{{figure}}.png",
            caption="../report/figure.rst",
            category="Figures",
            labels={"figure": "{figure}"},
        ),
        f"{OUT}/figures/{{figure}}.pdf",
    log:
        f"{OUT}/logs/figures/{{figure}}.log",
    conda:
        "../../environment.yml"
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        caption=lambda wildcards: pipeline.figures[wildcards.figure].caption,
    shell:
        "job figure {input.recipe:q} {log:q} {threads} {wildcards.figure:q}"


rule html:
    input:
        pipeline.summaries,
        rules.crosscheck.output,
        expand(f"{OUT}/figures/{{figure}}.png", figure=pipeline.figures),
        recipe=recipe("report"),
    output:
        f"{OUT}/report.html",
    log:
        f"{OUT}/logs/report.log",
    conda:
        "../../environment.yml"
    resources:
        mem_mb=pipeline.megabytes(),
        runtime=pipeline.summary_minutes,
    shell:
        "job report {input.recipe:q} {log:q} {threads}"
