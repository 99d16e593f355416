"""Draw datasets, and fit a model to each for a hypothesis."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from smartsim.engine import estimands, gee, weighting
from smartsim.engine.arrays import NEGLIGIBLE, Floats, Ints
from smartsim.engine.draws import Block, block_size, draw, joined
from smartsim.engine.groups import Groups
from smartsim.engine.hypothesis import Hypothesis
from smartsim.engine.model import Model
from smartsim.engine.sandwich import Sandwich
from smartsim.engine.scenario import Scenario
from smartsim.engine.status import Status, fail

BATCH = 4_000_000  # numbers in a fit's largest array, past which blocks are fitted one by one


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
        # Roughly the numbers that one dataset has in the largest array of a fit.
        self.width = len(self.groups.weights) * len(self.groups.x) * len(model.waves) ** 2

    def fit(self, block: Block) -> Replicates:
        sandwich = Sandwich(gee.solve(weighting.sample(self.groups, block)))
        return tested(sandwich, self.hypothesis, self.contrasts)

    def run(self, n: int, replicates: range, cores: int = 1) -> Replicates:
        blocks = (fits for (fits,) in fit_blocks([self], n, replicates, cores))
        return Replicates._make(map(np.concatenate, zip(*blocks, strict=True)))


def fit_blocks(
    simulators: Sequence[Simulator], n: int, replicates: range, cores: int = 1
) -> Iterator[list[Replicates]]:
    """Draw each block once for simulators that share a scenario and a seed.

    The blocks that are fitted together follow from the range alone, so that the numbers are the
    same to the bit on any number of cores.
    """
    scenario, seed = simulators[0].scenario, simulators[0].seed
    size = block_size(scenario, n)
    # Once it has freed one large array, glibc keeps freed memory instead of handing it back and
    # faulting it in again for each temporary, which would add a third to the time of a fit.
    np.empty(30_000_000, np.uint8)

    def fitted(indices: range) -> list[Replicates]:
        block, start = joined([draw(scenario, n, seed, k) for k in indices]), indices.start * size
        wanted = slice(max(replicates.start - start, 0), replicates.stop - start)
        return [Replicates._make(v[wanted] for v in own.fit(block)) for own in simulators]

    indices = range(replicates.start // size, -(-replicates.stop // size))
    # Threads hold each other up between NumPy's calls, so long runs make fewer and longer ones.
    width = max(simulator.width for simulator in simulators)
    together = int(np.clip(min(-(-len(indices) // 2), BATCH // (width * size)), 1, 4))
    batches = [indices[k : k + together] for k in range(0, len(indices), together)]
    if min(cores, len(batches)) <= 1:
        yield from map(fitted, batches)
        return
    from concurrent.futures import ThreadPoolExecutor  # most jobs have one core

    # NumPy lets go of the interpreter while it computes. Few batches wait, so Ctrl-C is prompt.
    with ThreadPoolExecutor(cores) as pool:
        waiting = deque(pool.submit(fitted, batch) for batch in batches[: cores + 1])
        for batch in batches[cores + 1 :]:
            yield waiting.popleft().result()
            waiting.append(pool.submit(fitted, batch))
        yield from (future.result() for future in waiting)
