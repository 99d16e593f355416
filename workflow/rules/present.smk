rule tables:
    input:
        pipeline.summaries,
        study=STUDY,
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
    params:
        code=pipeline.code("tables"),
    shell:
        "job tables {input.study:q} {log:q}"


rule figure:
    input:
        lambda wildcards: pipeline.figure_inputs(wildcards.figure),
        study=ancient(STUDY),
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
        code=pipeline.code("figures"),
        caption=lambda wildcards: pipeline.figures[wildcards.figure].caption,
    shell:
        "job figure {input.study:q} {log:q} {wildcards.figure:q}"


rule html:
    input:
        pipeline.summaries,
        rules.crosscheck.output,
        expand(f"{OUT}/figures/{{figure}}.png", figure=pipeline.figures),
        study=STUDY,
    output:
        f"{OUT}/report.html",
    log:
        f"{OUT}/logs/report.log",
    conda:
        "../../environment.yml"
    resources:
        mem_mb=pipeline.megabytes(),
        runtime=pipeline.summary_minutes,
    params:
        code=[pipeline.code("report"), pipeline.code("tables")],
    shell:
        "job report {input.study:q} {log:q}"
