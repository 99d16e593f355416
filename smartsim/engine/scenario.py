"""A data-generating model, and its exact table of histories."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from smartsim.engine.arrays import MISSING, Floats, Ints
from smartsim.engine.design import Design
from smartsim.engine.model import expit

Terms = dict[str, float]  # "intercept", a variable, or a product such as "A1:A2"
Columns = dict[str, Ints]


class Histories(NamedTuple):
    """Everything that can be recorded for one participant, with its probability. All are (K,)."""

    columns: Columns
    path: Ints
    probability: Floats


def linear_predictor(terms: Terms, columns: Columns) -> Floats:
    eta = np.zeros(len(columns["A1"]))
    for term, coefficient in terms.items():
        factors = [] if term == "intercept" else [columns[name] for name in term.split(":")]
        eta += coefficient * np.prod(factors, axis=0)
    return eta


@dataclass(frozen=True)
class Scenario:
    """Binary variables in causal order, each with a logistic model as in expression (6)."""

    name: str
    design: Design
    logits: dict[str, Terms]
    dropout: float = 0.0

    @cached_property
    def baseline(self) -> tuple[str, ...]:
        """The variables measured before the first randomisation.

        They end at R, at the first variable whose terms name A1, or at Y1 after a Y0.
        """
        names: list[str] = []
        for name, terms in self.logits.items():
            treated = any("A1" in term.split(":") for term in terms)
            if name == "R" or treated or (name == "Y1" and "Y0" in names):
                break
            names.append(name)
        return tuple(names)

    @cached_property
    def followups(self) -> tuple[str, ...]:
        """The waves after baseline, before each of which a participant may leave."""
        return tuple(name for name in self.logits if name not in (*self.baseline, "R"))

    def retention(self, wave: str) -> float:
        """The share of participants still observed at a follow-up wave."""
        return (1 - self.dropout) ** (self.followups.index(wave) + 1)

    @cached_property
    def histories(self) -> Histories:
        """Grow the tree of histories, one variable at a time."""
        design = self.design
        tree = _Tree(design.p_a1)
        for name, terms in self.logits.items():
            if self.dropout and name in self.followups:
                tree.leave_before(self.followups.index(name), self.dropout)
            # Those who left still get a response status, and what it depends on.
            needed = (tree.left_at == _STAYS) | ("R" not in tree.columns)
            tree.split(name, expit(linear_predictor(terms, tree.columns)), needed)
            if name == "R":
                again = np.zeros(len(tree.probability), bool)
                for a1, r, a2 in design.paths:
                    again |= (tree.columns["A1"] == a1) & (tree.columns["R"] == r) & (a2 != 0)
                tree.split("A2", np.full(len(again), design.p_a2), again, low=-1)
        columns = tree.columns
        for position, name in enumerate(self.followups):
            columns[name][tree.left_at <= position] = MISSING
        path = design.path_index(columns["A1"], columns["R"], columns["A2"])
        return Histories(columns, path, tree.probability)


_STAYS = 127


class _Tree:
    """The leaves of a probability tree that starts at the first randomisation."""

    def __init__(self, p_a1: float) -> None:
        self.columns: Columns = {"A1": np.array([1, -1], np.int8)}
        self.probability: Floats = np.array([p_a1, 1 - p_a1])
        self.left_at = np.full(2, _STAYS, np.int8)

    def _branch(self, chance: Floats, where: np.ndarray) -> slice:
        """Move `chance` of each chosen leaf's probability to a new leaf. Returns the new leaves."""
        size = len(self.probability)
        rows = np.concatenate([np.arange(size), np.flatnonzero(where)])
        shares = np.concatenate([np.where(where, 1 - chance, 1), chance[where]])
        self.columns = {name: column[rows] for name, column in self.columns.items()}
        self.probability = self.probability[rows] * shares
        self.left_at = self.left_at[rows]
        return slice(size, None)

    def split(self, name: str, chance: Floats, where: np.ndarray, low: int = 0) -> None:
        self.columns[name] = np.where(where, low, 0).astype(np.int8)
        new = self._branch(chance, where)
        self.columns[name][new] = 1

    def leave_before(self, wave: int, chance: float) -> None:
        new = self._branch(np.full(len(self.left_at), chance), self.left_at == _STAYS)
        self.left_at[new] = wave
