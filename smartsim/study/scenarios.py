"""Check a study's scenarios, expand their grids and build them."""

import math
import re
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

from smartsim.engine.design import Design, Pair
from smartsim.engine.model import Model, logit
from smartsim.engine.scenario import Scenario, Terms
from smartsim.errors import Fault, Place, StudyError
from smartsim.study import fields
from smartsim.study.schema import Faults, ScenarioSpec, TargetsSpec

MAX_SCENARIOS = 2000
HALVES = ("mu2", "mu1", "response2", "response1")  # in the order in which they can fill a gap
VARIED = ("dropout", *(key for key in TargetsSpec.model_fields if key != "regimens"), *HALVES)
_RESERVED = ("A1", "A2", "intercept", "probability", "id")


class Built(NamedTuple):
    scenario: Scenario
    label: str
    assumptions: list[str]


def variant(raw: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """A scenario's entry with some inputs replaced; mu1 and mu2 are the two halves of mu."""
    entry = {key: value for key, value in raw.items() if key != "vary"}
    entry |= {key: value for key, value in changes.items() if key == "dropout"}
    if changes.keys() - {"dropout"} and isinstance(entry.get("targets"), dict):
        whole = {key: value for key, value in changes.items() if key not in ("dropout", *HALVES)}
        targets = entry["targets"] = entry["targets"] | whole
        for half in filter(changes.__contains__, HALVES):
            key, value = half[:-1], changes[half]
            both = fields.listed(targets.get(key, []))
            # A lone mu is the second regimen's; a lone response rate is that of both arms.
            first = both[:-1] if key == "mu" else both[:1]
            targets[key] = [value, *both[-1:]] if half.endswith("1") else [*first, value]
    return entry


def members(name: str, raw: dict[str, Any]) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Each combination of the values under `vary`: its name, those values in words, its entry."""
    vary = {key: fields.listed(values) for key, values in (raw.get("vary") or {}).items()}
    for values in product(*vary.values()):
        changes = dict(zip(vary, values, strict=True))
        shown = {key: "_".join(map(_short, fields.listed(v))) for key, v in changes.items()}
        detail = ", ".join(f"{key} {value.replace('_', '/')}" for key, value in shown.items())
        yield "-".join([name, *map("".join, shown.items())]), detail, variant(raw, changes)


def expand(name: str, raw: Any, design: Design, pair: Pair, faults: Faults) -> list[Built]:
    """One scenario, or one for each combination of the values under `vary`."""
    place = ("scenarios", name)
    faults.value(fields.name, name, place)
    spec = faults.section(ScenarioSpec, raw, place)
    if not isinstance(raw, dict):
        if spec:
            faults.add(place, "give either logits or targets")
        return []
    vary = spec.vary if spec else {}
    if not _check_vary(vary, "targets" in raw, (*place, "vary"), faults):
        return []
    built = []
    for full_name, detail, entry in members(name, raw | {"vary": vary}):
        found = Faults()
        result = build(full_name, entry, design, pair, found)
        for fault in found:
            key = next((key for key in fault.place if key in vary), None)
            faults.add((*place, "vary", key) if key else (*place, *fault.place), fault.message)
        if result and spec:
            faults.value(fields.name, full_name, place)
            label = ": ".join(filter(None, [spec.label or name, detail]))
            built.append(Built(result[0], label, result[1]))
    return built


def _short(value: Any) -> str:
    try:
        return f"{fields.number(value):.10g}"
    except ValueError:
        return "x"  # the scenario's own checks report it


def _check_vary(vary: dict[str, list[Any]], elicited: bool, place: Place, faults: Faults) -> bool:
    before = len(faults)
    for key, values in vary.items():
        if key not in VARIED:
            faults.add((*place, key), f"this cannot be varied; {fields.suggest(key, VARIED)}")
        elif key != "dropout" and not elicited:
            faults.add((*place, key), "with logits only dropout can be varied; use targets")
        elif not values:
            faults.add((*place, key), "this is empty; give at least one value")
    if (count := math.prod(map(len, vary.values()))) > MAX_SCENARIOS:
        faults.add(place, f"{count:,} combinations; the limit is {MAX_SCENARIOS:,}")
    return len(faults) == before


def build(
    name: str, raw: dict[str, Any], design: Design, pair: Pair, faults: Faults
) -> tuple[Scenario, list[str]] | None:
    """A scenario and its assumptions. Faults are placed relative to its entry."""
    spec = faults.section(ScenarioSpec, raw, ())
    logits: dict[str, Terms] = {}
    assumptions: list[str] = []
    if (raw.get("logits") is None) == (raw.get("targets") is None):
        faults.add((), "give either logits or targets")
    if isinstance(raw.get("logits"), dict):
        logits = _logits(raw["logits"], faults)
    elif isinstance(raw.get("targets"), dict):
        targets = faults.section(TargetsSpec, raw["targets"], ("targets",))
        regimens = raw["targets"].get("regimens") or pair
        own_pair = faults.pair(regimens, design, ("targets", "regimens"))
        if targets and own_pair:
            from smartsim.study.targets import solve  # scipy loads only for studies that need it

            try:
                logits, assumptions = solve(targets, design, own_pair)
            except StudyError as error:
                faults.extend(Fault(("targets", *f.place), f.message) for f in error.faults)
    if faults or not spec:
        return None
    return Scenario(name, design, logits, spec.dropout), assumptions


def _logits(raw: dict[str, Any], faults: Faults) -> dict[str, Terms]:
    if "R" not in raw:
        faults.add(("logits",), "add R, the response status, before the outcomes that follow it")
    if list(raw) == ["R"]:
        faults.add(("logits",), "add an outcome after R")
    if len(set(raw) - {"R"}) > fields.MAX_WAVES:
        faults.add(("logits",), f"use at most {fields.MAX_WAVES} waves and covariates besides R")
        return {}
    logits: dict[str, Terms] = {}
    for name, terms in raw.items():
        place = ("logits", name)
        if name in _RESERVED or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,31}", name):
            faults.add(
                place,
                "name a variable with up to 32 letters, digits and '_', starting with a letter; "
                f"{', '.join(_RESERVED)} are taken",
            )
        known = ["A1", *logits, *["A2"] * ("R" in logits)]
        logits[name] = _terms(terms, known, list(raw), place, faults)
    return logits


def _terms(raw: Any, known: list[str], declared: list[str], place: Place, faults: Faults) -> Terms:
    if not isinstance(raw, dict):
        faults.add(place, "expected {probability: 0.4}, or terms such as {intercept: -1, A1: 0.5}")
        return {}
    terms: Terms = {}
    for term, value in raw.items():
        here = (*place, term)
        if term == "probability":
            if len(raw) > 1:
                faults.add(here, "a probability stands alone; with other terms give an intercept")
            terms["intercept"] = float(logit(faults.value(fields.probability, value, here) or 0.5))
            continue
        factors = [factor.strip() for factor in term.split(":")]
        for factor in factors if term != "intercept" else []:
            if factor in known:
                continue
            if factor in declared or factor == "A2":
                earlier = "R" if factor == "A2" else factor
                faults.add(here, f"{factor} is not known yet; list {earlier} before this variable")
            else:
                options = ["intercept", "probability", *known]
                faults.add(here, f"unknown variable {factor!r}; {fields.suggest(factor, options)}")
        if any(sorted(factors) == sorted(other.split(":")) for other in terms):
            faults.add(here, "this term is given twice; keep one")
        terms[":".join(factors)] = faults.value(fields.coefficient, value, here) or 0.0
    return terms


def misfit(scenario: Scenario, model: Model) -> Fault | None:
    """Why a model cannot be fitted to a scenario, placed at the model's key."""
    order = list(scenario.logits)
    early = [name for name in scenario.followups if order.index(name) < order.index("R")]
    roles = {
        "baseline": ([model.baseline] if model.baseline else [], scenario.baseline, "at baseline"),
        "covariates": (model.covariates, scenario.baseline, "at baseline"),
        "interim": (model.interim, early, "between A1 and R (give it an A1 term, if only 0)"),
        "outcomes": (model.outcomes, scenario.followups, "after A1"),
    }
    for key, (names, allowed, when) in roles.items():
        for name in names:
            if name not in order:
                return Fault(
                    (key,),
                    f"scenario {scenario.name} has no {name!r}; use its variables "
                    f"({', '.join(order)}), add this one (rho adds a Y0 to targets), "
                    "or list other scenarios in the experiment",
                )
            if name not in allowed:
                return Fault((key,), f"in scenario {scenario.name}, {name} is not a wave {when}")
    if list(model.waves) != sorted(model.waves, key=order.index):
        return Fault(("outcomes",), f"list the waves in the order of scenario {scenario.name}")
    return None
