"""What a model's fit tends to in a scenario, and the power and N that follow."""

import math
from dataclasses import replace
from typing import NamedTuple

from smartsim.engine.draws import Block
from smartsim.engine.histories import histories
from smartsim.engine.hypothesis import Hypothesis
from smartsim.engine.model import Model
from smartsim.engine.replicates import Simulator
from smartsim.engine.scenario import Scenario
from smartsim.engine.status import Status
from smartsim.errors import FitError, InputError
from smartsim.theory.wald import NO_EFFECT, Wald


class Population(NamedTuple):
    estimand: float
    variance: float  # n times the estimate's, with n the number enrolled
    rho: float  # the working correlation
    test: Wald

    def power(self, n: float) -> float:
        return self.test.power(self.estimand, self.variance, n, both_tails=True)

    def size(self, power: float) -> float:
        """Unrounded; infinite if no sample would do."""
        return self.test.size(self.estimand, self.variance, power)

    @property
    def null(self) -> bool:
        """Whether the null hypothesis holds, so that power is the type I error."""
        return abs(self.estimand) < NO_EFFECT


def population(scenario: Scenario, model: Model, hypothesis: Hypothesis) -> Population:
    """Fit the model to the exact probabilities, as if they were the counts of one trial."""
    everyone = Block(None, histories(scenario).probability[:, None])
    model = replace(model, correction="none")  # it vanishes in large samples
    fit = Simulator(scenario, model, hypothesis, seed=0).fit(everyone)
    if fit.status[0]:
        raise FitError(f"the model fails even in an infinite trial: {Status(fit.status[0]).reason}")
    estimand, se, rho = (float(column[0]) for column in (fit.estimate, fit.se, fit.rho))
    return Population(estimand, se**2, rho, Wald.of(hypothesis))


def required_n(exact: Population, hypothesis: Hypothesis, power: float, limit: float) -> float:
    """Expression (1) on the exact variance. Refuses an effect that no feasible trial detects."""
    if exact.null:
        raise InputError(
            f"{' and '.join(hypothesis.compare)} have the same probability, so no sample size "
            "reaches the power; give an effect, or compare others"
        )
    n = exact.size(power)
    if math.isinf(n):
        raise InputError(
            f"the effect runs against the alternative {hypothesis.alternative!r}; swap the two "
            "compared, or change the alternative"
        )
    if n > limit:
        raise InputError(
            f"this needs about {n:,.0f} participants, over the limit of {limit:,}; "
            "check the size of the effect and the dropout"
        )
    return n
