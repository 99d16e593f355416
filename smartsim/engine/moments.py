"""Reduce participants to the sums that the estimating equations need.

A stratum is a set of covariate values and waves observed; a group is a stratum on one treatment
path. The moments of a group are the sum of z z' over its members, with z = (1, y): the count,
the sum of y and the sum of y y' in one (T + 1, T + 1) matrix.
"""

from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np

from smartsim.engine.arrays import MISSING, Floats, Ints
from smartsim.engine.design import Design
from smartsim.engine.draws import FEW_HISTORIES, Block
from smartsim.engine.model import Model
from smartsim.engine.scenario import Scenario


class Groups:
    """How rows (participants, or a scenario's histories) fall into groups under a model."""

    def __init__(self, design: Design, model: Model, path: Ints, y: Ints, x: Floats) -> None:
        """path is (rows,), y is (T, rows) and may hold MISSING, x is (Q, rows)."""
        self.design, self.model = design, model
        seen = y != MISSING
        stratum = np.zeros(len(path), np.int64)
        for wave in seen:
            stratum = 2 * stratum + wave
        for column in x:
            levels, level = np.unique(column, return_inverse=True)
            stratum = np.unique(stratum * len(levels) + level, return_inverse=True)[1]
        _, first, stratum, sizes = np.unique(
            stratum, return_index=True, return_inverse=True, return_counts=True
        )
        self.observed = seen[:, first].T  # (J, T)
        self.x = _standardize(x[:, first].T, sizes)  # (J, Q)
        keys, self._group = np.unique(path * len(first) + stratum, return_inverse=True)
        self.path, self.stratum = np.divmod(keys, len(first))  # (G,) each
        self._z = np.vstack([np.ones(len(path), bool), y == 1])  # (T + 1, rows)

    @classmethod
    def of(cls, scenario: Scenario, model: Model) -> "Groups":
        columns, path, _ = scenario.histories
        y = np.array([columns[name] for name in model.waves])
        x = np.array([columns[name] for name in model.covariates], float)
        return cls(scenario.design, model, path, y, x.reshape(-1, len(path)))

    @cached_property
    def copies(self) -> list[tuple[int, slice, float]]:
        """The replication: each regimen, with the groups and the weight of each of its paths."""
        edges = np.searchsorted(self.path, np.arange(len(self.design.paths) + 1))
        return [
            (regimen, slice(edges[path], edges[path + 1]), 1 / self.design.chance[path])
            for regimen, route in enumerate(self.design.routes)
            for path in route
        ]

    def moments(self, weights: Floats | Ints, rows: Ints | None = None) -> Floats:
        """(G, T + 1, T + 1, B) from (rows, B) counts or probabilities; see `draws.Block`."""
        if rows is None and len(weights) <= FEW_HISTORIES:
            return np.tensordot(self._unit_moments, weights.astype(float), axes=1)
        if rows is None:
            rows = np.broadcast_to(np.arange(len(weights))[:, None], weights.shape)
        return self._tally(weights, rows)

    def of_block(self, block: Block) -> Floats:
        return self.moments(block.counts, block.rows)

    @cached_property
    def _unit_moments(self) -> Floats:
        """The moments of each row on its own; those of a dataset are a weighted sum of these."""
        rows = np.arange(len(self._group))[None]
        return self._tally(np.ones(rows.shape), rows)

    def _tally(self, weights: Floats | Ints, rows: Ints) -> Floats:
        groups, width, batch = len(self.path), len(self._z), rows.shape[1]
        slot = (self._group[rows] * batch + np.arange(batch)).ravel()
        z, weight = self._z[:, rows.ravel()], weights.astype(float).ravel()
        moments = np.empty((groups, width, width, batch))
        for s, t in combinations_with_replacement(range(width), 2):
            total = np.bincount(slot, weight * (z[s] & z[t]), groups * batch)
            moments[:, s, t] = moments[:, t, s] = total.reshape(groups, batch)
        return moments

    def pool(self, moments: Floats) -> Floats:
        """(D, J, T + 1, T + 1, B): the weighted moments of each regimen's copies."""
        pooled = np.zeros((len(self.design.regimens), len(self.x), *moments.shape[1:]))
        for regimen, members, weight in self.copies:
            pooled[regimen, self.stratum[members]] += weight * moments[members]
        return pooled


def _standardize(x: Floats, sizes: Ints) -> Floats:
    """Centre and scale, so that one tolerance suits covariates in any unit."""
    centred = x - np.average(x, axis=0, weights=sizes)
    spread = np.sqrt(np.average(centred**2, axis=0, weights=sizes))
    varies = np.ptp(x, axis=0) > 0
    return np.asarray(np.divide(centred, spread, out=np.zeros_like(centred), where=varies))
