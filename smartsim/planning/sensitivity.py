"""The exact answer over a grid of one or two inputs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from smartsim.errors import InputError, SmartsimError
from smartsim.planning.question import Question
from smartsim.study import fields
from smartsim.study.scenarios import HALVES
from smartsim.tables.table import Column, Row, Table, number, show
from smartsim.theory.population import population, required_n

MAX_VALUES = 20
VARIABLE = (
    *sorted(HALVES),
    *("odds_ratio", "response", "baseline_mu", "rho", "dropout"),
    *("response_effect", "baseline_effect", "carryover", "p_a1", "p_a2", "alpha", "power"),
)


def exact_rows(
    question: Question, changes: Mapping[str, Any], sizes: Sequence[int]
) -> list[dict[str, Any]]:
    """Each model's N, or its power at each size. Inputs that are impossible give a note instead."""
    rows: list[dict[str, Any]] = []
    changed = None
    for name, model in question.models.items():
        try:
            changed = changed or question.changed(changes)
            study = changed.study
            exact = population(changed.scenario, model, study.compare)
            if not sizes:
                n = required_n(exact, study.compare, study.test, study.target_power, fields.MAX_N)
            for size in sizes or [math.ceil(n)]:
                power = study.test.power(exact.estimand, exact.variance, size, both_tails=True)
                rows.append({"model": name, "n": size, "power": power, "note": ""})
        except SmartsimError as error:
            blank = {"model": name, "n": None, "power": None, "note": str(error)}
            rows += [blank | {"n": size} for size in sizes] or [blank]
    return rows


def by_model(
    rows: Sequence[Row], keys: Sequence[str], of_power: bool
) -> tuple[list[Row], list[Column]]:
    """One line per value of the keys, and a column of N or power for each model."""
    lines: dict[tuple[Any, ...], dict[str, Any]] = {}
    for row in rows:
        line = lines.setdefault(tuple(row[key] for key in (*keys, *["n"] * of_power)), dict(row))
        line[f"model {row['model']}"] = show(row["power"], ".3f") if of_power else show(row["n"])
    models = dict.fromkeys(row["model"] for row in rows)
    columns = [number(f"model {name}", "", name) for name in models]
    return list(lines.values()), [number("n", "d", "n")] * of_power + columns


def gaps(rows: Sequence[Row]) -> str:
    reasons = list(dict.fromkeys(row["note"] for row in rows if row["note"]))
    return "\n".join(
        [f"No answer: {reason}." for reason in reasons[:4]] + ["..."] * (len(reasons) > 4)
    )


@dataclass(frozen=True)
class Sensitivity:
    values: dict[str, list[float]]
    of_power: bool
    rows: list[dict[str, Any]]

    @classmethod
    def over(
        cls, question: Question, vary: Mapping[str, Any], sizes: Sequence[int]
    ) -> "Sensitivity":
        if len(vary) > 2:
            raise InputError("`vary`: give one or two inputs; a study file's grid can hold more")
        values = {key.replace("-", "_"): _checked(key, given) for key, given in vary.items()}
        if "rho" in values and not question.scenario.baseline:
            raise InputError("`vary`: rho needs a pretest; give the likeliest value with `rho`")
        rows = []
        for combination in product(*values.values()):
            changes = dict(zip(values, combination, strict=True))
            # A line's `power` is its answer, so the target goes by its name in a study.
            keys = {"target_power" if key == "power" else key: v for key, v in changes.items()}
            rows += [keys | row for row in exact_rows(question, changes, sizes)]
        if all(row["note"] for row in rows):
            raise InputError(f"`vary`: no combination has an answer; {rows[0]['note']}")
        return cls(dict(zip(keys, values.values(), strict=True)), bool(sizes), rows)

    @property
    def title(self) -> str:
        return f"Exact asymptotic {'power' if self.of_power else 'N'}"

    def table(self) -> Table:
        lines, columns = by_model(self.rows, list(self.values), self.of_power)
        inputs = [number(key, "g", key) for key in self.values]
        return Table(f"Sensitivity. {self.title}", lines, inputs + columns, gaps(self.rows))


def _checked(key: str, given: Any) -> list[float]:
    if key.replace("-", "_") not in VARIABLE:
        raise InputError(f"`vary`: {key} cannot be varied; {fields.suggest(key, VARIABLE)}")
    try:
        values = list(dict.fromkeys(map(fields.number, fields.listed(given))))
    except ValueError as error:
        raise InputError(f"`vary`: {error}") from None
    if not 0 < len(values) <= MAX_VALUES:
        raise InputError(f"`vary`: give 1 to {MAX_VALUES} values for {key}")
    return values
