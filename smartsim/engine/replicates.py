"""Draw and fit a range of replicates."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smartsim.engine import gee
from smartsim.engine.arrays import Floats, Ints
from smartsim.engine.design import Pair
from smartsim.engine.draws import block_size, draw
from smartsim.engine.model import Model
from smartsim.engine.moments import Groups
from smartsim.engine.scenario import Scenario


class Replicates(NamedTuple):
    """One entry per dataset; see `gee.Fit`."""

    estimate: Floats
    se: Floats
    rho: Floats
    status: Ints


class Simulator:
    """One model fitted to one scenario's datasets."""

    def __init__(self, scenario: Scenario, model: Model, pair: Pair, seed: int) -> None:
        self.scenario, self.seed = scenario, seed
        self.groups = Groups.of(scenario, model)
        self.contrast = gee.contrast(self.groups, pair)

    def fit(self, moments: Floats) -> Replicates:
        estimate, se, rho, status = gee.fit(self.groups, moments, [self.contrast])
        return Replicates(estimate[0], se[0], rho, status)

    def blocks(self, n: int, replicates: range) -> Iterator[Replicates]:
        """Blocks are drawn and fitted whole, so a replicate is the same to the bit in any range."""
        size = block_size(self.scenario, n)
        for block in range(replicates.start // size, -(-replicates.stop // size)):
            fitted = self.fit(self.groups.of_block(draw(self.scenario, n, self.seed, block)))
            wanted = slice(max(replicates.start - block * size, 0), replicates.stop - block * size)
            yield Replicates._make(values[wanted] for values in fitted)

    def run(self, n: int, replicates: range) -> Replicates:
        return Replicates._make(map(np.concatenate, zip(*self.blocks(n, replicates), strict=True)))
