"""Write a study's tables, figures and page from its summaries."""

from pathlib import Path

from smartsim.files import write_text
from smartsim.pipeline.outputs import outputs
from smartsim.report.outputs import FIGURE_FORMATS, Item
from smartsim.results.provenance import credit, read_study
from smartsim.results.stored import Results


def tables(results: Results, folder: Path) -> None:
    from smartsim.render import latex, plain, word

    study, out = results.study, folder / "tables"
    built = {name: item.build(results) for name, item in outputs(study).tables.items()}
    for name, table in built.items():
        write_text(out / f"{name}.csv", plain.to_csv(table))
        write_text(out / f"{name}.md", f"{plain.to_markdown(table)}\n<!-- {credit(study)} -->\n")
        write_text(out / f"{name}.tex", f"% {credit(study)}\n{latex.to_latex(table, name)}")
    word.write(built.values(), study.title or study.name, credit(study), out / "tables.docx")


def figure(item: Item, name: str, folder: Path, results: Results | None = None) -> None:
    from smartsim.render import style

    paths = [folder / "figures" / f"{name}.{kind}" for kind in FIGURE_FORMATS]
    if item.takes == "nothing":
        style.save(item.build(), paths)
    elif item.takes == "study":
        style.save(item.build(results.study if results else read_study(folder)), paths)
    else:
        results = results or Results.read(folder)
        style.save(item.build(results), paths, credit(results.study))


def report(results: Results, folder: Path) -> None:
    from smartsim.report import page

    page.write(results, outputs(results.study), folder)


def everything(folder: Path) -> None:
    results = Results.read(folder)
    tables(results, folder)
    for name, item in outputs(results.study).figures.items():
        figure(item, name, folder, results)
    report(results, folder)


def conclusion(folder: Path) -> str:
    """The headline result, and where to read more."""
    results = Results.read(folder)
    return "\n".join(
        [
            *outputs(results.study).headline.build(results),
            f"The report is {folder.absolute() / 'report.html'}",
        ]
    )
