"""The paper's two diagrams, drawn from its description. Coordinates are in inches."""

from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyBboxPatch

from smartsim.figures.style import COLOURS, GREY, WIDTH, styled

Point = tuple[float, float]
TREATMENT, STATUS = "#DDEBF5", "#F2F2F2"


def _canvas(height: float, headings: dict[float, str]) -> tuple[Figure, Axes]:
    figure = Figure((WIDTH, height))
    ax = figure.add_axes((0, 0, 1, 1), xlim=(0, WIDTH), ylim=(0, height))
    ax.set_axis_off()
    for x, heading in headings.items():
        ax.text(x, height - 0.1, heading, ha="center", va="top", weight="bold")
    return figure, ax


def _box(ax: Axes, x: float, y: float, size: Point, text: str, fill: str = TREATMENT) -> None:
    corner = (x - size[0] / 2, y - size[1] / 2)
    edge = COLOURS[0] if fill == TREATMENT else GREY
    shape = "round,pad=0,rounding_size=0.05"
    ax.add_patch(FancyBboxPatch(corner, *size, shape, fc=fill, ec=edge, lw=0.8))
    ax.text(x, y, text, ha="center", va="center", linespacing=1.3)


def _arrow(ax: Axes, *points: Point) -> None:
    *shafts, (start, end) = pairwise(points)
    for shaft in shafts:
        ax.plot(*zip(*shaft, strict=True), color="black", lw=0.8)
    head = {"arrowstyle": "-|>", "color": "black", "lw": 0.8, "shrinkA": 0, "shrinkB": 1}
    ax.annotate("", end, start, arrowprops=head)


def _fork(ax: Axes, start: Point, bend: float, end: float, *heights: float) -> None:
    for y in heights:
        _arrow(ax, start, (bend, start[1]), (bend, y), (end, y))


def _randomise(ax: Axes, x: float, y: float) -> None:
    ax.add_patch(Circle((x, y), 0.14, fc="white", ec="black", lw=0.9, zorder=3))
    ax.text(x, y - 0.01, "R", ha="center", va="center", weight="bold", zorder=4)


@styled
def adaptive_intervention() -> Figure:
    headings = {1.15: "Programme entry", 3.6: "Week 4", 5.95: "Weeks 4 to 14"}
    figure, ax = _canvas(3.1, headings)
    _box(ax, 1.15, 2.0, (2.0, 0.75), "Contingency management\nwith\nworking memory training")
    _fork(ax, (2.15, 2.0), 2.4, 2.75, 2.4, 1.6)
    for y, status, action in (
        (2.4, "Responder:\ndrug tests negative", "Continue"),
        (1.6, "Non-responder:\na positive or missed test", "Add enhanced\nincentives"),
    ):
        _box(ax, 3.6, y, (1.7, 0.55), status, STATUS)
        _arrow(ax, (4.45, y), (5.1, y))
        _box(ax, 5.95, y, (1.7, 0.55), action)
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
    _randomise(ax, 0.3, 1.95)
    _fork(ax, (0.3, 1.95), 0.3, 0.8, 2.85, 1.05)
    for y, option, cells in (
        (2.85, "No working\nmemory training\nA₁ = −1", "ABC"),
        (1.05, "Working\nmemory training\nA₁ = +1", "DEF"),
    ):
        _box(ax, 1.5, y, (1.4, 0.7), option)
        _fork(ax, (2.2, y), 2.38, 2.65, y + 0.45, y - 0.35)
        _box(ax, 3.2, y + 0.45, (1.1, 0.4), "Responders", STATUS)
        _box(ax, 3.2, y - 0.35, (1.1, 0.4), "Non-responders", STATUS)
        _arrow(ax, (3.75, y + 0.45), (4.6, y + 0.45))
        _arrow(ax, (3.75, y - 0.35), (4.01, y - 0.35))
        _randomise(ax, 4.15, y - 0.35)
        _fork(ax, (4.15, y - 0.35), 4.15, 4.6, y - 0.08, y - 0.62)
        actions = ("Continue", "Add enhanced incentives\nA₂ = +1", "Continue\nA₂ = −1")
        for offset, action, cell in zip((0.45, -0.08, -0.62), actions, cells, strict=True):
            _box(ax, 5.45, y + offset, (1.7, 0.42), action)
            ax.text(6.7, y + offset, cell, ha="center", va="center", weight="bold", size=10)
    return figure
