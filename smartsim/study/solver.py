"""Find the coefficients that give an investigator's probabilities and correlation exactly.

Each wave's logit is an intercept for its arm or path, plus slope * Y0, plus carryover * the
previous wave. For a given slope the intercepts follow wave by wave from the means; the slope is
then chosen to give the correlation. A state is P(Y0, previous wave) for each arm or path.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from smartsim.engine.arrays import Floats
from smartsim.engine.design import Design, Pair
from smartsim.engine.model import expit, logit
from smartsim.engine.scenario import Terms
from smartsim.theory.population import path_terms, pearson

MAX_SLOPE = 20.0  # the correlation is then at its bound to many decimals
Y0, PREVIOUS = np.indices((2, 2))


def _root(function: Callable[[float], float], limit: float) -> float:
    return float(brentq(function, -limit, limit, xtol=1e-13, maxiter=500))


def _intercept(mass: Floats, offset: Floats, mean: float) -> float:
    """The c for which the mass-weighted mean of expit(c + offset) is `mean`."""
    target = mean * mass.sum()
    return _root(lambda c: float((mass * expit(c + offset)).sum() - target), 300)


def _advance(state: Floats, eta: Floats) -> Floats:
    """Make the wave with these logits the previous one."""
    ones = (state * expit(eta)).sum(axis=-1)
    return np.stack([state.sum(axis=-1) - ones, ones], axis=-1)


@dataclass(frozen=True)
class Targets:
    design: Design
    pair: Pair
    mu: Floats  # (2,): the pair's probabilities at the last wave
    psi: Floats | None  # (P,): the cell probabilities, if they were given
    response: Floats  # (2,): by arm
    baseline_mu: float  # 0 if there is no baseline wave
    followups: int
    interim: int
    response_effect: float
    baseline_effect: float
    carryover: float

    def slope(self, rho: float) -> float:
        return _root(lambda slope: self.correlation(slope) - rho, MAX_SLOPE)

    def correlation(self, slope: float) -> float:
        """Of Y0 with the last wave, averaged over the regimens as the estimator does."""
        joint = np.tensordot(self.design.follows, self._forward(slope)[1], axes=1)
        return float(pearson(self.baseline_mu, joint[:, :, 1].sum(axis=1), joint[:, 1, 1]).mean())

    def logits(self, slope: float) -> dict[str, Terms]:
        # Rounding hides the last digits, which vary between machines.
        return {
            name: {
                term: round(b, 10) + 0.0
                for term, b in terms.items()
                if round(b, 10) or term == "A1"
            }
            for name, terms in self._forward(slope)[0].items()
        }

    def _forward(self, slope: float) -> tuple[dict[str, Terms], Floats]:
        """The coefficients for this slope, and the (P, 2, 2) state after the last wave."""
        a1, r, _ = np.array(self.design.paths).T
        arm = (a1 < 0).astype(int)
        logits: dict[str, Terms] = {}
        if self.baseline_mu:
            logits["Y0"] = {"intercept": float(logit(self.baseline_mu))}
        state: Floats = np.zeros((2, 2, 2))
        state[:, :, 0] = 1 - self.baseline_mu, self.baseline_mu

        def by_arm(name: str, wave: int, on_y0: float, means: Floats) -> Floats:
            offset = on_y0 * Y0 + self.carryover * PREVIOUS
            plus, minus = (_intercept(state[a], offset, means[a]) for a in (0, 1))
            logits[name] = {"intercept": (plus + minus) / 2, "A1": (plus - minus) / 2}
            logits[name] |= self._history(wave, on_y0)
            return np.asarray(np.array([plus, minus])[:, None, None] + offset)

        for wave in range(1, self.interim + 1):
            state = _advance(
                state, by_arm(f"Y{wave}", wave, slope, self._at(wave, self._arm_means))
            )
        responds = expit(by_arm("R", self.interim + 1, self.baseline_effect, self.response))[arm]
        state = state[arm] * np.where(r[:, None, None], responds, 1 - responds)
        offset = slope * Y0 + self.carryover * PREVIOUS
        for wave in range(self.interim + 1, self.followups + 1):
            intercepts = self._path_intercepts(wave, state, offset)
            logits[f"Y{wave}"] = path_terms(self.design, intercepts) | self._history(wave, slope)
            state = _advance(state, intercepts[:, None, None] + offset)
        return logits, state

    def _history(self, wave: int, on_y0: float) -> Terms:
        terms = {"Y0": on_y0} if self.baseline_mu else {}
        return terms | ({f"Y{wave - 1}": self.carryover} if wave > 1 else {})

    def _at(self, wave: int, final: Floats) -> Floats:
        """Probabilities move in a straight line from the baseline to their final values."""
        return self.baseline_mu + (final - self.baseline_mu) * wave / self.followups

    @property
    def _arm_means(self) -> Floats:
        if self.pair[0][0] == self.pair[1][0]:
            return np.full(2, self.mu.mean())
        return self.mu if self.pair[0][0] == "p" else self.mu[::-1]

    def _path_intercepts(self, wave: int, state: Floats, offset: Floats) -> Floats:
        design = self.design
        if self.psi is not None:
            cells = zip(state, self._at(wave, self.psi), strict=True)
            return np.array([_intercept(mass, offset, psi) for mass, psi in cells])
        # Two unknowns for two means: a level, and a shift that sets the regimens apart.
        response = self.response_effect * np.array(design.paths)[:, 1]
        sign = design.difference(self.pair)
        first, second = (design.follows[design.regimens.index(d), :, None, None] for d in self.pair)
        mu = self._at(wave, self.mu)
        known = response[:, None, None] + offset
        if self.pair[0][0] != self.pair[1][0]:
            own = _intercept(first * state, known, mu[0]), _intercept(second * state, known, mu[1])
            return np.asarray(np.where(sign > 0, *own) + response)
        both, gap = first * state + second * state, first * state - second * state

        def level(shift: float) -> float:
            return _intercept(both, known + shift * sign[:, None, None], mu.mean())

        def excess(shift: float) -> float:
            eta = level(shift) + shift * sign[:, None, None] + known
            return float((gap * expit(eta)).sum() - (mu[0] - mu[1]))

        shift = _root(excess, 100)
        return np.asarray(level(shift) + shift * sign + response)
