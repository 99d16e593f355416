"""The variants of the formulas' inputs that produced the paper's printed numbers.

They serve the reproduction only; docs/reproduction.md says how each differs from the derivation.
"""

import numpy as np

from smartsim.engine.arrays import Floats
from smartsim.engine.draws import block_size, draw
from smartsim.engine.model import Model
from smartsim.engine.moments import Groups
from smartsim.engine.scenario import Scenario
from smartsim.theory import formulas
from smartsim.theory.formulas import Inputs, Prediction


def cpb(scenario: Scenario, posttest: str, inputs: Inputs) -> Prediction:
    """CPB with psi averaged over the marginal Y0 and, for two waves, no (psi - mu)^2 terms."""
    psi = _standardized_cells(scenario, posttest)[scenario.design.routes]
    if inputs.pretest is None:
        return formulas.one_wave_sandwich(inputs, formulas.residual_ratio(psi, inputs.mu))
    ratio = psi * (1 - psi) / (inputs.mu * (1 - inputs.mu))[:, None]
    return formulas.two_wave_sandwich(inputs, np.ones_like(ratio), ratio)


def _standardized_cells(scenario: Scenario, wave: str) -> Floats:
    """(P,): the sum over y0 of P(y0) P(Y = 1 | y0, path), where psi would use P(y0 | path)."""
    columns, path, probability = scenario.histories
    start = np.zeros_like(path)
    for name in scenario.baseline:
        start = 2 * start + columns[name]
    seen, ones = np.zeros((2, path.max() + 1, start.max() + 1))
    np.add.at(seen, (path, start), probability * (columns[wave] >= 0))
    np.add.at(ones, (path, start), probability * (columns[wave] == 1))
    return np.asarray(ones / seen @ np.bincount(start, probability))


def pooled_correlation(scenario: Scenario, model: Model, n: int, seed: int, datasets: int) -> float:
    """The mean of the pooled estimate over the study's first datasets of size n."""
    groups = Groups.of(scenario, model)
    blocks = range(-(-datasets // block_size(scenario, n)))
    moments = (groups.of_block(draw(scenario, n, seed, block)) for block in blocks)
    estimates = np.concatenate([_pooled(groups, block, ddof=1) for block in moments])[:datasets]
    defined = estimates[np.isfinite(estimates)]
    return float(defined.mean()) if len(defined) else pooled_limit(scenario, model)


def pooled_limit(scenario: Scenario, model: Model) -> float:
    """What the pooled estimate tends to in large samples."""
    groups = Groups.of(scenario, model)
    moments = groups.moments(scenario.histories.probability[:, None])
    return float(_pooled(groups, moments, ddof=0)[0])


@np.errstate(all="ignore")
def _pooled(groups: Groups, moments: Floats, ddof: int) -> Floats:
    """(B,): the mean product of raw residuals over the variance of all raw residuals, unweighted.

    The residuals are those of the independence fit. A responder's product uses the A2 = +1 copy.
    """
    pooled = groups.pool(moments).sum(axis=1)
    pretest = pooled[:, 0, 1].sum(axis=0) / pooled[:, 0, 0].sum(axis=0)
    product, total, squares, values = np.zeros((4, moments.shape[-1]))
    counted = set()
    for regimen, members, _ in groups.copies:  # A2 = +1 comes first
        z = moments[members].sum(axis=0)
        count, sums = z[0, 0], z[0, 1:]
        mu = np.array([pretest, pooled[regimen, 0, 2] / pooled[regimen, 0, 0]])
        total += (sums - count * mu).sum(axis=0)
        squares += (sums * (1 - 2 * mu) + count * mu**2).sum(axis=0)
        values += 2 * count
        if members.start not in counted:
            counted.add(members.start)
            product += z[1, 2] - mu[0] * sums[1] - mu[1] * sums[0] + count * mu[0] * mu[1]
    variance = (squares - total**2 / values) / (values - ddof)
    return np.asarray(np.maximum(product / moments[:, 0, 0].sum(axis=0) / variance, 0))
