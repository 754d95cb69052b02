"""Building the cross-sections of a building's members, without their loads and locations."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from rcrisk.frame.pieces import DrawnSection
from rcrisk.inputs.config.loading import Config, located
from rcrisk.inputs.config.lookup import setting_at
from rcrisk.inputs.sheets.columns import LOADS, PLACE
from rcrisk.inputs.sheets.table import Row
from rcrisk.inputs.tables.cells import normalised_row
from rcrisk.inputs.tables.member_table import member_config, side_bars_setting
from rcrisk.inputs.tables.schedule import Hinge
from rcrisk.members.covers import FACE_COVERS, BarCentres
from rcrisk.members.scatter import Scatter
from rcrisk.members.settings import Load

_NOT_OF_THE_SECTION = {*PLACE, *LOADS, "name", "size"}
# The random variables whose nominal value a load case or a proposed revision can change, each
# with the config key of that value.
_CHANGING_VARIABLES = {
    "axial": "load.axial",
    "cover": "section.cover",
    "hoop_spacing": "section.hoops.spacing",
}


def section_cells_of(base: Config, row: Row) -> dict[str, Any]:
    """Return the values that define a row's section and materials, by normalised column name.

    They are in the form that `rcrisk import` writes: `width` and `height`, say, and not `size`. The
    row's name, location and loads are left out.
    """
    normalised, _ = normalised_row(row, side_bars_setting(base))
    return {
        name: value for name, value in normalised.values.items() if name not in _NOT_OF_THE_SECTION
    }


def _with_means_tied_to_nominals(scatter: Scatter, base: Config) -> Scatter:
    """Return `scatter`, with each absolute mean tied to the base config's nominal value.

    This applies to the distributions of the axial load, the cover and the hoop spacing. Setting
    their `given_for` makes them move with the nominal value when a load case or a revision changes
    it. A distribution whose nominal value is not written in `base` is left as it is.
    """
    distributions = dict(scatter.distributions)
    for name, key in _CHANGING_VARIABLES.items():
        distribution = distributions.get(name)
        if not distribution or not distribution.is_absolute or distribution.given_for is not None:
            continue
        nominal = setting_at(base.settings, key)
        if base.written(key) is not None and (nominal or not distribution.mean):
            distributions[name] = distribution.model_copy(update={"given_for": nominal})
    return scatter.with_distributions(distributions)


class DrawnSections:
    """A cache that builds the sections of a building's table. Equal sections share one object."""

    def __init__(self, base: Config, folder: Path) -> None:
        """Start an empty cache. `base` fills blank cells, and `folder` is the table's folder."""
        self.base = base
        self._folder = folder
        self._sections: dict[tuple, DrawnSection] = {}

    def of(self, hinge: Hinge, kind: str) -> DrawnSection:
        """Return the section at one end of a member, and build it if no equal one is cached.

        `kind` is `beam`, `column` or `wall`. Raises InputError if the section is not valid.
        """
        cells = section_cells_of(self.base, hinge.rows[0]) | {"member": kind}
        key = tuple(sorted(cells.items()))
        if key not in self._sections:
            self._sections[key] = self._make(hinge, cells)
        return self._sections[key]

    def _make(self, hinge: Hinge, cells: dict[str, Any]) -> DrawnSection:
        """Build the section at a member's end, in sagging and under its largest axial load.

        `cells` are the values of `section_cells_of`, with the kind of member under `member`. If
        they give `cover_to_centre`, the section also records its bars' centres and any stated
        covers.
        """
        config = hinge.config
        if config.settings.member != cells["member"]:  # its cover and its bars may depend on that
            row = hinge.heaviest
            row = replace(row, values=row.values | {"member": cells["member"]})
            config = member_config(self.base, row, self._folder)
        settings = config.settings.model_copy(
            update={
                "load": Load(axial=config.settings.load.axial),
                "random": _with_means_tied_to_nominals(config.settings.random, self.base),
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
            of_faces = {
                name: setting_at(self.base.settings, f"section.{name}") for name in FACE_COVERS
            }
            stated = {name: cover for name, cover in of_faces.items() if cover is not None}
            stated["cover"] = cells["cover"]
        return DrawnSection(member=member, bar_centres=centres, stated_covers=stated)
