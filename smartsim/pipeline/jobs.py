"""The workflow's jobs: `workflow/job.py JOB STUDY_JSON LOG [NAME]`.

Each works in the folder of study.json. Start-up is most of its time, so it imports little.
"""

import sys
import time
import traceback
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from smartsim.errors import SmartsimError
from smartsim.files import write_text
from smartsim.pipeline.outputs import outputs
from smartsim.report.outputs import FIGURE_FORMATS
from smartsim.results.provenance import credit, read_study


def simulate(folder: Path, name: str) -> None:
    from smartsim.results import cells, parts

    study = read_study(folder)
    cells.simulate(study, parts.all_parts(study)[name], folder)


def crosscheck(folder: Path) -> None:
    from smartsim.results import crosscheck

    crosscheck.run(read_study(folder), folder)


def summarize(folder: Path, name: str) -> None:
    from smartsim.results import summaries

    write = summaries.write_power if name == "power" else summaries.write_size
    write(read_study(folder), folder)


def tables(folder: Path) -> None:
    from smartsim.render import latex, plain, word
    from smartsim.results.stored import Results

    results = Results.read(folder)
    study, out = results.study, folder / "tables"
    built = {name: item.build(results) for name, item in outputs(study).tables.items()}
    for name, table in built.items():
        write_text(out / f"{name}.csv", plain.to_csv(table))
        write_text(out / f"{name}.md", f"{plain.to_markdown(table)}\n<!-- {credit(study)} -->\n")
        write_text(out / f"{name}.tex", f"% {credit(study)}\n{latex.to_latex(table, name)}")
    word.write(built.values(), study.title or study.name, credit(study), out / "tables.docx")


def figure(folder: Path, name: str) -> None:
    from smartsim.render import style
    from smartsim.results.stored import Results

    study = read_study(folder)
    item = outputs(study).figures[name]
    paths = [folder / "figures" / f"{name}.{kind}" for kind in FIGURE_FORMATS]
    if item.takes == "nothing":
        style.save(item.build(), paths)
    elif item.takes == "study":
        style.save(item.build(study), paths)
    else:
        style.save(item.build(Results.read(folder)), paths, credit(study))


def report(folder: Path) -> None:
    from smartsim.report import page
    from smartsim.results.stored import Results

    results = Results.read(folder)
    page.write(results, outputs(results.study), folder)


JOBS: dict[str, Callable[..., None]] = {
    job.__name__: job for job in (simulate, crosscheck, summarize, tables, figure, report)
}


def main(arguments: list[str]) -> int:
    """Run one job with its output in the log. A failure is shown on the terminal too."""
    job, study, log, *names = arguments
    start, problem = time.perf_counter(), ""
    try:
        with open(log, "w", encoding="utf-8") as file, redirect_stdout(file), redirect_stderr(file):
            try:
                JOBS[job](Path(study).parent, *names)
            except Exception as error:
                expected = isinstance(error, SmartsimError | OSError)
                problem = str(error) if expected else traceback.format_exc()
            seconds = time.perf_counter() - start
            print(problem or " ".join([job, *names, f"finished in {seconds:.2f} s"]))
    except OSError as error:  # a full disk has no room for the log either
        problem = problem or f"{log}: {error}"
    if problem:
        print(f"smartsim: {problem}", file=sys.stderr)
    return 1 if problem else 0
