"""The base class of a building's checks, and the registry of all such checks.

Each check is one file in `checks/`. Every file in that folder is imported and so registered.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, Generic, TypeGuard, TypeVar

from rcrisk.base.registry import Registry
from rcrisk.building.building import Building
from rcrisk.building.findings import Finding
from rcrisk.building.sheets.records import CheckSheet
from rcrisk.codes.design_code import DesignCode
from rcrisk.frame.spans import Joint, Span

Owner = TypeVar("Owner", Span, Joint)


class NotCheckable(Exception):
    """The error raised when a check cannot be made on a span or a joint, as when data are missing.

    Its only argument is a sentence for the user, which says why and what to do.
    """


class BuildingCheck(ABC, Generic[Owner]):
    """The base class of a check on one failure mode of a building's spans or joints.

    `Owner` is the type that is checked: `Span` or `Joint`. A subclass that defines `name` is
    registered in CHECKS, and is then applied to every building.
    """

    # The check's key in results, such as "beam_shear". A report that has no label for this key
    # prints it with spaces for the underscores.
    name: ClassVar[str]

    def __init_subclass__(cls) -> None:
        """Register an instance of the new subclass in CHECKS, if the subclass defines `name`."""
        super().__init_subclass__()
        if "name" in vars(cls):
            CHECKS.add(cls.name, cls())

    @abstractmethod
    def applies_to(self, owner: Span | Joint) -> TypeGuard[Owner]:
        """Return whether this check is to be made on `owner`, a span or a joint."""

    @abstractmethod
    def clauses(self, edition: DesignCode) -> Mapping[str, str] | None:
        """Return the clauses of the design code `edition` that this check uses, by quantity.

        The keys are names of quantities, such as "V_e". The result is None if the code has no rule
        for this check, which is then reported as not checked.
        """

    @abstractmethod
    def find(self, building: Building, owner: Owner) -> Finding:
        """Check the span or joint `owner`, and return its code check and probability of failure.

        The caller has made sure that `owner.problem` is None and that the design code has the rule.
        Raises NotCheckable if data are missing, Overloaded if a section cannot carry its axial
        load, and KeyProblem if an input does not suit the check.

        The finding is cached until a section changes in `neighbourhood(owner)`, so it must not
        depend on any other section that a proposal can change.
        """

    def sheet(self, building: Building, owner: Owner, finding: Finding) -> CheckSheet | None:
        """Return the calculation sheet of a `finding` that has results, on the current sections.

        This default returns None, for a check that has no sheet.
        """
        return None

    def strength_multiplier(self, building: Building, owner: Owner) -> float | None:
        """Return the factor by which the strength of the span or joint `owner` must grow to pass.

        The factor is reported with a proposal for a larger section. None means that it is not
        known, which is all that this default returns.
        """
        return None


# One instance of each check, by its name. Those named here come first, in this order.
CHECKS = Registry[BuildingCheck](
    f"{__package__}.checks",
    ("beam_shear", "column_shear", "wall_shear", "strong_column", "joint_shear"),
)


def neighbourhood(owner: Span | Joint) -> list[Span]:
    """Return the spans whose sections may affect a check of `owner`, a span or a joint.

    For a joint these are its columns and beams. For a span they are the span itself, and the
    columns and beams of the joints at its ends. A span may be listed more than once.
    """
    if isinstance(owner, Joint):
        return owner.spans
    spans = [owner]
    for joint in owner.joints:
        if joint:
            spans += joint.spans
    return spans
