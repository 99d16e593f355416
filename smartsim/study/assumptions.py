"""What a scenario made from targets assumes, in words.

A sentence follows from the completed targets, so it is the same however they were given. It names
the key that sets it in backticks.
"""

import math
from typing import NamedTuple

import numpy as np

from smartsim.engine.design import Path
from smartsim.engine.model import expit, logit
from smartsim.engine.scenario import Scenario
from smartsim.study.designs import lookup
from smartsim.study.guess import Guess
from smartsim.theory.solver import Targets


class Assumption(NamedTuple):
    sentence: str


def assumptions(guess: Guess, targets: Targets, scenario: Scenario) -> list[Assumption]:
    return [
        *_response(guess, targets),
        *_pretest(guess, targets, scenario),
        *_treatments(guess, targets),
        *_waves(guess, targets),
    ]


def _odds(log_odds_ratio: float) -> str:
    return f"by {math.exp(log_odds_ratio):.3g} (log odds ratio {log_odds_ratio:g})"


def _response(guess: Guess, targets: Targets) -> list[Assumption]:
    rates = dict(zip(targets.design.arm, targets.response.tolist(), strict=True))
    left_open = [arm for arm in rates if lookup(guess.response, Path(arm)) is None]
    if np.ptp(targets.response) == 0:
        rate = targets.response[0]
        return [Assumption(f"Every arm has the same response rate, {rate:.3g} [`response`].")]
    return [
        Assumption(
            f"The response rate of {arm} is {rates[arm]:.3g}, the others' mean [`response`]."
        )
        for arm in left_open
    ]


def _pretest(guess: Guess, targets: Targets, scenario: Scenario) -> list[Assumption]:
    if targets.baseline_mu is None:
        return []
    found = []
    if math.isclose(targets.baseline_mu, expit(logit(targets.mu).mean()), abs_tol=1e-12):
        where = "that of the whole trial at the last wave"
        if targets.about:
            where = "midway between the two compared on the logit scale"
        sentence = (
            f"The baseline probability is {targets.baseline_mu:.3f}, {where} [`baseline_mu`]."
        )
        found.append(Assumption(sentence))
    if not any(scenario.logits[wave].get("Y0") for wave in scenario.followups):
        found.append(Assumption("The pretest affects the outcome only through response [`rho`]."))
    odds = _odds(targets.baseline_effect)
    sentence = f"A pretest of 1 multiplies the odds of response {odds} [`baseline_effect`]."
    return [*found, Assumption(sentence)]


def _treatments(guess: Guess, targets: Targets) -> list[Assumption]:
    about, design, found = targets.about, targets.design, []
    if about is None:
        return []
    if targets.psi is None:
        found.append(
            Assumption(
                f"Response multiplies the odds of the outcome {_odds(targets.response_effect)}, "
                "other things being equal [`response_effect`]."
            )
        )
    if not about.starts_alike(design):
        if any(arm.rerandomized for arm in design.arms):
            found.append(
                Assumption("The second-stage option has no effect on the outcome [`paths`].")
            )
        others = [arm for arm in design.arm if arm not in guess.arms.values()]
        if others:
            who = f"In {', '.join(others)}" + (
                ", each group" if targets.psi is not None else ", the outcome"
            )
            sentence = f"{who} has the mean of the probabilities of the two compared [`paths`]."
            found.append(Assumption(sentence))
    elif len(design.regimens) > 2:
        found.append(
            Assumption(
                "Given response, the first-stage treatment has no effect, and a path on which the "
                "two compared do not differ lies midway between them [`paths`]."
                if targets.psi is None
                else "A path that neither of the two compared takes has the mean probability of "
                "their paths for its group [`paths`]."
            )
        )
    return found


def _waves(guess: Guess, targets: Targets) -> list[Assumption]:
    if targets.followups == 1:
        return []
    response = ", and of response if that comes next," if targets.interim else ""
    return [
        Assumption(
            "The probabilities given are reached in a straight line from the baseline, and the "
            "pretest has the same log odds ratio on every later wave."
        ),
        Assumption(
            f"An outcome of 1 at a follow-up multiplies the odds at the next wave{response} "
            f"{_odds(targets.carryover)} [`carryover`]."
        ),
    ]
