"""Write a logit for each arm or path as the coefficients of a scenario."""

import numpy as np

from smartsim.engine.arrays import Floats
from smartsim.engine.design import Design
from smartsim.engine.histories import path_columns
from smartsim.engine.scenario import Terms, linear_predictor

_CODED = ("intercept", "A1", "R", "A1:R", "A2", "A1:A2", "R:A2", "A1:R:A2")


def arm_terms(design: Design, logits: list[float]) -> Terms:
    if design.codes:
        plus, minus = logits
        return {"intercept": (plus + minus) / 2, "A1": (plus - minus) / 2}
    return {f"A1={arm}": logit for arm, logit in zip(design.arm, logits, strict=True)}


def path_terms(design: Design, logits: Floats) -> Terms:
    names = _CODED[: len(logits)] if design.codes else _indicators(design)
    columns = {name: values[: len(logits)] for name, values in path_columns(design).items()}
    basis = np.column_stack([linear_predictor({name: 1}, columns, design) for name in names])
    return dict(zip(names, np.linalg.solve(basis, logits).tolist(), strict=True))


def _indicators(design: Design) -> tuple[str, ...]:
    """Within an arm, the reference is the non-responders, and within a group its first option."""
    names = []
    for arm in design.arms:
        for group, term in (
            ("nonresponders", f"A1={arm.name}"),
            ("responders", f"A1={arm.name}:R"),
        ):
            names += [term, *(f"{term}:A2={option}" for option in list(arm.options(group))[1:])]
    return tuple(names)
