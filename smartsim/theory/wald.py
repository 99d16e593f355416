"""The Wald test: its decisions, and expressions (1) and (7)."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from smartsim.engine.arrays import Bools, Floats
from smartsim.engine.hypothesis import Alternative, Hypothesis
from smartsim.engine.replicates import Replicates

NO_EFFECT = 1e-7  # an estimand below this is zero, up to the solver's tolerance

quantile = NormalDist().inv_cdf
Z95 = quantile(0.975)


def cdf(z: float) -> float:
    return math.erfc(-z / math.sqrt(2)) / 2  # keeps its precision far into the lower tail


def upper_point(tail: float, df: Floats | float) -> Floats:
    """Of Student's t, or of the normal distribution if `df` is infinite."""
    if np.isinf(df).all():
        return np.asarray(-quantile(tail))
    from scipy.special import stdtrit

    distinct, position = np.unique(df, return_inverse=True)
    return np.asarray(-stdtrit(np.maximum(distinct, 1), tail)[position])


def upper_tail(t: float, df: float) -> float:
    if math.isinf(df):
        return cdf(-t)
    from scipy.special import stdtr

    return float(stdtr(df, -t))


@dataclass(frozen=True)
class Wald:
    """`greater` is the alternative that the first strategy has the higher probability."""

    alpha: float = 0.05
    alternative: Alternative = "two-sided"

    @classmethod
    def of(cls, hypothesis: Hypothesis) -> "Wald":
        return cls(hypothesis.alpha, hypothesis.alternative)

    @property
    def tail(self) -> float:
        return self.alpha / 2 if self.alternative == "two-sided" else self.alpha

    @property
    def critical(self) -> float:
        return -quantile(self.tail)

    def confidence(self, df: Floats | float = math.inf) -> Floats:
        """The critical value of a two-sided 1 - alpha interval, whatever the alternative."""
        return upper_point(self.alpha / 2, df)

    def evidence(self, z: Floats | float) -> Floats:
        """How far z lies in the direction of the alternative."""
        if self.alternative == "two-sided":
            return np.asarray(np.abs(z))
        return np.asarray(z if self.alternative == "greater" else -z)

    def rejects(self, fits: Replicates) -> Bools:
        """A failed fit, being NaN, does not reject."""
        return self.evidence(fits.estimate / fits.se) > upper_point(self.tail, fits.df)

    def p_value(self, z: float, df: float = math.inf) -> float:
        return upper_tail(float(self.evidence(z)), df) * (self.alpha / self.tail)

    def power(self, delta: float, variance: float, n: float, both_tails: bool = False) -> float:
        """Expression (7). It leaves out rejections in the wrong direction unless `both_tails`."""
        shift = float(self.evidence(delta)) * math.sqrt(n / variance)
        wrong_way = both_tails and self.alternative == "two-sided"
        return cdf(shift - self.critical) + wrong_way * cdf(-shift - self.critical)

    def size(self, delta: float, variance: float, power: float) -> float:
        """Expression (1), unrounded; infinite if no sample would do."""
        if self.evidence(delta) < NO_EFFECT:  # NaN, for no formula, passes through
            return math.inf
        return (quantile(power) + self.critical) ** 2 * variance / delta**2


def wilson(successes: float, trials: float) -> tuple[float, float]:
    """A 95% score interval for a proportion, which stays sensible at 0 and 1."""
    centre = (successes + Z95**2 / 2) / (trials + Z95**2)
    half = Z95 * math.sqrt(successes * (1 - successes / trials) + Z95**2 / 4) / (trials + Z95**2)
    return max(centre - half, 0.0), min(centre + half, 1.0)


def lopsided(upper: int, rejections: int) -> bool:
    """Whether one tail of a two-sided test clearly rejects more often than the other."""
    gap = abs(2 * upper - rejections)
    return gap > max(3 * math.sqrt(rejections), 0.15 * rejections)
