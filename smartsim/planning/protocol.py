"""The sample-size paragraph of a protocol."""

import re
from collections.abc import Sequence

from smartsim import __version__
from smartsim.planning.evidence import Evidence
from smartsim.planning.finding import Finding
from smartsim.planning.question import Question
from smartsim.tables import wording
from smartsim.tables.table import Row
from smartsim.theory.population import cell_means


def paragraph(
    question: Question, finding: Finding, sizes: tuple[int, ...], pilot: Evidence | None
) -> str:
    study, scenario, model = question.study, question.scenario, finding.model
    rows = finding.rows(study, sizes)
    exact = [row for row in rows if row["method"] == "asymptotic"]
    simulated = [row for row in rows if row["method"] == "simulation" and row["n"]]
    answers = simulated or exact
    if sizes:
        powers = wording.series(
            [f"{row['power']:.1%} with {row['n']} participants" for row in answers]
        )
        claim = f"The power is {powers}"
    else:
        claim = (
            f"We will enrol {answers[0]['n']} participants, for {100 * study.target_power:g}% power"
        )
    first, second = (wording.regimen(study.design, name) for name in study.compare)
    sentences = [
        f"The trial is a {wording.design(study.design)}; A1 and A2 are the first- and second-stage "
        "options.",
        f"The primary analysis compares the embedded adaptive interventions {first} and {second} "
        f"on the binary outcome {model.waves[-1]}.",
        f"It uses weighted-and-replicated generalised estimating equations "
        f"({wording.model(model)}; {model.link} link), a sandwich variance and a "
        f"{wording.test(study.test)}.",
        f"{claim} to detect a {wording.effect(model, finding.exact.estimand)}.",
        f"We assume {'; '.join(wording.inputs(scenario, study.compare, model.waves[-1]))}.",
        *_model_of_the_data(question),
        *_pilot(pilot),
        _method(question, simulated, exact, bool(sizes)),
        *(f"Caution: {text}" for text in finding.warnings(study, sizes)),
    ]
    return re.sub(r" \[`\w+`\]", "", " ".join(sentences)).replace("`", "")


def _model_of_the_data(question: Question) -> list[str]:
    scenario = question.scenario
    targets = question.raw["scenarios"][scenario.name].get("targets")
    if targets is None:
        return [f"Data are generated from {'; '.join(wording.equations(scenario))}."]
    sentences = list(question.assumptions)
    if targets.get("responders"):
        last = scenario.followups[-1]
        cells = zip(scenario.design.paths, cell_means(scenario, last), strict=True)
        paths = "; ".join(f"{psi:.3g} for {wording.path(path)}" for path, psi in cells)
        sentences.insert(0, f"By treatment path, the probability at {last} is {paths}.")
    if len(scenario.followups) > 1:
        interim = list(scenario.logits).index("R") - len(scenario.baseline)
        sentences.insert(
            0,
            f"There are {len(scenario.followups)} waves after baseline, {interim or 'none'} of "
            f"them before the second randomisation.",
        )
    return sentences


def _pilot(pilot: Evidence | None) -> list[str]:
    used = [
        "{quantity} {estimate:.2f} ({low:.2f} to {high:.2f})".format(**row)
        for row in (pilot.estimates.rows if pilot else [])
        if row["used"]
    ]
    return [f"A pilot gave these values, with 95% intervals: {'; '.join(used)}."] * bool(used)


def _method(
    question: Question, simulated: Sequence[Row], exact: Sequence[Row], of_power: bool
) -> str:
    software = (
        f"smartsim {__version__}, which follows Dziak, Almirall, Dempsey, Stanger and Nahum-Shani "
        '("SMART Binary", Multivariate Behavioral Research)'
    )
    if not simulated:
        return f"The result is asymptotic and unconfirmed by simulation. We used {software}."
    if of_power:
        spans = [f"{row['power_low']:.1%} to {row['power_high']:.1%}" for row in simulated]
        theory = [f"{row['power']:.1%}" for row in exact]
    else:
        spans = [f"{row['n_low']} to {row['n_high']}" for row in simulated]
        theory = [str(row["n"]) for row in exact]
    errors = wording.series([f"{row['type_1_error']:.3f}" for row in simulated])
    return (
        f"The result comes from {sum(row['replicates'] for row in simulated):,} simulated trials "
        f"(95% Monte Carlo interval {wording.series(spans)}; the asymptotic variance gives "
        f"{wording.series(theory)}). The fit failed in {sum(row['failed'] for row in simulated):,} "
        "of them, and a failed fit counted as not rejecting. With no difference between the two "
        f"interventions, the simulated type I error was {errors}. We used {software}, with seed "
        f"{question.study.seed}."
    )
