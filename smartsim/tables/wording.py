"""Designs, regimens, models and scenarios in words."""

from smartsim.engine.design import Design, Pair, TreatmentPath
from smartsim.engine.model import LINKS, Model
from smartsim.engine.scenario import Scenario
from smartsim.theory.population import summary
from smartsim.theory.wald import Wald

_WHO = {
    "nonresponders": "non-responders are re-randomised",
    "all": "responders and non-responders are all re-randomised",
    "one-arm": "only non-responders to A1 = +1 are re-randomised",
}
_CORRELATION = {"independence": "independence", "exchangeable": "exchangeable", "ar1": "AR-1"}


def design(design: Design) -> str:
    return (
        f"two-stage SMART in which {_WHO[design.rerandomized]}, with probability "
        f"{design.p_a1:g} of A1 = +1 and {design.p_a2:g} of A2 = +1"
    )


def regimen(design: Design, name: str) -> str:
    nonresponder, responder = (design.path(name, r) for r in (0, 1))
    stages = [f"A1 = {responder.a1:+d}"]
    for path, who in ((responder, "responders"), (nonresponder, "non-responders")):
        stages += [f"A2 = {path.a2:+d} for {who}"] * bool(path.a2)
    return f"{name} ({', '.join(stages)})"


def path(path: TreatmentPath) -> str:
    stage2 = f", A2 = {path.a2:+d}" if path.a2 else ""
    return f"A1 = {path.a1:+d}, {'responder' if path.r else 'non-responder'}{stage2}"


def series(items: list[str] | tuple[str, ...]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def model(model: Model) -> str:
    waves = model.waves
    words = series(waves) if len(waves) <= 4 else f"{len(waves)} waves, {waves[0]} to {waves[-1]}"
    words += f" ({series(model.interim)} interim)" * (0 < len(model.interim) <= 3)
    words += f" adjusted for {series(model.covariates)}" * bool(model.covariates)
    words += f", {_CORRELATION[model.correlation]} working correlation" * (len(waves) > 1)
    return words + (", constant variance" if model.family == "gaussian" else "")


def estimand(model: Model) -> str:
    kind = "conditional" if model.covariates else "marginal"
    return f"{kind} {LINKS[model.link].estimand} at {model.waves[-1]}"


def effect(model: Model, estimand: float) -> str:
    kind = "conditional" if model.covariates else "marginal"
    return f"{kind} {LINKS[model.link].measure} of {model.effect(estimand):z.3f}"


def test(test: Wald) -> str:
    direction = {"greater": "higher", "less": "lower"}.get(test.alternative)
    return (
        f"{test}, for a {direction} probability under the first regimen" if direction else str(test)
    )


def equations(scenario: Scenario) -> list[str]:
    """The data-generating model, one line per variable."""
    lines = []
    for name, terms in scenario.logits.items():
        right = f"{terms.get('intercept', 0):.4g}"
        for term, b in terms.items():
            if term != "intercept" and b:
                right += f" {'-' if b < 0 else '+'} {abs(b):.4g} {term}"
        lines.append(f"logit P({name} = 1) = {right}")
    return lines


def inputs(scenario: Scenario, pair: Pair, wave: str) -> list[str]:
    """Clauses that follow "We assume"."""
    values = summary(scenario, pair, wave)
    clauses = [
        f"probabilities at {wave} of {values['mu_first']:.3g} under {pair[0]} and "
        f"{values['mu_second']:.3g} under {pair[1]} (marginal odds ratio "
        f"{values['odds_ratio']:.3g})",
        f"response rates of {values['response_p']:.3g} after A1 = +1 and "
        f"{values['response_m']:.3g} after A1 = -1",
    ]
    for pretest in scenario.baseline[-1:]:
        clauses.append(
            f"a probability of {values['baseline_mu']:.3g} at the pretest {pretest}, which has a "
            f"correlation of {round(values['rho'], 3):zg} with {wave}"
        )
    if not scenario.dropout:
        return [*clauses, "no dropout"]
    return [
        *clauses,
        f"a chance of {scenario.dropout:g} of leaving before each wave after baseline, completely "
        f"at random, so that {scenario.retention(wave):.1%} are observed at {wave}",
    ]


def left_out(counts: dict[str, int]) -> str:
    lacking = ", ".join(f"{count:,} missing {name}" for name, count in counts.items())
    return f"Left out: {lacking or 'none'}."
