"""The weighted-and-replicated GEE: the one estimator behind simulation, analysis and theory."""

from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from smartsim.engine import arrowhead, correlation
from smartsim.engine.arrays import Bools, Floats, Ints
from smartsim.engine.design import Pair
from smartsim.engine.equations import Equations
from smartsim.engine.model import LINKS
from smartsim.engine.moments import Groups

TOLERANCE = 1e-8  # distance from the solution, on the scale of the link
MAX_ITERATIONS = 100
NEGLIGIBLE = 1e-10  # information, variance or probability per participant that counts as none


class Status(IntEnum):
    """How a fit ended. The codes are stored in result files."""

    OK = 0
    EMPTY = 1
    SEPARATION = 2
    SINGULAR = 3
    NOT_CONVERGED = 4
    BOUNDARY = 5
    PERFECT_CORRELATION = 6
    NO_VARIANCE = 7

    @property
    def reason(self) -> str:
        return (
            "the fit succeeded",
            "a regimen has nobody observed at some wave",
            "separation: a regimen or covariate predicts the outcome perfectly",
            "a covariate is constant, or is determined by the others and the treatments",
            f"the estimating equations did not converge in {MAX_ITERATIONS} iterations",
            "a fitted probability reached 0 or 1, which the logit link would avoid",
            "the waves are perfectly correlated",
            "the contrast has no variance, as when both regimens hold the same participants",
        )[self]


class Fit(NamedTuple):
    """Estimates and standard errors are (contrasts, B), and NaN where the fit failed."""

    estimate: Floats
    se: Floats
    rho: Floats  # (B,), NaN under independence
    status: Ints  # (B,)


def mean_of(groups: Groups, regimen: str, wave: int = -1) -> Floats:
    """(D, L): the vector c that picks a regimen's mean at a wave, at the covariates' means."""
    regimens, waves = groups.design.regimens, len(groups.model.waves)
    c = np.zeros((len(regimens), groups.x.shape[1] + waves))
    c[regimens.index(regimen), wave % waves - waves] = 1
    return c


def contrast(groups: Groups, pair: Pair) -> Floats:
    """(D, L): the first regimen minus the second at the last wave."""
    return mean_of(groups, pair[0]) - mean_of(groups, pair[1])


@np.errstate(all="ignore")  # a failing replicate may overflow; its status says so
def fit(groups: Groups, moments: Floats, contrasts: list[Floats]) -> Fit:
    """Fit each replicate's (G, T + 1, T + 1, B) moments. The first contrast is the one tested."""
    model = groups.model
    tiers = arrowhead.tiers(groups.design, model, groups.x.shape[1])
    n = moments[:, 0, 0].sum(axis=0)
    status = np.zeros(len(n), np.int8)
    rho = np.full(len(n), np.nan)

    pooled = groups.pool(moments)
    independence = correlation.inverse("independence", rho, groups.observed)
    equations = Equations(groups, pooled[:, :, 0, :1], pooled[:, :, 0, 1:], independence)
    theta = _weighted_means(equations, tiers, status)
    if groups.x.size:
        if model.link == "logit":
            theta, _ = arrowhead.solve(*equations.empirical_logits(), tiers)
        _iterate(equations, tiers, theta, status, n)
    if model.correlated:
        mu, scale, _ = equations.means(theta)
        pairs = correlation.residual_correlations(pooled, mu, scale, groups.observed)
        rho = correlation.estimate(model.correlation, pairs)
        _fail(status, rho > 1 - NEGLIGIBLE, Status.PERFECT_CORRELATION)
        inverse = correlation.inverse(model.correlation, rho, groups.observed)
        equations = replace(equations, inverse=inverse)
        _iterate(equations, tiers, theta, status, n)

    means = equations.means(theta)
    bread = equations.bread(means)
    estimate, variance = np.empty((2, len(contrasts), len(n)))
    for k, c in enumerate(contrasts):
        direction, _ = arrowhead.solve(bread.copy(), c[..., None] * np.ones_like(n), tiers)
        estimate[k] = np.einsum("dl,dlb->b", c, theta)
        variance[k] = equations.meat(means, moments, direction)
    varies = variance * n > NEGLIGIBLE
    _fail(status, ~varies[0], Status.NO_VARIANCE)
    ok = status == 0
    se = np.where(ok & varies, np.sqrt(variance), np.nan)
    return Fit(np.where(ok, estimate, np.nan), se, np.where(ok, rho, np.nan), status)


def _fail(status: Ints, where: Bools, reason: Status) -> None:
    """Record a replicate's first failure."""
    status[where & (status == 0)] = reason.value


def _weighted_means(equations: Equations, tiers: list[arrowhead.Tier], status: Ints) -> Floats:
    """The independence solution without covariates. No iteration is needed."""
    groups = equations.groups
    q = groups.x.shape[1]
    waves = [tier._replace(shared=tier.shared - q) for tier in tiers]
    count = arrowhead.share((equations.count * groups.observed[:, :, None]).sum(axis=1), waves)
    mu = arrowhead.share(equations.total.sum(axis=1), waves) / count
    _fail(status, np.any(count == 0, axis=(0, 1)), Status.EMPTY)
    if groups.model.family == "binomial":
        _fail(status, np.any(mu * (1 - mu) < NEGLIGIBLE, axis=(0, 1)), Status.SEPARATION)
    slopes = np.zeros((len(mu), q, len(status)))
    return np.concatenate([slopes, LINKS[groups.model.link].apply(mu)], axis=1)


def _iterate(
    equations: Equations, tiers: list[arrowhead.Tier], theta: Floats, status: Ints, n: Floats
) -> None:
    """Fisher scoring, in place. Each replicate stops when it alone has converged or failed."""
    batch, current, index = equations, theta.copy(), np.arange(len(n))
    active, last = status == 0, np.zeros(len(n))
    for iteration in range(MAX_ITERATIONS):
        if not active.any():
            break
        if active.mean() < 0.5:  # copying pays only once most have finished
            batch, current = batch.select(active), current.compress(active, axis=-1)
            index, last, active = index[active], last[active], active[active]
        means = batch.means(current)
        step, pivot = arrowhead.solve(batch.bread(means), batch.score(means), tiers)
        # Information that is absent from the start is collinearity; if it drains away, separation.
        lost = active & ~(pivot > NEGLIGIBLE * n[index])
        status[index[lost]] = Status.SEPARATION if iteration else Status.SINGULAR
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
        _fail(status, equations.outside(theta, margin=1e-6), Status.BOUNDARY)


def _within_range(equations: Equations, theta: Floats, step: Floats, active: Bools) -> Floats:
    """Halve the steps that would take a probability out of (0, 1)."""
    for _ in range(40):
        outside = active & equations.outside(theta + step)
        if not outside.any():
            break
        step[..., outside] /= 2
    return step
