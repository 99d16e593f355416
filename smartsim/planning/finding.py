"""What has been found for one model, as rows of method, n and power."""

import math
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

from smartsim.engine.model import Model
from smartsim.engine.scenario import Scenario
from smartsim.planning.search import Counts
from smartsim.results.curves import Curve
from smartsim.study.resolved import Study
from smartsim.theory.formulas import Prediction
from smartsim.theory.population import Population
from smartsim.theory.wald import cdf, wilson

INFLATION = 1.25  # a type I error above this multiple of alpha draws a warning
FAILURES = 0.01  # and so does this share of failed fits
SIMULATED = (
    *("n_low", "n_high", "power_mcse", "power_low", "power_high"),
    *("replicates", "failed", "type_1_error", "type_1_error_mcse"),
)


@dataclass
class Finding:
    name: str
    model: Model
    exact: Population
    obstacle: str | None  # why there are no formulas
    formulas: dict[str, Prediction] = field(default_factory=dict)
    counts: dict[int, Counts] = field(default_factory=dict)  # by n
    curve: Curve | None = None  # through the counts, if the question is one of size
    null: Scenario | None = None
    type_1: dict[int, Counts] = field(default_factory=dict)

    def rows(self, study: Study, sizes: tuple[int, ...]) -> list[dict[str, Any]]:
        """With no `sizes`, each method's n is the smallest that reaches the target power."""
        test, rows = study.test, []
        predictions = {**self.formulas, "asymptotic": self.exact[:2]}
        for size in sizes or [0]:
            for method, (delta, variance) in predictions.items():
                n = size or math.ceil(test.size(delta, variance, study.target_power))
                power = test.power(delta, variance, n, both_tails=method == "asymptotic")
                rows.append({"method": method, "n": n, "power": power})
            if self.counts:
                rows.append({"method": "simulation", **self._simulated(size)})
        blank = {"method": "", "model": self.name, "n": None, "power": None}
        return [blank | dict.fromkeys(SIMULATED) | row for row in rows]

    def _simulated(self, size: int) -> dict[str, Any]:
        row: dict[str, Any] = {}
        if self.curve is None:
            counts = self.counts[size]
            low, high = wilson(counts.rejections, counts.replicates)
            row = {"n": size, "power": counts.rate, "power_mcse": counts.mcse}
            row |= {"power_low": low, "power_high": high}
        else:
            counts, curve = reduce(Counts.plus, self.counts.values()), self.curve
            if not curve.note:
                row = {key: math.ceil(getattr(curve, key)) for key in ("n", "n_low", "n_high")}
                row["power"] = cdf(curve.intercept + curve.slope * math.sqrt(row["n"]))
        if null := self.type_1.get(row.get("n", 0)):
            row |= {"type_1_error": null.rate, "type_1_error_mcse": null.mcse}
        return row | {"replicates": counts.replicates, "failed": counts.failed}

    def warnings(self, study: Study, sizes: tuple[int, ...]) -> list[str]:
        found = []
        for size in (sizes or [0]) if self.counts else []:
            row = self._simulated(size)
            where = f"With model {self.name}" + (f" at n = {row['n']}" if "n" in row else "")
            if "n" not in row:
                found.append(
                    f"{where}, the simulated power did not cross the target near n = "
                    f"{max(self.counts)}, so there is no simulated N and the others are unchecked. "
                    "Try more `replicates`, or look at the power over a range of n."
                )
            if row["failed"] > FAILURES * row["replicates"]:
                found.append(
                    f"{where}, {row['failed'] / row['replicates']:.1%} of the fits failed. They "
                    f"count as not rejecting, which the formulas and the exact answer ignore; "
                    f"enrol more, or plan a simpler analysis."
                )
            null = self.type_1.get(row.get("n", 0))
            beyond_chance = null and wilson(null.rejections, null.replicates)[0] > study.alpha
            if null and beyond_chance and null.rate > INFLATION * study.alpha:
                found.append(
                    f"{where}, the test's real type I error is {null.rate:.3g}, not "
                    f"{study.alpha:g}, so its power is overstated. The sandwich variance needs "
                    f"more participants."
                )
        return found
