"""Planning inputs estimated from a pilot."""

from typing import Unpack

import numpy as np

from smartsim.engine.arrays import MISSING, Floats, Ints
from smartsim.engine.correlation import residual_correlations
from smartsim.engine.design import Design, Rerandomized
from smartsim.engine.model import Model
from smartsim.engine.moments import Groups
from smartsim.errors import InputError
from smartsim.planning.evidence import QUANTITIES, Estimate, Pilot
from smartsim.study.options import check_keywords, refusal
from smartsim.study.schema import Faults
from smartsim.tables import wording
from smartsim.theory.wald import wilson
from smartsim.trial.data import Data, Reading, Trial, load

RESAMPLES = 4000


def pilot(
    data: Data,
    *,
    baseline: str | None = None,
    outcome: str | None = None,
    design: Rerandomized = "nonresponders",
    p_a1: float = 0.5,
    p_a2: float = 0.5,
    **reading: Unpack[Reading],
) -> Pilot:
    """Estimate the response rates, and from the columns named the baseline probability and rho.

    The design is the pilot's own. The effect is not estimated: a pilot is too small to show it.
    """
    check_keywords(reading, Reading)
    faults = Faults()
    if not (layout := faults.design({"rerandomized": design, "p_a1": p_a1, "p_a2": p_a2})):
        raise refusal(faults)
    if outcome is not None and baseline is None:
        raise InputError("`outcome` serves to estimate rho; name the pretest with `baseline` too")
    model = Model(tuple(str(name) for name in (baseline, outcome) if name is not None))
    trial = load(data, layout, model, reading)
    a1, r, _ = np.array(layout.paths)[trial.path].T
    estimates = {
        "response_p": _share(r[a1 > 0], "response_p"),
        "response_m": _share(r[a1 < 0], "response_m"),
    }
    if baseline is not None:
        estimates["baseline_mu"] = _share(trial.y[0], "baseline_mu")
    if outcome is not None:
        estimates["rho"] = _correlation(trial, layout, model)
    notes = [
        f"Read as a {design} design with p_a1 = {layout.p_a1:g} and p_a2 = {layout.p_a2:g}. "
        f"{wording.left_out(trial.left_out)}",
        *trial.notes,
    ]
    if outcome is None:
        notes.append(
            "For the pretest's inputs, name its column with `baseline` and the posttest's with "
            "`outcome`."
        )
    return Pilot(estimates, notes)


def _share(values: Ints, name: str) -> Estimate:
    seen = values[values != MISSING]
    if not len(seen):
        raise InputError(f"the pilot has nobody from whom to estimate the {QUANTITIES[name]}")
    return Estimate(float(seen.mean()), *wilson(int(seen.sum()), len(seen)), len(seen))


def _correlation(trial: Trial, design: Design, model: Model) -> Estimate:
    """The GEE's estimate before it is floored at 0, with a percentile bootstrap interval."""
    kinds, counts = np.unique(np.vstack([trial.path, trial.y]), axis=1, return_counts=True)
    groups = Groups(design, model, kinds[0], kinds[1:], np.empty((0, len(counts))))
    # A fixed stream, so that a pilot has one interval whatever the plan's seed.
    resampled = np.random.default_rng(0).multinomial(counts.sum(), counts / counts.sum(), RESAMPLES)
    rho = _rho(groups, np.column_stack([counts, resampled.T]))
    if np.isnan(rho[0]):
        raise InputError(
            "the pilot's pretest or posttest does not vary, so it has no correlation; leave "
            "`outcome` out and give `rho`"
        )
    low, high = np.nanquantile(rho[1:], [0.025, 0.975]).tolist()
    return Estimate(float(rho[0]), low, high, int(np.all(trial.y != MISSING, axis=0).sum()))


@np.errstate(all="ignore")
def _rho(groups: Groups, counts: Ints) -> Floats:
    """A regimen that is empty or constant, as is common in a pilot, adds no residuals."""
    pooled = groups.pool(groups.moments(counts))
    count = (pooled[:, :, 0, :1] * groups.observed[:, :, None]).sum(axis=1, keepdims=True)
    total = pooled[:, :, 0, 1:].sum(axis=1, keepdims=True)
    mu = total / count
    mu[:, :, 0] = total[:, :, 0].sum(axis=0) / count[:, :, 0].sum(axis=0)
    mu = np.nan_to_num(mu)
    scale = np.where(mu * (1 - mu) > 1e-12, 1 / np.sqrt(mu * (1 - mu)), 0)
    return residual_correlations(pooled, mu, scale, groups.observed)[0, 1]
