"""The section of a row of a building's table, apart from the loads and the place of its member."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from rcrisk.frame.pieces import DrawnSection
from rcrisk.inputs.config.loading import Config, located
from rcrisk.inputs.sheets.columns import LOADS, PLACE
from rcrisk.inputs.sheets.table import Row
from rcrisk.inputs.tables.cells import plain_row
from rcrisk.inputs.tables.member_table import member_config, side_bars_setting
from rcrisk.inputs.tables.schedule import Hinge
from rcrisk.members.covers import FACE_COVERS, BarCentres
from rcrisk.members.scatter import Scatter
from rcrisk.members.settings import Load

_NOT_OF_THE_SECTION = {*PLACE, *LOADS, "name", "size"}
# The variables whose nominal value a building's load cases or proposals change, with their keys.
_CHANGING = {
    "axial": "load.axial",
    "cover": "section.cover",
    "hoop_spacing": "section.hoops.spacing",
}


def section_cells_of(base: Config, row: Row) -> dict[str, Any]:
    """Return a row's section and materials, as a table that `import` wrote would have them."""
    plain, _ = plain_row(row, side_bars_setting(base))
    return {name: value for name, value in plain.values.items() if name not in _NOT_OF_THE_SECTION}


def _following_the_member(scatter: Scatter, base: Config) -> Scatter:
    """Return the `random` block, in which each `mean` names the config's value that it is for.

    Such a distribution then moves with the member's load, cover or hoop spacing, when that changes.
    One that was written beside no value of the config stays where it is.
    """
    distributions = dict(scatter.distributions)
    for name, key in _CHANGING.items():
        distribution = distributions.get(name)
        if not distribution or not distribution.is_absolute or distribution.given_for is not None:
            continue
        nominal = base.settings.at(key)
        if base.written(key) is not None and (nominal or not distribution.mean):
            distributions[name] = distribution.model_copy(update={"given_for": nominal})
    return scatter.with_distributions(distributions)


class DrawnSections:
    """Makes the sections of a table. Rows that are drawn alike get the very same one."""

    def __init__(self, base: Config, folder: Path) -> None:
        """`folder` is the table's, from which the files that its rows name are found."""
        self.base = base
        self._folder = folder
        self._sections: dict[tuple, DrawnSection] = {}

    def of(self, hinge: Hinge, kind: str) -> DrawnSection:
        """Return the section of one end of a beam, a column or a wall. Raises InputError."""
        cells = section_cells_of(self.base, hinge.rows[0]) | {"member": kind}
        key = tuple(sorted(cells.items()))
        if key not in self._sections:
            self._sections[key] = self._make(hinge, cells)
        return self._sections[key]

    def _make(self, hinge: Hinge, cells: dict[str, Any]) -> DrawnSection:
        """Make a section in sagging, under its hinge's largest axial load and no other."""
        config = hinge.config
        if config.settings.member != cells["member"]:  # its cover and its bars may depend on that
            row = hinge.heaviest
            row = replace(row, values=row.values | {"member": cells["member"]})
            config = member_config(self.base, row, self._folder)
        settings = config.settings.model_copy(
            update={
                "load": Load(axial=config.settings.load.axial),
                "random": _following_the_member(config.settings.random, self.base),
            }
        )
        with located(config.document):
            member = config.member.with_settings(settings)
        if "cover_to_centre" not in cells:
            return DrawnSection(member=member)

        top = cells["cover_to_centre"]
        centres = BarCentres(top=top, bottom=cells.get("bottom_cover_to_centre", top))
        stated = None
        if "cover" in cells:
            of_faces = {name: self.base.settings.at(f"section.{name}") for name in FACE_COVERS}
            stated = {name: cover for name, cover in of_faces.items() if cover is not None}
            stated["cover"] = cells["cover"]
        return DrawnSection(member=member, bar_centres=centres, stated_covers=stated)
