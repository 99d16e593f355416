import math
from dataclasses import replace

import numpy as np
import pytest
from helpers import REFERENCE, paper, random_case, read_csv

from smartsim.engine.replicates import Simulator
from smartsim.theory.population import matching_null, population, regimen_means
from smartsim.theory.wald import Wald


@pytest.mark.parametrize(
    "row", read_csv(REFERENCE / "population.csv"), ids=lambda r: f"{r['scenario']}-{r['model']}"
)
def test_population_values_match_the_reference(row):
    study = paper()
    exact = population(study.scenarios[row["scenario"]], study.models[row["model"]], study.compare)
    expected = [float(row[key] or "nan") for key in ("estimand", "variance", "rho")]
    assert exact == pytest.approx(expected, abs=1e-6, nan_ok=True)
    assert Wald().size(*exact[:2], 0.8) == pytest.approx(float(row["n_for_power_80"]), abs=1e-3)


def rejection_rate(scenario, model, pair, test, n, replicates=2000):
    fits = Simulator(scenario, model, pair, seed=7).run(n, range(replicates))
    return test.rejects(fits.estimate, fits.se).mean()


@pytest.mark.parametrize("seed", range(24))
def test_large_trials_have_the_asymptotic_power_and_level(seed):
    scenario, model, pair = random_case(seed, effect=0.06)
    exact = population(scenario, model, pair)
    direction = "greater" if exact.estimand > 0 else "less"
    test = Wald(0.1, direction) if seed % 2 else Wald(0.05)
    n = round(min(max(test.size(*exact[:2], 0.5), 4000), 1e6))
    null = matching_null(scenario, pair, model.waves[-1])
    for case, p in ((scenario, test.power(*exact[:2], n, both_tails=True)), (null, test.alpha)):
        error = math.sqrt(p * (1 - p) / 2000)
        assert abs(rejection_rate(case, model, pair, test, n) - p) <= 4 * error + 1 / 2000


@pytest.mark.parametrize("seed", range(24))
def test_the_matching_null_ties_the_regimens_and_changes_nothing_earlier(seed):
    scenario, _, pair = random_case(seed)
    *earlier, last = scenario.logits
    null = matching_null(scenario, pair, last)
    first, second = regimen_means(null, last)[[scenario.design.regimens.index(d) for d in pair]]
    assert first == pytest.approx(second, abs=1e-10)
    assert all(null.logits[name] == scenario.logits[name] for name in earlier)


@pytest.mark.parametrize("seed", range(36))
def test_more_dropout_never_lowers_n(seed):
    scenario, model, pair = random_case(seed)
    sizes = [
        Wald().size(*population(replace(scenario, dropout=dropout), model, pair)[:2], 0.8)
        for dropout in (0, 0.01, 0.1, 0.3, 0.6)
    ]
    assert np.all(np.diff(sizes) > 0)
