"""A batch of datasets, and the sums over them that the estimator asks for."""

from functools import cached_property

import numpy as np

from smartsim.engine.arrays import Bools, Floats, Ints
from smartsim.engine.correlation import PairSums
from smartsim.engine.draws import FEW_HISTORIES, Block
from smartsim.engine.groups import Groups


class Sample:
    """Dataset b has `counts[m, b]` participants like row `rows[m, b]`; see `draws.Block`.

    The counts may be probabilities, which makes the dataset the population.
    """

    def __init__(self, groups: Groups, block: Block) -> None:
        self.groups, self.rows = groups, block.rows
        self.counts: Floats = np.ascontiguousarray(block.counts, float)
        self.batch = self.counts.shape[1]
        # With few rows, common to all datasets, every sum is one product of matrices.
        self._few = block.rows is None and len(self.counts) <= FEW_HISTORIES

    def of_rows(self, values: np.ndarray) -> np.ndarray:
        """(..., M, B or 1) from a value for each of the K rows."""
        return values[..., None] if self.rows is None else values.take(self.rows, axis=-1)

    def _slots(self, index: Ints) -> Ints:
        return self.of_rows(index) * self.batch + np.arange(self.batch)

    @cached_property
    def _group_slots(self) -> Ints:
        return self._slots(self.groups.group)

    def tally(self, index: Ints, size: int, weights: Floats) -> Floats:
        """(size, B): the sums of (M, B) weights over the rows that share an index, (K,)."""
        if self._few:
            return (index == np.arange(size)[:, None]) @ weights
        slots = self._group_slots if index is self.groups.group else self._slots(index)
        sums = np.bincount(slots.ravel(), weights.ravel(), size * self.batch)
        return np.asarray(sums, float).reshape(size, -1)

    def spread(self, index: Ints, values: Floats) -> Floats:
        """(M, B): the reverse of `tally`, which hands each row the value at its index."""
        if self.rows is None:
            return values[index]
        return values.take(self._group_slots if index is self.groups.group else self._slots(index))

    def pool(self, features: Bools, counts: Floats) -> Floats:
        """(S, J, F, B): the weighted sums of (F, K) features over each strategy's copies."""
        groups = self.groups
        (paths, strata), strategies = groups.shape, len(groups.weights)
        if self._few:
            matrix = (groups.copies[:, :, None] * features).reshape(-1, len(counts))
            return (matrix @ counts).reshape(strategies, strata, len(features), self.batch)
        sums = [
            self.tally(groups.group, paths * strata, counts * self.of_rows(f)) for f in features
        ]
        by_path = np.stack(sums, axis=1).reshape(paths, strata, len(features), self.batch)
        return np.tensordot(groups.weights, by_path, axes=1)

    @cached_property
    def n(self) -> Floats:
        """(B,): the participants who have a weight and an observed wave."""
        return np.einsum("mb,mb->b", self.counts, self.of_rows(self.groups.analysed))

    @cached_property
    def count(self) -> Floats:
        """(S, J, 1, B): the sum of the weights."""
        return self.pool(np.ones_like(self.groups.y[:1]), self.counts)

    @cached_property
    def total(self) -> Floats:
        """(S, J, T, B): the weighted sum of y."""
        return self.pool(self.groups.y, self.counts)

    def pair_sums(self) -> PairSums:
        s, t = self.groups.pairs
        both = self.pool(self.groups.y[s] & self.groups.y[t], self.counts)
        return PairSums(self.count, self.total[:, :, s], self.total[:, :, t], both)

    @property
    def observed(self) -> Bools:
        """(1, J, T, 1): the waves over which the working correlation is inverted."""
        return self.groups.observed[None, :, :, None]

    @cached_property
    def sizes(self) -> Floats:
        """(P, J, B): the participants in each group."""
        paths, strata = self.groups.shape
        return self.tally(self.groups.group, paths * strata, self.counts).reshape(paths, strata, -1)

    @property
    def wave_weights(self) -> Floats:
        """(P, J, T, B): the mean weight of a wave in a group, besides that of its assignments."""
        return np.ones((self.groups.shape[0], 1, 1, 1))

    @cached_property
    def members(self) -> Floats:
        """(M, B or 1): each row's weight in an average over the covariates."""
        return self.of_rows(self.groups.analysed).astype(float)

    @cached_property
    def strata(self) -> Floats:
        """(J, B): the sums of those weights."""
        return self.tally(self.groups.stratum, len(self.groups.x), self.counts * self.members)

    def influence(self, slopes: Floats, offsets: Floats, own: Floats | None) -> Floats:
        """(M, B): each row's sum over the waves of slope * y - offset, given as (T, P J, B).

        `own` is (J, B): what a member of each stratum adds by their covariates.
        """
        group = self.groups.group
        influence = -self.spread(group, offsets.sum(axis=0))
        for slope, y in zip(slopes, self._y, strict=True):
            influence += self.spread(group, slope) * y
        if own is not None:
            influence += self.spread(self.groups.stratum, own) * self.members
        return influence

    @cached_property
    def _y(self) -> Bools:
        return self.of_rows(self.groups.y)
