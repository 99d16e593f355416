"""Faults in a function's arguments, which are checked as the keys of a study are.

A message names an argument in backticks, and the command line shows that as its option.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from smartsim.errors import Fault, InputError
from smartsim.study.fields import suggest

_NAMES = {"rerandomized": "design", "target_power": "power", "regimens": "compare"}


def refusal(faults: Iterable[Fault]) -> InputError:
    lines = []
    for fault in faults:
        keys = [_NAMES.get(key, key) for key in fault.place if isinstance(key, str)]
        lines.append(f"`{keys[-1]}`: {fault.message}" if keys else fault.message)
    return InputError("\n".join(dict.fromkeys(lines)))


def check_keywords(given: Mapping[str, Any], allowed: type) -> None:
    names = allowed.__annotations__
    for name in given:
        if name not in names:
            raise TypeError(f"unexpected argument {name!r}; {suggest(name, names)}")
