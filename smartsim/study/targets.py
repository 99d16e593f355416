"""Turn a scenario's `targets` into coefficients, noting what had to be assumed."""

import math

import numpy as np

from smartsim.engine.arrays import Floats
from smartsim.engine.design import SIGN, Design, Pair, TreatmentPath
from smartsim.engine.model import expit, logit
from smartsim.engine.scenario import Terms
from smartsim.errors import Fault, StudyError
from smartsim.study.schema import TargetsSpec
from smartsim.study.solver import MAX_SLOPE, Targets


def _refuse(key: str, message: str) -> StudyError:
    return StudyError([Fault((key,), message)])


def solve(spec: TargetsSpec, design: Design, pair: Pair) -> tuple[dict[str, Terms], list[str]]:
    """The logits, and the assumptions in words, each naming the key that sets it in backticks."""
    # The first rate belongs to the first regimen's arm, the other to the other arm.
    response = np.array([spec.response[0], spec.response[-1]])[:: SIGN[pair[0][0]]]
    rates = response[[design.arms[design.regimens.index(regimen)] for regimen in pair]]
    psi = _cells(spec, design, pair)
    if psi is None:
        mu = _marginals(spec, design, pair, float(rates[0]))
    else:
        cells = psi[design.routes[[design.regimens.index(regimen) for regimen in pair]]]
        mu = (1 - rates) * cells[:, 0] + rates * cells[:, 1]
    waves = _waves(spec)
    baseline_mu = (spec.baseline_mu or float(expit(logit(mu).mean()))) if waves > 1 else 0.0
    targets = Targets(
        design,
        pair,
        mu,
        psi,
        response,
        baseline_mu,
        max(waves - 1, 1),
        spec.interim,
        spec.response_effect,
        spec.baseline_effect,
        spec.carryover,
    )
    slope = 0.0 if spec.rho is None else _slope(targets, spec.rho)
    return targets.logits(slope), _assumptions(spec, targets)


def _marginals(spec: TargetsSpec, design: Design, pair: Pair, rate: float) -> Floats:
    if spec.odds_ratio is not None:
        if len(spec.mu) != 1:
            raise _refuse("mu", f"with an odds ratio give one probability, that of {pair[1]}")
        mu = expit(logit(spec.mu[0]) + np.log([spec.odds_ratio, 1]))
    elif len(spec.mu) == 2:
        mu = np.array(spec.mu)
    else:
        raise _refuse(
            "mu",
            f"give the probabilities of {pair[0]} and {pair[1]}, or that of {pair[1]} and an odds "
            "ratio, or those of responders and non-responders",
        )
    differs = [design.path(pair[0], r) != design.path(pair[1], r) for r in (0, 1)]
    reach = float(np.dot(differs, [1 - rate, rate]))
    if abs(mu[0] - mu[1]) >= reach - 1e-6:
        raise _refuse(
            "mu",
            f"{pair[0]} and {pair[1]} treat only {reach:.1%} of participants differently, so "
            f"their probabilities must differ by less than {reach:.3g}",
        )
    return mu


def _cells(spec: TargetsSpec, design: Design, pair: Pair) -> Floats | None:
    """(P,): the given cell probabilities; other paths copy the nearest ones given."""
    if not (spec.responders or spec.nonresponders):
        return None
    if spec.mu or spec.odds_ratio:
        raise _refuse("mu", "give marginal or cell probabilities, not both")
    given: dict[TreatmentPath, float] = {}
    for r, key in enumerate(("nonresponders", "responders")):
        values = getattr(spec, key)
        first, second = (design.path(regimen, r) for regimen in pair)
        if not values:
            raise _refuse(key, f"give their probabilities under {pair[0]} and {pair[1]} too")
        if first == second and values[0] != values[-1]:
            raise _refuse(key, f"{pair[0]} and {pair[1]} treat them alike; give one probability")
        given |= {first: values[0], second: values[-1]}
    psi = []
    for path in design.paths:
        alike = {other: value for other, value in given.items() if other.r == path.r}
        same_arm = [value for other, value in alike.items() if other.a1 == path.a1]
        psi.append(given.get(path, np.mean(same_arm or list(alike.values()))))
    return np.array(psi)


def _waves(spec: TargetsSpec) -> int:
    pretest = spec.rho is not None or spec.baseline_mu is not None
    waves = spec.waves or 1 + pretest
    if waves == 1 and pretest:
        raise _refuse("waves", "a pretest is a wave too; give at least 2")
    if waves > 2 and spec.rho is None:
        raise _refuse("rho", "several waves need the correlation of the first with the last")
    if spec.interim > max(waves - 2, 0):
        raise _refuse(
            "waves", f"count the baseline and the outcome too: at least {spec.interim + 2}"
        )
    return waves


def _slope(targets: Targets, rho: float) -> float:
    """Solve for rho if both regimens can have it (the Frechet bounds) and the model reaches it."""
    base, final = logit(targets.baseline_mu), logit(targets.mu)
    low = max(-math.exp(-np.abs(final + base).max() / 2), targets.correlation(-MAX_SLOPE))
    high = min(math.exp(-np.abs(final - base).max() / 2), targets.correlation(MAX_SLOPE))
    if not low < rho < high:
        raise _refuse(
            "rho",
            f"a baseline probability of {targets.baseline_mu:.3g} and final probabilities of "
            f"{targets.mu[0]:.3g} and {targets.mu[1]:.3g} cannot have a correlation of {rho:g}; "
            f"give one from {math.ceil(low * 1000) / 1000:g} to {math.floor(high * 1000) / 1000:g}",
        )
    return targets.slope(rho)


def _assumptions(spec: TargetsSpec, targets: Targets) -> list[str]:
    def odds(log_odds_ratio: float) -> str:
        return f"by {math.exp(log_odds_ratio):.3g} (log odds ratio {log_odds_ratio:g})"

    pretest, several = bool(targets.baseline_mu), targets.followups > 1
    same_start = targets.pair[0][0] == targets.pair[1][0]
    sentences = {
        "Both first-stage options have the same response rate [`response`].": (
            len(spec.response) == 1
        ),
        f"The baseline probability is {targets.baseline_mu:.3f}, midway between the regimens' "
        "on the logit scale [`baseline_mu`].": pretest and spec.baseline_mu is None,
        "The pretest affects the outcome only through response [`rho`].": (
            pretest and spec.rho is None
        ),
        f"A pretest of 1 multiplies the odds of response {odds(spec.baseline_effect)} "
        "[`baseline_effect`].": pretest,
        f"Response multiplies the odds of the outcome {odds(spec.response_effect)}, other things "
        "being equal [`response_effect`].": targets.psi is None,
        "The second-stage option has no effect on the outcome.": not same_start,
        "Both first-stage options work alike, and the second-stage option matters only where "
        "the two regimens differ.": same_start,
        "Probabilities move in a straight line from the baseline to the last wave, and the "
        "pretest has the same log odds ratio on every later wave.": several,
        f"An outcome of 1 at a follow-up multiplies the odds at the next wave"
        f"{', and of response if that comes next,' * bool(spec.interim)} {odds(spec.carryover)} "
        "[`carryover`].": several,
    }
    return [sentence for sentence, holds in sentences.items() if holds]
