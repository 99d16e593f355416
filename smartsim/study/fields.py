"""The kinds of value in a study, each with its limits and a message that says what to write."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator

MAX_N = 1_000_000
MAX_WAVES = 16
MAX_REPLICATES = 1_000_000_000
NAME = r"[A-Za-z0-9][A-Za-z0-9._-]*"  # safe as a folder name and in a shell


def suggest(word: str, options: Iterable[str]) -> str:
    options = list(options)
    lowered = {option.lower(): option for option in options}
    if close := get_close_matches(word.lower(), lowered, n=1, cutoff=0.65):
        return f"did you mean {lowered[close[0]]}?"
    return f"choose from {', '.join(options[:20])}{', ...' * (len(options) > 20)}"


def number(value: Any) -> float:
    try:
        result = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if not math.isfinite(result):
        raise ValueError(f"{value!r} is not a number; write one such as 0.25 or 300")
    return result


def between(low: float, high: float, what: str = "a number") -> Callable[[Any], float]:
    def check(value: Any) -> float:
        result = number(value)
        if not low <= result <= high:
            percent = high < 1.5 and 1 < result < 100
            hint = f" (for {result:g}%, write {result / 100:g})" if percent else ""
            raise ValueError(
                f"{result:g} is out of range; give {what} from {low:g} to {high:g}{hint}"
            )
        return result

    return check


def whole(low: int, high: int) -> Callable[[Any], int]:
    def check(value: Any) -> int:
        result = number(value)
        if not (result.is_integer() and low <= result <= high):
            raise ValueError(f"{value} is out of range; give a whole number from {low} to {high:,}")
        return int(result)

    return check


def name(value: Any) -> str:
    text = str(value)
    if value is None or not re.fullmatch(NAME, text) or len(text) > 200:
        raise ValueError(
            f"{text!r} cannot name a folder; use up to 200 letters, digits, '.', '_' or '-', "
            "starting with a letter or digit, and put other text in a label or title"
        )
    return text


def name_after(path: Path) -> str:
    """A study's name from that of its file."""
    stem = re.sub(r"[^A-Za-z0-9._-]+", "-", path.stem).strip("._-")[:100]
    return stem if stem.lower() not in ("", "paper") else "my-trial"


def text(value: Any) -> str:
    if isinstance(value, list | Mapping):
        raise ValueError("expected text; put it in quotes")
    printable = re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", str(value))
    return " ".join(printable.split())


def listed(value: Any) -> Any:
    """One value stands for a list of one."""
    single = isinstance(value, str | Mapping) or not isinstance(value, Iterable)
    return [value] if single else list(value)


def names(value: Any) -> list[str]:
    return [str(item) for item in listed(value)]


T = TypeVar("T")
OneOrMore = Annotated[list[T], BeforeValidator(listed)]

probability = between(0.0001, 0.9999, "a probability")
coefficient = between(-30, 30, "a log odds ratio")

Probability = Annotated[float, BeforeValidator(probability)]
Coefficient = Annotated[float, BeforeValidator(coefficient)]
Alpha = Annotated[float, BeforeValidator(between(1e-8, 0.5, "a level"))]
Rho = Annotated[float, BeforeValidator(between(-1, 1, "a correlation"))]
OddsRatio = Annotated[float, BeforeValidator(between(0.001, 1000, "an odds ratio"))]
Dropout = Annotated[float, BeforeValidator(between(0, 0.9, "a probability"))]
Size = Annotated[int, BeforeValidator(whole(2, MAX_N))]
Replicates = Annotated[int, BeforeValidator(whole(1, MAX_REPLICATES))]
Seed = Annotated[int, BeforeValidator(whole(0, 10**15))]
Waves = Annotated[int, BeforeValidator(whole(1, MAX_WAVES))]
Interim = Annotated[int, BeforeValidator(whole(0, MAX_WAVES - 2))]
Name = Annotated[str, BeforeValidator(name)]
Text = Annotated[str, BeforeValidator(text)]
