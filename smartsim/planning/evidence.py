"""A pilot's estimates as planning inputs, and the answer at the ends of their intervals."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from smartsim.errors import InputError
from smartsim.planning import sensitivity
from smartsim.planning.question import Question, pose
from smartsim.study import fields
from smartsim.tables import plain
from smartsim.tables.table import Column, Table, interval, number, text

if TYPE_CHECKING:
    import pandas as pd

QUANTITIES = {
    "response_p": "response rate after A1 = +1",
    "response_m": "response rate after A1 = -1",
    "baseline_mu": "baseline probability",
    "rho": "pretest-posttest correlation",
}


class Estimate(NamedTuple):
    estimate: float
    low: float
    high: float
    n: int


@dataclass(frozen=True, repr=False)
class Pilot:
    """Pass it to `size` or `power`. Inputs given there take the place of its estimates."""

    _estimates: dict[str, Estimate]
    _notes: list[str]

    def tidy(self) -> "pd.DataFrame":
        """Each estimate with its 95% interval."""
        import pandas as pd

        return pd.DataFrame([{"input": name, **e._asdict()} for name, e in self._estimates.items()])

    def __repr__(self) -> str:
        return plain.to_text(_table(self, self._estimates))


class Evidence(NamedTuple):
    estimates: Table
    ends: Table
    rows: list[dict[str, Any]]  # of `ends`, one per model


def _argument(name: str) -> str:
    return "response" if name.startswith("response") else name


def _inputs(pilot: Pilot, given: Mapping[str, Any]) -> dict[str, str]:
    """The input that each estimate sets, unless the user has given it."""
    first = "".join(fields.names(given.get("compare", "p")))[:1]
    halves = {f"response_{arm}": f"response{1 + (arm != first)}" for arm in "pm"}
    return {
        name: halves.get(name, name) for name in pilot._estimates if _argument(name) not in given
    }


def pose_with(pilot: Pilot, given: dict[str, Any], **extra: Any) -> Question:
    if not isinstance(pilot, Pilot):
        raise InputError("`pilot`: pass what smartsim.pilot(data) returns")
    if "study" in given:
        raise InputError("`pilot` and `study` both give the scenario; use one of them")
    inputs = _inputs(pilot, given)
    try:
        return pose(
            given | {key: pilot._estimates[name].estimate for name, key in inputs.items()}, **extra
        )
    except InputError as error:
        blamed = {key for key in map(_argument, inputs) if f"`{key}`:" in str(error)}
        hints = [f"That value is the pilot's; overrule it with `{key}`." for key in sorted(blamed)]
        raise InputError("\n".join([str(error), *hints])) from None


def weigh(
    pilot: Pilot, question: Question, given: Mapping[str, Any], sizes: Sequence[int]
) -> Evidence:
    """Move each estimate in turn to the ends of its interval, holding the others."""
    inputs = _inputs(pilot, given)
    points: list[tuple[str, float, dict[str, float]]] = [("all as estimated", math.nan, {})]
    for name, key in inputs.items():
        _, low, high, _ = pilot._estimates[name]
        points += [(QUANTITIES[name], value, {key: value}) for value in (low, high)]
    rows = [
        {"quantity": quantity, "value": value} | row
        for quantity, value, changes in points
        for row in sensitivity.exact_rows(question, changes, sizes)
    ]
    lines, models = sensitivity.by_model(rows, ("quantity", "value"), bool(sizes))
    title = f"Exact asymptotic {'power' if sizes else 'N'} at the ends of each pilot interval"
    columns = [text("quantity", "Input"), number("value", ".3f", "Value"), *models]
    return Evidence(
        _table(pilot, inputs), Table(title, lines, columns, sensitivity.gaps(rows)), rows
    )


def _table(pilot: Pilot, used: Collection[str]) -> Table:
    rows = [
        {"input": name, "quantity": QUANTITIES[name], **estimate._asdict(), "used": name in used}
        for name, estimate in pilot._estimates.items()
    ]
    columns = [
        text("quantity", "Input"),
        number("estimate", ".3f", "Estimate"),
        interval("low", "high", ".3f", "95% interval"),
        number("n", "d", "n"),
        Column(("",), lambda row: "" if row["used"] else "overruled", numeric=False),
    ]
    bootstrap = "; percentile bootstrap for the correlation" * ("rho" in pilot._estimates)
    return Table(
        "From the pilot", rows, columns, "\n".join([f"Wilson intervals{bootstrap}.", *pilot._notes])
    )
