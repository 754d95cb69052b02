"""What a check of a building gives. Each is one file in `checks/`, and is found by being there."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, Generic, TypeGuard, TypeVar

from rcrisk.base.registry import Registry
from rcrisk.building.building import Building
from rcrisk.building.findings import Finding
from rcrisk.codes.design_code import DesignCode
from rcrisk.frame.spans import Joint, Span

Owner = TypeVar("Owner", Span, Joint)


class NotCheckable(Exception):
    """A check cannot be made of one span or joint. Its text says why, and what to do."""


class BuildingCheck(ABC, Generic[Owner]):
    """One way in which the spans, or the joints, of a building may fail."""

    name: ClassVar[str]  # in results. A report writes it with spaces, if it has no words for it.

    def __init_subclass__(cls) -> None:
        """Have `building` make any check that has a name."""
        super().__init_subclass__()
        if "name" in vars(cls):
            CHECKS.add(cls.name, cls())

    @abstractmethod
    def applies_to(self, owner: Span | Joint) -> TypeGuard[Owner]:
        """Return whether a span or a joint can fail in this way."""

    @abstractmethod
    def clauses(self, edition: DesignCode) -> Mapping[str, str] | None:
        """Return the clause behind each quantity, or None if the edition has no such rule."""

    @abstractmethod
    def find(self, building: Building, owner: Owner) -> Finding:
        """Check one span or joint that has no `problem`. Raises NotCheckable or Overloaded.

        The finding is kept until the sections change within the `neighbourhood` of its owner, so
        it must rest on no others.
        """

    def strength_multiplier(self, building: Building, owner: Owner) -> float | None:
        """Return the multiplier on its strength with which an owner would pass, if it is known."""
        return None


CHECKS = Registry[BuildingCheck](
    f"{__package__}.checks",
    ("beam_shear", "column_shear", "wall_shear", "strong_column", "joint_shear"),
)


def neighbourhood(owner: Span | Joint) -> list[Span]:
    """Return the spans that a check may rest on: a joint's, or a span with those of its joints."""
    if isinstance(owner, Joint):
        return owner.spans
    spans = [owner]
    for joint in owner.joints:
        if joint:
            spans += joint.spans
    return spans
