"""Our values beside the paper's. The published values are read here and nowhere else."""

import csv
import math
from collections.abc import Iterator
from typing import Any

from smartsim.files import HOME
from smartsim.paper import tables
from smartsim.render.table import Column, Row, Table, number, show, text
from smartsim.results.stored import Results, Rows

PUBLISHED_DATASETS = {"power": 10_000, "n": 20_000}
TOLERANCES = {
    "Marginal probability": "0.006",
    "Predicted power": "0.005",
    "Simulated power": "4 SE + 0.001",
    "Predicted N": "0.8% or 4",
    "Simulated N": "5%",
}
FIELDS = (
    *("table", "row", "column", "quantity", "published", "ours", "difference", "se", "z"),
    *("tolerance", "within", "as_derived"),
)


def _published(table: str, keys: Row) -> dict[str, str] | None:
    with (HOME / "config" / "published" / f"{table}.csv").open(encoding="utf-8") as file:
        wanted = [show(keys[k], "" if k == "delayed_effect" else "g") for k in tables.KEYS[table]]
        rows = csv.DictReader(file)
        return next((r for r in rows if [r[k] for k in tables.KEYS[table]] == wanted), None)


def _judge(table: str, field: str, theirs: float, row: Row) -> tuple[str, float, float]:
    """The kind of quantity, the standard error of the difference, and the tolerance."""
    if field == "power":
        se = math.hypot(
            row["power_mcse"], math.sqrt(theirs * (1 - theirs) / PUBLISHED_DATASETS[field])
        )
        return "Simulated power", se, 4 * se + 0.001
    if field == "n":  # the paper gives no error for N, so ours is scaled to its replicates
        se = row["n_mcse"] * math.sqrt(1 + row["replicates"] / PUBLISHED_DATASETS[field])
        return "Simulated N", se, 0.05 * theirs
    if table == "table4":
        return "Predicted N", math.nan, max(0.008 * theirs, 4)
    return "Predicted power", math.nan, 0.005


def _values(results: Results) -> Iterator[tuple[str, Row, str, float, float, Any, float]]:
    for line in tables.table2(results).rows:
        for column, value in (_published("table2", line) or {}).items():
            if column.startswith("mu_") and column in line:
                judged = ("Marginal probability", math.nan, 0.006)
                yield "table2", line, column, float(value), line[column], judged, math.nan
    for table, sources in tables.SOURCES.items():
        for keys, models in tables.lines(results, table):
            if not (printed := _published(table, keys)):
                continue
            for column, (model, field, derived) in sources.items():
                if row := models.get(model):
                    theirs = float(printed[column])
                    other = models.get(derived[0], {}).get(derived[1]) if derived else None
                    judged = _judge(table, field, theirs, row)
                    yield table, keys, column, theirs, row[field], judged, other or math.nan


def _compare(results: Results) -> Rows:
    rows = []
    for table, keys, column, theirs, ours, (quantity, se, tolerance), derived in _values(results):
        where = ", ".join(
            f"{key.replace('_', ' ').replace('odds ratio', 'OR')} "
            f"{show(keys[key], '' if key == 'delayed_effect' else 'g')}"
            for key in tables.KEYS[table]
        )
        difference = ours - theirs
        z = difference / se if se > 0 else math.nan
        values = (table, where, column, quantity, theirs, ours, difference, se, z)
        within = abs(difference) <= tolerance
        rows.append(dict(zip(FIELDS, (*values, tolerance, within, derived), strict=True)))
    return rows


def _in_units(key: str, header: str, sign: str = "") -> Column:
    def cell(row: Row) -> str:
        sizes = row["quantity"].endswith(" N")
        style = ".3f" if not sizes else ".0f" if key == "published" else ".1f"
        return show(row[key], sign + style)

    return Column((header,), cell)


def reproduction(results: Results) -> Table:
    columns = [
        text("column", "Column"),
        _in_units("published", "Published"),
        _in_units("ours", "Ours"),
        _in_units("difference", "Difference", "+z"),
        number("z", "+z.1f", "In SEs"),
        Column(("Within\ntolerance",), lambda row: "yes" if row["within"] else "NO"),
        _in_units("as_derived", "As derived"),
    ]
    note = (
        "SE: the Monte Carlo standard error of the difference. As derived: the formulas of the "
        "paper's Appendix 2 with the exact correlation; in Table 5, the logit link in place of the "
        "Gaussian family."
    )
    return Table(
        "Each published value beside ours",
        _compare(results),
        columns,
        note,
        lambda row: f"Table {row['table'][-1]}: {row['row']}",
        FIELDS,
    )


def agreement(results: Results) -> Table:
    compared, rows = _compare(results), []
    for quantity, tolerance in TOLERANCES.items():
        if kind := [row for row in compared if row["quantity"] == quantity]:
            largest = {
                key: max((abs(r[key]) for r in kind if not math.isnan(r[key])), default=math.nan)
                for key in ("difference", "z")
            }
            within = sum(row["within"] for row in kind)
            counts = {"values": len(kind), "within": within, "tolerance": tolerance}
            rows.append({"quantity": quantity, **counts, **largest})
    columns = [
        text("quantity", "Quantity"),
        number("values", "d", "Values"),
        number("within", "d", "Within\ntolerance"),
        text("tolerance", "Tolerance"),
        _in_units("difference", "Largest\ndifference"),
        number("z", ".1f", "Largest\nin SEs"),
    ]
    note = "SE: the Monte Carlo standard error of the difference. Published values are rounded."
    return Table("Agreement with the published tables", rows, columns, note)


def headline(results: Results) -> list[str]:
    compared = _compare(results)
    return [
        f"{sum(row['within'] for row in compared)} of the {len(compared)} published values "
        f"compared are reproduced within tolerance."
    ]
