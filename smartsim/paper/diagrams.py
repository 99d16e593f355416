"""The paper's two diagrams, drawn from its description. Coordinates are in inches."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from smartsim.render.diagram import STATUS, arrow, box, canvas, fork, randomise
from smartsim.render.style import WIDTH, styled


def _canvas(height: float, headings: dict[float, str]) -> tuple[Figure, Axes]:
    figure, ax = canvas(WIDTH, height, 0)
    for x, heading in headings.items():
        ax.text(x, height - 0.1, heading, ha="center", va="top", weight="bold")
    return figure, ax


@styled
def adaptive_intervention() -> Figure:
    headings = {1.15: "Programme entry", 3.6: "Week 4", 5.95: "Weeks 4 to 14"}
    figure, ax = _canvas(3.1, headings)
    box(ax, 1.15, 2.0, (2.0, 0.75), "Contingency management\nwith\nworking memory training")
    fork(ax, (2.15, 2.0), 2.4, 2.75, 2.4, 1.6)
    for y, status, action in (
        (2.4, "Responder:\ndrug tests negative", "Continue"),
        (1.6, "Non-responder:\na positive or missed test", "Add enhanced\nincentives"),
    ):
        box(ax, 3.6, y, (1.7, 0.55), status, STATUS)
        arrow(ax, (4.45, y), (5.1, y))
        box(ax, 5.95, y, (1.7, 0.55), action)
    ax.text(0.15, 1.0, "Decision rules", weight="bold", va="top")
    rules = (
        "At programme entry, offer contingency management with working memory training.\n"
        "At week 4, IF the youth is a non-responder, THEN add enhanced incentives;\n"
        "ELSE continue the initial intervention."
    )
    ax.text(0.15, 0.78, rules, va="top", linespacing=1.5)
    return figure


@styled
def smart() -> Figure:
    headings = {1.5: "First stage\n(programme entry)", 3.2: "Response status\n(week 4)"}
    figure, ax = _canvas(4.1, headings | {5.45: "Second stage\n(weeks 4 to 14)", 6.7: "Cell"})
    randomise(ax, 0.3, 1.95)
    fork(ax, (0.3, 1.95), 0.3, 0.8, 2.85, 1.05)
    for y, option, cells in (
        (2.85, "No working\nmemory training\nA₁ = −1", "ABC"),
        (1.05, "Working\nmemory training\nA₁ = +1", "DEF"),
    ):
        box(ax, 1.5, y, (1.4, 0.7), option)
        fork(ax, (2.2, y), 2.38, 2.65, y + 0.45, y - 0.35)
        box(ax, 3.2, y + 0.45, (1.1, 0.4), "Responders", STATUS)
        box(ax, 3.2, y - 0.35, (1.1, 0.4), "Non-responders", STATUS)
        arrow(ax, (3.75, y + 0.45), (4.6, y + 0.45))
        arrow(ax, (3.75, y - 0.35), (4.03, y - 0.35))
        randomise(ax, 4.15, y - 0.35)
        fork(ax, (4.15, y - 0.35), 4.15, 4.6, y - 0.08, y - 0.62)
        actions = ("Continue", "Add enhanced incentives\nA₂ = +1", "Continue\nA₂ = −1")
        for offset, action, cell in zip((0.45, -0.08, -0.62), actions, cells, strict=True):
            box(ax, 5.45, y + offset, (1.7, 0.42), action)
            ax.text(6.7, y + offset, cell, ha="center", va="center", weight="bold", size=10)
    return figure
