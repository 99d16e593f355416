"""The errors that smartsim raises on purpose. The command line prints them and exits with 2."""

from typing import NamedTuple

Place = tuple[str | int, ...]


class SmartsimError(Exception):
    """Base of every error whose message is written for the user."""


class InputError(SmartsimError, ValueError):
    """An argument, study file or data file that cannot be used as it stands."""


class FitError(SmartsimError):
    """Data for which the model has no estimate."""


class Fault(NamedTuple):
    """One thing wrong with a study, and the keys that lead to it."""

    place: Place
    message: str
    origin: str = ""  # the file and line

    @property
    def path(self) -> str:
        keys = (f"[{key}]" if isinstance(key, int) else f".{key}" for key in self.place)
        return "".join(keys).removeprefix(".")

    def __str__(self) -> str:
        return ": ".join(filter(None, [self.origin, self.path, self.message]))


class StudyError(InputError):
    """Every fault found in a study, so that all can be mended in one go."""

    def __init__(self, faults: list[Fault]) -> None:
        super().__init__("\n".join(map(str, faults)))
        self.faults = faults
