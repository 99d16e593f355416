# Jobs read the study from study.json. To a simulation it is ancient, and a digest of the job's
# own part of it decides whether to rerun, so a change to one scenario leaves the others alone.


rule resolve:
    output:
        study=STUDY,
        stamp=touch(pipeline.stamp),
    log:
        f"{OUT}/logs/resolve.log",
    localrule: True
    conda:
        "../../environment.yml"
    params:
        text=pipeline.json,
    script:
        "../resolve.py"


rule simulate:
    input:
        ancient(STUDY),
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
    params:
        digest=lambda wildcards: pipeline.part_digest(wildcards.part),
    shell:
        "job simulate {input:q} {log:q} {wildcards.part:q}"


rule crosscheck:
    input:
        ancient(STUDY),
    output:
        f"{OUT}/crosscheck.csv",
        touch(pipeline.crosscheck_stamp),
    log:
        f"{OUT}/logs/crosscheck.log",
    priority: 1  # the longest job starts first
    conda:
        "../../environment.yml"
    resources:
        mem_mb=pipeline.megabytes(),
        runtime=pipeline.summary_minutes,
    shell:
        "job crosscheck {input:q} {log:q}"


rule summarize:
    input:
        lambda wildcards: pipeline.cell_files(wildcards.summary),
        rules.crosscheck.output,
        study=STUDY,
    output:
        f"{OUT}/{{summary}}.parquet",
    log:
        f"{OUT}/logs/{{summary}}.log",
    conda:
        "../../environment.yml"
    resources:
        mem_mb=pipeline.megabytes(),
        runtime=pipeline.summary_minutes,
    params:
        code=pipeline.code("statistics"),
    message:
        "Aggregating the cells into {output}"
    shell:
        "job summarize {input.study:q} {log:q} {wildcards.summary:q}"
