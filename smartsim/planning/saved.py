"""A plan as a study file. The same names and seed give the workflow the same datasets."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from smartsim import __version__
from smartsim.files import write_text
from smartsim.planning.finding import Finding
from smartsim.planning.question import Question
from smartsim.planning.search import Counts
from smartsim.study import fields

HEADER = f"""\
# Written by smartsim {__version__}. `smartsim run` on this file reproduces the simulated answers;
# the experiments named null hold the type I errors.
"""


def write(question: Question, findings: list[Finding], sizes: tuple[int, ...], path: Path) -> None:
    study, name = question.study, question.scenario.name
    scenarios = dict(question.raw["scenarios"])
    experiments: dict[str, Any] = {}
    if sizes:
        experiments["power"] = {"kind": "power", "scenarios": [name], "n": list(sizes)}
    for finding in findings:
        if not sizes:
            experiment = {"kind": "size", "scenarios": [name], "models": [finding.name]}
            experiments[f"size-{finding.name}"] = experiment | _simulated(finding.counts)
        if null := finding.null:
            scenarios.setdefault(null.name, {"logits": null.logits, "dropout": null.dropout})
            experiment = {"kind": "power", "scenarios": [null.name], "models": [finding.name]}
            experiments[f"null-{finding.name}"] = experiment | _simulated(finding.type_1)
    settings = ("seed", "replicates", "alpha", "alternative", "target_power", "compare")
    raw = {
        "name": fields.name_after(path),
        **{key: getattr(study, key) for key in settings},
        "design": {key: getattr(study.design, key) for key in ("rerandomized", "p_a1", "p_a2")},
        "scenarios": scenarios,
        "models": {finding.name: question.raw["models"][finding.name] for finding in findings},
        "experiments": experiments,
    }
    text = yaml.safe_dump(_plain(raw), sort_keys=False, default_flow_style=None, width=100)
    write_text(path, HEADER + text)


def _simulated(counts: dict[int, Counts]) -> dict[str, Any]:
    return {"n": list(counts), "replicates": counts[min(counts)].replicates} if counts else {}


def _plain(value: Any, key: str = "") -> Any:
    """Built-in types only, with numbers that were typed as text written as numbers."""
    if isinstance(value, dict):
        return {k: _plain(item, key or k) for k, item in value.items()}
    if key != "scenarios":
        return list(value) if isinstance(value, tuple) else value
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_plain(item, key) for item in value]
    try:
        number = fields.number(value)
    except ValueError:
        return value
    return int(number) if number.is_integer() else number
