"""Collect what is wrong with the input, so that a fault in one section does not hide another."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from smartsim.errors import Fault, Place, StudyError
from smartsim.study.fields import suggest
from smartsim.study.schema import Section

S = TypeVar("S", bound=Section)
T = TypeVar("T")


def refuse(key: str | Place, message: str) -> StudyError:
    return StudyError([Fault((key,) if isinstance(key, str) else key, message)])


class Faults(list[Fault]):
    """Each check returns the value it accepts, or None."""

    def add(self, place: Place, message: str) -> None:
        if Fault(place, message) not in self:
            self.append(Fault(place, message))

    @contextmanager
    def under(self, *place: str) -> Iterator[None]:
        """Note the faults that the block raises, and go on after it."""
        try:
            yield
        except StudyError as error:
            for fault in error.faults:
                self.add((*place, *fault.place), fault.message)

    def check(self) -> None:
        if self:
            raise StudyError(self)

    def value(self, check: Callable[[Any], T], raw: Any, place: Place) -> T | None:
        try:
            return check(raw)
        except ValueError as error:
            self.add(place, str(error))
            return None

    def section(self, schema: type[S], raw: Any, place: Place) -> S | None:
        with self.under(*map(str, place)):
            return section(schema, raw)
        return None


def section(schema: type[S], raw: Any) -> S:
    try:
        return schema.model_validate({} if raw is None else raw)
    except ValidationError as errors:
        raise StudyError([Fault(e["loc"], _explain(e, schema)) for e in errors.errors()]) from None


def _explain(error: ErrorDetails, schema: type[Section]) -> str:
    context = error.get("ctx", {})
    match error["type"]:
        case "extra_forbidden":
            return f"unknown key; {suggest(str(error['loc'][-1]), schema.model_fields)}"
        case "missing":
            return "this is required; add it"
        case "value_error":
            return str(context["error"])
        case "literal_error":
            return f"{error['input']!r} is not an option; choose {context['expected']}"
        case "too_short":
            return "this is empty; give at least one entry"
        case "too_long":
            return f"give at most {context['max_length']} values"
        case "dict_type" | "model_type":
            return "expected keys with values, as in {key: value}"
        case "bool_parsing" | "bool_type":
            return f"{error['input']!r} is not an option; choose true or false"
    return error["msg"]
