"""A table and a figure for each question, beside any study's tables."""

from smartsim.report import outputs as generic
from smartsim.report.outputs import Item, Outputs
from smartsim.study.resolved import Study

EXPERIMENTS = {"waves": "size", "best": "size", "delay": "size", "level": "power"}  # names start so
BARS = "with 95% Monte Carlo intervals"

TABLES = {
    "waves": Item("questions.tables.waves", "What each further wave saves."),
    "best": Item("questions.tables.best", "Picking the best against comparing two."),
    "delay": Item("questions.tables.delay", "Sample size by the course of the effect."),
    "level": Item("questions.tables.level", "Type I error by working correlation."),
}

FIGURES = {
    "waves": Item(
        "questions.figures.waves",
        f"Participants needed, by the number of waves analysed. Points are simulated, {BARS}; "
        "lines are the exact asymptotic values.",
    ),
    "best": Item(
        "questions.figures.best",
        f"Participants needed to compare two regimens and to pick the best, simulated, {BARS}.",
    ),
    "delay": Item(
        "questions.figures.delay",
        "Participants needed, on a logarithmic scale, and the type I error, by what is compared "
        f"and by working correlation. Both are simulated, {BARS}.",
    ),
}


def lacking(study: Study) -> list[str]:
    return [
        f"a {kind} experiment whose name starts with {name}"
        for name, kind in EXPERIMENTS.items()
        if not any(cell.kind == kind and cell.experiment.startswith(name) for cell in study.cells)
    ]


def outputs(study: Study) -> Outputs:
    tables, figures, *_ = generic.outputs(study)
    figures = FIGURES | {"design": figures["design"]}
    headline = Item("questions.answers.sentences", "")
    return Outputs(TABLES | tables, figures, headline, "questions/page.html.jinja")
