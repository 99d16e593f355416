"""What in a trial's data should make its reader doubt a fit."""

import math

import numpy as np

from smartsim.engine.arrays import Ints
from smartsim.engine.design import Design, Path
from smartsim.render import words

IMPLAUSIBLE = 3.5  # standard deviations between a treatment's count and what its chance implies


def allocation(design: Design, path: Ints) -> list[str]:
    """The weights come from the stated chances, so a wrong chance gives a wrong estimate."""
    counts = np.bincount(path, minlength=len(design.records)).tolist()
    n = dict(zip(design.records, counts, strict=True))
    by_arm = {
        words.arm(design, a.name): (sum(n[p] for p in n if p.arm == a.name), a.chance)
        for a in design.arms
    }
    warnings = _unlikely(by_arm, "participants", "`p_a1`" if design.preset else "the arms' ratios")
    remedy = "the options' ratios"
    if design.preset:
        remedy = "`p_a2`, or give each arm its own ratios in a `design` file"
    pooled: dict[str, tuple[int, float]] = {}
    for arm in design.arms:
        for group in arm.rerandomized:
            paths = {Path(arm.name, group, o): chance for o, chance in arm.options(group).items()}
            who = f"{words.GROUP[group]} to {words.arm(design, arm.name)}"
            seen = {words.option(design, p): (n[p], chance) for p, chance in paths.items()}
            warnings += _unlikely(seen, who, remedy)
            for own, chance in paths.items() if design.preset else ():
                name = f"A2 = {design.codes[own.option]:+d}"
                pooled[name] = (pooled.get(name, (0, 0))[0] + n[own], chance)
    return warnings or _unlikely(pooled, "re-randomised", "`p_a2`")


def _unlikely(seen: dict[str, tuple[int, float]], who: str, remedy: str) -> list[str]:
    """`seen` holds each treatment's count and chance."""
    total = sum(count for count, _ in seen.values())
    for name, (count, chance) in seen.items():
        if abs(count - total * chance) > IMPLAUSIBLE * math.sqrt(total * chance * (1 - chance)):
            return [
                f"{count:,} of the {total:,} {who} have {name}, which is unlikely with a chance of "
                f"{chance:.3g}. The weights depend on it: check {remedy}."
            ]
    return []


def empty_paths(design: Design, path: Ints) -> list[str]:
    return [
        f"Nobody is on the path {words.path(design, own)}, so the regimens that include it rest "
        "on their other path alone and are not to be trusted."
        for position, own in enumerate(design.paths)
        if design.arm[own.arm].rerandomized and not np.any(path == position)
    ]
