"""Draw datasets, and fit a model to each for a hypothesis."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from smartsim.engine import best, estimands, gee, weighting
from smartsim.engine.draws import FEW_HISTORIES, Block, block_size, draw, joined
from smartsim.engine.groups import Groups
from smartsim.engine.histories import histories
from smartsim.engine.hypothesis import Hypothesis
from smartsim.engine.model import Model
from smartsim.engine.sandwich import Estimates, Sandwich
from smartsim.engine.scenario import Scenario
from smartsim.engine.statistics import Replicates, assess

BATCH = 4_000_000  # about the most numbers in a fit's largest array


def in_the_limit(scenario: Scenario, model: Model, hypothesis: Hypothesis) -> Sandwich:
    """The fit to the exact probabilities, as if they were the counts of one trial."""
    model = replace(model, correction="none")  # it vanishes in large samples
    groups = Groups.of(scenario, model, hypothesis.strategies(scenario.design))
    everyone = Block(None, histories(scenario).probability[:, None])
    return Sandwich(gee.solve(weighting.sample(groups, everyone)))


def limiting_values(limit: Sandwich, hypothesis: Hypothesis) -> Estimates:
    """Of every strategy, turned as for `best`, with n times their covariance."""
    groups = limit.solution.sample.groups
    each = replace(hypothesis, test="best").contrasts(groups.design, groups.model)
    return limit.estimates(estimands.compared(limit.solution, hypothesis), each)


def screen(scenario: Scenario, limit: Sandwich, hypothesis: Hypothesis) -> best.Screen | None:
    """Who is behind is judged with nobody leaving. None if the model fails in the limit."""
    model = limit.solution.sample.groups.model
    found = truth = limiting_values(limit, hypothesis)
    if scenario.lost:
        truth = limiting_values(in_the_limit(scenario.complete, model, hypothesis), hypothesis)
    if found.status[0] or truth.status[0]:
        return None
    margin = hypothesis.linked_margin(model)
    return best.Screen.of(truth.estimate[:, 0], found.covariance[..., 0], margin, hypothesis.alpha)


class Simulator:
    """One model fitted to one scenario's datasets, for one hypothesis."""

    def __init__(self, scenario: Scenario, model: Model, hypothesis: Hypothesis, seed: int) -> None:
        self.scenario, self.model, self.hypothesis, self.seed = scenario, model, hypothesis, seed
        self.groups = Groups.of(scenario, model, hypothesis.strategies(scenario.design))
        self.contrasts = hypothesis.contrasts(scenario.design, model)
        self.screen = None
        if hypothesis.test == "best":
            self.screen = screen(scenario, in_the_limit(scenario, model, hypothesis), hypothesis)

    def width(self, rows: int) -> int:
        """Roughly the numbers that a dataset with this many rows has in a fit's largest array."""
        equations = len(self.groups.weights) * len(self.groups.x) * len(self.model.waves) ** 2
        influences = len(self.contrasts) * max(rows, len(self.contrasts))
        return max(equations, influences if self.hypothesis.compare else 4 * influences)  # copies

    def fit(self, block: Block) -> Replicates:
        rows, datasets = block.counts.shape
        step = max(BATCH // self.width(rows), 100)
        return _concatenated(self._fit(block.part(k, k + step)) for k in range(0, datasets, step))

    def _fit(self, block: Block) -> Replicates:
        sandwich = Sandwich(gee.solve(weighting.sample(self.groups, block)))
        return assess(sandwich, self.hypothesis, self.contrasts, self.screen)

    def run(self, n: int, replicates: range, cores: int = 1) -> Replicates:
        return _concatenated(fits for (fits,) in fit_blocks([self], n, replicates, cores))


def _concatenated(parts: Iterable[Replicates]) -> Replicates:
    return Replicates._make(map(np.concatenate, zip(*parts, strict=True)))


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
    width = max(own.width(min(len(own.groups.path), max(n, FEW_HISTORIES))) for own in simulators)
    together = int(np.clip(min(len(indices) // 4, BATCH // (width * size)), 1, 4))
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
