"""What the Snakefile needs to know of a study: its files, and when each is out of date."""

import json
import math
import sys
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from smartsim.errors import InputError, StudyError
from smartsim.files import PAPER
from smartsim.pipeline import outputs
from smartsim.report.outputs import FIGURE_FORMATS, TABLE_FORMATS
from smartsim.results import crosscheck
from smartsim.results.parts import Part, all_parts
from smartsim.results.provenance import SIMULATION_CODE, code_digest, digest, study_json
from smartsim.study.resolve import resolve
from smartsim.study.resolved import Study
from smartsim.study.source import Source

SHORT_SECONDS = 30  # a simulation expected to take less shares a cluster submission with others

# The code behind each stage. Editing it reruns that stage and those that follow.
CODE = {
    "statistics": ("engine", "theory", "results"),
    "tables": ("render", "report/tables.py", "paper"),
    "figures": ("render", "report/figures.py", "paper"),
    "report": ("report", "paper"),
}


def read_study(files: Sequence[Path], overrides: Mapping[str, Any]) -> Study:
    """The given files, or the paper's study if there are none, under the `--config` settings.

    Snakemake's own `config` is not used: it reads `no` as false and drops duplicate keys.
    """
    source = Source()
    for file in files or [PAPER]:
        source.read(file.relative_to(Path.cwd()) if file.is_relative_to(Path.cwd()) else file)
    study = resolve(source.override(overrides, "--config"))
    if fault := outputs.misnamed(study):
        raise StudyError([source.locate(fault)])
    return study


class Pipeline:
    def __init__(self, files: Sequence[Path], overrides: Mapping[str, Any]) -> None:
        self.study = read_study(files, overrides)
        self.folder = f"results/{self.study.name}"
        self.parts = all_parts(self.study)
        self.tables, self.figures, _ = outputs.outputs(self.study)
        self.json = study_json(self.study)

    @classmethod
    def or_exit(cls, files: Sequence[Path], overrides: Mapping[str, Any]) -> "Pipeline":
        try:
            return cls(files, overrides)
        except InputError as error:
            print(f"smartsim: the study cannot run:\n{error}", file=sys.stderr)
            raise SystemExit(2) from None

    @cached_property
    def stamp(self) -> str:
        """A file named after the study, so that a change shows even without Snakemake's records."""
        state = digest(json.dumps(self.study.to_dict()) + code_digest(*SIMULATION_CODE))
        return f"{self.folder}/.study-{state}"

    def code(self, stage: str) -> str:
        return code_digest(*CODE[stage])

    def part_digest(self, name: str) -> str:
        return digest(json.dumps(self.parts[name].identity(self.study)))

    @cached_property
    def crosscheck_stamp(self) -> str:
        """The same for the cross-check, after the part of the study that it refits."""
        study = self.study
        checked = [(cell, study.nouns(cell), n) for cell, n in crosscheck.chosen(study)]
        state = digest(repr([study.seed, checked, self.code("statistics")]))
        return f"{self.folder}/.study-crosscheck-{state}"

    def cell_files(self, summary: str) -> list[str]:
        wanted = (p for p in self.parts.values() if summary == "power" or p.cell.kind == "size")
        return [f"{self.folder}/{part.file}" for part in wanted]

    @property
    def summaries(self) -> list[str]:
        return [f"{self.folder}/{name}.parquet" for name in ("power", "size")]

    def figure_inputs(self, name: str) -> list[str]:
        return self.summaries if self.figures[name].takes != "nothing" else []

    def group(self, name: str) -> str | None:
        return "short" if self.parts[name].seconds(self.study) < SHORT_SECONDS else None

    def minutes(self, name: str) -> int:
        return 1 + math.ceil(3 * self.parts[name].seconds(self.study) / 60)

    def megabytes(self, name: str | None = None) -> int:
        """For one part's simulation, or for a job that reads all parts, a chunk at a time."""
        parts: list[Part] = [self.parts[name]] if name else list(self.parts.values())
        variables = max(len(self.study.scenarios[part.cell.scenario].logits) for part in parts)
        chunk = 0 if name else max(len(p.replicates) * len(p.cell.sizes) for p in parts)
        return (600 if name else 1000) + 2**variables // 50 + chunk // 4000

    @property
    def summary_minutes(self) -> int:
        fits = sum(len(p.replicates) * len(p.cell.sizes) for p in self.parts.values())
        return 15 + len(self.study.cells) // 20 + fits // 20_000_000

    def tidy(self) -> None:
        """Remove what a killed run left, and the outputs of an earlier form of this study."""
        folder = Path(self.folder)
        current = {Path(self.stamp), Path(self.crosscheck_stamp)}
        stale = [*folder.rglob(".*.partial"), *set(folder.glob(".study-*")) - current]
        for name in set(outputs.TABLE_NAMES) - self.tables.keys():
            stale += [folder / "tables" / f"{name}.{kind}" for kind in TABLE_FORMATS]
        for name in set(outputs.FIGURE_NAMES) - self.figures.keys():
            stale += [folder / "figures" / f"{name}.{kind}" for kind in FIGURE_FORMATS]
        for path in stale:
            path.unlink(missing_ok=True)
