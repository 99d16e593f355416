"""A trial's participants as arrays, with an account of how the data were read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, TypedDict, get_args

import numpy as np
import pandas as pd

from smartsim.engine.arrays import MISSING, Bools, Floats, Ints
from smartsim.engine.design import Design
from smartsim.engine.model import Model
from smartsim.errors import InputError
from smartsim.study.fields import listed, names
from smartsim.trial import coding, reader, reshape
from smartsim.trial.columns import Column, Conventions, Decimal, rows_in_words
from smartsim.trial.header import Wanted

MAX_VALUES = 2_000_000  # participants times waves

Data = pd.DataFrame | str | PathLike[str]


class Reading(TypedDict, total=False):
    """How to read the data. docs/data-files.md describes each option."""

    a1: str
    r: str
    a2: str
    id: str
    a1_plus: Any
    a2_plus: Any
    responder: Any
    event: Any
    categorical: Sequence[str]
    missing: Any
    long: Sequence[str]
    decimal: Decimal
    sheet: str
    encoding: str


@dataclass(frozen=True)
class Trial:
    """Those with A1, R and every covariate."""

    path: Ints  # (rows,)
    y: Ints  # (T, rows)
    x: Floats  # (Q, rows)
    left_out: dict[str, int]  # by the first thing missing
    notes: list[str]
    warnings: list[str]

    def observed(self) -> "Trial":
        """Without those who have none of the waves, and so add nothing to a fit."""
        seen = np.any(self.y != MISSING, axis=0)
        left_out = self.left_out | ({} if seen.all() else {"every wave": int((~seen).sum())})
        return replace(
            self, path=self.path[seen], y=self.y[:, seen], x=self.x[:, seen], left_out=left_out
        )


def load(data: Data, design: Design, model: Model, how: Reading, directed: bool = False) -> Trial:
    """`directed` says that the test is one-sided, so that it matters which option is +1."""
    a1, r, a2, waves, covariates = _columns(data, model, how)
    if len(a1.codes) * len(waves) > MAX_VALUES:
        raise InputError(f"participants times waves is over the limit of {MAX_VALUES:,}; use fewer")
    (responded,), responder = coding.binary([r], how.get("responder"), "responder")
    values, event = coding.binary(waves, how.get("event"), "event")
    y = np.array(values, np.int8).reshape(len(waves), len(responded))
    notes = [f"In column {r.name}, {responder} is a responder."] * bool(responder)
    notes += [f"The outcome is 1 where it is {event}."] * bool(event)

    keep, left_out = np.ones(len(a1.codes), bool), {}
    for column in (a1, r, *covariates):
        if (lost := keep & column.blank).any():
            left_out[column.name] = int(lost.sum())
            keep &= ~lost
    if not keep.any():
        lacking = f" with {' and '.join(left_out)}" * bool(left_out)
        raise InputError(f"the data hold no participant{lacking}; check the file and its columns")

    one_sided = ", and the test is one-sided" * directed
    one_arm = ", and only that arm is re-randomised" * (design.rerandomized == "one-arm")
    unequal = [", and their chances differ" * (p != 0.5) for p in (design.p_a1, design.p_a2)]
    plus = listed(how.get("a1_plus", []))
    everyone = np.zeros(len(keep), int)
    first = coding.treatment(a1, plus, "a1_plus", everyone, one_arm or unequal[0] or one_sided)
    arm, responded = first.signs[keep], responded[keep]
    second, said = _second_stage(
        a2.take(keep), design, arm, responded, how, unequal[1] or one_sided
    )
    notes += filter(None, [first.reading, *said])

    categorical = names(how.get("categorical", []))
    if unknown := set(categorical) - set(model.covariates):
        raise InputError(f"`categorical`: {min(unknown)} is not under `covariates`; add it there")
    # A category must not get a slope from people who add nothing to the fit.
    used = keep & np.any(y != MISSING, axis=0)
    coded = [
        coding.covariate(column.take(used), name in categorical)
        for name, column in zip(model.covariates, covariates, strict=True)
    ]
    if (width := sum(len(c.x) for c in coded)) > coding.MAX_COVARIATE_COLUMNS:
        limit = coding.MAX_COVARIATE_COLUMNS
        raise InputError(f"`covariates` need {width} slopes, over the limit of {limit}; use fewer")
    x = np.zeros((width, len(arm)))
    if coded:
        x[:, used[keep]] = np.concatenate([c.x for c in coded])
        notes.append(f"Covariates: {'; '.join(c.reading for c in coded)}.")
    path = design.path_index(arm, responded, second)
    warnings = [c.warning for c in coded if c.warning]
    return Trial(path, y[:, keep], x, left_out, notes, warnings)


def _columns(
    data: Data, model: Model, how: Reading
) -> tuple[Column, Column, Column, list[Column], list[Column]]:
    """A1, R, A2, the waves and the covariates, with a row per participant."""
    long = names(how.get("long", []))
    if len(long) not in (0, 2):
        raise InputError("`long`: name two columns, that of the wave and that of the outcome")
    if how.get("decimal", "point") not in get_args(Decimal):
        raise InputError("`decimal`: choose point or comma")
    a1, r, a2, id_ = (str(how.get(name.lower(), name)) for name in ("A1", "R", "A2", "id"))
    roles = [(a1, "a1"), (r, "r"), (a2, "a2"), *[(id_, "id")] * bool(long or "id" in how)]
    if long:
        roles += [(name, "long") for name in long]
    else:
        roles += [(model.baseline, "baseline")] if model.baseline else []
        for option in ("interim", "outcomes", "covariates"):
            roles += [(name, option) for name in getattr(model, option)]
    wanted = Wanted(dict(roles), [id_, *model.covariates])
    if isinstance(data, pd.DataFrame):
        sheet = reader.Sheet.of(data, wanted)
    elif isinstance(data, str | PathLike):
        sheet = reader.read(Path(data), wanted, how.get("sheet"), how.get("encoding"))
    else:
        raise InputError("give the data as a pandas DataFrame or as the path of a file")
    owners: dict[object, str] = {}
    for name, option in roles:
        if (own := sheet.columns[name].name) in owners:
            raise InputError(f"column {own} is under `{owners[own]}` and `{option}`; name it once")
        owners[own] = option

    conventions = Conventions(listed(how.get("missing", [])), how.get("decimal"), sheet.semicolons)
    columns = {
        name: conventions.column(values, sheet.labels.get(name, {}), verbatim=name == id_)
        for name, values in sheet.columns.items()
    }
    filled = ~np.all([column.blank for column in columns.values()], axis=0)
    columns = {name: column.take(filled) for name, column in columns.items()}
    if not long:
        if id_ in columns:
            reshape.check_unique(columns[id_])
        waves, covariates = ([columns[n] for n in role] for role in (model.waves, model.covariates))
        return columns[a1], columns[r], columns[a2], waves, covariates
    rows = reshape.Long(columns[id_], columns[long[0]], columns[long[1]])
    return (
        rows.constant(columns[a1]),
        rows.constant(columns[r]),
        rows.constant(columns[a2], zero_until_assigned=True),
        [rows.wave(name) for name in model.waves],
        [rows.constant(columns[n]) if n in columns else rows.wave(n) for n in model.covariates],
    )


def _second_stage(
    column: Column, design: Design, a1: Ints, r: Ints, how: Reading, asymmetry: str
) -> tuple[Ints, list[str]]:
    """A2 as +1 or -1, and 0 for those whom the design does not re-randomise."""
    again: Bools = design.path_index(a1, r, np.ones_like(a1)) >= 0
    plus = listed(how.get("a2_plus", []))
    zero = column.where(lambda level: level.number == 0)
    signed = {-1, 1} <= {level.number for level in column.present}
    if (absent := again & (column.blank | (zero & signed))).any():
        raise column.refuse(
            absent,
            f"there is no A2, though the {design.rerandomized} design re-randomises "
            f"{'everyone' if design.rerandomized == 'all' else 'these non-responders'}; fill it "
            f"in, or choose the trial's `design` from nonresponders, one-arm and all",
        )
    groups = 2 * a1 + r
    for group in np.unique(groups[again]) if not plus else ():
        if zero[members := groups == group].all():
            raise column.refuse(
                members,
                "all with this A1 and R have 0, which could be an option or mean that they were "
                "not re-randomised; check `design`, or name option +1 with `a2_plus`",
            )
    coded = coding.treatment(column.take(again), plus, "a2_plus", groups[again], asymmetry)
    a2 = np.zeros_like(a1)
    a2[again] = coded.signs
    notes = [coded.reading]
    if (ignored := ~again & ~column.blank & ~zero).any():
        notes.append(
            f"{column.name} was ignored where the {design.rerandomized} design does not "
            f"re-randomise ({rows_in_words(column.rows[ignored])}). If everyone was "
            "re-randomised, use `design` all."
        )
    return a2, notes
