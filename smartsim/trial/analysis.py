"""Fit a trial's data with the estimator that the simulations use."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any, Unpack

import numpy as np

from smartsim.engine import gee
from smartsim.engine.arrays import MISSING
from smartsim.engine.design import Design, Pair, Rerandomized
from smartsim.engine.model import LINKS, Correlation, Family, LinkName, Model
from smartsim.engine.moments import Groups
from smartsim.errors import FitError
from smartsim.study import fields
from smartsim.study.options import check_keywords, refusal
from smartsim.study.schema import Faults, ModelSpec, TestSpec
from smartsim.tables import wording
from smartsim.theory.wald import Alternative, Wald
from smartsim.trial.data import Data, Reading, Trial, load
from smartsim.trial.result import Analysis

IMPLAUSIBLE = 3.5  # standard deviations between an arm's size and what its chance implies


def fit(
    data: Data,
    *,
    outcomes: str | Sequence[str],
    baseline: str | None = None,
    interim: str | Sequence[str] = (),
    covariates: str | Sequence[str] = (),
    correlation: Correlation = "independence",
    link: LinkName | None = None,
    family: Family = "binomial",
    design: Rerandomized = "nonresponders",
    p_a1: float = 0.5,
    p_a2: float = 0.5,
    compare: Sequence[str] | None = None,
    all_pairs: bool = False,
    alpha: float = 0.05,
    alternative: Alternative = "two-sided",
    **reading: Unpack[Reading],
) -> Analysis:
    """Analyse a DataFrame or a data file by weighted-and-replicated GEE.

    The arguments are the options of `smartsim fit`. Raises `InputError` for data that cannot be
    read without guessing, and `FitError` where the model has no estimate.
    """
    check_keywords(reading, Reading)
    faults = Faults()
    layout = faults.design({"rerandomized": design, "p_a1": p_a1, "p_a2": p_a2})
    pair = faults.pair(compare, layout, ("compare",)) if layout else None
    test = faults.section(TestSpec, {"alpha": alpha, "alternative": alternative}, ())
    names = {"outcomes": outcomes, "interim": interim, "covariates": covariates}
    raw: dict[str, Any] = {key: fields.names(v) for key, v in names.items()}
    raw["baseline"] = None if baseline is None else str(baseline)
    raw |= {"correlation": correlation, "link": link, "family": family}
    spec = faults.section(ModelSpec, raw, ())
    model = faults.model(spec, ()) if spec else None
    if not (layout and pair and test and model):
        raise refusal(faults)
    trial = load(data, layout, model, reading, directed=alternative != "two-sided").observed()
    others = [p for p in combinations(layout.regimens, 2) if all_pairs and set(p) != set(pair)]
    return _analyse(trial, layout, model, [pair, *others], Wald(test.alpha, test.alternative))


def _analyse(trial: Trial, design: Design, model: Model, pairs: list[Pair], test: Wald) -> Analysis:
    _check_cells(trial, design, model)
    groups = Groups(design, model, trial.path, trial.y, trial.x)
    means = [(regimen, t) for regimen in design.regimens for t in range(len(model.waves))]
    contrasts = [gee.contrast(groups, pair) for pair in pairs]
    contrasts += [gee.mean_of(groups, *mean) for mean in means]
    fitted = gee.fit(groups, groups.moments(np.ones((len(trial.path), 1))), contrasts)
    if status := gee.Status(fitted.status[0]):
        message = f"no estimate: {status.reason}; simplify the model or check the data"
        raise FitError("\n".join([message, *trial.warnings]))
    values = list(zip(fitted.estimate[:, 0].tolist(), fitted.se[:, 0].tolist(), strict=True))

    def interval(estimate: float, se: float) -> list[float]:
        return [estimate + z * se for z in (-test.confidence, test.confidence)]

    rows, link = [], LINKS[model.link]
    for (first, second), (estimate, se) in zip(pairs, values, strict=False):
        effects = map(model.effect, [estimate, *interval(estimate, se)])
        row = {"first": first, "second": second, "wave": model.waves[-1], "measure": link.measure}
        rows.append(
            {**row, **dict(zip(("effect", "low", "high"), effects, strict=True))}
            | {"estimate": estimate, "se": se, "p_value": test.p_value(estimate / se)}
        )
    probabilities = []
    for (regimen, t), (estimate, se) in zip(means, values[len(pairs) :], strict=True):
        low, high = link.inverse(np.array(interval(estimate, se))).clip(0, 1).tolist()
        mean = {"probability": float(link.inverse(np.array(estimate))), "low": low, "high": high}
        probabilities.append({"regimen": regimen, "wave": model.waves[t], **mean})
    counts = np.bincount(trial.path, minlength=len(design.paths)).tolist()
    paths = [path._asdict() | {"n": n} for path, n in zip(design.paths, counts, strict=True)]
    return Analysis(
        rho=float(fitted.rho[0]),
        n=len(trial.path),
        left_out=trial.left_out,
        notes=trial.notes,
        warnings=trial.warnings + _allocation_warnings(design, paths),
        _design=design,
        _model=model,
        _test=test,
        _tables={"contrasts": rows, "probabilities": probabilities, "paths": paths},
    )


def _check_cells(trial: Trial, design: Design, model: Model) -> None:
    """Name the regimen and wave behind the two commonest failures."""
    for wave, y in zip(model.outcomes, trial.y[-len(model.outcomes) :], strict=True):
        for regimen, follows in zip(design.regimens, design.follows, strict=True):
            values = np.unique(y[follows[trial.path] & (y != MISSING)])
            if not len(values):
                raise FitError(
                    f"no estimate: nobody who follows regimen {regimen} has {wave}; check "
                    "`design`, or leave this wave out"
                )
            if len(values) == 1 and model.family == "binomial":
                raise FitError(
                    f"no estimate: {wave} is {values[0]} for all who follow regimen {regimen} "
                    "(separation); leave this wave out, or use `family` gaussian"
                )


def _allocation_warnings(design: Design, paths: list[dict[str, int]]) -> list[str]:
    """The weights come from the stated chances, so a wrong chance gives a wrong estimate."""
    warnings = [
        f"Nobody is on the path {wording.path(path)}, so the regimens that include it rest on "
        "their other path alone and are not to be trusted."
        for path, row in zip(design.paths, paths, strict=True)
        if not row["n"]
    ]
    for key, chance in (("a1", design.p_a1), ("a2", design.p_a2)):
        plus, minus = (sum(row["n"] for row in paths if row[key] == sign) for sign in (1, -1))
        n = plus + minus
        if abs(plus - n * chance) > IMPLAUSIBLE * math.sqrt(n * chance * (1 - chance)):
            warnings.append(
                f"{plus:,} of {n:,} have {key.upper()} = +1, which is unlikely with a chance of "
                f"{chance:g}. The weights depend on it: check `p_{key}`."
            )
    return warnings
