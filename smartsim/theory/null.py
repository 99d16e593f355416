"""The scenario in which a hypothesis's type I error is measured."""

from dataclasses import replace

from scipy.optimize import brentq

from smartsim.engine.histories import histories
from smartsim.engine.hypothesis import Hypothesis
from smartsim.engine.model import Model, expit
from smartsim.engine.scenario import Scenario, linear_predictor
from smartsim.theory.terms import path_terms


def matching_null(scenario: Scenario, model: Model, hypothesis: Hypothesis) -> Scenario:
    """The scenario with one wave's treatment effect shifted until the two compared tie there."""
    design, wave = scenario.design, hypothesis.wave(model)
    if wave in scenario.interim and hypothesis.starts_alike(design):
        return scenario  # they have not parted yet
    columns, path, probability = histories(scenario.complete)
    eta = linear_predictor(scenario.logits[wave], columns, design)
    sign = hypothesis.sides(design)
    (gap,) = hypothesis.contrasts(design) @ hypothesis.strategies(design).weights
    weight = probability * gap[path]
    shift = brentq(lambda s: weight @ expit(eta + s * sign[path]), -100, 100, xtol=1e-12)
    terms = dict(scenario.logits[wave])
    for name, coefficient in path_terms(design, shift * sign).items():
        if abs(coefficient) > 1e-12:
            terms[name] = terms.get(name, 0.0) + coefficient
    return replace(
        scenario, name=f"{scenario.name}-null-{wave}", logits={**scenario.logits, wave: terms}
    )
