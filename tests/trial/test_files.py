"""Files as people save them give the result of a clean one, or a refusal."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from helpers import TRIALS

import smartsim
from smartsim.trial.files import sheet

FIT = "fit {} --baseline Y0 --outcomes Y1 --covariates age site --correlation exchangeable"
KEYS = ("estimate", "se", "rho", "n")


def clean():
    data = pd.read_csv(TRIALS / "covariate.csv")
    data["site"] = np.where(data.id % 3, "Zürich", "São Paulo")
    return data.assign(Y1=data.Y1.astype("Int64").mask(data.id % 17 == 0))


@pytest.fixture
def same(cli):
    """Fit a file, check that it gives the clean result, and return the output."""
    model = {"baseline": "Y0", "outcomes": "Y1", "correlation": "exchangeable"}
    expected = smartsim.fit(clean(), covariates=["age", "site"], **model).to_dict()

    def check(path="d.csv", options=""):
        result = cli.json(f"{FIT} {options}", path)
        assert [result[key] for key in KEYS] == pytest.approx(
            [expected[key] for key in KEYS], abs=1e-9
        )
        return " ".join(result["notes"])

    return check


def text(data=None, **options):
    return (clean() if data is None else data).to_csv(index=False, lineterminator="\n", **options)


def save(content, encoding="utf-8"):
    Path("d.csv").write_bytes(
        (content if isinstance(content, str) else text(content)).encode(encoding)
    )
    return "d.csv"


def recoded(**maps):
    return clean().assign(**{name: clean()[name].map(values) for name, values in maps.items()})


def with_row_names(content, delimiter):
    header, *rows = content.splitlines()
    return "\n".join([header, *(f'"{k}"{delimiter}{row}' for k, row in enumerate(rows, 1))])


FORMS = {
    "tabs": lambda: text(sep="\t"),
    "spaces": lambda: text(sep=" ", na_rep="NA").replace(" -", "   -").replace("\n", " \n  "),
    "semicolons and decimal commas": lambda: text(sep=";", decimal=","),
    "quoted decimal commas": lambda: text(decimal=","),
    "a separator line": lambda: "sep=;\n" + text(sep=";"),
    "a title": lambda: 'Our "SMART, 2024\n,,,\n\n' + text(),
    "a title that names the columns": lambda: "A1 R A2 Y0 Y1 age site\n" + text(),
    "empty rows": lambda: text().replace("\n1", "\n\n,,,,,,,\n1") + ",,,\n\n",
    "Windows lines": lambda: text().replace("\n", "\r\n"),
    "old Mac lines": lambda: text().replace("\n", "\r"),
    "write.csv": lambda: clean().to_csv(quoting=2),
    "write.table": lambda: with_row_names(text(sep=" ", na_rep="NA"), " "),
    "write.table with commas": lambda: with_row_names(text(), ","),
    "a delimiter after each row": lambda: text().replace("\n", ",\n").replace("site,", "site"),
    "spaces around cells": lambda: text().replace(",", " , "),
    "letter case": lambda: clean().rename(columns=str.lower),
    "1.0": lambda: clean().astype(dict.fromkeys(["A1", "R", "A2", "Y0", "Y1"], float)),
    "yes and no": lambda: recoded(R={1: "Yes", 0: "no"}, Y1={1: "yes", 0: "NO"}),
    "TRUE and FALSE": lambda: recoded(R={1: "TRUE", 0: "FALSE"}, Y0={1: "TRUE", 0: "FALSE"}),
    "signs": lambda: recoded(A1={1: "+1", -1: "−1"}),
    "Y and N": lambda: recoded(Y0={1: "Y", 0: "N"}, Y1={1: "y", 0: "n"}, A1={1: "+", -1: "-"}),
    "NA": lambda: text(na_rep="NA"),
    "a full stop": lambda: text(na_rep="."),
    "A2 missing for responders": lambda: recoded(A2={1: 1, -1: -1}),
    "spellings of a category": lambda: text().replace("Zürich", "zürich ", 20),
    "decomposed accents": lambda: text().replace("ü", "u\u0308", 20),
    "spaces between thousands": lambda: clean().assign(
        age=[f"{round(100 * age) + 1000:,}".replace(",", "\xa0") for age in clean().age]
    ),
    "a line break in another column": lambda: clean().assign(remark="a\nb, c"),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_text(same, form):
    same(save(FORMS[form]()))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(same, encoding):
    assert "'São Paulo', 'Zürich'" in same(save(text(), encoding))


def test_another_code_page_by_name(same):
    assert "Łódź" in same(save(text().replace("São Paulo", "Łódź"), "cp1250"), "--encoding cp1250")


def test_binary_formats(same):
    clean().to_parquet("d.parquet")
    clean().to_excel("d.xlsx", startrow=3, startcol=1)
    numbers = clean().astype({"Y1": float})
    numbers.to_stata("d.dta", version=118)
    pyreadstat.write_xport(numbers, "d.xpt")
    for suffix in ("parquet", "xlsx", "dta", "xpt"):
        same(f"d.{suffix}")
    same(TRIALS / "sites.sas7bdat")  # clean(), converted by ReadStat's command-line tool


def test_stata_labels(same, cli):
    data = recoded(A1={1: 2, -1: 1}, Y0={1: 1, 0: 2}, site={"Zürich": 7, "São Paulo": 3})
    labels = {"A1": {1: "control", 2: "drug"}, "Y0": {1: "yes", 2: "no"}, "site": {3: "a", 7: "b"}}
    pyreadstat.write_dta(data.astype(float), "d.dta", variable_value_labels=labels)
    assert "2 ('drug') is +1" in same("d.dta")
    pyreadstat.write_dta(
        data.astype(float), "d.dta", variable_value_labels=labels | {"R": {0: "yes", 1: "no"}}
    )
    assert "--responder" in cli.refusal(FIT, "d.dta")


def test_workbooks(same, cli):
    with pd.ExcelWriter("d.xlsx") as book:
        pd.DataFrame({"About": ["A1 is the arm"]}).to_excel(book, sheet_name="notes")
        clean().to_excel(book, sheet_name="final", index=False)
        clean()[:90].to_excel(book, sheet_name="draft", index=False)
    assert "choose one with --sheet" in cli.refusal(FIT, "d.xlsx")
    same("d.xlsx", "--sheet final")
    book = openpyxl.load_workbook("d.xlsx")
    book["final"]["G5"] = "=1"
    book.save("d.xlsx")
    assert "formulas without their values" in cli.refusal(f"{FIT} --sheet final", "d.xlsx")


def long_form():
    data = clean().melt(["id", "age", "site", "A1", "R", "A2"], ["Y0", "Y1"], "wave", "y")
    return data.dropna().sample(frac=1, random_state=1)


def test_long_form(same, cli):
    data = long_form()
    same(save(data), "--long wave y")
    assert "use --long" in cli.refusal("fit d.csv --outcomes y")
    later = data.id.isin(data.id[data.wave == "Y1"]) & (data.wave == "Y0")
    same(save(data.assign(A2=data.A2.mask(later, 0), R=data.R.mask(later))), "--long wave y")
    assert "varies within" in cli.refusal(
        f"{FIT} --long wave y", save(data.assign(age=data.age + later))
    )
    assert "this wave twice" in cli.refusal(
        f"{FIT} --long wave y", save(pd.concat([data, data[:1]]))
    )


def test_treatments_say_which_level_is_plus(same):
    assert "In column A1, 1 is +1 and 0 is -1" in same(save(recoded(A1={1: 1, -1: 0})))
    assert "In column A2, 1 is +1 and 0 is -1" in same(save(recoded(A2={1: 1, -1: 0})))
    assert "'WMT' is +1 and 'CM' is -1" in same(save(recoded(A1={1: "WMT", -1: "CM"})))
    assert "'add' is +1" in same(save(recoded(A2={1: "add", -1: "stay"})), "--a2-plus add")
    data = clean()
    data["A2"] = np.where(data.A2 == 1, np.where(data.A1 == 1, "boost", "add"), "stay")
    same(save(data), "--a2-plus boost add")


def test_a2_of_responders_is_ignored_aloud(same):
    notes = same(save(clean().assign(A2=clean().A2.replace(0, 1))))
    assert "A2 was ignored" in notes
    assert "--design all" in notes


def test_columns_by_option(same):
    data = clean().rename(columns={"A1": "first arm", "R": "resp", "A2": "second"})
    same(save(data), "--a1 'first arm' --r resp --a2 second")


@pytest.mark.parametrize(
    ("form", "option"),
    [
        (lambda: recoded(A1={1: 1, -1: 2}), "--a1-plus 1"),
        (lambda: recoded(R={1: 2, 0: 1}), "--responder 2"),
        (
            lambda: recoded(Y0={1: "clean", 0: "using"}, Y1={1: "clean", 0: "using"}),
            "--event clean",
        ),
        (lambda: text(na_rep="99"), "--missing 99"),
        (lambda: text(na_rep="?"), "--missing ?"),
        (lambda: text(na_rep="-"), "--missing -"),
        (lambda: text(na_rep="N"), "--missing N"),
        (
            lambda: clean().assign(age=[f"{round(100 * age) + 1000:,}" for age in clean().age]),
            "--decimal point",
        ),
    ],
)
def test_an_ambiguous_reading_names_the_option_that_settles_it(same, cli, form, option):
    assert option.split()[0] in cli.refusal(FIT, save(form()))
    same("d.csv", option)


@pytest.mark.parametrize("option", ["--p-a1 0.6", "--design one-arm", "--alternative less"])
def test_labels_are_not_guessed_where_the_order_matters(cli, option):
    assert "--a1-plus" in cli.refusal(f"{FIT} {option}", save(recoded(A1={1: "b", -1: "a"})))


def changed(column, value, query="id in (3, 5)"):
    data = clean()
    return data.assign(**{column: data[column].astype(object).mask(data.eval(query), value)})


def test_rows_left_out_are_counted(cli):
    assert clean().A2[clean().id == 7].item() != 0  # with an A2 but no R, no path is known
    data = changed("A1", None).assign(
        R=changed("R", None, "id == 7").R, age=changed("age", None, "id in (3, 9)").age
    )
    assert "246 participants analysed. Left out: 2 missing A1, 1 missing R, 1 missing age" in cli(
        FIT, save(data)
    )
    assert (
        cli.json(FIT, "d.csv")["se"]
        == cli.json(FIT, save(clean().query("id not in (3, 5, 7, 9)")))["se"]
    )


@pytest.mark.parametrize(
    ("form", "words"),
    [
        (lambda: changed("Y1", 99), "column Y1, rows 4, 6: 99 is not"),
        (lambda: "Title\n\n" + text(changed("R", 2)), "column R, rows 6, 8: 2 is not"),
        (lambda: changed("A1", 0), "column A1, rows 4, 6"),
        (lambda: changed("age", "old"), "column age, rows 4, 6: 'old' stands among numbers"),
        (lambda: changed("age", "inf"), "column age, rows 4, 6"),
        (lambda: changed("id", 1), "column id, rows 2, 4, 6: id 1 is repeated"),
        (lambda: clean().assign(Y1=clean().age), "dichotomise"),
        (lambda: changed("A2", None, "R == 0 and A1 == 1"), "there is no A2"),
        (lambda: changed("A2", 0, "R == 0 and A1 == 1"), "there is no A2"),
        (lambda: recoded(A2={1: 1, -1: 0, 0: 0}).query("A1 == 1 or A2 == 0"), "--design"),
        (
            lambda: clean().rename(columns={"Y1": "Y_1"}),
            "--outcomes: no column is called Y1; did you mean Y_1?",
        ),
        (lambda: clean().rename(columns={"id": "Y1"}), "2 columns are called Y1"),
        (lambda: text(changed("site", "!x", "id == 240")).replace("!", '"'), "row 241: a quote"),
        (lambda: text()[:-15], "row 251: the number of cells"),
        (lambda: text().replace("0.31", "0,31", 1), "row 2: the number of cells"),
        (lambda: clean().assign(site=clean().id.map("s{}".format)), "over the limit of 50"),
        (lambda: clean()[:0], "no participant"),
        (lambda: "", "a row of column names"),
    ],
)
def test_refusals_name_the_column_and_rows(cli, form, words):
    assert words in cli.refusal(FIT, save(form()))


def test_a_code_among_a_covariates_values_draws_a_warning(cli):
    assert "-99 lies far" in cli.json(FIT, save(changed("age", -99)))["warnings"][0]
    assert "nobody else has 'Zurich'" in cli.words(FIT, save(changed("site", "Zurich", "id == 1")))


@pytest.mark.parametrize("suffix", ["xlsx", "parquet", "dta", "sas7bdat", "xpt", "csv"])
def test_a_damaged_file_is_refused(cli, suffix):
    start = b"PK\x03\x04" if suffix == "xlsx" else b""
    Path(f"d.{suffix}").write_bytes(start + np.random.default_rng(1).bytes(3000))
    assert cli.refusal(FIT, f"d.{suffix}").startswith("smartsim: ")


def test_limits(cli, monkeypatch):
    with open("big.csv", "wb") as file:
        file.truncate(sheet.MAX_MEGABYTES * 10**6 + 1)
    assert "over the limit of 200 MB" in cli.refusal(FIT, "big.csv")
    monkeypatch.setattr(sheet, "MAX_ROWS", 100)
    assert "over 100 rows" in cli.refusal(FIT, save(clean()))
