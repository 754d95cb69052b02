"""The interface through which reports read the result of any check by a design code."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Protocol

from rcrisk.codes.quantities import ShearCheck


class CodeCheck(Protocol):
    """The result of a code's check of a member or a joint, in one direction and sense of sway."""

    @property
    def passes(self) -> bool:
        """Whether the member or the joint satisfies the design code in this check."""

    @property
    def utilisation(self) -> float:
        """The force or moment that the code demands, divided by the design strength against it.

        Above 1, the member fails the code's check.
        """

    def facts(self) -> dict[str, float]:
        """Return the check's numbers, with `passes` and `utilisation`, by their stored names."""


@dataclass(frozen=True, kw_only=True)
class CodeCheckInShear(ABC):
    """The base of the `CodeCheck` results for shear in beams, columns, joints and walls."""

    shear: ShearCheck  # the design shear V_e, the strengths, and any stirrups

    @property
    def passes(self) -> bool:
        """Whether the shear strength, and any stirrups, are at least what the code requires."""
        return self.shear.passes

    @property
    def utilisation(self) -> float:
        """The design shear V_e, divided by the design shear strength."""
        return self.shear.utilisation

    @abstractmethod
    def demand_terms(self) -> dict[str, float]:
        """Return the numbers from which the design shear V_e was found, by their stored names."""

    def facts(self) -> dict[str, float]:
        """Return the shear check's numbers, its utilisation and the terms of V_e, for storing."""
        return self.shear.facts() | {"utilisation": self.utilisation} | self.demand_terms()
