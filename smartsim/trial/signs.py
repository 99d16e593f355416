"""A preset's treatments, which a data file codes as +1 and -1 or in any two values."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smartsim.engine.arrays import Bools, Ints
from smartsim.errors import InputError
from smartsim.study.fields import fold
from smartsim.trial.coding import truths, unknown_level
from smartsim.trial.files.columns import Column, listing


class Signs(NamedTuple):
    signs: Ints  # +1, -1, or 0 where blank
    reading: str  # which level is +1, if it needs saying


def read(
    column: Column, plus: Sequence[object], option: str, groups: Ints, asymmetry: str
) -> Signs:
    """Each of the `groups` is randomised between two options, which may be its own.

    `asymmetry` says why the analysis depends on which is +1, if it does.
    """
    levels = column.present
    numbers = {level.number if level.numeric else None for level in levels}
    if plus:
        if unknown := [name for name in plus if not any(v.is_called(name) for v in levels)]:
            raise unknown_level(option, unknown[0], levels)
        high = [level for level in levels if any(map(level.is_called, plus))]
    elif numbers <= {-1, 1}:
        high = [level for level in levels if level.number == 1]
    elif len(truth := truths(levels)) == len(levels):
        high = [level for level in levels if truth[level]]
    elif len(levels) == 2:
        if asymmetry or not all(level.label or not level.numeric for level in levels):
            raise InputError(
                f"column {column.name}: either of {listing(levels)} could be option +1"
                f"{asymmetry}; name it with `{option}`"
            )
        high = [max(levels, key=lambda level: fold(level.label or level.text))]
    else:
        raise _not_two(column, np.ones(len(groups), bool), option)
    signs = column.map(lambda level: 1 if level in high else -1, 0)
    for group in np.unique(groups) if plus else ():
        members = groups == group
        if any(len(column.take(members & (signs == sign)).present) > 1 for sign in (1, -1)):
            raise _not_two(column, members, option)
    if all(level.number == (1 if level in high else -1) and not level.label for level in levels):
        return Signs(signs, "")
    sides = (high, "+1"), ([level for level in levels if level not in high], "-1")
    reading = " and ".join(f"{listing(side)} is {sign}" for side, sign in sides if side)
    return Signs(signs, f"In column {column.name}, {reading}.")


def _not_two(column: Column, members: Bools, option: str) -> InputError:
    """Blame the rows that do not hold one of the two commonest values."""
    members = members & ~column.blank
    usual = np.argsort(-np.bincount(column.codes[members]), kind="stable")[:2]
    odd = members & ~np.isin(column.codes, usual)
    remedy = "for more treatments, name them in a `design` file"
    if option == "a2_plus":
        remedy += "; if the arms have options of their own, name each +1 with `a2_plus`"
    return column.refuse(
        odd if odd.any() else members,
        f"a randomisation has two options, but the values are "
        f"{listing(column.take(members).present)}; correct them, or if a code means missing, "
        f"declare it with `missing`; {remedy}",
    )
