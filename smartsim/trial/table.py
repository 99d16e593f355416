"""A data file or table as the columns that an analysis needs, with a row per participant."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from smartsim.engine.design import Design
from smartsim.engine.model import Model
from smartsim.errors import InputError
from smartsim.study.fields import fold, listed
from smartsim.trial import reshape
from smartsim.trial.files import reader
from smartsim.trial.files.columns import Column, Conventions
from smartsim.trial.files.header import Wanted
from smartsim.trial.reading import Reading

Data = pd.DataFrame | str | PathLike[str]


class Columns(NamedTuple):
    a1: Column
    r: Column
    a2: Column
    waves: dict[str, Column]
    covariates: dict[str, Column]


def read(data: Data, design: Design, models: Sequence[Model], how: Reading) -> Columns:
    if len(how.long) not in (0, 2):
        raise InputError("`long`: name two columns, that of the wave and that of the outcome")
    waves = list(dict.fromkeys(name for model in models for name in model.waves))
    covariates = list(dict.fromkeys(name for model in models for name in model.covariates))
    roles = [_roles(model, how) for model in models]
    wanted = Wanted({name: option for own in roles for name, option in own}, [how.id, *covariates])
    if isinstance(data, pd.DataFrame):
        sheet = reader.Sheet.of(data, wanted)
    elif isinstance(data, str | PathLike):
        sheet = reader.read(Path(data), wanted, how.sheet, how.encoding)
    else:
        raise InputError("give the data as a pandas DataFrame or as the path of a file")
    for own in roles:
        _check_used_once(sheet, own)

    missing = [] if how.missing is None else listed(how.missing)
    treatments = {fold(name) for name in (*design.arm, *design.options)}
    conventions = Conventions(missing, how.decimal, sheet.semicolons, treatments)
    columns = {
        name: conventions.column(
            values, sheet.labels.get(name, {}), name == how.id, name in (how.a1, how.a2)
        )
        for name, values in sheet.columns.items()
    }
    filled = ~np.all([column.blank for column in columns.values()], axis=0)
    columns = {name: column.take(filled) for name, column in columns.items()}
    if not how.long:
        if how.id in columns:
            reshape.check_unique(columns[how.id])
        by_name = ({name: columns[name] for name in names} for names in (waves, covariates))
        return Columns(columns[how.a1], columns[how.r], columns[how.a2], *by_name)
    rows = reshape.Long(columns[how.id], columns[how.long[0]], columns[how.long[1]])
    return Columns(
        rows.constant(columns[how.a1]),
        rows.constant(columns[how.r]),
        rows.constant(columns[how.a2], zero_until_assigned=True),
        {name: rows.wave(name) for name in waves},
        {n: rows.constant(columns[n]) if n in columns else rows.wave(n) for n in covariates},
    )


def _roles(model: Model, how: Reading) -> list[tuple[str, str]]:
    """Each column that the model needs, with the option that names it."""
    roles = [(how.a1, "a1"), (how.r, "r"), (how.a2, "a2")]
    if how.long or "id" in how.given:
        roles.append((how.id, "id"))
    if how.long:
        return roles + [(name, "long") for name in how.long]
    if model.baseline:
        roles.append((model.baseline, "baseline"))
    for option in ("interim", "outcomes", "covariates"):
        roles += [(name, option) for name in getattr(model, option)]
    return roles


def _check_used_once(sheet: reader.Sheet, roles: list[tuple[str, str]]) -> None:
    owners: dict[object, str] = {}
    for name, option in roles:
        if (own := sheet.columns[name].name) in owners:
            raise InputError(f"column {own} is under `{owners[own]}` and `{option}`; name it once")
        owners[own] = option
