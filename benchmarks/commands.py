"""Planning and analysis from the command line on two cores, start-up included."""

from pathlib import Path
from tempfile import TemporaryDirectory

from measure import Cost, command, report, use_cores

# isort: split
import numpy as np
import yaml

import smartsim

GUESS = "--mu 0.58 0.41 --response 0.565 0.335 --baseline-mu 0.4"
FIT = "--baseline Y0 --outcomes Y1 Y2 Y3 Y4 Y5 --covariates age --correlation ar1"
FIFTEEN = {"design": {"arms": {arm: {"nonresponders": list("abcde")} for arm in "xyz"}}}
BEST = "--design wide.yaml --test best --margin 1.5 --response 0.4 --baseline-mu 0.4 --rho 0.5"
BEST += " --paths x=0.5 x/nonresponders/a=0.65 x/nonresponders/b=0.4 y=0.45 z=0.4"


def write_trial(n: int, path: Path) -> None:
    data = smartsim.simulate(n=n, mu=(0.6, 0.4), response=0.4, rho=0.3, waves=6, dropout=0.05)
    data["age"] = np.random.default_rng(1).normal(40, 10, n)
    data.to_csv(path, index=False)


def main(folder: Path) -> None:
    def run(line: str, rounds: int = 1) -> Cost:
        return min(command("smartsim", *line.split(), cwd=folder) for _ in range(rounds))

    use_cores(2)
    (folder / "wide.yaml").write_text(yaml.safe_dump(FIFTEEN))
    report("`smartsim size` for best among 15 regimens, three models", run(f"size {BEST}"))
    for n in (10_000, 100_000):
        write_trial(n, folder / "trial.csv")
        what = f"`smartsim fit`: {n:,} participants, six waves, a covariate"
        report(what, run(f"fit trial.csv {FIT}"))


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        main(Path(name))
