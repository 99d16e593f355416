"""Add the simulated power or N, and the type I error, to a plan's calculations."""

import math
from dataclasses import replace
from typing import get_args

from smartsim.engine.model import Correction
from smartsim.engine.replicates import Simulator
from smartsim.engine.scenario import Scenario
from smartsim.planning import search
from smartsim.planning.calculation import Calculation
from smartsim.study.resolved import PRIMARY
from smartsim.theory.null import matching_null

CORRECTIONS = get_args(Correction)  # from the weakest
FALSE_POSITIVES = 500  # expected among the null datasets: the type I error to within a tenth


def simulator(calculation: Calculation, scenario: Scenario) -> Simulator:
    return Simulator(scenario, calculation.model, calculation.hypothesis, calculation.question.seed)


def _null(calculation: Calculation) -> Scenario:
    scenario, name = calculation.question.scenario, calculation.hypothesis_name
    null = matching_null(scenario, calculation.model, calculation.hypothesis)
    return (
        null if name == PRIMARY or null is scenario else replace(null, name=f"{null.name}-{name}")
    )


def _under_null(calculation: Calculation, replicates: int) -> int:
    return min(replicates, max(math.ceil(FALSE_POSITIVES / calculation.hypothesis.alpha), 10_000))


def simulate_power(calculations: list[Calculation], cores: int) -> None:
    question, sizes = calculations[0].question, calculations[0].sizes
    # Calculations on the same scenario share its draws.
    nulls: dict[tuple[Scenario, int], list[Calculation]] = {}
    for calculation in calculations:
        calculation.null = _null(calculation)
        key = calculation.null, _under_null(calculation, question.replicates)
        nulls.setdefault(key, []).append(calculation)
    fits = sum((question.replicates + count) * len(own) for (_, count), own in nulls.items())
    counter = search.Counter(fits * len(sizes), cores)
    with counter.progress:
        simulators = [simulator(calculation, question.scenario) for calculation in calculations]
        for n in sizes:
            found = counter.count(simulators, n, range(question.replicates))
            for calculation, counts in zip(calculations, found, strict=True):
                calculation.counts[n] = counts
        for (null, count), own in nulls.items():
            simulators = [simulator(calculation, null) for calculation in own]
            for n in sizes:
                for calculation, counts in zip(
                    own, counter.count(simulators, n, range(count)), strict=True
                ):
                    calculation.type_1[n] = counts
        _try_corrections(calculations, counter)


def simulate_size(calculations: list[Calculation], fixed: bool, cores: int) -> None:
    """`fixed` says that the number of datasets was given."""
    question = calculations[0].question
    replicates = question.replicates if fixed else search.START
    fits = search.SCOUTS + (len(search.SPREAD) + 1) * replicates
    counter = search.Counter(fits * len(calculations), cores)
    with counter.progress:
        for calculation in calculations:
            calculation.curve, calculation.counts = counter.search(
                simulator(calculation, question.scenario),
                calculation.exact_n,
                question.target_power,
                replicates if fixed else None,
            )
            if not calculation.curve.note:
                n, calculation.null = math.ceil(calculation.curve.n), _null(calculation)
                under_null = range(_under_null(calculation, replicates))
                (calculation.type_1[n],) = counter.count(
                    [simulator(calculation, calculation.null)], n, under_null
                )
        _try_corrections(calculations, counter)


def _try_corrections(calculations: list[Calculation], counter: search.Counter) -> None:
    """Where the level is off, see on the same datasets whether a stronger correction mends it."""
    for calculation in calculations:
        model, hypothesis, null = calculation.model, calculation.hypothesis, calculation.null
        stronger = CORRECTIONS[CORRECTIONS.index(model.correction) + 1 :]
        for n, counts in calculation.type_1.items():
            if null and stronger and counts.exceeds(hypothesis.alpha):
                models = (replace(model, correction=name) for name in stronger)
                simulators = [
                    Simulator(null, m, hypothesis, calculation.question.seed) for m in models
                ]
                found = counter.count(simulators, n, range(counts.replicates))
                calculation.corrected[n] = dict(zip(stronger, found, strict=True))
