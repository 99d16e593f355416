"""Tables, figures and the report of whole studies."""

import re
import shutil
from html.parser import HTMLParser

import docx
import pandas as pd
import pytest
from helpers import PAPER, ROOT, assert_same_table, read_csv, run_jobs, shell, small_study

from smartsim.study.resolve import resolve
from smartsim.study.source import Source

LABEL = r"""=1+2 <b>a & b</b> x_1 50% "q" 'r' $\frac{ #^~|*"""


@pytest.fixture(scope="module")
def labelled(tmp_path_factory):
    raw = small_study(title=LABEL, aims=LABEL)
    raw["scenarios"]["a"]["label"] = raw["models"]["post"]["label"] = LABEL
    raw["experiments"] = {"power": {"kind": "power", "n": [20, 100]}, "size": {"kind": "size"}}
    return run_jobs(resolve(Source(raw)), tmp_path_factory.mktemp("labelled"), present=True)


@pytest.fixture(scope="module")
def reproduced(tmp_path_factory):
    return run_jobs(resolve(Source().read(PAPER)), tmp_path_factory.mktemp("paper"), present=True)


pytestmark = pytest.mark.xdist_group("outputs")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = [], [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [value for key, value in attrs if key in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data.strip())


def test_labels_stay_text(labelled):
    page = Page(labelled / "report.html")
    assert page.texts.count(LABEL) > 5
    assert "b" not in page.tags
    assert read_csv(labelled / "tables/power.csv")[0]["model_label"] == f"'{LABEL}"
    tables = docx.Document(labelled / "tables/tables.docx").tables
    assert LABEL in [cell.text for table in tables for row in table.rows for cell in row.cells]
    markdown = (labelled / "tables/models.md").read_text(encoding="utf-8")
    assert r"&lt;b&gt;a &amp; b&lt;/b&gt; x\_1" in markdown
    assert {
        len(re.findall(r"(?<!\\)\|", line)) for line in markdown.splitlines() if "|" in line
    } == {4}


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("study", ["labelled", "reproduced"])
def test_latex_compiles_within_the_margins(study, request, tmp_path):
    tables = sorted((request.getfixturevalue(study) / "tables").glob("*.tex"))
    lines = [
        r"\documentclass{article}\usepackage[margin=1in]{geometry}\usepackage{booktabs,longtable}"
    ]
    lines += [
        r"\begin{document}",
        *(rf"\input{{{path}}}\clearpage" for path in tables),
        r"\end{document}",
    ]
    (tmp_path / "all.tex").write_text("\n".join(lines))
    log = shell("pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex", cwd=tmp_path)
    assert "Overfull \\hbox" not in log.stdout


def test_the_report_is_self_contained_and_reports_failed_fits(labelled):
    page = Page(labelled / "report.html")
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert {"Aims", "Scenarios", "Monte Carlo error", "Failed fits", "Provenance"} <= set(
        page.texts
    )
    failed = pd.read_parquet(labelled / "power.parquet").failed.sum()
    assert failed > 0
    assert any(text.startswith(f"{failed:,} of ") for text in page.texts)


@pytest.mark.parametrize("number", [2, 3, 4, 5])
def test_the_papers_tables_are_reproduced(reproduced, number):
    """Compared here from the files, apart from the product's own reproduction table."""
    ours = pd.read_csv(reproduced / f"tables/table{number}.csv")
    published = pd.read_csv(ROOT / f"config/published/table{number}.csv")
    assert (list(ours), len(ours)) == (list(published), len(published))
    for column, theirs in published.items():
        if column in ("rho", "odds_ratio", "n", "delayed_effect"):
            assert list(ours[column]) == list(theirs)
            continue
        if number == 2:
            tolerance = 0.006
        elif column.endswith("pb"):
            tolerance = 0.005 if number == 3 else (0.008 * theirs).clip(lower=4)
        elif number == 4:
            tolerance = 0.05 * theirs
        else:
            variance = theirs * (1 - theirs) + ours[column] * (1 - ours[column])
            tolerance = 4 * (variance / 10_000) ** 0.5 + 0.001
        assert ((ours[column] - theirs).abs() <= tolerance).all(), column


def test_the_papers_report_leads_with_the_reproduction(reproduced):
    html = (reproduced / "report.html").read_text(encoding="utf-8")
    assert re.search(r"<h2[^>]*>(\w+)", html)[1] == "Reproduction"
    assert "226 of the 226 published" in html


def test_word_has_room_for_every_number(reproduced):
    digit, margins = 5.73, 6  # points, in 9-point DejaVu Serif, a wide stand-in for Times
    for table in docx.Document(reproduced / "tables/tables.docx").tables:
        widths = [column.width.pt for column in table.columns]
        for row in table.rows:
            for cell, width in zip(row.cells, widths, strict=True):
                for number in re.findall(r"\d+", cell.text) if cell.grid_span == 1 else []:
                    assert digit * len(number) + margins <= width, cell.text


def test_the_papers_tables_are_the_releases(reproduced):
    released = sorted((ROOT / "tests/release/paper").glob("*.csv"))
    assert len(released) == 13
    for path in released:
        assert_same_table(pd.read_csv(reproduced / "tables" / path.name), pd.read_csv(path))
