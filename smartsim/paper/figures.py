"""The charts of the paper's study: any study's, under the paper's names, and one of its own."""

from dataclasses import replace

from matplotlib.figure import Figure

from smartsim.paper import tables
from smartsim.render import style
from smartsim.render.style import styled
from smartsim.report import figures
from smartsim.results.stored import Results
from smartsim.theory.wald import Z95


def power_curves(results: Results) -> Figure:
    labels = dict(results.study.scenario_labels)
    for name in labels:
        if "rho" in (keys := tables.nominal(name)):
            labels[name] = f"Correlation {keys['rho']:g}, odds ratio {keys['odds_ratio']:g}"
    study = replace(results.study, scenario_labels=labels)
    return figures.power_curves(replace(results, study=study))


def predicted_vs_simulated(results: Results) -> Figure:
    labels = {"posttest": "One wave", "exchangeable": "Two waves, exchangeable"}
    rows = [
        row
        for row in results.power
        if row["model"] in labels and "rho" in tables.nominal(row["scenario"])
    ]
    study = replace(results.study, model_labels=labels)
    return figures.predicted_vs_simulated(replace(results, study=study, power=rows))


@styled
def three_wave(results: Results) -> Figure:
    figure = Figure((style.WIDTH, 3.0), layout="constrained")
    axes = figure.subplots(1, 2, sharex=True, sharey=True)
    lines = tables.lines(results, "table5")
    sizes = sorted({keys["n"] for keys, _ in lines})
    for keys, models in lines:
        shown = [(y, models[m]) for y, m in enumerate(tables.Y2_MODELS) if m in models]
        rows = [row for _, row in shown]
        axes[int(keys["delayed_effect"] == "yes")].errorbar(
            figures.column(rows, "power"),
            [y for y, _ in shown],
            xerr=Z95 * figures.column(rows, "power_mcse"),
            elinewidth=0.8,
            **style.points(sizes.index(keys["n"])),
        )
    for ax, title in zip(axes, ("No delayed effect", "Delayed effect"), strict=True):
        ax.set(title=title, xlabel="Simulated power", axisbelow=True)
        ax.grid(color="#E5E5E5", linewidth=0.5)
    axes[0].set_yticks(range(len(tables.Y2_MODELS)), tables.Y2_MODELS.values())
    axes[0].invert_yaxis()
    style.legend(figure, {k: f"n = {n}" for k, n in enumerate(sizes)}, lines=False)
    return figure
