"""`size` and `power`: the answer by formula, exactly and by simulation, for each model."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Unpack

from smartsim.engine.replicates import Simulator
from smartsim.engine.scenario import Scenario
from smartsim.errors import InputError, SmartsimError
from smartsim.planning import search
from smartsim.planning.evidence import Pilot, pose_with, weigh
from smartsim.planning.finding import Finding
from smartsim.planning.plan import Plan
from smartsim.planning.question import Inputs, Question, pose
from smartsim.planning.sensitivity import Sensitivity
from smartsim.study import fields
from smartsim.study.options import check_keywords
from smartsim.study.resolved import Study
from smartsim.theory import formulas
from smartsim.theory.population import matching_null, population, required_n

FALSE_POSITIVES = 500  # expected among the null datasets: the type I error to within a tenth

Vary = Mapping[str, Sequence[float]]


def size(
    *,
    power: float | None = None,
    vary: Vary | None = None,
    pilot: Pilot | None = None,
    simulation: bool = True,
    **inputs: Unpack[Inputs],
) -> Plan:
    """The participants to enrol. The arguments are the options of `smartsim size`."""
    check_keywords(inputs, Inputs)
    return _answer({**inputs, "power": power}, None, vary, pilot, simulation)


def power(
    *,
    n: int | Sequence[int],
    vary: Vary | None = None,
    pilot: Pilot | None = None,
    simulation: bool = True,
    **inputs: Unpack[Inputs],
) -> Plan:
    """The power at each n. The arguments are the options of `smartsim power`."""
    check_keywords(inputs, Inputs)
    return _answer({**inputs}, fields.listed(n), vary, pilot, simulation)


def _answer(
    inputs: dict[str, Any],
    n: list[Any] | None,
    vary: Vary | None,
    pilot: Pilot | None,
    simulation: bool,
) -> Plan:
    inputs = {key: value for key, value in inputs.items() if value is not None}
    checked = {} if n is None else {"experiments": {"power": {"kind": "power", "n": n}}}
    question = pose(inputs, **checked) if pilot is None else pose_with(pilot, inputs, **checked)
    sizes = tuple(int(fields.number(value)) for value in n or ())
    # A study file may hold a null scenario on purpose; equal probabilities as arguments are a slip.
    findings, skipped = _theory(question, sizes, null_allowed=bool(sizes) and "study" in inputs)
    grid = Sensitivity.over(question, vary, sizes) if vary else None
    evidence = weigh(pilot, question, inputs, sizes) if pilot else None
    if simulation and sizes:
        _simulate_power(question, findings, sizes)
    elif simulation:
        _simulate_size(question, findings, "replicates" in inputs)
    return Plan(question, sizes, findings, skipped, grid, evidence)


def _theory(
    question: Question, sizes: tuple[int, ...], null_allowed: bool
) -> tuple[list[Finding], list[str]]:
    """The findings so far, and why any model has none."""
    study, scenario = question.study, question.scenario
    findings, problems = [], {}
    for name, model in question.models.items():
        try:
            exact = population(scenario, model, study.compare)
            if not null_allowed:
                limit = math.inf if sizes else fields.MAX_N
                required_n(exact, study.compare, study.test, study.target_power, limit)
        except SmartsimError as error:
            problems[name] = str(error)
            continue
        obstacle = formulas.obstacle(study.design, model, study.compare, exact.estimand)
        finding = Finding(name, model, exact, obstacle)
        if not obstacle:
            given = formulas.Inputs.exact(scenario, model, study.compare)
            finding.formulas = {"mpb": formulas.mpb(given), "cpb": formulas.cpb(given)}
        findings.append(finding)
    if not findings:
        raise InputError(next(iter(problems.values())))
    return findings, [f"Model {name} is left out: {why}." for name, why in problems.items()]


def _simulator(study: Study, scenario: Scenario, finding: Finding) -> Simulator:
    return Simulator(scenario, finding.model, study.compare, study.seed)


def _nulls(question: Question, findings: list[Finding]) -> dict[str, Scenario]:
    """The matching null for each last wave."""
    waves = dict.fromkeys(finding.model.waves[-1] for finding in findings)
    return {wave: matching_null(question.scenario, question.study.compare, wave) for wave in waves}


def _under_null(study: Study, replicates: int) -> range:
    return range(min(replicates, max(math.ceil(FALSE_POSITIVES / study.alpha), 10_000)))


def _simulate_power(question: Question, findings: list[Finding], sizes: tuple[int, ...]) -> None:
    study = question.study
    under_null = _under_null(study, study.replicates)
    fits = (study.replicates + len(under_null)) * len(sizes) * len(findings)
    counter = search.Counter(study.test, fits)

    def count(
        scenario: Scenario, among: list[Finding], replicates: range
    ) -> list[dict[int, search.Counts]]:
        """By n, for each finding. Their models share the draws."""
        simulators = [_simulator(study, scenario, finding) for finding in among]
        by_n = {n: counter.count(simulators, n, replicates) for n in sizes}
        return [{n: by_n[n][k] for n in sizes} for k in range(len(among))]

    with counter.bar:
        powers = count(question.scenario, findings, range(study.replicates))
        for finding, counts in zip(findings, powers, strict=True):
            finding.counts = counts
        for wave, null in _nulls(question, findings).items():
            alike = [finding for finding in findings if finding.model.waves[-1] == wave]
            for finding, counts in zip(alike, count(null, alike, under_null), strict=True):
                finding.null, finding.type_1 = null, counts


def _simulate_size(question: Question, findings: list[Finding], fixed: bool) -> None:
    study = question.study
    replicates = study.replicates if fixed else search.START
    nulls, under_null = _nulls(question, findings), _under_null(study, replicates)
    fits = search.SCOUTS + len(search.SPREAD) * replicates + len(under_null)
    counter = search.Counter(study.test, fits * len(findings))
    with counter.bar:
        for finding in findings:
            start = study.test.size(
                finding.exact.estimand, finding.exact.variance, study.target_power
            )
            finding.curve, finding.counts = counter.search(
                _simulator(study, question.scenario, finding),
                start,
                study.target_power,
                replicates if fixed else None,
            )
            if not finding.curve.note:
                n, finding.null = math.ceil(finding.curve.n), nulls[finding.model.waves[-1]]
                (finding.type_1[n],) = counter.count(
                    [_simulator(study, finding.null, finding)], n, under_null
                )
