"""Trials with named treatments, and the analyses that a study plans."""

import pandas as pd
import pytest
from helpers import EXAMPLE, GENERAL, read_csv

import smartsim

DESIGN = GENERAL / "design.yaml"
LINE = "fit {} --design {} --outcomes Y3 --aim first-stage --compare text usual"


@pytest.mark.parametrize(
    "row",
    read_csv(GENERAL / "fits.csv"),
    ids=lambda row: f"{row['file']} {row['arguments']}",
)
def test_fits_match_the_reference(cli, monkeypatch, row):
    monkeypatch.chdir(GENERAL)
    result = cli.json(f"fit {row['file']} {row['arguments']}")
    for key in ("n", "estimate", "se", "p_value", "statistic", "df"):
        if row[key]:
            assert result[key] == pytest.approx(float(row[key]), abs=1e-6), key
    if row["best_set"]:
        assert result["best_set"] == row["best_set"].split()


def test_a_study_runs_its_planned_analyses(cli):
    cli("simulate --study {} --n 600 --output d.dta", EXAMPLE)
    rows = cli.json("fit d.dta --study {} --plot p.png --csv o.csv", EXAMPLE)["contrasts"]
    assert [(row["hypothesis"], row["model"]) for row in rows] == [
        (hypothesis, model)
        for hypothesis in ("primary", "rescue", "best-bet")
        for model in ("posttest", "repeated")
    ]
    alone = smartsim.fit(
        "d.dta", design=EXAMPLE, aim="second-stage", baseline="Y0", outcomes="Y1", correlation="ar1"
    )
    assert (rows[3]["estimate"], rows[3]["n_analysed"]) == pytest.approx((alone.estimate, alone.n))
    assert alone.n + sum(alone.left_out.values()) == 600
    text = cli.words("fit d.dta --study {} --hypothesis rescue --models repeated", EXAMPLE)
    assert "among non-responders to texts or cash" in text
    assert "coaching vs patches" in text


@pytest.mark.parametrize(
    ("column", "query", "value", "words"),
    [
        (
            "A1",
            "id == 3",
            "Txet",
            "column A1, row 4: the design has no arm 'Txet'; did you mean text?",
        ),
        (
            "A2",
            "A1 == 'cash' and R == 0 and id < 90",
            "voucher",
            "non-responders to cash have no option 'voucher'",
        ),
        (
            "A2",
            "A1 == 'cash' and R == 1 and id < 30",
            "stop",
            "responders to cash have no option 'stop'",
        ),
        ("A2", "A1 == 'text' and R == 1", None, "no A2 for any of the responders to text"),
    ],
)
def test_a_treatment_that_the_design_lacks_is_refused(cli, column, query, value, words):
    data = pd.read_csv(GENERAL / "named.csv")
    data.assign(**{column: data[column].mask(data.eval(query), value)}).to_csv("d.csv", index=False)
    assert words in cli.refusal(LINE, "d.csv", DESIGN)


def test_letter_case_placeholders_and_a_treatment_called_na(cli, tmp_path):
    expected = cli.json(LINE, GENERAL / "named.csv", DESIGN)["se"]
    data = pd.read_csv(GENERAL / "named.csv")
    data = data.assign(A1=data.A1.str.upper(), A2=data.A2.fillna("none").replace("stop", "NA"))
    data.to_csv("d.csv", index=False)
    (tmp_path / "d.yaml").write_text(DESIGN.read_text().replace("stop", "NA"))
    result = cli.json(LINE, "d.csv", "d.yaml")
    assert result["se"] == expected
    assert any(row["a2"] == "NA" and row["n"] for row in result["paths"])
