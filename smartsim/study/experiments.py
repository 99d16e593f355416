"""Check a study's experiments and expand them into cells."""

from collections.abc import Iterable
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import product
from typing import Any

import numpy as np

from smartsim.engine.model import Model
from smartsim.errors import InputError, Place, SmartsimError
from smartsim.study import fields
from smartsim.study.resolved import Cell, Study
from smartsim.study.schema import ExperimentSpec, Faults
from smartsim.theory import formulas, published
from smartsim.theory.population import population, required_n

GRID_POINTS = 10


def check(
    name: str, raw: Any, names: dict[str, dict[str, str]], faults: Faults
) -> ExperimentSpec | None:
    """The experiment with its patterns spelled out. `names` maps each name to its family."""
    place = ("experiments", name)
    before = len(faults)
    faults.value(fields.name, name, place)
    spec = faults.section(ExperimentSpec, raw, place)
    chosen = {}
    for key, families in names.items():
        patterns = fields.names(raw.get(key, "*")) if isinstance(raw, dict) else []
        chosen[key] = _select(patterns, families, (*place, key), faults)
    if not spec:
        return None
    if spec.kind == "power" and not spec.n:
        faults.add((*place, "n"), "a power experiment needs sample sizes, as in n: [300, 500]")
    if spec.kind == "power" and (extra := spec.model_fields_set & {"grid", "probit_on"}):
        faults.add((*place, min(extra)), "this belongs to a size experiment; remove it")
    if spec.kind == "size" and len(spec.n) == 1:
        faults.add((*place, "n"), "a power curve needs several sizes; add some, or leave n out")
    if len(set(spec.n)) < len(spec.n):
        faults.add((*place, "n"), "a size is listed twice; keep one")
    return spec.model_copy(update=chosen) if len(faults) == before else None


def _select(
    patterns: Iterable[str], families: dict[str, str], place: Place, faults: Faults
) -> list[str]:
    chosen = []
    for pattern in patterns:
        found = [
            n for n, family in families.items() if family == pattern or fnmatchcase(n, pattern)
        ]
        if families and not found:
            faults.add(place, f"nothing is named {pattern!r}; {fields.suggest(pattern, families)}")
        chosen += found
    return list(dict.fromkeys(chosen))


def cells(name: str, spec: ExperimentSpec, study: Study, faults: Faults) -> list[Cell]:
    def cell(scenario: str, model: str, sizes: Iterable[int]) -> Cell:
        replicates = spec.replicates or study.replicates
        return Cell(name, spec.kind, scenario, model, tuple(sizes), replicates, spec.probit_on)

    if spec.kind == "power":
        return [cell(s, m, [n]) for s, n, m in product(spec.scenarios, spec.n, spec.models)]
    found = []
    for scenario, model in product(spec.scenarios, spec.models):
        try:
            found.append(cell(scenario, model, _grid(spec, study, scenario, model)))
        except SmartsimError as error:
            faults.add(("experiments", name), f"scenario {scenario}, model {model}: {error}")
    return found


def _grid(spec: ExperimentSpec, study: Study, scenario_name: str, model_name: str) -> list[int]:
    scenario, model = study.scenarios[scenario_name], study.models[model_name]
    exact = population(scenario, model, study.compare)
    n = required_n(exact, study.compare, study.test, study.target_power, fields.MAX_N)
    if spec.n:
        return sorted(spec.n)
    low, high = 0.7 * n, 1.4 * n
    if spec.grid == "formulas":
        low, high = _formula_range(study, scenario_name, model, exact.estimand)
    sizes = np.linspace(low, max(high, 20), GRID_POINTS).round().clip(2, fields.MAX_N)
    return sorted({int(size) for size in sizes})


def _formula_range(study: Study, name: str, model: Model, estimand: float) -> tuple[float, float]:
    """From 0.8 times the two-wave CPB N to 1.2 times the one-wave MPB N."""
    scenario, pair = study.scenarios[name], study.compare
    one_wave = Model(model.waves[-1:], link=model.link)
    if not scenario.baseline:
        raise InputError("grid: formulas needs a pretest; use grid: asymptotic")
    two_waves = replace(one_wave, baseline=scenario.baseline[-1], correlation="exchangeable")
    if reason := formulas.obstacle(study.design, two_waves, pair, estimand):
        raise InputError(f"{reason}; use grid: asymptotic")
    inputs = formulas.Inputs.exact(scenario, two_waves, pair)
    if study.formulas.correlation == "pooled":
        inputs = replace(inputs, rho=published.pooled_limit(scenario, two_waves))
    as_published = study.formulas.cpb == "published"
    cpb = published.cpb(scenario, model.waves[-1], inputs) if as_published else formulas.cpb(inputs)
    mpb = formulas.mpb(formulas.Inputs.exact(scenario, one_wave, pair))
    low, high = (study.test.size(*prediction, study.target_power) for prediction in (cpb, mpb))
    return 0.8 * low, 1.2 * high
