"""The linear model of coregionalisation: variograms of several variables that share structures."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..support.arrays import Array
from ..support.errors import KrigboxError, require
from ..support.numbers import exact
from .model import Structure, Variogram, parse_structure
from .text import split_terms


@dataclass(frozen=True, eq=False)
class Coregionalisation:
    """A matrix of contributions for the nugget, and one for each structure.

    Parameters
    ----------
    names
        Of the variables; the first is the one to estimate.
    structures
        Each with a contribution of 1.
    sills
        (1 + structures, variables, variables), the nugget first.
    """

    names: tuple[str, ...]
    structures: tuple[Structure, ...]
    sills: Array

    def __post_init__(self) -> None:
        require(
            all(s.shape != "Pow" for s in self.structures), "Cokriging needs models with a sill."
        )
        variances = np.diag(self.sills.sum(axis=0))
        for name, variance in zip(self.names, variances):
            require(variance > 0, f"The variogram of {name} needs a positive sill.")
        terms = ["Nug", *(s.term for s in self.structures)]
        for term, sill in zip(terms, self.sills / np.sqrt(np.outer(variances, variances))):
            require(
                np.linalg.eigvalsh(sill)[0] >= -1e-10,
                f"The contributions of {term} are not a valid coregionalisation: their matrix is "
                "not positive semi-definite. A cross term can be at most the root of the product "
                "of its variables' terms. Lower it, or leave the text empty to fit a valid model.",
            )

    def own(self, variable: int) -> Variogram:
        """One variable's direct variogram."""
        nugget, *sills = self.sills[:, variable, variable].tolist()
        parts = (replace(s, contribution=sill) for s, sill in zip(self.structures, sills) if sill)
        return Variogram(nugget, tuple(parts))

    @classmethod
    def parse(cls, text: str, names: Sequence[str]) -> Coregionalisation:
        """Read `Cd: …; Ni: …; Cd*Ni: …`, with a variogram for each variable and each pair."""
        pairs = list(itertools.combinations_with_replacement(range(len(names)), 2))
        keys = {_key(_label(names, *order)): pair for pair in pairs for order in (pair, pair[::-1])}
        sills: dict[Structure | None, Array] = {None: np.zeros((len(names), len(names)))}
        seen = set()
        for part in filter(str.strip, text.replace("\n", ";").split(";")):
            label, _, model = part.rpartition(":")
            if _key(label) not in keys:
                wanted = "; ".join(f"{_label(names, *pair)}: …" for pair in pairs)
                raise KrigboxError(
                    f"'{label.strip() or part[:30]}' is not expected. Write {wanted}"
                )
            a, b = keys[_key(label)]
            require((a, b) not in seen, f"{label.strip()} is given twice.")
            seen.add((a, b))
            for contribution, shape, arguments in split_terms(model):
                structure = None if shape == "Nug" else parse_structure(1.0, shape, arguments)
                sill = sills.setdefault(structure, np.zeros((len(names), len(names))))
                sill[a, b] = sill[b, a] = sill[a, b] + contribution
        missing = [_label(names, *pair) for pair in pairs if pair not in seen]
        require(
            not missing, f"There is no variogram for {', '.join(missing)}. Add each after a ';'."
        )
        return cls(tuple(names), tuple(filter(None, sills)), np.array(list(sills.values())))

    @property
    def primary(self) -> Variogram:
        nugget, *parts = self.sills[:, 0, 0].clip(0).tolist()
        scaled = (replace(s, contribution=part) for s, part in zip(self.structures, parts))
        return Variogram(nugget, tuple(scaled))

    def __str__(self) -> str:
        count = len(self.names)
        pairs = [(a, a) for a in range(count)] + list(itertools.combinations(range(count), 2))
        terms = ["Nug", *(s.term for s in self.structures)]
        return "; ".join(
            f"{_label(self.names, a, b)}: "
            + " + ".join(f"{exact(sill)} {term}" for sill, term in zip(self.sills[:, a, b], terms))
            for a, b in pairs
        )


def _label(names: Sequence[str], a: int, b: int) -> str:
    return names[a] if a == b else f"{names[a]}*{names[b]}"


def _key(label: str) -> str:
    return "".join(label.lower().split())
