"""Make sure that there is one row per participant."""

from dataclasses import replace

import numpy as np

from smartsim.engine.arrays import MISSING, Bools, Ints
from smartsim.errors import InputError
from smartsim.trial.files.columns import Column, listing


def _repeated(keys: Ints) -> Bools:
    _, inverse, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return counts[inverse] > 1


def check_unique(ids: Column) -> None:
    if (repeated := _repeated(ids.codes) & ~ids.blank).any():
        first = ids.codes == ids.codes[repeated][0]
        others = len(ids.take(repeated).present) - 1
        raise ids.refuse(
            first,
            f"id {ids.take(first).present[0].text} is "
            f"repeated{f', as are {others:,} more' * bool(others)}; keep one row per participant, "
            f"or use `long` for a row per wave",
        )


class Long:
    """Data with a row per participant and wave."""

    def __init__(self, ids: Column, time: Column, value: Column) -> None:
        for column in (ids, time):
            if column.blank.any():
                raise column.refuse(column.blank, "this is missing; long data need it on each row")
        if (repeated := _repeated(ids.codes * len(time.levels) + time.codes)).any():
            raise time.refuse(repeated, "a participant has this wave twice; keep one row")
        self.time, self.value = time, value
        _, self.first, self.person = np.unique(ids.codes, return_index=True, return_inverse=True)

    def _collect(self, column: Column, where: Bools) -> Column:
        codes, rows = np.full(len(self.first), MISSING), column.rows[self.first]
        codes[self.person[where]] = column.codes[where]
        rows[self.person[where]] = column.rows[where]
        return replace(column, codes=codes, rows=rows)

    def wave(self, name: str) -> Column:
        where = self.time.where(lambda level: level.is_called(name))
        if not where.any():
            raise InputError(
                f"column {self.time.name} has no wave {name}; with `long`, name waves by its "
                f"values: {listing(self.time.present, 20)}"
            )
        return replace(self._collect(self.value, where), name=f"{self.value.name} at wave {name}")

    def constant(self, column: Column, zero_until_assigned: bool = False) -> Column:
        """A participant's value may stand on all their rows or on some, but must not vary."""
        given = ~column.blank
        if zero_until_assigned:
            zero = column.where(lambda level: level.number == 0)
            given &= ~(zero & np.isin(self.person, self.person[given & ~zero]))
        collected = self._collect(column, given)
        if (differs := given & (column.codes != collected.codes[self.person])).any():
            own = given & (self.person == self.person[differs][0])
            values = listing(column.take(own).present)
            raise column.refuse(own, f"this varies within a participant ({values}); keep one value")
        return collected
