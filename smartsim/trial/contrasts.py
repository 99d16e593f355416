"""A fit's tests as rows: the hypothesis's own, every pair, and each strategy against the best."""

import math
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from smartsim.engine import best, estimands
from smartsim.engine.hypothesis import Hypothesis
from smartsim.engine.model import LINKS
from smartsim.engine.sandwich import Sandwich
from smartsim.engine.statistics import Replicates, assess
from smartsim.render import words
from smartsim.theory.decisions import chi_square_p
from smartsim.theory.wald import Wald, half_width

Row = dict[str, Any]


def row(sandwich: Sandwich, hypothesis: Hypothesis, fit: Replicates) -> Row:
    """A test of all the strategies has no estimate, and `best` no p-value."""
    groups = sandwich.solution.sample.groups
    design, model = groups.design, groups.model
    estimate, se, df = float(fit.estimate[0]), float(fit.se[0]), float(fit.df[0])
    half = float(half_width(hypothesis.confidence, df)) * se
    first, second = hypothesis.compare or (None, None)
    names = [words.strategy(design, hypothesis, name) for name in hypothesis.compare]
    found = {
        "first": first,
        "second": second,
        "wave": hypothesis.wave(model),
        "measure": LINKS[model.link].measure,
        "effect": model.effect(estimate),
        "low": model.effect(estimate - half),
        "high": model.effect(estimate + half),
        "estimate": estimate,
        "se": se,
        "p_value": Wald.of(hypothesis, model).p_value(estimate, se, df),
        "contrast": " vs ".join(names) or words.comparison(design, hypothesis),
        "test": hypothesis.test,
    }
    found |= {key: value for key in ("since", "margin") if (value := getattr(hypothesis, key))}
    if hypothesis.test == "global":
        count = len(hypothesis.contrasts(design, model))
        found |= {"statistic": float(fit.statistic[0]), "df": count}
        found["p_value"] = float(chi_square_p(fit.statistic, count, fit.df)[0])
    return found


def all_pairs(sandwich: Sandwich, hypothesis: Hypothesis) -> list[Row]:
    """The pair compared comes first. One without an estimate is blank, and outside the family."""
    from smartsim.theory.multiplicity import Largest

    groups = sandwich.solution.sample.groups
    design, model, names = groups.design, groups.model, groups.strategies.names
    others = (pair for pair in combinations(names, 2) if set(pair) != set(hypothesis.compare))
    rows = []
    for pair in filter(None, [hypothesis.compare, *others]):
        own = replace(hypothesis, compare=pair)
        rows.append(row(sandwich, own, assess(sandwich, own, own.contrasts(design, model))))
        rows[-1] |= dict.fromkeys(("p_adjusted", "low_adjusted", "high_adjusted"), math.nan)
    if not (family := [each for each in rows if math.isfinite(each["se"])]):
        return rows
    members = [[names.index(each[side]) for side in ("first", "second")] for each in family]
    used, pairs = np.unique(members, return_inverse=True)
    values, pairs = estimands.compared(sandwich.solution, hypothesis), pairs.reshape(-1, 2)
    covariance = sandwich.estimates(values, np.eye(len(names))[used]).covariance[..., 0]
    test, df = Wald.of(hypothesis, model), float(sandwich.df[0])
    either_way = Largest(covariance, np.concatenate([pairs, pairs[:, ::-1]]), df)
    largest = either_way if test.two_sided else Largest(covariance, pairs, df)
    critical = either_way.upper_point(hypothesis.alpha)
    for each in family:
        estimate, se = each["estimate"], each["se"]
        adjusted = largest.tail(float(test.evidence(estimate)) / se)
        each["p_adjusted"] = max(adjusted, each["p_value"])
        each["low_adjusted"] = model.effect(estimate - critical * se)
        each["high_adjusted"] = model.effect(estimate + critical * se)
    return rows


def against_the_best(sandwich: Sandwich, hypothesis: Hypothesis) -> list[Row]:
    """`statistic` is how many standard errors another is ahead, at most."""
    groups = sandwich.solution.sample.groups
    design, model, names = groups.design, groups.model, groups.strategies.names
    values = estimands.compared(sandwich.solution, hypothesis)
    found = sandwich.estimates(values, hypothesis.contrasts(design, model))
    everyone = np.arange(len(names))
    deficits = best.deficits(found.estimate, best.inverse_errors(found.covariance), everyone)[:, 0]
    normal = best.critical_values(found.covariance[..., 0], hypothesis.alpha, everyone)
    gaps = values.value[:, 0] - values.value[found.estimate.argmax(), 0]
    return [
        {"strategy": name, "label": words.strategy(design, hypothesis, name)}
        | {"effect": model.effect(float(gap)), "statistic": float(deficit)}
        | {"critical": float(critical), "in_set": bool(deficit <= critical)}
        for name, gap, deficit, critical in zip(
            names, gaps, deficits, best.as_student(normal, sandwich.df), strict=True
        )
    ]
