"""A plan as its reader sees it in a terminal."""

import math

from smartsim.planning.finding import Finding
from smartsim.planning.question import Question
from smartsim.study.resolved import Study
from smartsim.tables import plain, wording
from smartsim.tables.table import Column, Row, Table, show
from smartsim.theory.wald import NO_EFFECT

METHODS = {
    "mpb": "MPB formula",
    "cpb": "CPB formula",
    "asymptotic": "Exact asymptotic",
    "simulation": "Simulation",
}


def heading(question: Question, findings: list[Finding], sizes: tuple[int, ...]) -> str:
    study, scenario = question.study, question.scenario
    first, second = (wording.regimen(study.design, name) for name in study.compare)
    goal = "Power" if sizes else f"Sample size for power {study.target_power:g}"
    wave = max((finding.model.waves[-1] for finding in findings), key=scenario.followups.index)
    lines = [
        plain.paragraph(
            f"{goal} in a {wording.design(study.design)}. Regimen {first} is compared with "
            f"{second} by a {wording.test(study.test)}."
        ),
        plain.bullets("The scenario has", wording.inputs(scenario, study.compare, wave)),
        filled_in(question),
    ]
    return "\n\n".join(filter(None, lines))


def filled_in(question: Question) -> str:
    return plain.bullets("Filled in (set those in brackets to change them)", question.assumptions)


def table(study: Study, finding: Finding, sizes: tuple[int, ...]) -> Table:
    def simulated(header: str, key: str, template: str) -> Column:
        return Column((header,), lambda row: "" if row[key] is None else template.format(**row))

    def failed(row: Row) -> str:
        return f"{row['failed']:,} of {row['replicates']:,}" if row["replicates"] else ""

    columns = [
        Column(("Method",), lambda row: METHODS[row["method"]], numeric=False),
        Column(("n" if sizes else "N",), lambda row: show(row["n"])),
        *[Column(("Power",), lambda row: show(row["power"], ".3f"))] * bool(sizes),
    ]
    if finding.counts:
        span = ("power_low", "{power_low:.3f} to {power_high:.3f}")
        columns += [
            simulated("95% Monte Carlo", *(span if sizes else ("n_low", "{n_low} to {n_high}"))),
            Column(("Failed fits",), failed),
            simulated(
                "Type I error (MCSE)",
                "type_1_error",
                "{type_1_error:.4f} ({type_1_error_mcse:.4f})",
            ),
        ]
    model = finding.model
    title = (
        f"{finding.name}: {wording.model(model)}; {wording.effect(model, finding.exact.estimand)}"
    )
    return Table(title, finding.rows(study, sizes), columns, "\n".join(_caveats(study, finding)))


def _caveats(study: Study, finding: Finding) -> list[str]:
    caveats = [f"No MPB or CPB: {finding.obstacle}."] * bool(finding.obstacle)
    if finding.formulas and any(scenario.dropout for scenario in study.scenarios.values()):
        caveats.append("The formulas allow for dropout as if only complete cases were analysed.")
    if any(null.replicates * study.alpha < 20 for null in finding.type_1.values()):
        caveats.append("So few `replicates` cannot show a type I error as small as alpha.")
    if abs(finding.exact.estimand) < NO_EFFECT:
        caveats.append("There is no effect, so this power is the type I error.")
    return caveats


def savings(question: Question, findings: list[Finding], sizes: tuple[int, ...]) -> list[str]:
    """Each model that uses the pretest against the model of its last wave alone.

    The exact variances are compared, since two simulated N would each add their own error.
    """
    study, sentences = question.study, []
    alone = {
        (f.model.waves[-1], f.model.link): f
        for f in findings
        if len(f.model.waves) == 1 and not f.model.covariates
    }
    for finding in findings:
        model = finding.model
        reference = alone.get((model.waves[-1], model.link))
        if not (reference and (model.covariates or (model.baseline and model.correlated))):
            continue
        n, without = (
            study.test.size(*f.exact[:2], study.target_power) for f in (finding, reference)
        )
        if math.isinf(n + without):
            continue
        n, without = (sizes[0], sizes[0] * without / n) if sizes else (n, without)
        saved = math.ceil(without - 1e-6) - math.ceil(n - 1e-6)
        what = "the earlier waves" if len(model.waves) > 2 else "the pretest"
        sentences.append(
            f"With model {finding.name}, using {what} {'saves' if saved >= 0 else 'costs'} "
            f"{abs(saved)} participants ({abs(saved) / without:.0%}): {math.ceil(n - 1e-6)} give "
            f"the exact power of {math.ceil(without - 1e-6)} under {reference.name}."
        )
    return sentences


def notes(question: Question, findings: list[Finding], sizes: tuple[int, ...]) -> list[str]:
    caveats = [f"{f.name}: {text}" for f in findings for text in _caveats(question.study, f)]
    return caveats + savings(question, findings, sizes)
