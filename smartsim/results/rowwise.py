"""The same estimator the slow way: replicated rows, fitted by statsmodels' GEE.

It checks the engine, so it shares no calculation with it, not even the weights.
"""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from statsmodels.genmod import families
from statsmodels.genmod.cov_struct import CovStruct
from statsmodels.genmod.generalized_estimating_equations import GEE

from smartsim.engine.arrays import Floats
from smartsim.engine.design import Design, Pair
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


def replicate(data: Mapping[str, Any], design: Design, model: Model) -> dict[str, Any]:
    """One row per participant, compatible regimen and observed wave."""
    rows = []
    for i, (a1, r, a2) in enumerate(zip(data["A1"], data["R"], data["A2"], strict=True)):
        first, second = ("p" if a > 0 else "m" for a in (a1, a2))
        weight = 1 / (design.p_a1 if a1 > 0 else 1 - design.p_a1)
        if a2:
            weight /= design.p_a2 if a2 > 0 else 1 - design.p_a2
        for copy, regimen in enumerate(design.regimens):
            if regimen[0] != first or (a2 and regimen[1 if r else -1] != second):
                continue
            for t, wave in enumerate(model.waves):
                owner = (
                    "" if wave == model.baseline else first if wave in model.interim else regimen
                )
                if data[wave][i] in (0, 1):
                    rows.append((i, copy, t, f"{wave} {owner}", weight, float(data[wave][i])))
    names = ("id", "copy", "wave", "mean", "weight", "y")
    return dict(zip(names, map(np.array, zip(*rows, strict=True)), strict=True))


def _correlation(rows: dict[str, Any], residuals: Floats, model: Model) -> float:
    _, copy = np.unique(rows["id"] * 8 + rows["copy"], return_inverse=True)
    e = np.full((copy.max() + 1, len(model.waves)), np.nan)
    e[copy, rows["wave"]] = residuals * np.sqrt(rows["weight"])
    pairs = []
    for s, t in zip(*np.triu_indices(len(model.waves), 1), strict=True):
        a, b = e[np.isfinite(e[:, s] + e[:, t])][:, [s, t]].T
        if len(a) and (model.correlation == "exchangeable" or t == s + 1):
            pairs.append(a @ b / np.sqrt((a @ a) * (b @ b)))
    return max(float(np.mean(pairs)), 0.0)


def fit(
    data: Mapping[str, Any], design: Design, model: Model, pair: Pair
) -> tuple[float, float, float]:
    """The estimate, standard error and correlation. A2 is 0 where it was not randomised."""
    rows = replicate(data, design, model)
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
    c[np.searchsorted(means, [f"{model.waves[-1]} {regimen}" for regimen in pair])] = 1, -1
    return float(c @ result.params), float(np.sqrt(c @ result.cov_params() @ c)), rho
