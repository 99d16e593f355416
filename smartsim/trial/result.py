"""A fitted trial, as numbers, text and a figure."""

from dataclasses import dataclass
from os import PathLike
from typing import Any, Literal

import pandas as pd

from smartsim.engine.design import Design
from smartsim.engine.model import LINKS, Model
from smartsim.errors import InputError
from smartsim.tables import plain, wording
from smartsim.tables.table import BLANK, Column, Row, Table, absent, interval, number, text
from smartsim.theory.wald import Wald

Part = Literal["contrasts", "probabilities", "paths"]


@dataclass(frozen=True, repr=False)
class Analysis:
    """`estimate` and `se` are those of the chosen contrast, on the scale of the link."""

    rho: float  # NaN under independence
    n: int  # the participants analysed
    left_out: dict[str, int]  # the others, by what they lack
    notes: list[str]
    warnings: list[str]
    _design: Design
    _model: Model
    _test: Wald
    _tables: dict[Part, list[dict[str, Any]]]

    @property
    def estimate(self) -> float:
        return self._tables["contrasts"][0]["estimate"]

    @property
    def se(self) -> float:
        return self._tables["contrasts"][0]["se"]

    @property
    def p_value(self) -> float:
        return self._tables["contrasts"][0]["p_value"]

    def tidy(self, part: Part = "contrasts") -> pd.DataFrame:
        """The contrasts, each regimen's probability by wave, or the participants on each path."""
        if part not in self._tables:
            raise InputError(f"part: choose from {', '.join(self._tables)}")
        return pd.DataFrame(self._tables[part])

    def to_dict(self) -> dict[str, Any]:
        numbers = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        return plain.jsonable(self._tables["contrasts"][0] | numbers | {**self._tables})

    def to_csv(self) -> str:
        """All three tables, told apart by the column `part`."""
        rows = [{"part": part, **row} for part, table in self._tables.items() for row in table]
        rows.append({"part": "fit", "n": self.n, "rho": self.rho})
        return plain.rows_to_csv(rows, list({key: None for row in rows for key in row}))

    def plot(self, path: str | PathLike[str]) -> None:
        """Draw the regimens' trajectories to a PDF, PNG or SVG file."""
        from smartsim.figures import style, trajectories

        labels = {name: wording.regimen(self._design, name) for name in self._design.regimens}
        figure = trajectories.draw(self._tables["probabilities"], labels, self._level)
        style.save(figure, [path])

    @property
    def _level(self) -> str:
        return f"{100 * (1 - self._test.alpha):g}% interval"

    def __repr__(self) -> str:
        model = self._model
        lines = [
            f"A {wording.design(self._design)}.",
            f"Model: {wording.model(model)}, {model.link} link.",
            f"{self.n:,} participants analysed. {wording.left_out(self.left_out)}",
            *[f"Working correlation: {self.rho:.3f}."] * model.correlated,
            *self.notes,
        ]
        tables = (self._paths(), self._probabilities(), self._contrasts())
        return plain.page("\n".join(map(plain.paragraph, lines)), *tables, warnings=self.warnings)

    def _paths(self) -> Table:
        columns = [
            number("a1", "+d", "A1"),
            Column(("Responder",), lambda row: "yes" if row["r"] else "no", numeric=False),
            Column(("A2",), lambda row: f"{row['a2']:+d}" if row["a2"] else BLANK),
            number("n", "d", "Participants"),
        ]
        return Table("Treatment paths", self._tables["paths"], columns)

    def _probabilities(self) -> Table:
        columns = [
            text("wave", "Wave"),
            number("probability", ".3f", "Probability"),
            interval("low", "high", ".3f", self._level),
        ]
        title = "Probability by regimen" + ", at the covariates' means" * bool(
            self._model.covariates
        )
        return Table(
            title,
            self._tables["probabilities"],
            columns,
            section=lambda row: wording.regimen(self._design, row["regimen"]),
        )

    def _contrasts(self) -> Table:
        def p_value(row: Row) -> str:
            p = row["p_value"]
            return BLANK if absent(p) else "<0.0001" if p < 1e-4 else f"{p:.4f}"

        model, rows = self._model, self._tables["contrasts"]
        link = LINKS[model.link]
        columns = [
            Column(("Contrast",), lambda row: f"{row['first']} vs {row['second']}", numeric=False),
            number("effect", ".3f", link.measure.capitalize()),
            interval("low", "high", ".3f", self._level),
            Column(("p",), p_value),
            *[number("estimate", ".4f", link.estimand.capitalize())] * (model.link != "identity"),
            number("se", ".4f", "SE"),
        ]
        note = f"Sandwich standard errors; {wording.test(self._test)}."
        note += " The p-values are not adjusted for multiple comparisons." * (len(rows) > 1)
        return Table(f"The {wording.estimand(model).replace('log ', '', 1)}", rows, columns, note)
