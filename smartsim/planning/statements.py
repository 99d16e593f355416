"""What a scenario says, in the terms in which an investigator would guess it."""

from collections.abc import Iterable

import numpy as np

from smartsim.engine.hypothesis import Hypothesis
from smartsim.engine.model import logit
from smartsim.engine.scenario import Scenario
from smartsim.render import words
from smartsim.theory import marginals


def clauses(
    scenario: Scenario, hypotheses: Iterable[Hypothesis], wave: str, pretest: str | None
) -> list[str]:
    """Each follows "We assume"."""
    design = scenario.design
    found = [_effect(scenario, hypothesis, wave) for hypothesis in hypotheses]
    rates = marginals.response_rates(scenario).items()
    after = words.series(f"{rate:.3g} after {words.arm(design, arm)}" for arm, rate in rates)
    found.append(f"response rates of {after}")
    if pretest:
        found.append(_pretest(scenario, pretest, wave))
    return [*dict.fromkeys(found), *_dropout(scenario, wave)]


def _effect(scenario: Scenario, hypothesis: Hypothesis, wave: str) -> str:
    design, means = scenario.design, marginals.strategy_means(scenario, hypothesis, wave)
    first, second = (means[name] for name in hypothesis.compare)
    each = words.series(
        f"{means[name]:.3g} under {words.strategy(design, hypothesis, name)}"
        for name in hypothesis.compare
    )
    if hypothesis.aim == "second-stage":
        each += f" among {words.among(design, hypothesis)}"
    odds_ratio = np.exp(logit(first) - logit(second))
    return f"probabilities at {wave} of {each} (marginal odds ratio {odds_ratio:.3g})"


def _pretest(scenario: Scenario, pretest: str, wave: str) -> str:
    probability = marginals.regimen_means(scenario, pretest)[0]
    rho = marginals.correlation(scenario, pretest, wave)
    return (
        f"a probability of {probability:.3g} at the pretest {pretest}, which has a correlation of "
        f"{round(rho, 3):zg} with {wave}"
    )


def _dropout(scenario: Scenario, wave: str) -> list[str]:
    if not scenario.dropout:
        return ["no dropout"]
    return [
        f"a chance of {scenario.dropout:g} of leaving before each wave after baseline, completely "
        f"at random, so that {marginals.retention(scenario, wave):.1%} are observed at {wave}"
    ]


def by_path(scenario: Scenario, wave: str) -> str:
    """A group or arm whose paths share one probability is named once."""
    design = scenario.design
    psi = dict(
        zip(design.paths, (f"{p:.3g}" for p in marginals.cell_means(scenario, wave)), strict=True)
    )
    shown = {}
    for path, p in psi.items():
        depth = next(k for k in (1, 2, 3) if {psi[o] for o in psi if o[:k] == path[:k]} == {p})
        shown[words.path(design, type(path)(*path[:depth]))] = p
    return "; ".join(f"{p} for {name}" for name, p in shown.items())
