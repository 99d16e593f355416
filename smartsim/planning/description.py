"""What a scenario implies, exactly."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any, Unpack

from smartsim.planning.layout import filled_in
from smartsim.planning.question import Question, ScenarioInputs, pose_each
from smartsim.study.options import check_keywords
from smartsim.tables import plain, wording
from smartsim.tables.table import Column, Table, number, text
from smartsim.theory import population


@dataclass(frozen=True, repr=False)
class Description:
    """Print it for the tables; `to_dict()` gives the numbers, by scenario."""

    _questions: list[Question]

    def to_dict(self) -> dict[str, Any]:
        return plain.jsonable({q.scenario.name: _values(q) for q in self._questions})

    def __repr__(self) -> str:
        return "\n\n\n".join(map(_page, self._questions))


def describe(**inputs: Unpack[ScenarioInputs]) -> Description:
    """The scenario given by the inputs, or one or all of a study file's."""
    check_keywords(inputs, ScenarioInputs)
    return Description(pose_each(inputs))


def _values(question: Question) -> dict[str, Any]:
    scenario, design = question.scenario, question.study.design
    waves = [*scenario.baseline, *scenario.followups]
    means = {wave: population.regimen_means(scenario, wave).tolist() for wave in waves}
    cells = {wave: population.cell_means(scenario, wave).tolist() for wave in waves}
    shares = (population.path_shares(scenario) * design.chance).tolist()
    return {
        **population.summary(scenario, question.study.compare, waves[-1]),
        "regimens": [
            {"regimen": name, "probability": {wave: means[wave][d] for wave in waves}}
            for d, name in enumerate(design.regimens)
        ],
        "paths": [
            path._asdict() | {"share": shares[p], "probability": {w: cells[w][p] for w in waves}}
            for p, path in enumerate(design.paths)
        ],
        "correlations": [
            {"first": s, "second": t, "correlation": population.correlation(scenario, s, t)}
            for s, t in combinations(waves, 2)
        ],
        "logits": scenario.logits,
        "assumptions": question.assumptions,
    }


def _page(question: Question) -> str:
    scenario, study, values = question.scenario, question.study, _values(question)
    waves = [*scenario.baseline, *scenario.followups]

    def by_wave(key: str, names: list[str]) -> list[Column]:
        def column(wave: str) -> Column:
            return Column((wave,), lambda row: f"{row[key][wave]:z.3f}" if wave in row[key] else "")

        return list(map(column, names))

    regimen = Column(("Regimen",), lambda row: wording.regimen(study.design, row["regimen"]), False)
    paths = [
        row | {"path": wording.path(path)}
        for row, path in zip(values["paths"], study.design.paths, strict=True)
    ]
    matrix = [
        {
            "wave": s,
            "with": {
                r["second"]: r["correlation"] for r in values["correlations"] if r["first"] == s
            },
        }
        for s in waves[:-1]
    ]
    cells = [text("path", "Path"), number("share", ".3f", "Share"), *by_wave("probability", waves)]
    correlations = [text("wave", ""), *by_wave("with", waves[1:])]
    return plain.page(
        plain.paragraph(f"Scenario {scenario.name}, in a {wording.design(study.design)}."),
        plain.bullets("It has", wording.inputs(scenario, study.compare, waves[-1])),
        Table(
            "Probability by regimen", values["regimens"], [regimen, *by_wave("probability", waves)]
        ),
        Table("Probability by treatment path", paths, cells),
        Table("Correlation under a regimen, averaged over the regimens", matrix, correlations)
        if matrix
        else "",
        plain.bullets("Data-generating model", wording.equations(scenario)),
        filled_in(question),
    )
