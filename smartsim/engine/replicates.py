"""Draw and fit a range of replicates."""

from collections.abc import Iterator, Sequence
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

    def run(self, n: int, replicates: range) -> Replicates:
        blocks = (fits for (fits,) in fit_blocks([self], n, replicates))
        return Replicates._make(map(np.concatenate, zip(*blocks, strict=True)))


def fit_blocks(
    simulators: Sequence[Simulator], n: int, replicates: range
) -> Iterator[list[Replicates]]:
    """Draw each block once for simulators that share a scenario and a seed.

    Blocks are drawn and fitted whole, so a replicate is the same to the bit in any range.
    """
    scenario, seed = simulators[0].scenario, simulators[0].seed
    size = block_size(scenario, n)
    # Once it has freed one large array, glibc keeps freed memory instead of handing it back and
    # faulting it in again for each temporary, which would add a third to the time of a fit.
    np.empty(30_000_000, np.uint8)
    for index in range(replicates.start // size, -(-replicates.stop // size)):
        block = draw(scenario, n, seed, index)
        wanted = slice(max(replicates.start - index * size, 0), replicates.stop - index * size)
        fitted = (simulator.fit(simulator.groups.of_block(block)) for simulator in simulators)
        yield [Replicates._make(values[wanted] for values in fits) for fits in fitted]
