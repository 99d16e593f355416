"""Who is randomised when: the treatment paths, regimens and weights of a SMART."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from smartsim.engine.arrays import Bools, Floats, Ints

Rerandomized = Literal["nonresponders", "all", "one-arm"]
Pair = tuple[str, str]

SIGN = {"p": 1, "m": -1}
REGIMENS: dict[Rerandomized, tuple[str, ...]] = {
    "nonresponders": ("pp", "pm", "mp", "mm"),
    "all": ("ppp", "ppm", "pmp", "pmm", "mpp", "mpm", "mmp", "mmm"),
    "one-arm": ("pp", "pm", "m"),
}
DEFAULT_PAIR: dict[Rerandomized, Pair] = {
    "nonresponders": ("pm", "mm"),
    "all": ("pmm", "mmm"),
    "one-arm": ("pm", "m"),
}


class TreatmentPath(NamedTuple):
    """One way through the trial. A2 is 0 for those who are not re-randomised."""

    a1: int
    r: int
    a2: int


@dataclass(frozen=True)
class Design:
    """A two-stage SMART; p_a1 and p_a2 are the chances of option +1."""

    rerandomized: Rerandomized = "nonresponders"
    p_a1: float = 0.5
    p_a2: float = 0.5

    @property
    def regimens(self) -> tuple[str, ...]:
        return REGIMENS[self.rerandomized]

    @property
    def prototypical(self) -> bool:
        """Whether this is the paper's design, with its weights of 2 and 4."""
        return self == Design()

    def path(self, regimen: str, r: int) -> TreatmentPath:
        """The path that a regimen prescribes for responders (r = 1) or non-responders (0)."""
        a1, *later = (SIGN[letter] for letter in regimen)
        # A name ends in the non-responders' A2; the responders' A2, if any, stands before it.
        return TreatmentPath(a1, r, later[-1 - r] if len(later) > r else 0)

    @cached_property
    def paths(self) -> tuple[TreatmentPath, ...]:
        paths = {self.path(regimen, r) for regimen in self.regimens for r in (0, 1)}
        return tuple(sorted(paths, reverse=True))

    def path_index(self, a1: Ints, r: Ints, a2: Ints) -> Ints:
        """The position in `paths` of each participant."""
        lookup = np.full((3, 2, 3), -1)
        for index, path in enumerate(self.paths):
            lookup[path] = index
        return lookup[a1, r, a2]

    @cached_property
    def routes(self) -> Ints:
        """(D, 2): each regimen's path for non-responders and for responders."""
        return np.array(
            [[self.paths.index(self.path(d, r)) for r in (0, 1)] for d in self.regimens]
        )

    @cached_property
    def arms(self) -> Ints:
        """(D,): 0 for the regimens that start with A1 = +1, 1 for the others."""
        return np.array([int(regimen[0] == "m") for regimen in self.regimens])

    @cached_property
    def follows(self) -> Bools:
        """(D, P): whether a path is compatible with a regimen."""
        return np.any(self.routes[:, :, None] == np.arange(len(self.paths)), axis=1)

    @cached_property
    def chance(self) -> Floats:
        """(P,): the probability of a path's own assignments, the inverse of its weight."""
        first = {1: self.p_a1, -1: 1 - self.p_a1}
        second = {1: self.p_a2, -1: 1 - self.p_a2, 0: 1.0}
        return np.array([first[a1] * second[a2] for a1, _, a2 in self.paths])

    def difference(self, pair: Pair) -> Floats:
        """(P,): +1 on the paths that favour the first regimen and -1 on those of the second.

        Regimens that start differently are set apart by A1 alone.
        """
        first, second = pair
        if first[0] != second[0]:
            return np.array([float(path.a1 * SIGN[first[0]]) for path in self.paths])
        own, other = (self.follows[self.regimens.index(regimen)] for regimen in pair)
        return np.asarray(own, float) - other
