"""What every result file records about its origin."""

import hashlib
import json
import platform
import sys
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from smartsim.files import PACKAGE
from smartsim.results import formats
from smartsim.study.resolved import Study
from smartsim.version import __version__

KEY = b"smartsim"  # in a Parquet file's schema metadata
LIBRARIES = ("numpy", "pyarrow", "scipy", "pandas", "statsmodels")


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def files_digest(paths: Iterable[Path]) -> str:
    return digest("".join(path.read_text(encoding="utf-8") for path in sorted(paths)))


@cache
def simulation_code() -> str:
    """Of all the code that decides a cell. Snakemake does not see edits to imported code."""
    return files_digest([*(PACKAGE / "engine").glob("*.py"), PACKAGE / "results" / "cells.py"])


def record(study: dict[str, Any]) -> dict[str, Any]:
    """The provenance of a result. Versions are those of the libraries that this job has loaded."""
    versions = {name: sys.modules[name].__version__ for name in LIBRARIES if name in sys.modules}
    return {
        "format_version": formats.FORMAT_VERSION,
        "seed": study["seed"],
        "versions": {"smartsim": __version__, "python": platform.python_version()} | versions,
        "study": study,
    }


def read_study(folder: Path) -> Study:
    path = folder / "study.json"
    recorded = json.loads(path.read_text(encoding="utf-8"))
    formats.check(path, recorded)
    return formats.study(recorded)


def study_json(study: Study) -> str:
    return json.dumps(record(study.to_dict()), indent=1) + "\n"


def credit(study: Study) -> str:
    """One line for the files that have no room for the whole record."""
    return f"Made by smartsim {__version__} with seed {study.seed}; see study.json."
