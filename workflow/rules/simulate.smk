# A simulation reads its own recipe and nothing else, so a change to one scenario leaves the others.


rule resolve:
    input:
        recipe=recipe("resolve"),
    output:
        STUDY,
    log:
        f"{OUT}/logs/resolve.log",
    localrule: True
    conda:
        "../../environment.yml"
    shell:
        "job resolve {input.recipe:q} {log:q} {threads}"


rule simulate:
    input:
        recipe=recipe("cells/{part}"),
    output:
        f"{OUT}/cells/{{part}}.parquet",
    log:
        f"{OUT}/logs/cells/{{part}}.log",
    group:
        lambda wildcards: pipeline.group(wildcards.part)
    conda:
        "../../environment.yml"
    resources:
        mem_mb=lambda wildcards: pipeline.megabytes(wildcards.part),
        runtime=lambda wildcards: pipeline.minutes(wildcards.part),
    shell:
        "job simulate {input.recipe:q} {log:q} {threads} {wildcards.part:q}"


rule crosscheck:
    input:
        recipe=recipe("crosscheck"),
    output:
        f"{OUT}/crosscheck.csv",
    log:
        f"{OUT}/logs/crosscheck.log",
    priority: 1  # the longest job starts first
    conda:
        "../../environment.yml"
    resources:
        mem_mb=pipeline.megabytes(),
        runtime=pipeline.summary_minutes,
    shell:
        "job crosscheck {input.recipe:q} {log:q} {threads}"


rule summarize:
    input:
        lambda wildcards: pipeline.cell_files(wildcards.summary),
        rules.crosscheck.output,
        STUDY,
        recipe=recipe("summarize"),
    output:
        f"{OUT}/{{summary}}.parquet",
    log:
        f"{OUT}/logs/{{summary}}.log",
    conda:
        "../../environment.yml"
    resources:
        mem_mb=pipeline.megabytes(),
        runtime=pipeline.summary_minutes,
    message:
        "Aggregating the cells into {output}"
    shell:
        "job summarize {input.recipe:q} {log:q} {threads} {wildcards.summary:q}"
