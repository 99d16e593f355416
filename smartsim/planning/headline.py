"""A plan's answer in a sentence or two."""

import math
from typing import Any

from smartsim.planning import cautions
from smartsim.planning.calculation import Calculation, chosen, decisive
from smartsim.render import words


def answer(calculations: list[Calculation]) -> dict[str, Any]:
    """The row that the headline quotes."""
    return decisive(chosen(calculations)).answers()[0]


def sentence(calculations: list[Calculation]) -> str:
    each = chosen(calculations)
    main = decisive(each)
    question, rows = main.question, main.answers()
    model = f"under model {main.model_name}, {_why(main)}"
    simulated = rows[0]["method"] == "simulation"
    if main.sizes:
        powers = words.series(f"{row['power']:.1%} with {row['n']:,} enrolled" for row in rows)
        text = f"The power to {main.goal} is {powers}, {model}."
        if main.error:
            text = f"{main.no_power} The {main.error} is {powers}, {model}."
        text += " It is simulated." if simulated else " It is asymptotic, and not simulated."
    else:
        goal = f"{100 * question.target_power:g}% power"
        text = f"Enrol {rows[0]['n']:,} participants for {goal} to {main.goal}, {model}."
        if simulated:
            text += " This N is simulated ({n_low:,} to {n_high:,})".format(**rows[0])
            text += f"; the asymptotic one is {math.ceil(main.exact_n):,}."
        else:
            text += " This N is asymptotic, and not confirmed by simulation."
    if rows[0]["n_compared"] is not None:
        counts = words.series(f"{row['n_compared']:,}" for row in rows)
        text += f" About {counts} of those enrolled will be compared."
    if len(each) > 1 and main.error:
        text += f" That is hypothesis {main.hypothesis_name}."
    elif len(each) > 1 and main.sizes:
        text += f" That is hypothesis {main.hypothesis_name}, which has the least power."
    elif len(each) > 1:
        text += (
            f" Hypothesis {main.hypothesis_name} decides the trial's size: the others need no more."
        )
    if cautions.bias(main):
        text += " Dropout biases this model, so read the warning before relying on it."
    return " ".join(filter(None, [text, cautions.cheaper(main, calculations)]))


def _why(calculation: Calculation) -> str:
    question, model = calculation.question, calculation.model
    if not question.usual_models:
        if len(question.models) == 1:
            return "the only one asked for"
        return "the last of those listed that has an answer"
    if len(question.models) == 1:
        return "since the scenario has no correlated earlier wave"
    if len(model.waves) == 1:
        return "the last of the usual models that has an answer"
    return f"which uses every wave and still estimates the {words.measure(model)}"
