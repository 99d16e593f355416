"""The one choice between the paper's outputs and any study's."""

from smartsim.errors import Fault
from smartsim.paper import outputs as paper
from smartsim.report import outputs as generic
from smartsim.report.outputs import Outputs
from smartsim.study.resolved import Study

TABLE_NAMES = (*generic.TABLES, *paper.TABLES)
FIGURE_NAMES = (*generic.FIGURES, *paper.FIGURES)


def outputs(study: Study) -> Outputs:
    return paper.outputs(study) if study.layout == "paper" else generic.outputs(study)


def misnamed(study: Study) -> Fault | None:
    if study.name.lower() == "paper" and study.layout != "paper":
        return Fault(("name",), "results/paper belongs to the paper's study; choose another name")
    return None
