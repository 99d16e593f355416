"""One hypothesis, tested on a trial by one model with the estimator that the simulations use."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from smartsim.engine import estimands, gee
from smartsim.engine.arrays import MISSING
from smartsim.engine.design import Design
from smartsim.engine.draws import Block
from smartsim.engine.groups import Groups
from smartsim.engine.hypothesis import Hypothesis
from smartsim.engine.model import LINKS, Model
from smartsim.engine.presets import coded
from smartsim.engine.replicates import tested
from smartsim.engine.sample import Sample
from smartsim.engine.sandwich import Sandwich
from smartsim.engine.status import Status
from smartsim.errors import FitError
from smartsim.render import words
from smartsim.theory.wald import Wald
from smartsim.trial.data import Analysed

Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class Fitted:
    keys: dict[str, str]  # the names of the hypothesis and the model
    hypothesis: Hypothesis
    model: Model
    data: Analysed
    rho: float
    tables: dict[str, Rows]


def estimate(
    keys: dict[str, str],
    data: Analysed,
    design: Design,
    model: Model,
    hypothesis: Hypothesis,
    all_pairs: bool,
) -> Fitted:
    _check_cells(data, design, model, hypothesis)
    groups = Groups(model, hypothesis.strategies(design), data.path, data.y, data.x)
    sandwich = Sandwich(gee.solve(Sample(groups, Block(None, np.ones((len(data.path), 1))))))
    fit = tested(sandwich, hypothesis, hypothesis.contrasts(design))
    if status := Status(fit.status[0]):
        raise FitError(f"no estimate: {status.reason}; simplify the model or check the data")
    contrasts = [_contrast(hypothesis.compare, fit.estimate[0], fit.se[0], model, hypothesis)]
    if all_pairs:
        contrasts += _other_pairs(sandwich, hypothesis)
    tables = {
        "contrasts": [row | keys | {"n_analysed": len(data.path)} for row in contrasts],
        "probabilities": [row | keys for row in _probabilities(sandwich, hypothesis)],
        "paths": [row | keys for row in _paths(data, design)],
    }
    return Fitted(keys, hypothesis, model, data, float(fit.rho[0]), tables)


def _contrast(
    pair: tuple[str, ...], estimate: float, se: float, model: Model, hypothesis: Hypothesis
) -> dict[str, Any]:
    test, estimate, se = Wald.of(hypothesis), float(estimate), float(se)
    return {
        "first": pair[0],
        "second": pair[1],
        "wave": hypothesis.wave(model),
        "measure": LINKS[model.link].measure,
        "effect": model.effect(estimate),
        "low": model.effect(estimate - test.confidence * se),
        "high": model.effect(estimate + test.confidence * se),
        "estimate": estimate,
        "se": se,
        "p_value": test.p_value(estimate / se),
    }


def _other_pairs(sandwich: Sandwich, hypothesis: Hypothesis) -> Rows:
    groups = sandwich.solution.sample.groups
    names = groups.strategies.names
    found = sandwich.estimates(
        estimands.compared(sandwich.solution, hypothesis), np.eye(len(names))
    )
    value, v, rows = found.estimate[:, 0], found.covariance[..., 0], []
    for i, j in combinations(range(len(names)), 2):
        if {names[i], names[j]} != set(hypothesis.compare):
            se = np.sqrt(v[i, i] + v[j, j] - 2 * v[i, j])
            rows.append(
                _contrast((names[i], names[j]), value[i] - value[j], se, groups.model, hypothesis)
            )
    return rows


def _probabilities(sandwich: Sandwich, hypothesis: Hypothesis) -> Rows:
    groups = sandwich.solution.sample.groups
    names, link = groups.strategies.names, LINKS[groups.model.link]
    values = {wave: estimands.at_wave(sandwich.solution, wave) for wave in groups.model.waves}
    z, rows = Wald.of(hypothesis).confidence, []
    for name, own in zip(names, np.eye(len(names)), strict=True):
        for wave in values:
            found = sandwich.estimates(values[wave], own[None])
            ends = found.estimate[0] + np.array([0, -z, z]) * np.sqrt(found.variance[0])
            probability, *interval = link.inverse(ends).tolist()
            low, high = np.clip(interval, 0, 1).tolist()
            row = {"regimen": name} if hypothesis.aim == "regimens" else {}
            rows.append(
                row
                | {
                    "wave": wave,
                    "probability": probability,
                    "low": low,
                    "high": high,
                    "strategy": name,
                }
            )
    return rows


def _paths(data: Analysed, design: Design) -> Rows:
    """The design's paths, and those of anyone who did not reach the end of one."""
    counts = np.bincount(data.path, minlength=len(design.records)).tolist()
    return [
        coded(design, path) | {"n": n, "path": words.path(design, path)}
        for path, n in zip(design.records, counts, strict=True)
        if n
        or (path in design.paths and design.arm[path.arm].rerandomized)
        or (design.preset and path in design.paths)
    ]


def _check_cells(data: Analysed, design: Design, model: Model, hypothesis: Hypothesis) -> None:
    """Name the strategy and wave behind the two commonest failures."""
    names, weights, _ = hypothesis.strategies(design)
    for wave, y in zip(model.outcomes, data.y[-len(model.outcomes) :], strict=True):
        for name, follows in zip(names, weights > 0, strict=True):
            values = np.unique(y[follows[data.path] & (y != MISSING)])
            who = f"{words.KIND[hypothesis.aim]} {words.strategy(design, hypothesis, name)}"
            if not len(values):
                raise FitError(
                    f"no estimate: nobody who follows {who} has {wave}; check `design`, or leave "
                    "this wave out"
                )
            if len(values) == 1 and model.family == "binomial":
                raise FitError(
                    f"no estimate: {wave} is {values[0]} for all who follow {who} (separation); "
                    "leave this wave out, or use `family` gaussian"
                )
