"""Refit a few of each model's datasets with statsmodels, and stop the study if it disagrees."""

from pathlib import Path

import numpy as np

from smartsim.engine.draws import participants
from smartsim.engine.replicates import Simulator
from smartsim.errors import SmartsimError
from smartsim.files import write_text
from smartsim.study.resolved import Study

DATASETS = 2  # per model
TOLERANCE = 1e-6
HEADER = "model,scenario,n,replicate,estimate,se,difference"


def chosen(study: Study) -> dict[str, tuple[str, int]]:
    """For each model its first scenario, and an n at which statsmodels is stable and quick."""
    first = {cell.model: cell for cell in reversed(study.cells)}
    return {
        model: (first[model].scenario, min(max(first[model].sizes[0], 300), 1000))
        for model in study.models
        if model in first
    }


def run(study: Study, folder: Path) -> None:
    from smartsim.results import rowwise  # the Snakefile imports `chosen`, and needs no statsmodels

    lines, disagreements = [HEADER], []
    for name, (scenario_name, n) in chosen(study).items():
        scenario, model = study.scenarios[scenario_name], study.models[name]
        fits = Simulator(scenario, model, study.compare, study.seed).run(n, range(100))
        for k in np.flatnonzero(fits.status == 0)[:DATASETS].tolist():
            data = participants(scenario, n, study.seed, k)
            theirs = rowwise.fit(data, study.design, model, study.compare)
            ours = fits.estimate[k], fits.se[k], fits.rho[k]
            difference = np.abs(np.subtract(ours, theirs))[: 3 if model.correlated else 2].max()
            lines.append(f"{name},{scenario_name},{n},{k},{ours[0]},{ours[1]},{difference:.1e}")
            if not difference < TOLERANCE:
                disagreements.append(lines[-1])
    if disagreements:
        heading = f"statsmodels disagrees by more than {TOLERANCE:g}; please report this study:"
        raise SmartsimError("\n".join([heading, HEADER, *disagreements]))
    write_text(folder / "crosscheck.csv", "\n".join(lines) + "\n")
