"""Which tables and figures a study gets, what builds each, and its caption.

Builders are named rather than imported, so that the Snakefile can read this without matplotlib.
"""

from importlib import import_module
from typing import Any, Literal, NamedTuple

from smartsim.study.resolved import Study

TABLE_FORMATS = ("csv", "md", "tex")
FIGURE_FORMATS = ("pdf", "png")


class Item(NamedTuple):
    builder: str  # module.function within smartsim
    caption: str
    when: Literal["always", "paper", "power", "size", "own power"] = "always"
    needs_results: bool = True

    def build(self, *arguments: Any) -> Any:
        module, function = self.builder.rsplit(".", 1)
        return getattr(import_module(f"smartsim.{module}"), function)(*arguments)


TABLES = {
    "table1": Item("tables.manuscript.table1", "The embedded adaptive interventions.", "paper"),
    "table2": Item("tables.manuscript.table2", "The data-generating parameters.", "paper"),
    "table3": Item("tables.manuscript.table3", "Predicted and simulated power.", "paper"),
    "table4": Item("tables.manuscript.table4", "Predicted and simulated sample size.", "paper"),
    "table5": Item("tables.manuscript.table5", "Simulated power with three waves.", "paper"),
    "agreement": Item("tables.reproduction.agreement", "Agreement with the paper.", "paper"),
    "reproduction": Item(
        "tables.reproduction.reproduction", "Each published value beside ours.", "paper"
    ),
    "scenarios": Item("tables.generic.scenarios", "What each scenario implies."),
    "models": Item("tables.generic.models", "The models and their estimands."),
    "power": Item("tables.generic.power", "Simulated and predicted power.", "power"),
    "size": Item("tables.generic.size", "Simulated and predicted sample size.", "size"),
    "performance": Item("tables.generic.performance", "Bias, precision and coverage."),
    "failures": Item("tables.generic.failures", "Failed fits, by reason."),
}

FIGURES = {
    "figure1": Item(
        "figures.diagrams.adaptive_intervention",
        "Figure 1. An adaptive intervention for youth with cannabis use disorder, and its "
        "decision rules.",
        "paper",
        needs_results=False,
    ),
    "figure2": Item(
        "figures.diagrams.smart",
        "Figure 2. The working memory training SMART. A circled R is a randomisation, and every "
        "participant also receives contingency management.",
        "paper",
        needs_results=False,
    ),
    "power": Item(
        "figures.charts.power",
        "Power by sample size. Points are simulated, with 95% Monte Carlo intervals; lines are "
        "the exact asymptotic power. With no effect, power is the type I error.",
        "own power",
    ),
    "predicted-vs-simulated": Item(
        "figures.charts.predicted_vs_simulated",
        "Predicted against simulated power, and below it their difference. The grey band is the "
        "95% Monte Carlo range; above it a prediction is optimistic.",
        "power",
    ),
    "power-curves": Item(
        "figures.charts.power_curves",
        "Simulated power with its probit fit. The numbers are the sample sizes at which the "
        "curves reach the target, which is dotted.",
        "size",
    ),
    "three-wave": Item(
        "figures.charts.three_wave",
        "Simulated power at the second follow-up, with 95% Monte Carlo intervals. The Gaussian "
        "fits are those of Table 5.",
        "paper",
    ),
}


def selected(items: dict[str, Item], study: Study) -> dict[str, Item]:
    paper = study.layout == "paper"
    holds = {"always": True, "paper": paper, "power": study.has("power"), "size": study.has("size")}
    holds["own power"] = holds["power"] and not paper
    return {name: item for name, item in items.items() if holds[item.when]}
