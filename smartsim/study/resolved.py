"""A valid study with every default, coefficient and sample size filled in.

Jobs read it from study.json, so this module imports neither the schema nor the solver.
"""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Literal

from smartsim.engine.design import Design, Pair
from smartsim.engine.model import Model
from smartsim.engine.scenario import Scenario
from smartsim.theory.wald import Alternative, Wald

Layout = Literal["generic", "paper"]
Kind = Literal["power", "size"]
ProbitScale = Literal["sqrt-n", "n"]
CpbVariant = Literal["derived", "published"]
CorrelationSource = Literal["exact", "pooled"]


@dataclass(frozen=True)
class Formulas:
    """Which variant of the formulas fills the `mpb` and `cpb` columns."""

    cpb: CpbVariant = "derived"
    correlation: CorrelationSource = "exact"
    pooled_n: int = 500


@dataclass(frozen=True)
class Cell:
    """One model fitted to one scenario's datasets: at one n for power, on a grid for size."""

    experiment: str
    kind: Kind
    scenario: str
    model: str
    sizes: tuple[int, ...]
    replicates: int
    probit_on: ProbitScale


@dataclass(frozen=True)
class Study:
    name: str
    title: str
    aims: str
    layout: Layout
    seed: int
    replicates: int
    chunk_size: int
    alpha: float
    alternative: Alternative
    target_power: float
    design: Design
    compare: Pair
    formulas: Formulas
    scenarios: dict[str, Scenario]
    models: dict[str, Model]
    scenario_labels: dict[str, str]
    model_labels: dict[str, str]
    assumptions: dict[str, list[str]]  # what was filled in, by scenario
    cells: tuple[Cell, ...]

    @cached_property
    def test(self) -> Wald:
        return Wald(self.alpha, self.alternative)

    def has(self, kind: Kind) -> bool:
        return any(cell.kind == kind for cell in self.cells)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Study":
        design = Design(**data["design"])
        scenarios = {k: Scenario(**v | {"design": design}) for k, v in data["scenarios"].items()}
        objects: dict[str, Any] = {
            "design": design,
            "formulas": Formulas(**data["formulas"]),
            "scenarios": scenarios,
            "models": {name: Model(**_tuples(spec)) for name, spec in data["models"].items()},
            "cells": tuple(Cell(**_tuples(cell)) for cell in data["cells"]),
        }
        return cls(**_tuples(data) | objects)


def _tuples(data: dict[str, Any]) -> dict[str, Any]:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in data.items()}
