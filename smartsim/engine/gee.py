"""The weighted-and-replicated GEE: the one estimator behind simulation, analysis and theory."""

from typing import NamedTuple

import numpy as np

from smartsim.engine import correlation, limits
from smartsim.engine.arrays import NEGLIGIBLE, Bools, Floats, Ints
from smartsim.engine.arrowhead import Elimination
from smartsim.engine.equations import Equations
from smartsim.engine.model import LINKS
from smartsim.engine.sample import Sample
from smartsim.engine.status import MAX_ITERATIONS, Status, fail

TOLERANCE = 1e-8  # distance from the solution, on the scale of the link


class Solution(NamedTuple):
    sample: Sample
    limits: limits.Limits
    equations: Equations
    theta: Floats  # (S, L, B)
    rho: Floats  # (B,), NaN under independence
    status: Ints  # (B,)


@np.errstate(all="ignore")  # a failing replicate may overflow; its status says so
def solve(sample: Sample) -> Solution:
    groups, model = sample.groups, sample.groups.model
    status = np.zeros(sample.batch, np.int8)
    rho = np.full(sample.batch, np.nan)
    floor = NEGLIGIBLE * sample.n

    aside = limits.find(sample)
    observed = aside.applied(sample.observed)
    independence = correlation.inverse("independence", rho, observed)
    # Where these only give the residuals for a correlation, their sums would go unused.
    equations = Equations.of(sample, observed, independence, pool=not model.correlated)
    # Without covariates, the weighted means are the solution under independence.
    start = LINKS[model.fitted_link].apply(np.where(aside.aside, 0.5, aside.means))
    theta = np.concatenate([np.zeros((len(start), groups.x.shape[1], sample.batch)), start], axis=1)
    if groups.x.size:
        if model.fitted_link == "logit":
            bread, score = equations.empirical_logits()
            theta = Elimination(bread, groups.tiers, floor).solve(score)
        _iterate(equations, theta, status, floor)
    if model.correlated:
        mu, scale, _ = equations.means(theta)
        sums = sample.pair_sums()
        pairs = correlation.residual_correlations(sums, groups.pairs, mu, scale * observed)
        rho = correlation.estimate(pairs)
        fail(status, rho > 1 - NEGLIGIBLE, Status.PERFECT_CORRELATION)
        inverse = correlation.inverse(model.correlation, rho, observed)
        equations = Equations.of(sample, observed, inverse)
        _iterate(equations, theta, status, floor)
    return Solution(sample, aside, equations, theta, rho, status)


def _iterate(equations: Equations, theta: Floats, status: Ints, floor: Floats) -> None:
    """Fisher scoring, in place. Each replicate stops when it alone has converged or failed."""
    batch, current, index = equations, theta.copy(), np.arange(len(status))
    active, last = status == 0, np.zeros(len(status))
    absent = np.zeros(len(status), int)
    for iteration in range(MAX_ITERATIONS):
        if not active.any():
            break
        if 2 * np.count_nonzero(active) < len(active):  # copying pays only once most have finished
            batch, current = batch.select(active), current.compress(active, axis=-1)
            index, last, floor, active = index[active], last[active], floor[active], active[active]
        means = batch.means(current)
        bread = Elimination(batch.bread(means), batch.groups.tiers, floor)
        step = bread.solve(batch.score(means))
        # Information may be absent from the start. If it drains away, there is separation.
        if not iteration:
            absent[index] = bread.lost
        lost = active & (bread.lost > absent[index])
        status[index[lost]] = Status.SEPARATION
        # Steps shrink by size / last or faster, so those to come add up to size^2 / (last - size).
        size = np.abs(step).max(axis=(0, 1))
        close = (size < TOLERANCE) | ((size < 1e-4) & (size**2 < TOLERANCE * (last - size)))
        done, last = active & (lost | close), size
        current += _within_range(batch, current, step, active) if batch.bounded else step
        if done.any():
            theta[..., index[done]] = current.compress(done, axis=-1)
            active &= ~done
    status[index[active]] = Status.NOT_CONVERGED
    if equations.bounded:
        fail(status, equations.outside(theta, margin=1e-6), Status.BOUNDARY)


def _within_range(equations: Equations, theta: Floats, step: Floats, active: Bools) -> Floats:
    """Halve the steps that would take a probability out of (0, 1)."""
    for _ in range(40):
        outside = active & equations.outside(theta + step)
        if not outside.any():
            break
        step[..., outside] /= 2
    return step
