"""The keys of a study file. docs/study-file.md describes each.

Sections are validated one by one, so that a fault in one does not hide those in the others.
"""

from collections.abc import Callable
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from smartsim.engine.design import DEFAULT_PAIR, Design, Pair, Rerandomized
from smartsim.engine.model import Correlation, Family, LinkName, Model
from smartsim.errors import Fault, Place
from smartsim.study import fields as f
from smartsim.study.resolved import CorrelationSource, CpbVariant, Kind, Layout, ProbitScale
from smartsim.theory.wald import Alternative


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)


class TestSpec(Section):
    alpha: f.Alpha = 0.05
    alternative: Alternative = "two-sided"


class StudySpec(TestSpec):
    name: f.Name
    title: f.Text = ""
    aims: f.Text = ""
    layout: Layout = "generic"
    seed: f.Seed = 2024
    replicates: f.Replicates = 10_000
    chunk_size: f.Replicates = 1_000_000
    target_power: f.Probability = 0.8
    design: Any = None
    compare: Any = None
    formulas: Any = None
    scenarios: dict[str, Any] = Field(min_length=1)
    models: dict[str, Any] = Field(min_length=1)
    experiments: dict[str, Any] = Field({"power": {"kind": "power", "n": [300, 500]}}, min_length=1)


class DesignSpec(Section):
    rerandomized: Rerandomized = "nonresponders"
    p_a1: f.Probability = 0.5
    p_a2: f.Probability = 0.5


class FormulasSpec(Section):
    cpb: CpbVariant = "derived"
    correlation: CorrelationSource = "exact"
    pooled_n: f.Size = 500


class ScenarioSpec(Section):
    label: f.Text = ""
    logits: dict[str, Any] | None = None
    targets: dict[str, Any] | None = None
    dropout: f.Dropout = 0.0
    vary: dict[str, f.OneOrMore[Any]] = {}


class TargetsSpec(Section):
    regimens: Any = None
    mu: f.OneOrMore[f.Probability] = Field([], max_length=2)
    odds_ratio: f.OddsRatio | None = None
    responders: f.OneOrMore[f.Probability] = Field([], max_length=2)
    nonresponders: f.OneOrMore[f.Probability] = Field([], max_length=2)
    response: f.OneOrMore[f.Probability] = Field(min_length=1, max_length=2)
    baseline_mu: f.Probability | None = None
    rho: f.Rho | None = None
    waves: f.Waves | None = None
    interim: f.Interim = 0
    response_effect: f.Coefficient = 1.0
    baseline_effect: f.Coefficient = 1.0
    carryover: f.Coefficient = 1.0


class ModelSpec(Section):
    label: f.Text = ""
    outcomes: f.OneOrMore[str] = Field(min_length=1)
    baseline: str | None = None
    interim: f.OneOrMore[str] = []
    covariates: f.OneOrMore[str] = []
    correlation: Correlation = "independence"
    link: LinkName | None = None
    family: Family = "binomial"


class ExperimentSpec(Section):
    kind: Kind
    n: f.OneOrMore[f.Size] = Field([], max_length=100)
    scenarios: f.OneOrMore[str] = Field(["*"], min_length=1)
    models: f.OneOrMore[str] = Field(["*"], min_length=1)
    replicates: f.Replicates | None = None
    grid: Literal["asymptotic", "formulas"] = "asymptotic"
    probit_on: ProbitScale = "sqrt-n"


S = TypeVar("S", bound=Section)
T = TypeVar("T")


class Faults(list[Fault]):
    """Collects faults. Each check returns the value it accepts, or None."""

    def add(self, place: Place, message: str) -> None:
        if Fault(place, message) not in self:
            self.append(Fault(place, message))

    def value(self, check: Callable[[Any], T], raw: Any, place: Place) -> T | None:
        try:
            return check(raw)
        except ValueError as error:
            self.add(place, str(error))
            return None

    def section(self, schema: type[S], raw: Any, place: Place) -> S | None:
        try:
            return schema.model_validate({} if raw is None else raw)
        except ValidationError as errors:
            for error in errors.errors():
                self.add((*place, *error["loc"]), _explain(error, schema))
            return None

    def design(self, raw: Any) -> Design | None:
        spec = self.section(DesignSpec, raw, ("design",))
        return Design(**spec.model_dump()) if spec else None

    def pair(self, raw: Any, design: Design, place: Place) -> Pair | None:
        if raw is None:
            return DEFAULT_PAIR[design.rerandomized]
        names = f.names(raw)
        options = f"choose from {', '.join(design.regimens)}"
        if unknown := [name for name in names if name not in design.regimens]:
            self.add(
                place, f"the {design.rerandomized} design has no regimen {unknown[0]!r}; {options}"
            )
        elif len(names) != 2 or names[0] == names[1]:
            self.add(place, f"name two different regimens; {options}")
        else:
            return names[0], names[1]
        return None

    def model(self, spec: ModelSpec, place: Place) -> Model | None:
        before = len(self)
        link = spec.link or ("identity" if spec.family == "gaussian" else "logit")
        if spec.family == "gaussian" and link != "identity":
            self.add((*place, "link"), "the gaussian family has the identity link; leave link out")
        outcomes, interim, covariates = map(tuple, (spec.outcomes, spec.interim, spec.covariates))
        model = Model(
            outcomes, spec.baseline, interim, covariates, spec.correlation, link, spec.family
        )
        names = [*model.waves, *model.covariates]
        if len(model.waves) > f.MAX_WAVES:
            self.add((*place, "outcomes"), f"{len(model.waves)} waves; use at most {f.MAX_WAVES}")
        elif twice := [name for name in names if names.count(name) > 1]:
            self.add(place, f"{twice[0]} is used twice; give each variable one role")
        return model if len(self) == before else None


def _explain(error: ErrorDetails, schema: type[Section]) -> str:
    context = error.get("ctx", {})
    match error["type"]:
        case "extra_forbidden":
            return f"unknown key; {f.suggest(str(error['loc'][-1]), schema.model_fields)}"
        case "missing":
            return "this is required; add it"
        case "value_error":
            return str(context["error"])
        case "literal_error":
            return f"{error['input']!r} is not an option; choose {context['expected']}"
        case "too_short":
            return "this is empty; give at least one entry"
        case "too_long":
            return f"give at most {context['max_length']} values"
        case "dict_type" | "model_type":
            return "expected keys with values, as in {key: value}"
        case "string_type":
            return "expected one name"
    return error["msg"]
