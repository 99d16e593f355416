"""The four two-wave models on one core: against the draw alone, geepack and statsmodels."""

import shutil
import subprocess
from collections import deque
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import PAPER, ROOT, best, command, report, use_cores

# isort: split
import numpy as np
import pandas as pd

from smartsim.engine.draws import participants
from smartsim.engine.replicates import Simulator, fit_blocks
from smartsim.results import rowwise
from smartsim.study.resolve import resolve
from smartsim.study.source import Source

DATASETS, LOOPED, MILLION = 10_000, 20, 1_000_000
STUDY = resolve(Source().read(PAPER))
SCENARIO = STUDY.scenarios["rho0.6-or2"]
MODELS = [STUDY.models[m] for m in ("posttest", "adjusted", "independence", "exchangeable")]


def draw(n: int, datasets: int = DATASETS) -> None:
    np.random.default_rng(1).multinomial(n, SCENARIO.histories.probability, datasets)


def draw_and_fit(n: int) -> None:
    simulators = [Simulator(SCENARIO, model, STUDY.compare, STUDY.seed) for model in MODELS]
    deque(fit_blocks(simulators, n, range(DATASETS)), maxlen=0)


def loops(folder: Path) -> dict[str, float]:
    """Seconds per dataset. Neither loop is charged for generating the data."""
    data = [participants(SCENARIO, 300, STUDY.seed, k) for k in range(LOOPED)]
    fit = partial(rowwise.fit, design=STUDY.design, pair=STUDY.compare)
    (total,) = best(lambda: [fit(d, model=model) for d in data for model in MODELS], rounds=1)
    seconds = {"statsmodels": total / LOOPED}
    if not shutil.which("Rscript"):
        print("R is not installed, so geepack is left out (Debian: r-cran-geepack).")
        return seconds
    frames = [pd.DataFrame(d).assign(dataset=k, id=range(300)) for k, d in enumerate(data)]
    pd.concat(frames).to_csv(folder / "trials.csv", index=False)
    script = ["Rscript", str(ROOT / "benchmarks" / "geepack.R"), str(folder / "trials.csv")]
    seconds["geepack"], *theirs = map(float, subprocess.check_output(script).split())
    ours = [Simulator(SCENARIO, m, STUDY.compare, STUDY.seed).run(300, range(1)) for m in MODELS]
    np.testing.assert_allclose([fits.estimate[0] for fits in ours], theirs, atol=1e-4)
    return seconds


def main(folder: Path) -> None:
    use_cores(1)
    alone, small, large = best(partial(draw, 300), *(partial(draw_and_fit, n) for n in (300, 3000)))
    report("10,000 datasets at n = 300: the draw alone", f"{alone:.3f} s")
    report("  with the four fits", f"{small:.3f} s, {small / alone:.1f} x the draw", "at most 5 x")
    report("  the same at n = 3,000", f"{large:.3f} s, {large / small:.2f} x", "about 1 x")
    for name, seconds in loops(folder).items():
        ratio = seconds * DATASETS / small
        report(f"  a loop over {name}", f"{ratio:,.0f} x slower", "at least 2,000 x")

    (alone,) = best(partial(draw, 300, MILLION), rounds=2)
    options = ["--study", PAPER, "--scenario", SCENARIO.name, "--n", 300, "--replicates", MILLION]
    cost = command("smartsim", "power", *options, cwd=folder)
    result = f"{cost.seconds:.1f} s, {cost.seconds / alone:.1f} x the draw"
    report(
        "A million datasets by `smartsim power --study`, start-up included", result, "at most 5 x"
    )

    run = ["--config", f"replicates={MILLION}", "--until", "resolve"]
    command("smartsim", "run", *run, cwd=folder)
    job = ["simulate", "results/paper/study.json", "log", f"power/{SCENARIO.name}/adjusted/n300-0"]
    cost = command("python", ROOT / "workflow" / "job.py", *job, cwd=folder)
    report("A job with a million replicates", cost, "under 500 MB")


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        main(Path(name))
