from helpers import assert_latex_fits

from smartsim.render.latex import to_latex
from smartsim.render.table import Table, text, with_mcse


def table(label, estimates):
    row = {"label": label, "x": -0.254, "x_mcse": 0.001}
    columns = [text("label", "Model"), *[with_mcse("x", ".3f", "Bias")] * estimates]
    return Table("Performance", [row] * 3, columns)


def test_tables_of_every_width_fit_the_page(tmp_path):
    (tmp_path / "tables").mkdir()
    for label in ("AR-1 with weights", "Exchangeable 0.3, with dropout that depends on the path"):
        for estimates in range(1, 9):
            name = f"t{len(label)}-{estimates}"
            (tmp_path / f"tables/{name}.tex").write_text(to_latex(table(label, estimates), name))
    assert_latex_fits(tmp_path, tmp_path)


def test_a_negative_number_has_a_minus_sign_also_in_brackets():
    cell = text("x", "Saved")._replace(numeric=True)
    latex = to_latex(Table("Savings", [{"x": "-2 (-3) [-1] 1e-5"}], [cell]), "savings")
    assert "$-$2 ($-$3) {[}$-$1{]} 1e-5" in latex
