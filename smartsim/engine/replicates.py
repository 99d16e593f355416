"""Draw datasets, and fit a model to each for a hypothesis."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from smartsim.engine import estimands, gee, weighting
from smartsim.engine.arrays import NEGLIGIBLE, Floats, Ints
from smartsim.engine.draws import Block, block_size, draw
from smartsim.engine.groups import Groups
from smartsim.engine.hypothesis import Hypothesis
from smartsim.engine.model import Model
from smartsim.engine.sandwich import Sandwich
from smartsim.engine.scenario import Scenario
from smartsim.engine.status import Status, fail


class Replicates(NamedTuple):
    """One entry per dataset. The numbers are NaN where the fit failed."""

    estimate: Floats
    se: Floats
    rho: Floats  # NaN under independence
    status: Ints
    df: Floats  # infinite for a normal reference


@np.errstate(all="ignore")
def tested(sandwich: Sandwich, hypothesis: Hypothesis, contrasts: Floats) -> Replicates:
    """What the hypothesis's test needs to know of each fit."""
    solution = sandwich.solution
    found = sandwich.estimates(estimands.compared(solution, hypothesis), contrasts)
    status, df = found.status, sandwich.df
    varies = (found.variance[0] * solution.sample.n > NEGLIGIBLE) & (df > 0)
    fail(status, ~varies, Status.NO_VARIANCE)
    numbers = found.estimate[0], np.sqrt(found.variance[0]), solution.rho
    estimate, se, rho = (np.where(status == 0, column, np.nan) for column in numbers)
    return Replicates(estimate, se, rho, status, df)


class Simulator:
    """One model fitted to one scenario's datasets, for one hypothesis."""

    def __init__(self, scenario: Scenario, model: Model, hypothesis: Hypothesis, seed: int) -> None:
        self.scenario, self.hypothesis, self.seed = scenario, hypothesis, seed
        self.groups = Groups.of(scenario, model, hypothesis.strategies(scenario.design))
        self.contrasts = hypothesis.contrasts(scenario.design)

    def fit(self, block: Block) -> Replicates:
        sandwich = Sandwich(gee.solve(weighting.sample(self.groups, block)))
        return tested(sandwich, self.hypothesis, self.contrasts)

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
        fitted = (simulator.fit(block) for simulator in simulators)
        yield [Replicates._make(values[wanted] for values in fits) for fits in fitted]
