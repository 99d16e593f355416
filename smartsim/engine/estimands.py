"""Each strategy's value, on the scale of the link, with what the delta method needs."""

from typing import NamedTuple

import numpy as np

from smartsim.engine.arrays import Floats
from smartsim.engine.gee import Solution
from smartsim.engine.hypothesis import Hypothesis


class Values(NamedTuple):
    value: Floats  # (S, B)
    gradient: Floats  # (S, L, B), by the strategy's own coefficients


def at_wave(solution: Solution, wave: str) -> Values:
    """At the means of the covariates."""
    groups = solution.sample.groups
    position = groups.x.shape[1] + groups.model.waves.index(wave)
    gradient = np.zeros_like(solution.theta)
    gradient[:, position] = 1
    return Values(solution.theta[:, position], gradient)


def compared(solution: Solution, hypothesis: Hypothesis) -> Values:
    return at_wave(solution, hypothesis.wave(solution.sample.groups.model))
