"""The workflow's jobs: `workflow/job.py JOB RECIPE LOG THREADS [NAME]`.

Each works in the folder that holds the recipes. Start-up is most of its time, so it imports little.
"""

import json
import os
import sys
import time
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any, NamedTuple

from smartsim.errors import SmartsimError
from smartsim.files import write_text
from smartsim.results import provenance
from smartsim.study.resolved import Study

WATCHED = "SMARTSIM_WATCHED"  # set by `smartsim run`, which shows a failed job's log itself


class Job(NamedTuple):
    folder: Path
    recipe: Any = None
    name: str = ""
    threads: int = 1


def resolve(job: Job) -> None:
    write_text(
        job.folder / "study.json", provenance.study_json(Study.from_dict(job.recipe["study"]))
    )


def simulate(job: Job) -> None:
    from smartsim.results import cells

    cells.simulate(job.recipe, job.folder / "cells" / f"{job.name}.parquet", job.threads)


def crosscheck(job: Job) -> None:
    from smartsim.results import crosscheck

    crosscheck.run(job.recipe["checks"], job.folder)


def summarize(job: Job) -> None:
    from smartsim.results import summaries

    summaries.WRITERS[job.name](provenance.read_study(job.folder), job.folder)


def tables(job: Job) -> None:
    from smartsim.pipeline import present
    from smartsim.results.stored import Results

    present.tables(Results.read(job.folder), job.folder)


def figure(job: Job) -> None:
    from smartsim.pipeline import present
    from smartsim.report.outputs import Item

    present.figure(Item(*job.recipe[0]), job.name, job.folder)


def report(job: Job) -> None:
    from smartsim.pipeline import present
    from smartsim.results.stored import Results

    present.report(Results.read(job.folder), job.folder)


JOBS: dict[str, Callable[[Job], None]] = {
    own.__name__: own for own in (resolve, simulate, crosscheck, summarize, tables, figure, report)
}


def main(arguments: list[str]) -> int:
    """Run one job with its output in the log. A failure is shown on the terminal too."""
    kind, recipe, log, threads, *names = arguments
    start, problem, logged = time.perf_counter(), "", False
    try:
        with open(log, "w", encoding="utf-8") as file, redirect_stdout(file), redirect_stderr(file):
            try:
                contents = json.loads(Path(recipe).read_text(encoding="utf-8"))
                JOBS[kind](Job(Path(recipe).parents[1], contents, "".join(names), int(threads)))
            except Exception as error:
                import traceback

                expected = isinstance(error, SmartsimError | OSError)
                problem = str(error) if expected else traceback.format_exc()
            seconds = time.perf_counter() - start
            print(problem or " ".join([kind, *names, f"finished in {seconds:.2f} s"]))
        logged = True
    except OSError as error:  # a full disk has no room for the log either
        problem = problem or f"{log}: {error}"
    if problem and not (logged and os.environ.get(WATCHED)):
        print(f"smartsim: {problem}", file=sys.stderr)
    return 1 if problem else 0
