import os
import sys
from pathlib import Path

sys.path.insert(0, workflow.basedir)  # a clone's own package comes before an installed one

from smartsim.pipeline import locks
from smartsim.report.outputs import TABLE_FORMATS
from smartsim.pipeline.dag import Pipeline

pipeline = Pipeline.or_exit(workflow.config_settings.configfiles, workflow.config_settings.config)
OUT = pipeline.folder
STUDY = f"{OUT}/study.json"

# Kept out of the commands and params, where moving the environment would rerun everything.
in_conda = "conda" in map(str, workflow.deployment_settings.deployment_method)
os.environ.update(
    SMARTSIM_PYTHON="python" if in_conda else sys.executable,
    SMARTSIM_JOB=str(Path(workflow.basedir, "workflow", "job.py")),
)
shell.prefix('set -eu; job() {{ exec "$SMARTSIM_PYTHON" "$SMARTSIM_JOB" "$@"; }}; ')


wildcard_constraints:
    summary="power|size|joint",
    figure="|".join(pipeline.figures),


def final_outputs():
    return [
        STUDY,
        *rules.crosscheck.output,
        *pipeline.cell_files("power"),
        *pipeline.summaries,
        *rules.tables.output,
        *expand(rules.figure.output, figure=pipeline.figures),
        *rules.html.output,
    ]


def recipe(job):
    """The input that holds all that a job depends on, apart from other jobs' outputs."""
    return lambda wildcards: pipeline.recipes[job.format(**wildcards)]


def table_file(name, kind):
    file = f"{OUT}/tables/{name}.{kind}"
    if kind != "csv":
        return file
    labels = {"table": name, "content": pipeline.tables[name].caption}
    return report(file, caption="../report/table.rst", category="Tables", labels=labels)


onstart:
    locks.acquire(Path(OUT))
    pipeline.tidy()
    if workflow.local_exec:
        # The limit on submissions per second protects a cluster. Its timers multiply with every
        # job, which would make a local run's time grow with the square of the number of cells.
        workflow.scheduler.job_rate_limiter = None


onsuccess:
    pipeline.tidy()  # a dry run may have added recipes meanwhile
    logger.info(f"smartsim: the results are in {Path(OUT).absolute()}")
