"""Charts of a study's results."""

import math
from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from smartsim.figures import style
from smartsim.figures.style import GREY, styled
from smartsim.results.curves import EXPONENT
from smartsim.results.loaded import Results, Rows
from smartsim.tables import manuscript
from smartsim.theory.wald import NO_EFFECT, Z95, cdf

MAX_PANELS = 24


def _by(rows: Rows, *keys: str) -> dict[tuple[str, ...], Rows]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[key] for key in keys)].append(row)
    return groups


def _column(rows: Rows, key: str) -> np.ndarray:
    return np.array([row[key] for row in rows])


def _facets(
    results: Results, rows: Rows, sharey: bool
) -> tuple[Figure, list[tuple[Axes, int, Rows]]]:
    """A panel per experiment and scenario. Returns each model's axes, style number and rows."""
    study = results.study
    groups = _by(rows, "experiment", "scenario")
    shown = list(groups)[:MAX_PANELS]
    several = len(_by(rows, "experiment")) > 1
    titles = [_title(results, scenario) + f" ({name})" * several for name, scenario in shown]
    figure, axes = style.panels(titles, sharey)
    models = [model for (model,) in _by(rows, "model")]
    style.legend(figure, {k: study.model_labels[model] for k, model in enumerate(models)})
    left_out = f"\nThe first {MAX_PANELS} of {len(groups)} scenarios; the tables hold all."
    figure.supxlabel("Sample size" + left_out * (len(groups) > MAX_PANELS), size=8)
    figure.supylabel("Power", size=8)
    return figure, [
        (ax, models.index(model), sorted(own, key=lambda row: row["n"]))
        for ax, key in zip(axes, shown, strict=True)
        for (model,), own in _by(groups[key], "model").items()
    ]


def _title(results: Results, scenario: str) -> str:
    if results.study.layout == "paper" and "rho" in (keys := manuscript.nominal(scenario)):
        return f"Correlation {keys['rho']:g}, odds ratio {keys['odds_ratio']:g}"
    return results.study.scenario_labels[scenario]


@styled
def power(results: Results) -> Figure:
    null = [abs(row["estimand"]) < NO_EFFECT for row in results.power]
    figure, series = _facets(results, results.power, sharey=all(null) or not any(null))
    for ax, k, rows in series:
        n, first = _column(rows, "n"), rows[0]
        error = Z95 * _column(rows, "power_mcse")
        ax.errorbar(n, _column(rows, "power"), error, elinewidth=0.7, **style.points(k))
        grid = np.linspace(0.9 * n[0], 1.1 * n[-1], 50)
        test = results.study.test
        exact = [test.power(first["estimand"], first["variance"], size, True) for size in grid]
        ax.plot(grid, exact, **style.line(k))
    if all(null):
        figure.supylabel("Type I error", size=8)
    return figure


@styled
def power_curves(results: Results) -> Figure:
    figure, series = _facets(results, results.grid, sharey=True)
    curves = _by(results.size, "experiment", "scenario", "model")
    models = len(_by(results.size, "model"))
    for ax, k, rows in series:
        first, n = rows[0], _column(rows, "n")
        (curve,) = curves[first["experiment"], first["scenario"], first["model"]]
        if not ax.lines:
            ax.axhline(curve["target_power"], color=GREY, linestyle=":", linewidth=0.7)
        ax.plot(n, _column(rows, "power"), **style.points(k), markersize=2.8)
        grid = np.linspace(n[0], n[-1], 50)
        probits = curve["intercept"] + curve["slope"] * grid ** EXPONENT[curve["probit_on"]]
        ax.plot(grid, [cdf(z) for z in probits], **style.line(k))
        if not math.isnan(curve["n"]):
            ax.axvline(curve["n"], **style.line(k), linewidth=0.5)
            ax.annotate(
                f"N = {math.ceil(curve['n'])}",
                (1, 0),
                (-2, 4 + 10 * (models - 1 - k)),
                "axes fraction",
                "offset points",
                color=style.line(k)["color"],
                ha="right",
                bbox={"color": "white", "pad": 0.5},
            )
    return figure


@styled
def predicted_vs_simulated(results: Results) -> Figure:
    rows, labels = results.power, results.study.model_labels
    methods = {"mpb": "MPB", "cpb": "CPB", "asymptotic": "Exact asymptotic"}
    if results.study.formulas.cpb == "published":
        methods = {"mpb": "MPB", "cpb": "CPB as published", "cpb_derived": "CPB as derived"}
    if results.study.layout == "paper":
        labels = {"posttest": "One wave", "exchangeable": "Two waves, exchangeable"}
        rows = [
            r for r in rows if r["model"] in labels and "rho" in manuscript.nominal(r["scenario"])
        ]
    methods = {m: name for m, name in methods.items() if np.isfinite(_column(rows, m)).any()}
    count = max(len(methods), 1)
    figure = Figure((style.WIDTH if count > 1 else 4.8, 4.4), layout="constrained")
    top, bottom = figure.subplots(
        2, count, sharex=True, sharey="row", squeeze=False, height_ratios=(3, 2)
    )
    groups = _by(rows, "model")
    grid = np.linspace(0, 1, 101)
    band = Z95 * np.sqrt(grid * (1 - grid) / min(_column(rows, "replicates"), default=1))
    for upper, lower, (method, name) in zip(top, bottom, methods.items(), strict=False):
        upper.axline((0, 0), slope=1, color=GREY, linewidth=0.7)
        lower.fill_between(grid, -band, band, color="#E5E5E5", linewidth=0)
        lower.axhline(0, color=GREY, linewidth=0.7)
        for k, own in enumerate(groups.values()):
            simulated, predicted = _column(own, "power"), _column(own, method)
            upper.plot(simulated, predicted, **style.points(k), fillstyle="none")
            lower.plot(simulated, predicted - simulated, **style.points(k), fillstyle="none")
        upper.set(title=name, xlim=(0, 1.03), ylim=(0, 1.03))
        lower.set_xlabel("Simulated power")
    top[0].set_ylabel("Predicted power")
    bottom[0].set_ylabel("Predicted − simulated")
    style.legend(figure, {k: labels[model] for k, (model,) in enumerate(groups)}, lines=False)
    return figure


@styled
def three_wave(results: Results) -> Figure:
    figure = Figure((style.WIDTH, 3.0), layout="constrained")
    axes = figure.subplots(1, 2, sharex=True, sharey=True)
    lines = manuscript.lines(results, "table5")
    sizes = sorted({keys["n"] for keys, _ in lines})
    for keys, models in lines:
        shown = [(y, models[m]) for y, m in enumerate(manuscript.Y2_MODELS) if m in models]
        rows = [row for _, row in shown]
        axes[int(keys["delayed_effect"] == "yes")].errorbar(
            _column(rows, "power"),
            [y for y, _ in shown],
            xerr=Z95 * _column(rows, "power_mcse"),
            elinewidth=0.8,
            **style.points(sizes.index(keys["n"])),
        )
    for ax, title in zip(axes, ("No delayed effect", "Delayed effect"), strict=True):
        ax.set(title=title, xlabel="Simulated power", axisbelow=True)
        ax.grid(color="#E5E5E5", linewidth=0.5)
    axes[0].set_yticks(range(len(manuscript.Y2_MODELS)), manuscript.Y2_MODELS.values())
    axes[0].invert_yaxis()
    style.legend(figure, {k: f"n = {n}" for k, n in enumerate(sizes)}, lines=False)
    return figure
