"""Estimates and their sandwich covariance, from each participant's influence."""

from typing import NamedTuple

import numpy as np

from smartsim.engine.arrays import NEGLIGIBLE, Floats
from smartsim.engine.arrowhead import Elimination
from smartsim.engine.estimands import Values
from smartsim.engine.gee import Solution


class Estimates(NamedTuple):
    estimate: Floats  # (C, B)
    covariance: Floats  # (C, C, B)

    @property
    def variance(self) -> Floats:
        return np.einsum("ccb->cb", self.covariance)


class Sandwich:
    """h' M h, with h = B^-1 c for the gradient c of a contrast."""

    @np.errstate(all="ignore")
    def __init__(self, solution: Solution) -> None:
        self.solution, sample = solution, solution.sample
        self.means = solution.equations.means(solution.theta)
        bread = solution.equations.bread(self.means)
        self.bread = Elimination(bread, sample.groups.tiers, NEGLIGIBLE * sample.n)

    @np.errstate(all="ignore")
    def estimates(self, values: Values, contrasts: Floats) -> Estimates:
        """For (C, S) contrasts of the strategies' values."""
        estimate = np.array([c[c != 0] @ values.value[c != 0] for c in contrasts])
        influence = np.array([self._influence(values, c) for c in contrasts])
        weighted = influence * self.solution.sample.counts
        return Estimates(estimate, np.einsum("cmb,dmb->cdb", weighted, influence))

    def _influence(self, values: Values, contrast: Floats) -> Floats:
        """(M, B): a participant's score along h is linear in y, and adds up over their copies."""
        sample, equations, means = self.solution.sample, self.solution.equations, self.means
        direction = self.bread.solve(contrast[:, None, None] * values.gradient)
        slopes = means.scale * equations.decorrelate(means.slope * equations.linear(direction))

        def by_group(per_copy: Floats) -> Floats:
            total = np.tensordot(sample.groups.weights.T, per_copy, axes=1)
            return total.reshape(-1, *total.shape[2:]).swapaxes(0, 1)

        return sample.influence(by_group(slopes), by_group(slopes * means.mu))
