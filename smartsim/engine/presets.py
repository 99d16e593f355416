"""The three designs that go by a name. Their arms and options are p for +1 and m for -1."""

from typing import Any, Literal

from smartsim.engine.design import Arm, Design, Option, Path

Preset = Literal["nonresponders", "all", "one-arm"]

CODES = {"p": 1, "m": -1}
DEFAULT_PAIR = {"nonresponders": ("pm", "mm"), "all": ("pmm", "mmm"), "one-arm": ("pm", "m")}


def preset(rerandomized: Preset = "nonresponders", p_a1: float = 0.5, p_a2: float = 0.5) -> Design:
    """p_a1 and p_a2 are the chances of +1."""
    options = (Option("p", p_a2), Option("m", 1 - p_a2))
    responders = options if rerandomized == "all" else ()
    plus = Arm("p", p_a1, responders, options)
    minus = Arm("m", 1 - p_a1, responders, () if rerandomized == "one-arm" else options)
    return Design((plus, minus), rerandomized, dict(CODES))


def coded(design: Design, path: Path) -> dict[str, Any]:
    """A path as data files hold it. A preset's A2 is 0 where nobody is re-randomised."""
    if design.codes:
        a1, a2 = design.codes[path.arm], design.codes.get(path.option, 0)
        return {"a1": a1, "r": int(path.responded) if path.group else None, "a2": a2}
    return {
        "a1": path.arm,
        "r": int(path.responded) if path.group else None,
        "a2": path.option or None,
    }


def chances_of_plus(design: Design) -> tuple[float, float]:
    """A preset's p_a1 and p_a2."""
    return design.arm["p"].chance, design.arm["p"].options("nonresponders")["p"]
