"""The tables that every study gets."""

from collections.abc import Callable

from smartsim.engine.gee import Status
from smartsim.results.loaded import Results, Rows
from smartsim.tables import wording
from smartsim.tables.table import Column, Row, Table, interval, number, text, with_mcse
from smartsim.theory import population

KEYS = ("experiment", "scenario", "scenario_label", "model", "model_label")
MEASURES = ("bias", "empirical_se", "model_se", "mse", "coverage", "relative_precision")
FORMULAS = (
    "Exact: from the model's asymptotic variance. MPB and CPB: the formulas from marginal and "
    "conditional probabilities, as derived, where they apply."
)


def _labelled(results: Results, rows: Rows) -> Rows:
    return [row | results.labels(row) for row in rows]


def _section(rows: Rows) -> Callable[[Row], str]:
    if len({row["experiment"] for row in rows}) > 1:
        return lambda row: f"{row['scenario_label']} (experiment {row['experiment']})"
    return lambda row: str(row["scenario_label"])


def scenarios(results: Results) -> Table:
    study, rows = results.study, []
    for name, scenario in study.scenarios.items():
        for last in scenario.followups[-1:]:
            keys = {"scenario": name, "label": study.scenario_labels[name], "wave": last}
            rows.append({**keys, **population.summary(scenario, study.compare, last)})
    columns = [
        text("label", "Scenario"),
        number("response_p", ".3f", "Response rate", "A₁ = +1"),
        number("response_m", ".3f", "Response rate", "A₁ = −1"),
        number("mu_first", ".3f", "Last wave", study.compare[0]),
        number("mu_second", ".3f", "Last wave", study.compare[1]),
        number("odds_ratio", ".2f", "Last wave", "Odds ratio"),
        number("baseline_mu", ".3f", "Pretest", "Probability"),
        number("rho", ".3f", "Pretest", "Correlation"),
        number("dropout", "g", "Dropout"),
    ]
    note = (
        "Exact values. The pretest is the last baseline variable, and its correlation is with the "
        "last wave. Dropout is the chance of leaving before each wave after baseline."
    )
    return Table("Scenarios", rows, columns, note)


def models(results: Results) -> Table:
    study = results.study
    rows = [
        {
            "model": name,
            "label": study.model_labels[name],
            "fitted_to": wording.model(model),
            "estimand": wording.estimand(model),
        }
        for name, model in study.models.items()
    ]
    columns = [text("label", "Model"), text("fitted_to", "Fitted to"), text("estimand", "Estimand")]
    note = f"All are weighted-and-replicated GEEs with a sandwich variance and a {study.test}."
    return Table("Models and estimands", rows, columns, note)


def power(results: Results) -> Table:
    columns = [
        text("model_label", "Model"),
        number("n", "d", "n"),
        with_mcse("power", ".4f", "Simulated", "Power (MCSE)"),
        number("replicates", "d", "Simulated", "Datasets"),
        number("failed", "d", "Simulated", "Failed"),
        number("asymptotic", ".3f", "Predicted", "Exact"),
        number("mpb_derived", ".3f", "Predicted", "MPB"),
        number("cpb_derived", ".3f", "Predicted", "CPB"),
    ]
    note = (
        f"The share of datasets in which a {results.study.test} rejects; with no effect, that is "
        f"the type I error. A failed fit does not reject. {FORMULAS}"
    )
    values = ("n", "replicates", "failed", "power", "power_mcse", "asymptotic")
    fields = (*KEYS, *values, "mpb_derived", "cpb_derived")
    rows = _labelled(results, results.power)
    return Table("Power", rows, columns, note, _section(rows), fields)


def size(results: Results) -> Table:
    columns = [
        text("model_label", "Model"),
        number("n", "ceil", "Simulated", "N"),
        interval("n_low", "n_high", "ceil", "Simulated", "95% interval"),
        number("replicates", "d", "Simulated", "Datasets"),
        number("failed", "d", "Simulated", "Failed"),
        number("asymptotic", "ceil", "Predicted", "Exact"),
        number("mpb_derived", "ceil", "Predicted", "MPB"),
        number("cpb_derived", "ceil", "Predicted", "CPB"),
    ]
    rows = _labelled(results, results.size)
    if any(row["note"] for row in rows):
        columns.append(text("note", "Why no N"))
    note = (
        "Participants to enrol, rounded up. The simulated N is where a probit fit to the power on "
        f"a grid of sizes reaches the target; its interval shows Monte Carlo error. {FORMULAS}"
    )
    values = ("n", "n_mcse", "n_low", "n_high", "replicates", "failed", "asymptotic")
    fields = (*KEYS, *values, "mpb_derived", "cpb_derived", "note")
    title = f"Sample size for power {results.study.target_power:g}"
    return Table(title, rows, columns, note, _section(rows), fields)


def performance(results: Results) -> Table:
    columns = [
        text("model_label", "Model"),
        number("n", "d", "n"),
        number("estimand", "z.3f", "Estimand"),
        with_mcse("bias", ".3f", "Bias"),
        with_mcse("empirical_se", ".3f", "Empirical SE"),
        with_mcse("model_se", ".4f", "Model SE"),
        with_mcse("mse", ".3f", "MSE"),
        with_mcse("coverage", ".3f", "Coverage"),
        with_mcse("relative_precision", ".1f", "Precision\ngain, %"),
    ]
    note = (
        "Monte Carlo standard errors in brackets. Each model is measured against its own "
        "population estimand, on the scale of its link, over the fits that succeeded. Coverage is "
        f"of {100 * (1 - results.study.alpha):g}% intervals. The gain in precision is over the "
        "first model on the same datasets, with each estimate taken relative to its estimand."
    )
    values = (name + suffix for name in MEASURES for suffix in ("", "_mcse"))
    fields = (*KEYS, "n", "estimand", *values, "reference_model")
    rows = _labelled(results, results.power or results.grid)
    return Table("Performance of the estimators", rows, columns, note, _section(rows), fields)


def failures(results: Results) -> Table:
    everything = results.power + results.grid
    rows = _labelled(results, [row for row in everything if row["failed"]])
    reasons = {f"failed_{status.name.lower()}": status for status in Status if status}
    met = {key: status for key, status in reasons.items() if any(row[key] for row in rows)}
    columns: list[Column] = [
        text("model_label", "Model"),
        number("n", "d", "n"),
        number("replicates", "d", "Datasets"),
        number("failed", "d", "Failed"),
    ]
    note = (
        f"{sum(row['failed'] for row in rows):,} of {sum(r['replicates'] for r in everything):,} "
        "fits failed. None is redrawn or dropped."
    )
    for key, status in met.items():
        name = status.name.replace("_", " ").capitalize()
        columns.append(number(key, "d", "Reason", name))
        note += f" {name}: {status.reason.removeprefix('separation: ')}."
    fields = (*KEYS, "n", "replicates", "failed", *reasons)
    return Table("Failed fits", rows, columns, note, _section(everything), fields)
