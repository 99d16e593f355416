"""The paper's own tables and figures, and those of any study that it keeps."""

from smartsim.report import outputs as generic
from smartsim.report.outputs import Item, Outputs
from smartsim.study.resolved import Study

TABLES = {
    "table1": Item("paper.tables.table1", "The embedded adaptive interventions."),
    "table2": Item("paper.tables.table2", "The data-generating parameters."),
    "table3": Item("paper.tables.table3", "Predicted and simulated power."),
    "table4": Item("paper.tables.table4", "Predicted and simulated sample size."),
    "table5": Item("paper.tables.table5", "Simulated power with three waves."),
    "agreement": Item("paper.reproduction.agreement", "Agreement with the paper."),
    "reproduction": Item("paper.reproduction.reproduction", "Each published value beside ours."),
}

FIGURES = {
    "figure1": Item(
        "paper.diagrams.adaptive_intervention",
        "Figure 1. An adaptive intervention for youth with cannabis use disorder, and its "
        "decision rules.",
        "nothing",
    ),
    "figure2": Item(
        "paper.diagrams.smart",
        "Figure 2. The working memory training SMART. A circled R is a randomisation, and every "
        "participant also receives contingency management.",
        "nothing",
    ),
    "three-wave": Item(
        "paper.figures.three_wave",
        "Simulated power at the second follow-up, with 95% Monte Carlo intervals. The Gaussian "
        "fits are those of Table 5.",
    ),
}

RELABELLED = {
    "predicted-vs-simulated": "paper.figures.predicted_vs_simulated",
    "power-curves": "paper.figures.power_curves",
}


def outputs(study: Study) -> Outputs:
    tables, figures, *_ = generic.outputs(study)
    kept = {
        name: item._replace(builder=RELABELLED[name])
        for name, item in figures.items()
        if name in RELABELLED
    }
    headline = Item("paper.reproduction.headline", "")
    return Outputs(TABLES | tables, FIGURES | kept, headline, "paper/page.html.jinja")
