"""From a study file to a `Study`, or to the list of everything wrong with it."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from typing import Any

from smartsim.engine.design import DEFAULT_PAIR, Design
from smartsim.engine.model import Model
from smartsim.errors import StudyError
from smartsim.study import experiments, fields, scenarios
from smartsim.study.resolved import Formulas, Study
from smartsim.study.schema import Faults, FormulasSpec, ModelSpec, StudySpec
from smartsim.study.source import Source

MAX_JOBS = 50_000


def resolve(source: Source, with_cells: bool = True) -> Study:
    """Planning runs no experiment, so it passes `with_cells=False` and they are only checked."""
    faults = Faults(source.faults)
    study = _resolve(source.data, with_cells, faults)
    if faults or study is None:
        raise StudyError([source.locate(fault) for fault in faults])
    return study


def _entries(raw: dict[str, Any], key: str) -> dict[str, Any]:
    entries = raw.get(key, StudySpec.model_fields[key].default)
    return entries if isinstance(entries, dict) else {}


def _resolve(raw: dict[str, Any], with_cells: bool, faults: Faults) -> Study | None:
    spec = faults.section(StudySpec, raw, ())
    if spec:
        _check_settings(spec, faults)
    formulas = faults.section(FormulasSpec, raw.get("formulas"), ("formulas",))
    # Stand-ins for a faulty design or pair let the remaining sections be checked.
    design = faults.design(raw.get("design"))
    pair = faults.pair(raw.get("compare"), design, ("compare",)) if design else None
    design = design or Design()
    pair = pair or DEFAULT_PAIR[design.rerandomized]

    built: list[scenarios.Built] = []
    families: dict[str, str] = {}
    for name, entry in _entries(raw, "scenarios").items():
        found = scenarios.expand(name, entry, design, pair, faults)
        built += found
        families |= {item.scenario.name: name for item in found} or {name: name}
        if len(built) > scenarios.MAX_SCENARIOS:
            faults.add(("scenarios",), f"over {scenarios.MAX_SCENARIOS:,}; split the study")
            return None
    by_name = {item.scenario.name: item.scenario for item in built}
    models, model_labels = _models(_entries(raw, "models"), faults)

    names = {"scenarios": families, "models": {name: name for name in _entries(raw, "models")}}
    planned = {}
    for name, entry in _entries(raw, "experiments").items():
        if (experiment := experiments.check(name, entry, names, faults)) and with_cells:
            planned[name] = experiment
    _check_distinct("scenarios", (item.scenario.name for item in built), faults)
    _check_distinct("models", models, faults)
    _check_distinct("experiments", planned, faults)
    for experiment in planned.values():
        for s, m in product(experiment.scenarios, experiment.models):
            if s in by_name and m in models and (fault := scenarios.misfit(by_name[s], models[m])):
                faults.add(("models", m, *fault.place), fault.message)
    if faults or not (spec and formulas):
        return None

    jobs = sum(
        len(e.scenarios)
        * len(e.models)
        * (len(e.n) if e.kind == "power" else 1)
        * math.ceil((e.replicates or spec.replicates) / spec.chunk_size)
        for e in planned.values()
    )
    if jobs > MAX_JOBS:
        message = (
            f"{jobs:,} jobs, over the limit of {MAX_JOBS:,}; raise chunk_size or split the study"
        )
        faults.add(("experiments",), message)
        return None
    sections = {"design", "compare", "formulas", "scenarios", "models", "experiments"}
    study = Study(
        **spec.model_dump(exclude=sections),
        design=design,
        compare=pair,
        formulas=Formulas(**formulas.model_dump()),
        scenarios=by_name,
        models=models,
        scenario_labels={item.scenario.name: item.label for item in built},
        model_labels=model_labels,
        assumptions={item.scenario.name: item.assumptions for item in built},
        cells=(),
    )
    cells = [
        cell for name, e in planned.items() for cell in experiments.cells(name, e, study, faults)
    ]
    return replace(study, cells=tuple(cells))


def _check_settings(spec: StudySpec, faults: Faults) -> None:
    if spec.target_power <= spec.alpha:
        faults.add(("target_power",), f"power must exceed alpha ({spec.alpha:g}); 0.8 is usual")
    if spec.name.lower() == "paper" and spec.layout != "paper":
        faults.add(("name",), "results/paper belongs to the paper's study; choose another name")


def _models(raw: dict[str, Any], faults: Faults) -> tuple[dict[str, Model], dict[str, str]]:
    models, labels = {}, {}
    for name, entry in raw.items():
        place = ("models", name)
        faults.value(fields.name, name, place)
        if (spec := faults.section(ModelSpec, entry, place)) and (
            model := faults.model(spec, place)
        ):
            models[name], labels[name] = model, spec.label or name
    return models, labels


def _check_distinct(key: str, names: Iterable[str], faults: Faults) -> None:
    """Names become folders, and many file systems ignore letter case."""
    seen = set()
    for name in names:
        if name.lower() in seen:
            faults.add((key, name), "this name occurs twice, apart from letter case; change one")
        seen.add(name.lower())
