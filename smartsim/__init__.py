"""Plan, simulate and analyse SMART trials with a binary outcome.

The names in `__all__` are the public interface; the submodules are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from smartsim.errors import FitError, InputError, SmartsimError
from smartsim.version import __version__ as __version__

if TYPE_CHECKING:
    from smartsim.planning.describe import describe
    from smartsim.planning.pilots import pilot
    from smartsim.planning.simulate import simulate
    from smartsim.planning.size_and_power import power, size
    from smartsim.results.load import load
    from smartsim.trial.analysis import fit

__all__ = [
    "FitError",
    "InputError",
    "SmartsimError",
    "describe",
    "fit",
    "load",
    "pilot",
    "power",
    "simulate",
    "size",
]

# Loaded on first use, because every job of the workflow imports this package.
_MODULES = {
    "describe": "planning.describe",
    "fit": "trial.analysis",
    "load": "results.load",
    "pilot": "planning.pilots",
    "power": "planning.size_and_power",
    "simulate": "planning.simulate",
    "size": "planning.size_and_power",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'smartsim' has no attribute {name!r}")
    return getattr(import_module(f"smartsim.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
