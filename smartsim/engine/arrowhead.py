"""Solve the bread matrix of every replicate at once, using its arrowhead shape.

Coefficients are held per regimen in the order: covariates, baseline, interim waves, outcomes.
The outcomes' belong to the regimen, the interim waves' to its arm and the rest to the whole trial.
So Gaussian elimination can start at the end of each regimen's own small matrix and add up what
remains. A singular replicate spoils only its own column, where LAPACK would stop the batch.
"""

from typing import NamedTuple

import numpy as np

from smartsim.engine.arrays import Floats, Ints
from smartsim.engine.design import Design
from smartsim.engine.model import Model


class Tier(NamedTuple):
    """The first `shared` coefficients are common to all blocks with the same parent."""

    shared: int
    parent: Ints  # all 0, or 0s followed by 1s

    def add_up(self, blocks: Floats) -> Floats:
        if not self.parent[-1]:
            return np.asarray(blocks.sum(axis=0, keepdims=True))
        return np.stack([blocks[self.parent == parent].sum(axis=0) for parent in (0, 1)])


def tiers(design: Design, model: Model, covariates: int) -> list[Tier]:
    trial = covariates + (model.baseline is not None)
    if model.interim:
        return [Tier(trial + len(model.interim), design.arms), Tier(trial, np.zeros(2, int))]
    return [Tier(trial, np.zeros_like(design.arms))]


def share(totals: Floats, levels: list[Tier]) -> Floats:
    """(D, L, B): replace each regimen's part of a shared total by the whole."""
    if not levels:
        return totals
    tier, *rest = levels
    shared = share(tier.add_up(totals[:, : tier.shared]), rest)
    return np.concatenate([shared[tier.parent], totals[:, tier.shared :]], axis=1)


def solve(matrix: Floats, rhs: Floats, levels: list[Tier]) -> tuple[Floats, Floats]:
    """The (D, L, B) solution for each regimen's (D, L, L, B) part, and the smallest pivot (B,).

    Both arguments are overwritten.
    """
    size = rhs.shape[1]
    shared = levels[0].shared if levels else 0
    smallest = np.full(rhs.shape[-1], np.inf)
    for k in reversed(range(shared, size)):
        pivot = matrix[:, k, k]
        smallest = np.minimum(smallest, pivot.min(axis=0))
        rhs[:, k] /= pivot
        if k:
            matrix[:, k, :k] /= pivot[:, None]
            matrix[:, :k, :k] -= matrix[:, :k, k, None] * matrix[:, None, k, :k]
            rhs[:, :k] -= matrix[:, :k, k] * rhs[:, None, k]
    if shared:
        tier, *rest = levels
        common, pivot = solve(
            tier.add_up(matrix[:, :shared, :shared]), tier.add_up(rhs[:, :shared]), rest
        )
        rhs[:, :shared] = common[tier.parent]
        smallest = np.minimum(smallest, pivot)
    for k in range(max(shared, 1), size):
        rhs[:, k] -= np.einsum("dlb,dlb->db", matrix[:, k, :k], rhs[:, :k])
    return rhs, smallest
