"""Expression (8) and its sandwich, evaluated on moments for a batch of replicates."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from smartsim.engine.arrays import Bools, Floats
from smartsim.engine.model import LINKS, logit
from smartsim.engine.moments import Groups

TINY = 1e-14  # keeps the variance positive in strata where nobody is


class Means(NamedTuple):
    """(D, J, T, B) each."""

    mu: Floats
    scale: Floats  # 1 / sqrt(variance function)
    slope: Floats  # d mu / d eta, times scale


@dataclass(frozen=True)
class Equations:
    """sum w D' V^-1 (y - mu) = 0, with V^-1 = diag(scale) R^-1 diag(scale)."""

    groups: Groups
    count: Floats  # (D, J, 1, B), weighted
    total: Floats  # (D, J, T, B), weighted sum of y
    inverse: Floats  # (J, T, T, B or 1), R^-1

    def select(self, replicates: Bools) -> "Equations":
        def part(array: Floats) -> Floats:
            return array if array.shape[-1] == 1 else array.compress(replicates, axis=-1)

        return replace(
            self, count=part(self.count), total=part(self.total), inverse=part(self.inverse)
        )

    def linear(self, theta: Floats) -> Floats:
        """X theta for (D, L, B) coefficients: (D, J, T, B), with J = 1 if there is no covariate."""
        x = self.groups.x
        means = theta[:, None, x.shape[1] :]
        if not x.size:
            return means
        return means + np.einsum("jq,qb->jb", x, theta[0, : x.shape[1]])[:, None]

    def means(self, theta: Floats) -> Means:
        return self._at(LINKS[self.groups.model.link].inverse(self.linear(theta)))

    def _at(self, mu: Floats) -> Means:
        model = self.groups.model
        if model.family == "gaussian":
            return Means(mu, np.ones_like(mu), np.ones_like(mu))
        sd = np.sqrt(np.maximum(mu * (1 - mu), TINY))
        scale = 1 / sd
        slope = sd if model.link == "logit" else LINKS[model.link].slope(mu) * scale
        return Means(mu, scale, slope)

    def empirical_logits(self) -> tuple[Floats, Floats]:
        """The least-squares system for the strata's own logits: the usual start of a GLM."""
        means = self._at((self.total + 0.5) / (self.count + 1))
        working = self.total + self.count * means.slope**2 * logit(means.mu)
        return self.bread(means), replace(self, total=working).score(means)

    @property
    def bounded(self) -> bool:
        """Whether the link can give a probability that the binomial variance does not allow."""
        return self.groups.model.link != "logit" and self.groups.model.family == "binomial"

    def outside(self, theta: Floats, margin: float = 0.0) -> Bools:
        """(B,): whether someone's fitted probability lies outside (0, 1)."""
        model = self.groups.model
        mu = LINKS[model.link].inverse(self.linear(theta))
        occupied = (self.count > 0) & self.groups.observed[:, :, None]
        low = margin if model.link == "identity" else -1
        return np.asarray((occupied & ((mu <= low) | (mu >= 1 - margin))).any(axis=(0, 1, 2)))

    def score(self, means: Means) -> Floats:
        """(D, L, B): each regimen's part of the left-hand side."""
        residual = (self.total - self.count * means.mu) * means.scale
        terms = means.slope * np.einsum("jstb,djtb->djsb", self.inverse, residual)
        if not self.groups.x.size:
            return np.asarray(terms.sum(axis=1))
        return np.concatenate([self.groups.x.T @ terms.sum(axis=2), terms.sum(axis=1)], axis=1)

    def bread(self, means: Means) -> Floats:
        """(D, L, L, B): each regimen's part of B = sum w D' V^-1 D."""
        weighted = self.count * means.slope
        waves: Floats = np.einsum("djsb,jstb,djtb->dstb", weighted, self.inverse, means.slope)
        x = self.groups.x
        if not x.size:
            return waves
        (regimens, _, size, batch), q = weighted.shape, x.shape[1]
        rows = weighted * np.einsum("jstb,djtb->djsb", self.inverse, means.slope)
        bread = np.empty((regimens, q + size, q + size, batch))
        bread[:, q:, q:] = waves
        bread[:, :q, q:] = np.einsum("jq,djsb->dqsb", x, rows)
        bread[:, q:, :q] = bread[:, :q, q:].swapaxes(1, 2)
        strata = rows.sum(axis=2)
        for k in range(q):
            bread[:, k, :q] = x.T @ (x[:, k, None] * strata)
        return bread

    def meat(self, means: Means, moments: Floats, direction: Floats) -> Floats:
        """(B,): h' M h for h = direction, (D, L, B). With h = B^-1 c it is the sandwich variance.

        A participant's score along h is linear in z = (1, y), so once its coefficients are added
        over their copies, the sum of its squares is a quadratic form in the group's moments.
        """
        along = means.slope * self.linear(direction)
        slopes = means.scale * np.einsum("jstb,djtb->djsb", self.inverse, along)
        constant = -(slopes * means.mu).sum(axis=2, keepdims=True)
        per_copy = np.concatenate([constant, slopes], axis=2)
        score = np.zeros_like(moments[:, 0])
        for regimen, members, weight in self.groups.copies:
            score[members] += weight * per_copy[regimen, self.groups.stratum[members]]
        return np.asarray(np.einsum("gsb,gstb,gtb->b", score, moments, score))
