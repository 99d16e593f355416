"""What the Snakefile needs to know of a study: its jobs' files, recipes and resources."""

import json
import math
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from smartsim.errors import InputError, StudyError
from smartsim.files import PAPER, write_text
from smartsim.pipeline import outputs
from smartsim.pipeline.recipes import Recipes, code
from smartsim.report.outputs import FIGURE_FORMATS, TABLE_FORMATS, Item
from smartsim.results import crosscheck
from smartsim.results.parts import Part, all_parts
from smartsim.results.provenance import digest
from smartsim.study.resolved import Study
from smartsim.study.source import Source

SHORT_SECONDS = 30  # a simulation expected to take less shares a cluster submission with others


def read_source(files: Sequence[Path]) -> Source:
    """The given files, or the paper's study if there are none.

    Snakemake's own `config` is not used: it reads `no` as false and drops duplicate keys.
    """
    source = Source()
    for file in files or [PAPER]:
        source.read(file.relative_to(Path.cwd()) if file.is_relative_to(Path.cwd()) else file)
    return source


def resolved(source: Source, overrides: Mapping[str, Any], workdir: Path) -> Study:
    """Kept in the working folder, since each job on a cluster reads the Snakefile again."""
    source.override(overrides, "--config")
    key = digest(json.dumps(source.data, default=str) + code("study.resolve"))
    kept = workdir / ".snakemake" / "smartsim" / f"{key}.json"
    if source.faults or not kept.exists():
        from smartsim.study.resolve import resolve

        study = resolve(source)
        if fault := outputs.misnamed(study):
            raise StudyError([source.locate(fault)])
        write_text(kept, json.dumps(study.to_dict()))
    return Study.from_dict(json.loads(kept.read_text(encoding="utf-8")))


class Pipeline:
    def __init__(self, study: Study) -> None:
        self.study, self.folder = study, f"results/{study.name}"
        self.parts = all_parts(study)
        self.outputs = outputs.outputs(study)
        self.tables, self.figures = self.outputs.tables, self.outputs.figures
        self._recipes = Recipes(Path(self.folder))
        self.recipes = {job: self._recipes.write(job, own) for job, own in self._contents().items()}

    @classmethod
    def or_exit(cls, files: Sequence[Path], overrides: Mapping[str, Any]) -> "Pipeline":
        try:
            return cls(resolved(read_source(files), overrides, Path()))
        except InputError as error:
            print(f"smartsim: the study cannot run:\n{error}", file=sys.stderr)
            raise SystemExit(2) from None

    def _contents(self) -> dict[str, Any]:
        """Each job's recipe. What follows the summaries learns the study from those."""

        def presenting(items: Sequence[Item], *modules: str) -> list[Any]:
            builders = {item.builder.rpartition(".")[0] for item in items}
            used = code(*sorted(builders), *modules, "results.stored")
            return [*items, used, self._recipes.rendered_by]

        study, tables = self.study, list(self.tables.values())
        page = [*tables, *self.figures.values(), self.outputs.headline]
        contents = {
            "resolve": {"study": study.to_dict(), "code": code("results.provenance")},
            "crosscheck": {"checks": crosscheck.chosen(study), "code": code("results.crosscheck")},
            "summarize": code("results.summaries"),
            "tables": presenting(tables, "render.latex", "render.plain", "render.word"),
            "report": presenting(page, "report.page"),
        }
        for name, item in self.figures.items():
            contents[f"figures/{name}"] = presenting([item], "render.style")
        return contents | {f"cells/{name}": p.identity(study) for name, p in self.parts.items()}

    def cell_files(self, summary: str) -> list[str]:
        kinds = {"power": ("power", "size"), "size": ("size",), "joint": ("power",)}[summary]
        wanted = (part for part in self.parts.values() if part.cell.kind in kinds)
        return [f"{self.folder}/{part.file}" for part in wanted]

    @property
    def summaries(self) -> list[str]:
        return [f"{self.folder}/{name}.parquet" for name in self.study.summaries]

    def figure_inputs(self, name: str) -> list[str]:
        inputs = {"results": self.summaries, "study": [f"{self.folder}/study.json"], "nothing": []}
        return inputs[self.figures[name].takes]

    def group(self, name: str) -> str | None:
        return "short" if self.parts[name].seconds(self.study) < SHORT_SECONDS else None

    def minutes(self, name: str) -> int:
        return 1 + math.ceil(3 * self.parts[name].seconds(self.study) / 60)

    def megabytes(self, name: str | None = None) -> int:
        """For one part's simulation, or for a job that reads all parts, a chunk at a time."""
        parts: list[Part] = [self.parts[name]] if name else list(self.parts.values())
        variables = max(len(self.study.scenarios[part.cell.scenario].logits) for part in parts)
        chunk = 0 if name else max(len(p.replicates) * len(p.cell.sizes) for p in parts)
        return (
            (600 if name else 1000)
            + len(self.study.design.paths) * 2**variables // 400
            + chunk // 4000
        )

    @property
    def summary_minutes(self) -> int:
        fits = sum(len(p.replicates) * len(p.cell.sizes) for p in self.parts.values())
        return 15 + len(self.study.cells) // 20 + fits // 20_000_000

    def tidy(self) -> None:
        """Remove what a killed run left, and the outputs of an earlier form of this study."""
        folder = Path(self.folder)
        self._recipes.remove_others()
        stale = [*folder.rglob(".*.partial"), *folder.glob(".study-*")]  # the latter from format 1
        if "joint" not in self.study.summaries:
            stale.append(folder / "joint.parquet")
        for name in set(outputs.TABLE_NAMES) - self.tables.keys():
            stale += [folder / "tables" / f"{name}.{kind}" for kind in TABLE_FORMATS]
        for name in set(outputs.FIGURE_NAMES) - self.figures.keys():
            stale += [folder / "figures" / f"{name}.{kind}" for kind in FIGURE_FORMATS]
        for path in stale:
            path.unlink(missing_ok=True)
