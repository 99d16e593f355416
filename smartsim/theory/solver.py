"""Find the coefficients that give an investigator's probabilities and correlation exactly.

Each wave's logit is an intercept for its arm or path, plus slope * Y0, plus carryover * the
previous wave. For a given slope the intercepts follow wave by wave from the means; the slope is
then chosen to give the correlation. A state is P(Y0, previous wave) for each arm or path.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from smartsim.engine.arrays import Bools, Floats, Ints
from smartsim.engine.design import Design
from smartsim.engine.hypothesis import Hypothesis
from smartsim.engine.model import expit, logit
from smartsim.engine.scenario import Terms
from smartsim.theory.marginals import pearson
from smartsim.theory.terms import arm_terms, path_terms

MAX_SLOPE = 20.0  # the correlation is then at its bound to many decimals
Y0, PREVIOUS = np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1])


def root(function: Callable[[float], float], limit: float) -> float:
    return float(brentq(function, -limit, limit, xtol=1e-13, maxiter=500))


def intercept(mass: Floats, offset: Floats, mean: float) -> float:
    """The c for which the mass-weighted mean of expit(c + offset) is `mean`."""
    target = mean * mass.sum()
    return root(lambda c: float((mass * expit(c + offset)).sum() - target), 300)


@dataclass(frozen=True)
class Targets:
    """The probabilities to meet: `psi` on every path, or else `mu` for what `about` compares."""

    design: Design
    about: Hypothesis | None
    mu: Floats  # (2,), at the last wave
    psi: Floats | None  # (P,)
    arm_means: Floats  # by arm: where the interim waves are heading
    response: Floats  # by arm
    baseline_mu: float | None  # None if there is no baseline wave
    followups: int
    interim: int
    response_effect: float
    baseline_effect: float
    carryover: float

    @cached_property
    def arm(self) -> Ints:
        """(P,)"""
        return self.design.arm_of[: len(self.design.paths)]

    @cached_property
    def responded(self) -> Bools:
        """(P,)"""
        return np.array([path.responded for path in self.design.paths])

    def at(self, wave: int, final: Floats) -> Floats:
        """Probabilities move in a straight line from the baseline to their final values."""
        start = self.baseline_mu or 0.0
        return start + (final - start) * wave / self.followups

    def arm_intercepts(self, state: Floats, offset: Floats, means: Floats) -> Floats:
        return np.array([intercept(mass, offset, m) for mass, m in zip(state, means, strict=True)])

    def split(self, state: Floats, eta: Floats) -> Floats:
        """From a state for each arm to one for each path, given the logits of response."""
        responds = expit(eta)[self.arm]
        return state[self.arm] * np.where(self.responded[:, None], responds, 1 - responds)

    def path_intercepts(self, wave: int, state: Floats, offset: Floats) -> Floats:
        """(P,), for a (P, states) state and the part of the logit that each state brings."""
        if self.psi is not None:
            return self.arm_intercepts(state, offset, self.at(wave, self.psi))
        response = self.response_effect * self.responded
        known = response[:, None] + offset
        if not self._starts_alike:
            means = zip(self._arm_paths, self.at(wave, self.arm_means), strict=True)
            own = [intercept(paths[:, None] * state, known, mean) for paths, mean in means]
            return np.array(own)[self.arm] + response
        # Two unknowns for two means: a level, and a shift that sets the two compared apart.
        first, second = self._compared(state)
        both, gap, mu = first + second, first - second, self.at(wave, self.mu)
        sign = self._sides[:, None]

        def level(shift: float) -> float:
            return intercept(both, known + shift * sign, mu.mean())

        def excess(shift: float) -> float:
            return float((gap * expit(level(shift) + shift * sign + known)).sum() - (mu[0] - mu[1]))

        shift = root(excess, 100)
        return np.asarray(level(shift) + shift * self._sides + response)

    @cached_property
    def _starts_alike(self) -> bool:
        return self.about is not None and self.about.starts_alike(self.design)

    @cached_property
    def _sides(self) -> Floats:
        assert self.about
        return self.about.sides(self.design)

    @cached_property
    def _on(self) -> Bools:
        """(2, P): the paths of the two compared."""
        assert self.about
        names, weights, _ = self.about.strategies(self.design)
        return weights[[names.index(name) for name in self.about.compare], : len(self.arm)] > 0

    @cached_property
    def _arm_paths(self) -> list[Bools]:
        """A regimen for each arm. Any will do where A2 has no effect; the one compared is exact."""
        design, compared = self.design, self.about.compare if self.about else ()
        regimens = sorted(design.regimens.values(), key=lambda regimen: regimen.name in compared)
        chosen = {regimen.arm: list(design.regimens).index(regimen.name) for regimen in regimens}
        return [design.follows[chosen[arm]] for arm in design.arm]

    def _compared(self, state: Floats) -> Floats:
        """(2, P, states): the distribution of those who follow each of the two compared."""
        mass = self._on[:, :, None] * state
        if self.about and self.about.aim == "second-stage":
            mass *= np.array([arm.chance for arm in self.design.arms])[self.arm, None]
            mass /= mass.sum(axis=(1, 2), keepdims=True)
        return mass


def rounded(logits: dict[str, Terms]) -> dict[str, Terms]:
    """Without the last digits, which vary between machines. An A1 term marks a follow-up."""
    return {
        name: {
            term: round(b, 10) + 0.0
            for term, b in terms.items()
            if round(b, 10) or (term.startswith("A1") and ":" not in term)
        }
        for name, terms in logits.items()
    }


@dataclass(frozen=True)
class PretestStructure:
    """The pretest has the same slope on every later wave."""

    targets: Targets

    def slope(self, rho: float) -> float:
        return root(lambda slope: self.correlation(slope) - rho, MAX_SLOPE)

    def correlation(self, slope: float) -> float:
        """Of Y0 with the last wave, averaged over the regimens as the estimator does."""
        joint = self.targets.design.follows @ self._forward(slope)[1]
        baseline_mu = self.targets.baseline_mu or 0.0
        return float(pearson(baseline_mu, joint[:, 1] + joint[:, 3], joint[:, 3]).mean())

    def logits(self, slope: float) -> dict[str, Terms]:
        targets, design = self.targets, self.targets.design
        logits: dict[str, Terms] = {}
        if targets.baseline_mu is not None:
            logits["Y0"] = {"intercept": float(logit(targets.baseline_mu))}
        for name, intercepts in self._forward(slope)[0].items():
            wave = targets.interim + 1 if name == "R" else int(name[1:])
            if name == "R" or wave <= targets.interim:
                logits[name] = arm_terms(design, intercepts.tolist())
            else:
                logits[name] = path_terms(design, intercepts)
            if targets.baseline_mu is not None:
                logits[name]["Y0"] = targets.baseline_effect if name == "R" else slope
            if wave > 1:
                logits[name][f"Y{wave - 1}"] = targets.carryover
        return rounded(logits)

    def _forward(self, slope: float) -> tuple[dict[str, Floats], Floats]:
        """Each variable's intercepts for this slope, and the (P, 4) state after the last wave."""
        targets, found = self.targets, {}
        state: Floats = np.zeros((len(targets.response), 4))
        baseline_mu = targets.baseline_mu or 0.0
        state[:, PREVIOUS == 0] = 1 - baseline_mu, baseline_mu
        offset = slope * Y0 + targets.carryover * PREVIOUS
        for wave in range(1, targets.followups + 1):
            if wave == targets.interim + 1:
                history = targets.baseline_effect * Y0 + targets.carryover * PREVIOUS
                found["R"] = targets.arm_intercepts(state, history, targets.response)
                state = targets.split(state, found["R"][:, None] + history)
            if wave <= targets.interim:
                own = targets.arm_intercepts(state, offset, targets.at(wave, targets.arm_means))
            else:
                own = targets.path_intercepts(wave, state, offset)
            found[f"Y{wave}"] = own
            state = _advance(state, own[:, None] + offset)
        return found, state


def _advance(state: Floats, eta: Floats) -> Floats:
    """Make the wave with these logits the previous one."""
    ones = (state * expit(eta)).reshape(-1, 2, 2).sum(axis=-1)
    return np.stack([state.reshape(-1, 2, 2).sum(axis=-1) - ones, ones], axis=-1).reshape(-1, 4)
