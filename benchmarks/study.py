"""The paper's study on two cores against as many empty jobs, and the DAG of a larger study."""

from pathlib import Path
from tempfile import TemporaryDirectory

import yaml
from measure import PAPER, ROOT, command, report, use_cores

EMPTY = """
rule all:
    input: expand("out/{k}", k=range(130))
rule empty:
    output: "out/{k}"
    shell: "python -c 'import numpy, pyarrow.parquet' && touch {output}"
"""
TARGETS = {"mu": [0.58, 0.41], "response": 0.45, "baseline_mu": 0.4, "rho": 0.3, "waves": 16}
GRID = {"mu1": [0.56 + k / 2500 for k in range(100)]}
WAVES = {"baseline": "Y0", "outcomes": [f"Y{t}" for t in range(1, 16)], "correlation": "ar1"}
MANY_WAVES = {
    "name": "waves",
    "design": {"rerandomized": "all"},
    "scenarios": {"grid": {"targets": TARGETS, "dropout": 0.03, "vary": GRID}},
    "models": {"ar1": WAVES},
    "experiments": {"size": {"kind": "size"}},
}


def main(folder: Path) -> None:
    use_cores(2)
    (folder / "Snakefile").write_text(EMPTY)
    empty = command("snakemake", "--cores", 2, "--scheduler", "greedy", cwd=folder)
    study = command("snakemake", "--cores", 2, "--snakefile", ROOT / "Snakefile", cwd=folder)
    report("130 empty jobs that import numpy and pyarrow", f"{empty.seconds:.1f} s")
    ratio = study.seconds / empty.seconds
    report("The paper's study", f"{study.seconds:.1f} s, {ratio:.1f} x")

    raw = yaml.safe_load(PAPER.read_text(encoding="utf-8"))
    for times in (1, 10, 20):
        copies = {f"{name}-{k}": s for name, s in raw["scenarios"].items() for k in range(times)}
        larger = raw | {"name": "larger", "scenarios": copies}
        (folder / "larger.yaml").write_text(yaml.safe_dump(larger, sort_keys=False))
        options = ["--snakefile", ROOT / "Snakefile", "--configfile", "larger.yaml", "--dry-run"]
        cost = command("snakemake", *options, "--quiet", cwd=folder)
        report(f"The DAG of {times} x the paper's cells", cost)

    (folder / "waves.yaml").write_text(yaml.safe_dump(MANY_WAVES))
    cost = command("smartsim", "run", "waves.yaml", "--dry-run", cwd=folder)
    report("The DAG of 100 scenarios of 16 waves with dropout", cost)


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        main(Path(name))
