"""From a fit to what its hypothesis's test needs to know."""

from typing import NamedTuple

import numpy as np

from smartsim.engine import best, estimands
from smartsim.engine.arrays import NEGLIGIBLE, NO_EFFECT, Floats, Ints
from smartsim.engine.arrowhead import Elimination
from smartsim.engine.hypothesis import Hypothesis
from smartsim.engine.sandwich import Sandwich
from smartsim.engine.status import Status, fail


class Replicates(NamedTuple):
    """One entry per dataset. The numbers are NaN where the fit failed, or the test has none."""

    estimate: Floats  # for a test of two strategies
    se: Floats
    rho: Floats  # NaN under independence
    status: Ints
    df: Floats  # infinite for a normal reference
    statistic: Floats  # for a test of them all


@np.errstate(all="ignore")
def assess(
    sandwich: Sandwich, hypothesis: Hypothesis, contrasts: Floats, screen: best.Screen | None = None
) -> Replicates:
    solution, df, n = sandwich.solution, sandwich.df, sandwich.solution.sample.n
    found = sandwich.estimates(estimands.compared(solution, hypothesis), contrasts)
    estimate = se = statistic = np.full(len(df), np.nan)
    if hypothesis.compare:
        estimate, se = found.estimate[0], np.sqrt(found.variance[0])
        varies = found.variance[0] * n > NEGLIGIBLE
    elif hypothesis.test == "global":
        factors = Elimination(found.covariance[None].copy(), [], NEGLIGIBLE / n)
        statistic = (found.estimate * factors.solve(found.estimate[None].copy())[0]).sum(axis=0)
        varies = factors.lost == 0
    else:  # two that tie without variance, as at an interim wave, say nothing of each other
        scale = best.inverse_errors(found.covariance)
        apart = np.abs(found.estimate - found.estimate[:, None]) > NO_EFFECT
        varies = scale.any(axis=(0, 1)) & ~(apart & (scale == 0)).any(axis=(0, 1))
        if screen:
            statistic = screen.statistic(found.estimate, scale, df)
    fail(found.status, ~(varies & (df > 0)), Status.NO_VARIANCE)
    estimate, se, rho, statistic = (
        np.where(found.status == 0, column, np.nan)
        for column in (estimate, se, solution.rho, statistic)
    )
    return Replicates(estimate, se, rho, found.status, df, statistic)
