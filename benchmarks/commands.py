"""Planning and analysis from the command line, start-up included."""

from pathlib import Path
from tempfile import TemporaryDirectory

from measure import command, report

# isort: split
import numpy as np

import smartsim

GUESS = "--mu 0.58 0.41 --response 0.565 0.335 --baseline-mu 0.4"
FIT = "--baseline Y0 --outcomes Y1 Y2 Y3 Y4 Y5 --covariates age --correlation ar1"


def main(folder: Path) -> None:
    def run(line: str, rounds: int = 1) -> tuple[float, float]:
        return min(command("smartsim", *line.split(), cwd=folder) for _ in range(rounds))

    report("`smartsim size`, three models to 1%", run(f"size {GUESS} --rho 0.6", 3), "about 2 s")
    for dropout in (0, 0.03):
        line = f"power --n 300 {GUESS} --rho 0.3 --waves 14 --models ar1 --dropout {dropout}"
        what = f"14 waves, AR-1, dropout {dropout}: 10,000 datasets and as many null"
        report(what, run(line), "under 60 s and 1 GB")

    costs = []
    for n in (1000, 10_000, 100_000):
        data = smartsim.simulate(n=n, mu=(0.6, 0.4), response=0.4, rho=0.3, waves=6, dropout=0.05)
        data["age"] = np.random.default_rng(1).normal(40, 10, n)
        data.to_csv(folder / "trial.csv", index=False)
        costs.append(run(f"fit trial.csv {FIT}", 2))
        report(f"`smartsim fit`: {n:,} participants, six waves, a covariate", costs[-1])
    seconds, memory = np.divide(costs[2], costs[1])
    report(
        "  100,000 against 10,000", f"{seconds:.1f} x time, {memory:.1f} x memory", "at most 10 x"
    )


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        main(Path(name))
