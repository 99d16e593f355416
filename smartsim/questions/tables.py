"""A table for each question."""

from collections.abc import Callable
from dataclasses import replace

from smartsim.questions import findings
from smartsim.render.table import Column, Row, Table, absent, number, show, text, with_mcse
from smartsim.results.stored import Results, Rows

ERRORS = "Monte Carlo standard errors in brackets."
BY_AIM = [text("scenario_label", "Scenario"), text("aim", "Compared")]


def needed(results: Results) -> str:
    return f"Participants for {100 * results.study.target_power:g}% power"


def _with_error(row: Row, key: str) -> str:
    if absent(row[key]):
        return show(None)
    return f"{show(row[key], 'ceil' if key == 'n' else '.0f')} ({row[f'{key}_mcse']:.1f})"


def _size(key: str, *header: str) -> Column:
    return Column(header, lambda row: _with_error(row, key))


def _across(
    title: str, rows: Rows, down: list[Column], across: str, cell: Callable[[Row], str], note: str
) -> Table:
    """A column for each value of `across`. The CSV file has all the rows' numbers, by column."""
    lines: dict[tuple[str, ...], dict[str, object]] = {}
    for row in rows:
        line = lines.setdefault(tuple(column.cell(row) for column in down), {})
        line |= {key: row[key] for key in ("scenario", "scenario_label", "hypothesis", "aim")}
        line |= {f"{row[across]}: {key}": v for key, v in row.items() if isinstance(v, float)}
        line[f"{row[across]}"] = cell(row)

    def column(name: str) -> Column:
        return Column((name,), lambda line: show(line.get(name)))

    names = list(dict.fromkeys(str(row[across]) for row in rows))
    table = Table(title, list(lines.values()), [*down, *map(column, names)], note)
    fields = dict.fromkeys(key for line in lines.values() for key in line if key not in names)
    return replace(table, fields=list(fields))


def waves(results: Results) -> Table:
    def cell(row: Row) -> str:
        if absent(row["saved_exact"]):
            return _with_error(row, "n")
        return f"{_with_error(row, 'saved')} [{row['saved_exact']:z.0f}]"

    rows = findings.waves(results)
    for row in rows:
        row["step"] = "N with 1 wave" if row["waves"] == 1 else f"Saved by wave {row['waves']}"
    note = (
        f"Simulated. {ERRORS} Exact asymptotic savings in square brackets. Each saving is against "
        "the model with the next fewest waves, and its error takes the two as independent."
    )
    title = f"{needed(results)}, and what each further wave saves"
    return _across(title, rows, [text("scenario_label", "Scenario")], "step", cell, note)


def best(results: Results) -> Table:
    columns = [text("aim", "Aim"), text("model_label", "Model"), _size("n", "N")]
    columns.append(number("asymptotic", "ceil", "Exact N"))
    columns += [_size("more", "More than\ncomparing two"), _size("saved", "Saved by\nthe pretest")]
    note = f"Simulated, but for the exact N. {ERRORS}"
    title = f"{needed(results)} to compare two regimens, and to pick the best"
    return Table(title, findings.best(results), columns, note, lambda row: row["scenario_label"])


def delay(results: Results) -> Table:
    title = f"{needed(results)}, by the course of the effect and the working correlation"
    cell = _size("n").cell
    return _across(
        title, findings.delay(results), BY_AIM, "model_label", cell, f"Simulated. {ERRORS}"
    )


def level(results: Results) -> Table:
    rows = findings.level(results)
    for row in rows:
        row["column"] = row["model_label"]
        if row["n"] != rows[0]["n"]:
            row["column"] += f", n = {row['n']}"
    title = f"Type I error at n = {rows[0]['n']}, by working correlation"
    return _across(title, rows, BY_AIM, "column", with_mcse("power", ".4f").cell, ERRORS)
