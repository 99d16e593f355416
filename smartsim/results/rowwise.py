"""The same estimator the slow way: replicated rows, fitted by statsmodels' GEE.

It checks the engine, so it shares no calculation with it, not even the weights.
"""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from statsmodels.genmod import families
from statsmodels.genmod.cov_struct import CovStruct
from statsmodels.genmod.generalized_estimating_equations import GEE

from smartsim.engine.arrays import Floats
from smartsim.engine.design import Design
from smartsim.engine.hypothesis import Hypothesis
from smartsim.engine.model import Model

LINKS = {
    "logit": families.links.Logit,
    "log": families.links.Log,
    "identity": families.links.Identity,
}


class FixedCorrelation(CovStruct):  # type: ignore[misc]
    """A known matrix per participant. statsmodels' own structures would correlate their copies."""

    def __init__(self, matrices: list[Floats]) -> None:
        super().__init__()
        self.inverses = [np.linalg.inv(matrix) for matrix in matrices]

    def update(self, params: Floats) -> None:
        """Nothing is re-estimated."""

    def covariance_matrix_solve(
        self, expval: Floats, index: int, stdev: Floats, rhs: list[Floats]
    ) -> list[Floats]:
        inverse = self.inverses[index] / np.outer(stdev, stdev)
        return [inverse @ side for side in rhs]


def _copies(
    design: Design, hypothesis: Hypothesis, a1: str, r: int, a2: str
) -> Iterator[tuple[str, str, float]]:
    """Each strategy that a participant follows, how it starts, and their weight for it."""
    arm = design.arm[a1]
    own = "responders" if r == 1 else "nonresponders"
    second = arm.options(own)[a2] if a2 else 1.0
    if hypothesis.aim == "first-stage":
        yield a1, a1, 1 / arm.chance
    elif hypothesis.aim == "second-stage":
        shared = all(a2 in design.arm[name].options(own) for name in hypothesis.within)
        if a1 in hypothesis.within and own == hypothesis.among and shared:
            yield a2, "", 1 / second
    else:
        for name, regimen in design.regimens.items():
            if regimen.arm == a1 and (not a2 or getattr(regimen, own).option == a2):
                yield name, a1, 1 / (arm.chance * second)


def replicate(
    data: Mapping[str, Any], design: Design, model: Model, hypothesis: Hypothesis
) -> dict[str, Any]:
    """One row per participant, strategy that they follow, and observed wave."""
    rows, copy = [], 0
    for i, path in enumerate(zip(data["A1"], data["R"], data["A2"], strict=True)):
        for strategy, start, weight in _copies(design, hypothesis, *path):
            copy += 1
            for t, wave in enumerate(model.waves):
                owner = start if wave in model.interim else strategy
                mean = wave if wave == model.baseline else f"{wave} {owner}"
                if data[wave][i] in (0, 1):
                    rows.append((i, copy, t, mean, weight, float(data[wave][i])))
    names = ("id", "copy", "wave", "mean", "weight", "y")
    return dict(zip(names, map(np.array, zip(*rows, strict=True)), strict=True))


def _correlation(rows: dict[str, Any], residuals: Floats, model: Model) -> float:
    _, copy = np.unique(rows["copy"], return_inverse=True)
    e = np.full((copy.max() + 1, len(model.waves)), np.nan)
    e[copy, rows["wave"]] = residuals * np.sqrt(rows["weight"])
    pairs = []
    for s, t in zip(*np.triu_indices(len(model.waves), 1), strict=True):
        a, b = e[np.isfinite(e[:, s] + e[:, t])][:, [s, t]].T
        if len(a) and (model.correlation == "exchangeable" or t == s + 1):
            pairs.append(a @ b / np.sqrt((a @ a) * (b @ b)))
    return max(float(np.mean(pairs)), 0.0)


def fit(
    data: Mapping[str, Any], design: Design, model: Model, hypothesis: Hypothesis
) -> tuple[float, float, float]:
    """The estimate, standard error and correlation. A1 and A2 hold names; A2 may be empty."""
    rows = replicate(data, design, model, hypothesis)
    means, mean = np.unique(rows["mean"], return_inverse=True)
    covariates = [np.asarray(data[name], float)[rows["id"]] for name in model.covariates]
    x = np.column_stack([np.eye(len(means))[mean], *covariates])
    members = np.split(np.arange(len(x)), np.flatnonzero(np.diff(rows["id"])) + 1)
    copies = [(rows["copy"][i], rows["wave"][i]) for i in members]
    link = LINKS[model.link]()
    family = (families.Gaussian if model.family == "gaussian" else families.Binomial)(link)

    def solve(rho: float, start: Floats) -> Any:
        matrices = []
        for copy, wave in copies:
            lag = np.abs(wave[:, None] - wave)
            power = lag if model.correlation == "ar1" else np.minimum(lag, 1)
            matrices.append(rho**power * (copy[:, None] == copy))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The .* link function does not respect the domain")
            structure = FixedCorrelation(matrices)
            gee = GEE(
                rows["y"],
                x,
                rows["id"],
                None,
                family,
                structure,
                weights=rows["weight"],
                update_dep=False,
            )
            return gee.fit(start_params=start, ctol=1e-6, maxiter=200)

    start = np.bincount(mean, rows["weight"] * rows["y"]) / np.bincount(mean, rows["weight"])
    result, rho = solve(0.0, np.pad(link(start), (0, len(covariates)))), np.nan
    if model.correlation != "independence" and len(model.waves) > 1:
        mu = result.fittedvalues
        rho = _correlation(rows, (rows["y"] - mu) / np.sqrt(family.variance(mu)), model)
        result = solve(rho, result.params)
    c = np.zeros(x.shape[1])
    c[np.searchsorted(means, [f"{model.waves[-1]} {name}" for name in hypothesis.compare])] = 1, -1
    return float(c @ result.params), float(np.sqrt(c @ result.cov_params() @ c)), rho
