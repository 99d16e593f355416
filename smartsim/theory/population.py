"""Exact values of a scenario, from its table of histories."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from smartsim.engine.arrays import MISSING, Floats
from smartsim.engine.design import Design, Pair
from smartsim.engine.gee import Status
from smartsim.engine.model import Model, expit, logit
from smartsim.engine.replicates import Simulator
from smartsim.engine.scenario import Scenario, Terms, linear_predictor
from smartsim.errors import FitError, InputError
from smartsim.theory.wald import NO_EFFECT, Wald


class Population(NamedTuple):
    """What a model's fit tends to: its estimand, n times its variance, its working correlation."""

    estimand: float
    variance: float
    rho: float


def population(scenario: Scenario, model: Model, pair: Pair) -> Population:
    """Fit the model to the exact probabilities, as if they were the counts of one trial."""
    simulator = Simulator(scenario, model, pair, seed=0)
    fit = simulator.fit(simulator.groups.moments(scenario.histories.probability[:, None]))
    if fit.status[0]:
        raise FitError(f"the model fails even in an infinite trial: {Status(fit.status[0]).reason}")
    return Population(float(fit.estimate[0]), float(fit.se[0] ** 2), float(fit.rho[0]))


def required_n(exact: Population, pair: Pair, test: Wald, power: float, limit: float) -> float:
    """Expression (1) on the exact variance. Refuses an effect that no feasible trial detects."""
    if abs(exact.estimand) < NO_EFFECT:
        raise InputError(
            f"{pair[0]} and {pair[1]} have the same probability, so no sample size reaches the "
            "power; give an effect, or compare other regimens"
        )
    n = test.size(exact.estimand, exact.variance, power)
    if math.isinf(n):
        raise InputError(
            f"the effect runs against the alternative {test.alternative!r}; swap the regimens "
            "or change the alternative"
        )
    if n > limit:
        raise InputError(
            f"this needs about {n:,.0f} participants, over the limit of {limit:,}; "
            "check the size of the effect and the dropout"
        )
    return n


def path_shares(scenario: Scenario) -> Floats:
    """(P,): P(R = the path's response | A1)."""
    _, path, probability = scenario.histories
    return np.asarray(np.bincount(path, probability) / scenario.design.chance)


def response_rates(scenario: Scenario) -> Floats:
    """(D,): r_d."""
    return path_shares(scenario)[scenario.design.routes[:, 1]]


def cell_means(scenario: Scenario, *waves: str) -> Floats:
    """(P,): psi, the mean of a wave (or of a product of waves) on each path."""
    columns, path, probability = scenario.histories
    values = np.array([columns[wave] for wave in waves])
    mass = probability * np.all(values != MISSING, axis=0)
    return np.asarray(np.bincount(path, mass * values.prod(axis=0)) / np.bincount(path, mass))


def regimen_means(scenario: Scenario, *waves: str) -> Floats:
    """(D,): mu_d = (1 - r_d) psi_d0 + r_d psi_d1."""
    return scenario.design.follows @ (path_shares(scenario) * cell_means(scenario, *waves))


def pearson(first: Floats | float, second: Floats, both: Floats) -> Floats:
    """The correlation of two binary variables from their means and the mean of their product."""
    spread = np.sqrt(first * (1 - first) * second * (1 - second))
    return np.asarray((both - first * second) / spread)


def correlation(scenario: Scenario, first: str, second: str) -> float:
    """The correlation of two waves under a regimen, averaged over the regimens."""
    means = (regimen_means(scenario, *waves) for waves in ([first], [second], [first, second]))
    return float(pearson(*means).mean())


def summary(scenario: Scenario, pair: Pair, wave: str) -> dict[str, float]:
    """A scenario in the terms in which an investigator would guess it, with `wave` as posttest."""
    first, second = regimen_means(scenario, wave)[list(map(scenario.design.regimens.index, pair))]
    pretest = scenario.baseline[-1] if scenario.baseline else None
    values = {
        "response_p": response_rates(scenario)[0],
        "response_m": response_rates(scenario)[-1],
        "mu_first": first,
        "mu_second": second,
        "odds_ratio": np.exp(logit(first) - logit(second)),
        "baseline_mu": regimen_means(scenario, pretest)[0] if pretest else math.nan,
        "rho": correlation(scenario, pretest, wave) if pretest else math.nan,
        "dropout": scenario.dropout,
    }
    return {key: float(value) for key, value in values.items()}


def path_terms(design: Design, logits: Floats) -> Terms:
    """Write one logit per path, (P,), as coefficients of A1, R, A2 and their products."""
    names = ["intercept", "A1", "R", "A1:R", "A2", "A1:A2", "R:A2", "A1:R:A2"][: len(logits)]
    columns = dict(zip(("A1", "R", "A2"), np.array(design.paths).T, strict=True))
    basis = np.column_stack([linear_predictor({name: 1}, columns) for name in names])
    return dict(zip(names, np.linalg.solve(basis, logits).tolist(), strict=True))


def matching_null(scenario: Scenario, pair: Pair, wave: str) -> Scenario:
    """The scenario with one wave's treatment effect shifted until the two regimens tie there."""
    from scipy.optimize import brentq

    design = scenario.design
    columns, path, probability = replace(scenario, dropout=0.0).histories
    eta = linear_predictor(scenario.logits[wave], columns)
    if list(scenario.logits).index(wave) < list(scenario.logits).index("R") and (
        pair[0][0] == pair[1][0]
    ):
        return scenario  # the regimens have not parted yet
    sign = design.difference(pair)
    first, second = (design.follows[design.regimens.index(d)] / design.chance for d in pair)
    weight = probability * (first - second)[path]
    shift = brentq(lambda s: weight @ expit(eta + s * sign[path]), -100, 100, xtol=1e-12)
    terms = dict(scenario.logits[wave])
    for name, coefficient in path_terms(design, shift * sign).items():
        if abs(coefficient) > 1e-12:
            terms[name] = terms.get(name, 0.0) + coefficient
    return replace(
        scenario, name=f"{scenario.name}-null-{wave}", logits={**scenario.logits, wave: terms}
    )
