"""How rows (participants, or a scenario's histories) fall into groups under a model.

A stratum is a set of covariate values and waves observed; a group is a stratum on one treatment
path. The estimating equations are linear in the outcomes, so they need only each group's sums.
"""

from functools import cached_property

import numpy as np

from smartsim.engine import arrowhead, correlation
from smartsim.engine.arrays import MISSING, Bools, Floats, Ints
from smartsim.engine.histories import histories
from smartsim.engine.hypothesis import Strategies
from smartsim.engine.model import Model
from smartsim.engine.scenario import Scenario


class Groups:
    def __init__(
        self, model: Model, strategies: Strategies, path: Ints, y: Ints, x: Floats
    ) -> None:
        """path is (K,), y is (T, K) and may hold MISSING, x is (Q, K)."""
        self.model, self.strategies = model, strategies
        self.seen: Bools = y != MISSING  # (T, K)
        self.y: Bools = y == 1
        stratum = np.zeros(len(path), np.int64)
        for wave in self.seen:
            stratum = 2 * stratum + wave
        for column in x:
            levels, level = np.unique(column, return_inverse=True)
            stratum = np.unique(stratum * len(levels) + level, return_inverse=True)[1]
        _, first, self.stratum, sizes = np.unique(
            stratum, return_index=True, return_inverse=True, return_counts=True
        )
        self.observed = self.seen[:, first].T  # (J, T)
        self.x = _scaled(x[:, first].T, sizes)  # (J, Q)
        paths, position = np.unique(path, return_inverse=True)
        self.weights = strategies.weights[:, paths]  # (S, P), of the paths that occur
        self.group = position * len(first) + self.stratum  # (K,)
        self.analysed: Bools = strategies.reached[path] & self.seen.any(axis=0)
        self.tiers = arrowhead.tiers(strategies.start, model, len(x))
        self.pairs = correlation.pairs(model)

    @classmethod
    def of(cls, scenario: Scenario, model: Model, strategies: Strategies) -> "Groups":
        columns, path, _ = histories(scenario)
        y = np.array([columns[name] for name in model.waves])
        x = np.array([columns[name] for name in model.covariates], float)
        return cls(model, strategies, path, y, x.reshape(-1, len(path)))

    @property
    def shape(self) -> tuple[int, int]:
        """P and J."""
        return self.weights.shape[1], len(self.x)

    @cached_property
    def copies(self) -> Floats:
        """(S, J, K): each row's weight under each strategy, in its stratum. For few rows only."""
        weights = self.weights[:, self.group // len(self.x)]
        return weights[:, None] * (self.stratum == np.arange(len(self.x))[:, None])


def _scaled(x: Floats, sizes: Ints) -> Floats:
    """Centre and scale, so that one tolerance suits covariates in any unit."""
    centred = x - np.average(x, axis=0, weights=sizes)
    spread = np.sqrt(np.average(centred**2, axis=0, weights=sizes))
    varies = np.ptp(x, axis=0) > 0
    return np.asarray(np.divide(centred, spread, out=np.zeros_like(centred), where=varies))
