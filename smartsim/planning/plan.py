"""The answer to a planning question, and everything that can be made from it."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from smartsim import __version__
from smartsim.errors import InputError
from smartsim.planning import layout, protocol, saved
from smartsim.planning.evidence import Evidence
from smartsim.planning.finding import Finding
from smartsim.planning.question import Question
from smartsim.planning.sensitivity import Sensitivity
from smartsim.study.fields import suggest
from smartsim.tables import plain

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Plan:
    """Print it for the tables; `tidy()` and `to_dict()` give the numbers."""

    _question: Question
    _sizes: tuple[int, ...]  # empty if the question is one of size
    _findings: list[Finding]
    _skipped: list[str]
    _sensitivity: Sensitivity | None
    _pilot: Evidence | None

    @property
    def warnings(self) -> list[str]:
        """Why an answer may be unsafe."""
        study = self._question.study
        return self._skipped + [w for f in self._findings for w in f.warnings(study, self._sizes)]

    def tidy(self, part: str = "results") -> "pd.DataFrame":
        """A row per model, method and n; or the part `sensitivity`, `pilot` or `pilot_ends`."""
        import pandas as pd

        parts = self._parts()
        if part not in parts:
            raise InputError(f"part: this plan has no {part}; {suggest(part, parts)}")
        return pd.DataFrame(parts[part])

    def to_dict(self) -> dict[str, Any]:
        question = self._question
        remarks = {
            "assumptions": question.assumptions,
            "notes": layout.notes(question, self._findings, self._sizes),
            "warnings": self.warnings,
            "logits": question.scenario.logits,
            "seed": question.study.seed,
            "version": __version__,
        }
        return plain.jsonable({**self._parts(), **remarks})

    def protocol(self, model: str | None = None) -> str:
        """A paragraph with every assumption, for the model named or else the last."""
        findings = {finding.name: finding for finding in self._findings}
        if model and model not in findings:
            raise InputError(f"`protocol`: there is no model {model}; {suggest(model, findings)}")
        finding = findings[model] if model else self._findings[-1]
        return protocol.paragraph(self._question, finding, self._sizes, self._pilot)

    def plot(self, path: str | PathLike[str]) -> None:
        """Draw the power curves to a PDF, PNG or SVG file."""
        from smartsim.figures import style
        from smartsim.planning import charts

        figure = charts.power_curves(self._question.study, self._findings, self._sizes)
        style.save(figure, [path])

    def heat_map(self, path: str | PathLike[str]) -> None:
        """Draw the sensitivity table to a PDF, PNG or SVG file."""
        from smartsim.figures import style
        from smartsim.planning import charts

        if not self._sensitivity:
            raise InputError("`heat_map` shows a sensitivity table; ask for one with `vary`")
        style.save(charts.heat_map(self._sensitivity), [path])

    def save_study(self, path: str | PathLike[str]) -> None:
        """Write the study file with which the workflow reproduces the simulated answers."""
        saved.write(self._question, self._findings, self._sizes, Path(path))

    def _parts(self) -> dict[str, list[dict[str, Any]]]:
        study = self._question.study
        parts = {"results": [row for f in self._findings for row in f.rows(study, self._sizes)]}
        if self._sensitivity:
            parts["sensitivity"] = self._sensitivity.rows
        if self._pilot:
            parts["pilot"] = list(map(dict, self._pilot.estimates.rows))
            parts["pilot_ends"] = self._pilot.rows
        return parts

    def __repr__(self) -> str:
        question, findings, sizes = self._question, self._findings, self._sizes
        return plain.page(
            self._pilot.estimates if self._pilot else "",
            layout.heading(question, findings, sizes),
            *(layout.table(question.study, finding, sizes) for finding in findings),
            "\n".join(map(plain.paragraph, layout.savings(question, findings, sizes))),
            self._pilot.ends if self._pilot else "",
            self._sensitivity.table() if self._sensitivity else "",
            warnings=self.warnings,
        )
