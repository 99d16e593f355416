"""Find the wanted columns among a file's, and its header among its first rows."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from smartsim.errors import InputError
from smartsim.study.fields import fold, suggest

SEARCHED = 100  # rows that may stand above the header


class Wanted(NamedTuple):
    """Column names, each with the option that gave it."""

    required: dict[str, str]
    optional: Sequence[str] = ()

    def matches(self, header: Iterable[Any]) -> int:
        """How many of the required names a row holds."""
        names = {fold(name) for name in header}
        return sum(fold(name) in names for name in self.required)

    def found_in(self, header: Iterable[Any]) -> bool:
        return self.matches(header) == len(self.required)

    def closest(self, rows: Iterable[Sequence[Any]]) -> Sequence[Any]:
        """The row most like a header, for `positions` to complain about."""
        return max(rows, key=lambda row: (self.matches(row), len(row)), default=[])

    def positions(self, header: Sequence[Any]) -> dict[str, int]:
        """Letter case counts only where it tells two columns apart."""
        names = ["" if name is None else str(name).strip() for name in header]
        folded = [fold(name) for name in names]
        positions, problems = {}, []
        for wanted in (*self.required, *self.optional):
            exact = [k for k, name in enumerate(names) if name == wanted]
            found = exact or [k for k, name in enumerate(folded) if name == fold(wanted)]
            if len(found) == 1:
                positions[wanted] = found[0]
            elif found:
                problems.append(f"{len(found)} columns are called {wanted}; rename all but one")
            elif wanted in self.required:
                known = [name[:30] for name in names if name]
                hint = suggest(wanted, known) if known else "the data need a row of column names"
                problems.append(f"`{self.required[wanted]}`: no column is called {wanted}; {hint}")
        if problems:
            raise InputError("\n".join(problems))
        return positions
