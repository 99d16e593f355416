"""A plan's power curves and heat map."""

import math

import numpy as np
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from smartsim.figures import style
from smartsim.planning.finding import Finding
from smartsim.planning.sensitivity import Sensitivity
from smartsim.study.resolved import Study
from smartsim.tables.table import show
from smartsim.theory.wald import Z95

MAX_PANELS = 12


@style.styled
def power_curves(study: Study, findings: list[Finding], sizes: tuple[int, ...]) -> Figure:
    figure = Figure((5.5, 4.0), layout="constrained")
    ax, labels = figure.subplots(), {}
    answers = [[row for row in f.rows(study, sizes) if row["n"]][-1] for f in findings]
    shown = sizes or [row["n"] for row in answers]
    grid = np.linspace(0.4 * min(shown), 1.5 * max(shown), 100)
    for k, (finding, answer) in enumerate(zip(findings, answers, strict=True)):
        exact = [study.test.power(*finding.exact[:2], n, both_tails=True) for n in grid]
        ax.plot(grid, exact, **style.line(k))
        counts = finding.counts.values()
        rates, errors = [c.rate for c in counts], [Z95 * c.mcse for c in counts]
        ax.errorbar(list(finding.counts), rates, errors, elinewidth=0.7, **style.points(k))
        labels[k] = finding.name if sizes else f"{finding.name}, N = {answer['n']}"
        if not sizes:
            ax.vlines(answer["n"], 0, study.target_power, linewidth=0.5, **style.line(k))
    ax.axhline(study.target_power, color=style.GREY, linestyle=":", linewidth=0.7)
    key = "Lines: exact asymptotic."
    key += " Points: simulated, with 95% Monte Carlo intervals." * bool(findings[0].counts)
    ax.set(xlabel=f"Sample size\n{key}", ylabel="Power", ylim=(0, 1.02))
    style.legend(figure, labels)
    return figure


@style.styled
def heat_map(sensitivity: Sensitivity) -> Figure:
    """A panel per model, and per n for power. The first input runs across."""
    key = "power" if sensitivity.of_power else "n"
    panels: dict[str, list[float]] = {}
    for row in sensitivity.rows:
        title = row["model"] + f", n = {row['n']}" * sensitivity.of_power
        panels.setdefault(title, []).append(math.nan if row[key] is None else row[key])
    (across, xs), (up, ys) = [*sensitivity.values.items(), ("", [math.nan])][:2]
    everything = np.array(list(panels.values()), float)
    scale = (Normalize if sensitivity.of_power else LogNorm)(
        np.nanmin(everything), np.nanmax(everything)
    )
    titles = list(panels)[:MAX_PANELS]
    columns = min(len(titles), max(12 // len(xs), 1), 3)
    rows = -(-len(titles) // columns)
    width = min(1.0 + columns * (0.6 + 0.45 * max(len(xs), 4)), 10)
    figure = Figure((width, 0.3 + rows * (0.8 + 0.3 * len(ys))), layout="constrained")
    for k, title in enumerate(titles):
        ax = figure.add_subplot(rows, columns, k + 1)
        values = everything[k].reshape(len(xs), len(ys)).T
        ax.imshow(values, "cividis", scale, aspect="auto", origin="lower")
        for (y, x), value in np.ndenumerate(values):
            text = show(float(value), ".2f" if sensitivity.of_power else ".0f")
            dark = not math.isnan(value) and scale(value) < 0.55
            ax.text(x, y, text, ha="center", va="center", color="white" if dark else "black")
        ax.set_xticks(range(len(xs)), [f"{x:g}" for x in xs])
        ax.set_yticks(range(len(ys)) if up else [], [f"{y:g}" for y in ys] if up else [])
        ax.set(title=title, xlabel=across, ylabel=up, frame_on=False)
    left_out = f" (the first {MAX_PANELS} of {len(panels)} panels)" * (len(panels) > MAX_PANELS)
    figure.suptitle(sensitivity.title + left_out, size=9)
    return figure
