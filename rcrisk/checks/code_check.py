"""What the result of any code's check offers to a report."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Protocol

from rcrisk.codes.quantities import ShearCheck


class CodeCheck(Protocol):
    """A code's own check of a member or a joint, in one direction and sense of sway."""

    @property
    def passes(self) -> bool:
        """Whether the code is satisfied."""

    @property
    def utilisation(self) -> float:
        """The force or moment that the code demands, divided by the design strength against it.

        Above 1, the member fails the code's check.
        """

    def facts(self) -> dict[str, float]:
        """Return its numbers under the names that results store, with the two above."""


@dataclass(frozen=True, kw_only=True)
class CodeCheckInShear(ABC):
    """A `CodeCheck` of a shear force."""

    shear: ShearCheck

    @property
    def passes(self) -> bool:
        """Whether the code is satisfied."""
        return self.shear.passes

    @property
    def utilisation(self) -> float:
        """The design shear V_e, divided by the design shear strength."""
        return self.shear.utilisation

    @abstractmethod
    def sources(self) -> dict[str, float]:
        """Return the numbers that its V_e came from, under the names that results store."""

    def facts(self) -> dict[str, float]:
        """Return the shear's numbers, the utilisation, and then its `sources`."""
        return self.shear.facts() | {"utilisation": self.utilisation} | self.sources()
