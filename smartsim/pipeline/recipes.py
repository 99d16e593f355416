"""A job's recipe: one small input that holds all that the job depends on, code included.

A recipe is named after its contents and never changes, and a run first removes each job's other
recipes. So if an output was made from anything else, the present recipe is newer than it, and
Snakemake reruns the job with or without its own records. A dry run adds recipes and removes none.
"""

import json
import re
from functools import cache
from pathlib import Path
from typing import Any

from smartsim.files import HOME, PACKAGE, write_text
from smartsim.results.provenance import digest, files_digest

_IMPORT = re.compile(r"from smartsim\.([\w.]+) import (\([^)]*\)|.*)")


class Recipes:
    def __init__(self, folder: Path) -> None:
        self.folder = folder / ".recipes"
        self._current: set[Path] = set()

    def write(self, job: str, contents: Any) -> str:
        text = json.dumps(contents)
        path = self.folder / f"{digest(job)}-{digest(text)}.json"
        if path not in self._current and not path.exists():
            write_text(path, text)
        self._current.add(path)
        return str(path)

    def remove_others(self) -> None:
        """Those of jobs that the study no longer has stay, with their outputs."""
        jobs = {path.name.partition("-")[0] for path in self._current}
        for path in set(self.folder.glob("*.json")) - self._current:
            if path.name.partition("-")[0] in jobs:
                path.unlink(missing_ok=True)

    @property
    def rendered_by(self) -> str:
        """The code of the last `smartsim report`, which writes outputs behind Snakemake's back."""
        path = self.folder / "rendered-by.txt"
        return path.read_text(encoding="utf-8") if path.exists() else ""

    def note_rendering(self) -> None:
        write_text(self.folder / "rendered-by.txt", digest(self.rendered_by + code("cli.main")))


@cache
def code(*modules: str) -> str:
    """A digest of these modules of the package, of all that they import, and of their data."""
    found: set[Path] = set()
    waiting = list(modules)
    while waiting:
        path = PACKAGE / f"{waiting.pop().replace('.', '/')}.py"
        if path.is_file() and path not in found:
            found.add(path)
            waiting += _imported(path)
    if PACKAGE / "render" / "templates.py" in found:
        found.update(PACKAGE.rglob("*.jinja"))
    found.update((HOME / "config" / "published").glob("*.csv"))
    return files_digest(
        {*found, *(PACKAGE / "pipeline" / name for name in ("jobs.py", "present.py"))}
    )


@cache
def _imported(path: Path) -> list[str]:
    found = []
    for module, names in _IMPORT.findall(path.read_text(encoding="utf-8")):
        found += [module, *(f"{module}.{name}" for name in re.findall(r"\w+", names))]
    return found
