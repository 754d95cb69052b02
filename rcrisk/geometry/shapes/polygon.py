"""A section of any outline, given by its vertices, with holes, cages and free bars."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field, model_validator

from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import UNSET, Block, Choice, KeyProblem, Text
from rcrisk.base.language import label
from rcrisk.geometry.free_bars import CageSettings, FreeBars, Pair
from rcrisk.geometry.free_form import FreeForm
from rcrisk.geometry.outlines import Point
from rcrisk.geometry.reinforcement import Hoops


class DrawingSettings(Block):
    """A DXF file, and the names of its layers that hold the outline, the bars and the cages.

    The drawing is in mm unless `units` says otherwise.
    """

    file: Text
    outline: Text | None = None
    bars: Text | None = None
    cages: Text | None = None
    units: Annotated[str, Choice(*q.UNITS["length"])] | None = None

    @classmethod
    def expand(cls, value: object) -> object:
        """Return the block's keys for a bare file name, as in `drawing: core.dxf`."""
        return {"file": value} if isinstance(value, str) else value


class PolygonShape(FreeForm):
    """A section of any `outline`, by its vertices in order, as [x, y] in mm with y up.

    Its steel is in `cages` and in free `bars`. `hoops` are for every cage that has none
    of its own. A DXF `drawing` can give the outline, the holes, the bars and the cages.
    """

    name = "polygon"
    label = label("polygon")
    needs = ("outline",)
    size_keys = {}

    outline_: list[Pair] = Field(UNSET, alias="outline")
    holes: list[list[Pair]] | None = None
    cages_: list[CageSettings] | None = Field(None, alias="cages")
    bars: list[FreeBars] | None = None
    hoops: Hoops | None = None  # of the cages that have none of their own
    drawing: DrawingSettings | None = None  # loading a config turns it into the keys above

    @model_validator(mode="after")
    def _check_hoops_are_used(self) -> Self:
        """Refuse `hoops` on the section if no cage would use them, since none is without hoops."""
        if self.hoops and self.outline_ and all(cage.hoops for cage in self.cages_ or ()):
            advice = (
                "these hoops are for cages with no hoops of their own, and there is no such cage. "
                "Remove them, or change one cage's hoops, as in section.cages.0.hoops."
            )
            raise KeyProblem("hoops", advice)
        return self

    def _complete_hoops(self, hoops: Hoops, key: str) -> None:
        """Check `hoops` and fill in their defaults, once any drawing has given their cages."""
        if not self.drawing:
            super()._complete_hoops(hoops, key)

    @property
    def hoop_settings(self) -> Hoops | None:
        """The default hoops for cages that give none, or None if the config has no such default."""
        return self.hoops

    @property
    def covers(self) -> dict[str, float]:
        """An empty mapping, since a polygon has no cover key: coordinates place all its steel."""
        return {}

    def rings(self) -> tuple[list[Point], list[list[Point]]]:
        """Return the vertices of the outline, and a list of those of each hole, as configured."""
        return self.outline_, self.holes or []

    def all_cages(self) -> Iterator[tuple[str, CageSettings]]:
        """Yield each cage's config key and settings, with the section's `hoops` as its default."""
        for key, cage in super().all_cages():
            if cage.hoops:
                yield key, cage
            else:
                yield key, cage.model_copy(update={"hoops": self.hoops})
