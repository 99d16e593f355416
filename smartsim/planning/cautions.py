"""Why a calculation's answer may be unsafe."""

from smartsim.planning.calculation import Calculation
from smartsim.theory.wald import wilson

INFLATION = 1.25  # a type I error above this multiple of alpha draws a warning
FAILURES = 0.01  # and so does this share of failed fits


def warnings(calculation: Calculation) -> list[str]:
    found, alpha = [], calculation.hypothesis.alpha
    for size in (calculation.sizes or [0]) if calculation.counts else []:
        row = calculation.simulated(size)
        where = f"With {calculation.name}" + (f" at n = {row['n']}" if "n" in row else "")
        if "n" not in row:
            found.append(
                f"{where}, the simulated power did not cross the target near n = "
                f"{max(calculation.counts)}, so there is no simulated N and the others are "
                "unchecked. Try more `replicates`, or look at the power over a range of n."
            )
        if row["failed"] > FAILURES * row["replicates"]:
            found.append(
                f"{where}, {row['failed'] / row['replicates']:.1%} of the fits failed. They "
                "count as not rejecting, which the formulas and the exact answer ignore; "
                "enrol more, or plan a simpler analysis."
            )
        null = calculation.type_1.get(row.get("n", 0))
        beyond_chance = null and wilson(null.rejections, null.replicates)[0] > alpha
        if null and beyond_chance and null.rate > INFLATION * alpha:
            found.append(
                f"{where}, the test's real type I error is {null.rate:.3g}, not {alpha:g}, so its "
                "power is overstated. The sandwich variance needs more participants."
            )
    return found
