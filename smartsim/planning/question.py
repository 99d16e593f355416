"""An investigator's inputs as a study with one scenario, checked as any study is."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, TypedDict

from smartsim.engine.design import Rerandomized
from smartsim.engine.model import LinkName, Model
from smartsim.engine.scenario import Scenario
from smartsim.errors import InputError, StudyError
from smartsim.study import fields, scenarios
from smartsim.study.options import refusal
from smartsim.study.resolve import resolve
from smartsim.study.resolved import Study
from smartsim.study.source import Source, merge
from smartsim.theory.wald import Alternative

Numbers = float | Sequence[float]

NAME = "planned"
EFFECT = ("mu", "odds_ratio", "responders", "nonresponders")
SETTINGS = {key: key for key in ("alpha", "alternative", "compare", "replicates", "seed")}
SETTINGS["power"] = "target_power"
DESIGN = {"design": "rerandomized", "p_a1": "p_a1", "p_a2": "p_a2"}


class ScenarioInputs(TypedDict, total=False):
    """What decides the data. docs/planning.md describes each."""

    study: str | PathLike[str]
    scenario: str
    mu: Numbers
    odds_ratio: float
    responders: Numbers
    nonresponders: Numbers
    response: Numbers
    baseline_mu: float
    rho: float
    waves: int
    interim: int
    dropout: float
    response_effect: float
    baseline_effect: float
    carryover: float
    design: Rerandomized
    p_a1: float
    p_a2: float
    compare: Sequence[str]
    seed: int


class Inputs(ScenarioInputs, total=False):
    """And what decides the analysis."""

    models: str | Sequence[str]
    link: LinkName
    alpha: float
    alternative: Alternative
    replicates: int


@dataclass(frozen=True)
class Question:
    raw: dict[str, Any]  # as it would stand in a study file
    study: Study

    @classmethod
    def of(cls, raw: dict[str, Any]) -> "Question":
        try:
            return cls(raw, resolve(Source(raw), with_cells=False))
        except StudyError as error:
            raise refusal(error.faults) from None

    @property
    def scenario(self) -> Scenario:
        return next(iter(self.study.scenarios.values()))

    @property
    def models(self) -> dict[str, Model]:
        return self.study.models

    @property
    def assumptions(self) -> list[str]:
        return self.study.assumptions[self.scenario.name]

    def changed(self, inputs: Mapping[str, Any]) -> "Question":
        return Question.of(_apply(self.raw, inputs))


def pose_each(inputs: Mapping[str, Any], **extra: Any) -> list[Question]:
    """A question for each scenario that the inputs choose. `extra` holds more keys of a study."""
    given = {key: value for key, value in inputs.items() if value is not None}
    if "study" in given:
        raws = _from_file(given)
    elif "scenario" in given:
        raise InputError("`scenario` names one in a study file; give the file with `study`")
    else:
        scenario: dict[str, Any] = {NAME: {"targets": {}}}
        raws = [{"name": NAME, "scenarios": scenario, "models": _usual_models(given)}]
    return [Question.of(_apply(raw, given) | extra) for raw in raws]


def pose(inputs: Mapping[str, Any], **extra: Any) -> Question:
    question, *others = pose_each(inputs, **extra)
    if others:
        hint = fields.suggest("", [q.scenario.name for q in (question, *others)])
        raise InputError(f"`scenario`: the study has several; {hint}")
    return _with_models(question, fields.names(inputs.get("models") or []))


def _from_file(inputs: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The chosen scenarios of a study file, or all, each as a study of its own."""
    source = Source().read(Path(inputs["study"]))
    study = resolve(source, with_cells=False)
    kept = ("design", "models", *SETTINGS.values())
    shared = {key: value for key, value in source.data.items() if key in kept and value is not None}
    wanted = None if inputs.get("scenario") is None else str(inputs["scenario"])
    raws = []
    for family, raw in source.data["scenarios"].items():
        for name, _, entry in scenarios.members(family, raw):
            if wanted in (None, family, name):
                if entry.get("targets") and inputs.get("compare") and not inputs.keys() & EFFECT:
                    # Comparing other regimens must not move the effect to them.
                    entry["targets"] = {"regimens": list(study.compare)} | entry["targets"]
                raws.append({"name": NAME, **shared, "scenarios": {name: entry}})
    if not raws:
        hint = fields.suggest(str(wanted), study.scenarios)
        raise InputError(f"`scenario`: {inputs['study']} has no {wanted}; {hint}")
    return raws


def _apply(raw: dict[str, Any], inputs: Mapping[str, Any]) -> dict[str, Any]:
    ((name, entry),) = raw["scenarios"].items()
    changes = {key: value for key, value in inputs.items() if key in scenarios.VARIED}
    if (elicited := changes.keys() - {"dropout"}) and entry.get("targets") is None:
        raise InputError(
            f"`{min(elicited)}`: scenario {name} is given by its coefficients; change those in "
            "the study file"
        )
    if elicited & set(EFFECT):
        entry = entry | {"targets": _without_effect(entry["targets"], changes)}
    over = {key: inputs[name] for name, key in SETTINGS.items() if name in inputs}
    if design := {key: inputs[name] for name, key in DESIGN.items() if name in inputs}:
        over["design"] = design
    if "link" in inputs:
        over["models"] = {model: {"link": inputs["link"]} for model in raw["models"]}
    return merge(raw, over) | {"scenarios": {name: scenarios.variant(entry, changes)}}


def _without_effect(targets: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Drop what would contradict a new effect, and keep what completes it."""
    if changes.keys() & {"responders", "nonresponders"}:
        kept = {key: targets.get(key) for key in ("responders", "nonresponders")}
    elif "mu" not in changes:
        kept = {"mu": fields.listed(targets.get("mu", []))[-1:]}
    elif len(fields.listed(changes["mu"])) == 1:
        kept = {"odds_ratio": targets.get("odds_ratio")}
    else:
        kept = {}
    others = {key: value for key, value in targets.items() if key not in EFFECT}
    return others | {key: value for key, value in kept.items() if value is not None}


def _usual_models(inputs: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    followups, interim = 1, 0
    with suppress(ValueError):  # the scenario's own checks report it
        followups = fields.whole(2, fields.MAX_WAVES)(inputs.get("waves", 2)) - 1
        interim = fields.whole(0, followups - 1)(inputs.get("interim", 0))
    waves = [f"Y{wave}" for wave in range(1, followups + 1)]
    models: dict[str, dict[str, Any]] = {"posttest": {"outcomes": waves[-1:]}}
    if "rho" in inputs:
        models["adjusted"] = {"outcomes": waves[-1:], "covariates": ["Y0"]}
        repeated = {"baseline": "Y0", "interim": waves[:interim], "outcomes": waves[interim:]}
        for structure in ("exchangeable", "ar1")[: 1 + (followups > 1)]:
            models[structure] = {k: v for k, v in repeated.items() if v} | {
                "correlation": structure
            }
    return models


def _with_models(question: Question, names: list[str]) -> Question:
    """Keep the models named, or all that the scenario has the variables for."""
    misfits = {n: scenarios.misfit(question.scenario, m) for n, m in question.models.items()}
    for name in names or (list(misfits) if all(misfits.values()) else []):
        if name not in misfits:
            raise InputError(f"`models`: there is no {name}; {fields.suggest(name, misfits)}")
        if fault := misfits[name]:
            raise InputError(f"model {name}: {fault.message}")
    names = names or [name for name, fault in misfits.items() if not fault]
    raw = question.raw | {"models": {name: question.raw["models"][name] for name in names}}
    return Question(raw, replace(question.study, models={n: question.models[n] for n in names}))
