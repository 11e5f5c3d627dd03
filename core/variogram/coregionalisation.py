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

_ROUNDING = 1e-10  # of the eigenvalues of a matrix of correlations
_QUOTED = 30  # characters of a text that cannot be read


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
            all(structure.has_sill for structure in self.structures),
            "Cokriging needs models with a sill.",
        )
        variances = np.diag(self.sills.sum(axis=0))
        for name, variance in zip(self.names, variances):
            require(variance > 0, f"The variogram of {name} needs a positive sill.")
        standardised = self.sills / np.sqrt(np.outer(variances, variances))
        for term, sill in zip(self._terms, standardised):
            require(
                np.linalg.eigvalsh(sill).min() >= -_ROUNDING,
                f"The contributions of {term} are not a valid coregionalisation: their matrix is "
                "not positive semi-definite. A cross term can be at most the root of the product "
                "of its variables' terms. Lower it, or leave the text empty to fit a valid model.",
            )

    def own(self, variable: int) -> Variogram:
        """One variable's direct variogram."""
        nugget, *sills = self.sills[:, variable, variable].tolist()
        return Variogram(nugget, tuple(part for part in self._scaled(sills) if part.contribution))

    @classmethod
    def parse(cls, text: str, names: Sequence[str]) -> Coregionalisation:
        """Read `Cd: …; Ni: …; Cd*Ni: …`, with a variogram for each variable and each pair."""
        pairs = list(itertools.combinations_with_replacement(range(len(names)), 2))
        keys = {_key(_label(names, *order)): (a, b) for a, b in pairs for order in ((a, b), (b, a))}
        # The nugget's matrix is under None.
        sills: dict[Structure | None, Array] = {None: np.zeros((len(names), len(names)))}
        seen = set()
        for part in filter(str.strip, text.replace("\n", ";").split(";")):
            label, _, model = part.rpartition(":")
            if _key(label) not in keys:
                wanted = "; ".join(f"{_label(names, *pair)}: …" for pair in pairs)
                raise KrigboxError(
                    f"'{label.strip() or part[:_QUOTED]}' is not expected. Write {wanted}"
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
        structures = tuple(structure for structure in sills if structure is not None)
        return cls(tuple(names), structures, np.array(list(sills.values())))

    @property
    def primary(self) -> Variogram:
        """The first variable's variogram, with every structure, even one that adds nothing."""
        nugget, *sills = self.sills[:, 0, 0].clip(0).tolist()
        return Variogram(nugget, self._scaled(sills))

    def __str__(self) -> str:
        variables = range(len(self.names))
        direct = [(a, a) for a in variables]
        cross = list(itertools.combinations(variables, 2))
        return "; ".join(self._text(a, b) for a, b in direct + cross)

    @property
    def _terms(self) -> list[str]:
        return ["Nug", *(structure.term for structure in self.structures)]

    def _text(self, a: int, b: int) -> str:
        terms = (f"{exact(sill)} {term}" for sill, term in zip(self.sills[:, a, b], self._terms))
        return f"{_label(self.names, a, b)}: {' + '.join(terms)}"

    def _scaled(self, sills: Sequence[float]) -> tuple[Structure, ...]:
        pairs = zip(self.structures, sills)
        return tuple(replace(structure, contribution=sill) for structure, sill in pairs)


def _label(names: Sequence[str], a: int, b: int) -> str:
    return names[a] if a == b else f"{names[a]}*{names[b]}"


def _key(label: str) -> str:
    return "".join(label.lower().split())
