"""Fill the report's template."""

import base64
import csv
from pathlib import Path

from smartsim import catalogue
from smartsim.files import write_text
from smartsim.results.loaded import Results
from smartsim.tables import wording
from smartsim.tables.templates import TEMPLATES


def write(folder: Path) -> None:
    results = Results.read(folder)
    study = results.study
    tables = catalogue.selected(catalogue.TABLES, study)
    figures = {
        name: (
            item.caption,
            base64.b64encode((folder / f"figures/{name}.png").read_bytes()).decode(),
        )
        for name, item in catalogue.selected(catalogue.FIGURES, study).items()
    }
    with (folder / "crosscheck.csv").open(encoding="utf-8") as file:
        checks = list(csv.DictReader(file))
    versions: dict[str, set[str]] = {}
    for record in results.records:
        for used in (record["versions"], *record["cell_versions"]):
            for name, version in used.items():
                versions.setdefault(name, set()).add(version)
    page = TEMPLATES.get_template("report/page.html.jinja").render(
        study=study,
        results=results,
        rows=results.power + results.grid,
        tables={name: item.build(results) for name, item in tables.items()},
        figures=figures,
        wording=wording,
        checks=checks,
        largest_difference=max((float(check["difference"]) for check in checks), default=0),
        versions=versions,
        resolved=(folder / "study.json").read_text(encoding="utf-8"),
    )
    write_text(folder / "report.html", page)
