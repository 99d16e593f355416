"""A fitted trial as its reader sees it in a terminal: the results first, then what they rest on."""

from smartsim.engine.design import Design
from smartsim.engine.hypothesis import Hypothesis
from smartsim.engine.model import LINKS
from smartsim.render import plain, words
from smartsim.render.table import BLANK, Column, Table, absent, interval, number, text
from smartsim.trial.estimates import Fitted


def level(hypothesis: Hypothesis) -> str:
    return f"{100 * (1 - hypothesis.alpha):g}% interval"


def page(
    design: Design, fits: list[Fitted], notes: list[str], warnings: list[str], named: bool
) -> str:
    results = [_contrasts(design, fit, named) for fit in fits]
    lines = [f"A {words.design(design)}.", *notes]
    # Each hypothesis's last model stands for it, as in a plan.
    last = {fit.keys["hypothesis"]: fit for fit in fits}.values()
    probabilities = [_probabilities(design, fit, named) for fit in last]
    return plain.page(
        *results,
        *probabilities,
        _paths(fits[-1]),
        "\n".join(map(plain.paragraph, lines)),
        warnings=warnings,
    )


def _which(fit: Fitted, named: bool) -> str:
    return "Hypothesis {hypothesis}, model {model}. ".format(**fit.keys) if named else ""


def p_value(p: float) -> str:
    if absent(p):
        return BLANK
    return "<0.0001" if p < 1e-4 else f"{p:.4f}"


def _contrasts(design: Design, fit: Fitted, named: bool) -> Table:
    model, hypothesis, rows = fit.model, fit.hypothesis, fit.tables["contrasts"]
    link = LINKS[model.link]
    columns = [
        text("contrast", "Contrast"),
        number("effect", ".3f", link.measure.capitalize()),
        interval("low", "high", ".3f", level(hypothesis)),
        Column(("p",), lambda row: p_value(row["p_value"])),
    ]
    if model.link != "identity":
        columns.append(number("estimate", ".4f", link.estimand.capitalize()))
    columns.append(number("se", ".4f", "SE"))
    title = f"{_which(fit, named)}The {words.measure(model)} at {hypothesis.wave(model)}"
    if hypothesis.aim == "second-stage":
        title += f", among {words.among(design, hypothesis)}"
    return Table(title, rows, columns, "\n".join(_method(design, fit)))


def _method(design: Design, fit: Fitted) -> list[str]:
    model, data = fit.model, fit.data
    lines = [
        f"Model: {words.model(model)}, {words.link(model)}.",
        f"Sandwich standard errors; {words.test(design, fit.hypothesis)}.",
        f"{len(data.path):,} participants analysed. {words.left_out(data.left_out)}",
    ]
    if model.correlated:
        lines[0] += f" Working correlation: {fit.rho:.3f}."
    if len(fit.tables["contrasts"]) > 1:
        lines[1] += " The p-values are not adjusted for multiple comparisons."
    return lines


def _probabilities(design: Design, fit: Fitted, named: bool) -> Table:
    hypothesis = fit.hypothesis
    columns = [
        text("wave", "Wave"),
        number("probability", ".3f", "Probability"),
        interval("low", "high", ".3f", level(hypothesis)),
    ]
    title = f"{_which(fit, named)}Probability by {words.KIND[hypothesis.aim]}"
    if fit.model.covariates:
        title += ", at the covariates' means" if fit.model.conditional else ", standardised"
    return Table(
        title,
        fit.tables["probabilities"],
        columns,
        section=lambda row: words.in_full(design, hypothesis, row["strategy"]),
    )


def _paths(fit: Fitted) -> Table:
    rows, wave = fit.tables["paths"], fit.model.waves[-1]
    columns = [text("path", "Path"), number("enrolled", "d", "Participants")]
    if any(row["missing"] for row in rows):
        columns.append(number("missing", "d", f"Missing {wave}"))
        columns.append(
            Column(("Share",), lambda row: f"{row['missing'] / max(row['enrolled'], 1):.0%}")
        )
    return Table("Treatment paths", rows, columns)
