"""The checks that find what was assumed in a member's row, or what may have been misread.

Each check takes a `RowReading`, and yields a `Hit` for each warning to give. `row_rules.RULES`
pairs each check with its sentence, in the order in which the checks are defined here.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rcrisk.base.keys.notation.materials import class_strength
from rcrisk.base.keys.notation.sizes import read_size
from rcrisk.geometry.fit import crowded, swapped_groups
from rcrisk.geometry.layout import LAYERS
from rcrisk.geometry.shape import Shape
from rcrisk.inputs.config.loading import Config
from rcrisk.inputs.config.lookup import setting_at
from rcrisk.inputs.sheets.columns import LEGS, SECOND_LAYERS
from rcrisk.inputs.sheets.table import Row
from rcrisk.inputs.tables.cells import (
    BELIEVABLE_HOOP_SPACING,
    bars_of,
    hoops_overrule_unit,
    is_in_inches,
    says_no_hoops,
    side_reading,
    units_of,
)
from rcrisk.inputs.tables.member_table import side_bars_setting
from rcrisk.inputs.tables.members import column_keys, shape_columns
from rcrisk.inputs.tables.other_readings import moment_in_two_layers, moment_with_half_the_side_bars
from rcrisk.materials.steel.grades import GRADES
from rcrisk.members.member import Member

# A cover or a hoop spacing below these, in mm, is more likely to be in cm.
_THIN_COVER = 6
_CLOSE_HOOPS = min(BELIEVABLE_HOOP_SPACING)
_SMALL_COLUMN_LOAD = 100  # kN; a smaller load on a column may have a misread thousands mark
_THREE_DECIMALS = re.compile(r"-?[1-9]\d?[.,]\d{3}")  # such as 1.200
_MAXIMUM_HARDENING = 1.9  # the largest believable f_su / f_y
_AGREEMENT_TOLERANCE = 0.005  # the relative difference within which two cells agree
# The columns for optional parts of a section.
_OPTIONAL_COLUMNS = (
    "ring_bars",
    "side_bars",
    "boundary_length",
    "boundary_bars",
    "web_bars",
    "slab_width",
    "slab_thickness",
    "slab_drop",
    "slab_top_bars",
    "slab_bottom_bars",
    *SECOND_LAYERS.values(),
)


class Hit(NamedTuple):
    """One finding of a check on a row, with the details that go into its warning."""

    # The values for the warning's placeholders. Rows with equal values share one sentence.
    values: tuple[object, ...] = ()
    figures: str = ""  # shown in brackets after this row's number, such as `3 mm`


@dataclass(frozen=True)
class RowReading:
    """A row of a member table and the member built from it: the input to every check of a row."""

    base: Config  # the config that the row changes
    row: Row  # with the columns that the table has
    normalised: Row  # after `normalised_row`, with one column for each config key
    members: Sequence[Member]  # the member in each direction of bending that is analysed
    is_test: bool  # whether the row is a laboratory test, whose strengths were measured

    @property
    def member(self) -> Member:
        """The row's member, in the first of its directions of bending."""
        return self.members[0]

    @property
    def section(self) -> Shape:
        """The `section` block of the member's config."""
        return self.member.settings.section

    @property
    def axial_load(self) -> float:
        """The row's axial load in kN, or the config's if the row has none."""
        return self.row.values.get("axial", self.base.settings.load.axial)

    @property
    def is_declared_beam(self) -> bool:
        """Whether the row or the config says that the member is a beam.

        A member of no stated kind is taken for a beam only because it has little or no load.
        """
        is_declared = "member" in self.row.values or bool(self.base.settings.member)
        return is_declared and self.member.settings.member == "beam"

    @cached_property
    def keys(self) -> dict[str, str]:
        """The dotted config key that each normalised column sets, such as `section.width`."""
        return column_keys(self.section)

    @cached_property
    def blank_columns(self) -> list[str]:
        """The known columns that the row leaves blank, and that are not derived from other cells.

        A blank `width`, for example, is not listed if the row has a `size` such as `25/50`.
        """
        filled = self.row.values.keys() | self.normalised.values.keys()
        return [name for name in self.row.headings if name not in filled]

    @cached_property
    def bar_columns(self) -> dict[str, bool]:
        """The columns of bars that the shape takes, each with whether hoops enclose its bars."""
        parts = {f"section.{part.key}": part for part in self.section.parts}
        return {name: parts[key].tied for name, key in self.keys.items() if key in parts}


def blank_load(reading: RowReading) -> Iterator[Hit]:
    """Yield a hit if a row has no axial load, with the load in kN that is used instead.

    A beam is exempt if the table has no axial column, or if it is declared to be a beam and the
    config's load is zero.
    """
    row = reading.row
    if "axial" in row.values:
        return
    is_beam = reading.member.settings.member == "beam"
    may_be_loaded = not reading.is_declared_beam or reading.axial_load != 0
    if not is_beam or ("axial" in row.headings and may_be_loaded):
        yield Hit(values=(reading.axial_load,))


def bare_load_beside_inches(reading: RowReading) -> Iterator[Hit]:
    """Yield a hit if a row's size is in inches and its load has no unit, and so may be in kips."""
    row = reading.row
    if row.values.get("axial") and not row.has_unit("axial") and is_in_inches(row):
        yield Hit()


def load_with_thousands_mark(reading: RowReading) -> Iterator[Hit]:
    """Yield a hit for an axial load such as `1.200`, which was read as 1.2 kN but may be 1200 kN.

    A member that is declared to be a beam is exempt.
    """
    if reading.is_declared_beam or abs(reading.axial_load) >= _SMALL_COLUMN_LOAD:
        return
    if _THREE_DECIMALS.fullmatch(str(reading.row.typed("axial"))):
        yield Hit(figures=f"{reading.axial_load:g} kN")


def tension(reading: RowReading) -> Iterator[Hit]:
    """Yield a hit if a row's axial load is negative, which means tension."""
    if reading.axial_load < 0:
        yield Hit()


def missing_hoops(reading: RowReading) -> Iterator[Hit]:
    """Yield a hit if a member has no hoops, and its row does not confirm that with a dash."""
    if not reading.section.ties and not says_no_hoops(reading.row):
        yield Hit()


def blank_legs(reading: RowReading) -> Iterator[Hit]:
    """Yield a hit for each blank count of hoop legs, with its column and the count that is used."""
    section = reading.section
    if not section.ties or section.circular:
        return
    for name in LEGS:
        if name in reading.blank_columns:
            yield Hit(values=(name, getattr(section.ties, name)))


def blank_bars(reading: RowReading) -> Iterator[Hit]:
    """Yield a hit, with the column's name, for bars that neither the row nor the config gives.

    This covers the top and the bottom bars, and bars outside the hoops, as in a slab or a web.
    """
    section, settings = reading.section, reading.member.settings
    for name in reading.blank_columns:
        is_untied_group = name in reading.bar_columns and not reading.bar_columns[name]
        if is_untied_group and not setting_at(settings, reading.keys[name]):
            yield Hit(values=(name,))
    # An empty top or bottom face is reported even if the table has no column for it.
    if "top_bars" not in reading.bar_columns or setting_at(section, LAYERS.key):
        return
    for face in ("top", "bottom"):
        if (
            not setting_at(section, f"bars.{face}")
            and f"{face}_bars" not in reading.normalised.values
        ):
            yield Hit(values=(f"{face}_bars",))


def blank_shear_span(reading: RowReading) -> Iterator[Hit]:
    """Yield a hit if `shear_span` is blank and the member is left without a `hinge` block."""
    if "shear_span" in reading.blank_columns and not reading.member.settings.hinge:
        yield Hit()


def _is_filled_by_config(reading: RowReading, name: str) -> bool:
    """Return whether the config supplied the value of the blank column `name`."""
    row, section = reading.row, reading.section
    if name in ("width", "height", "diameter"):
        return name in section.size_keys
    if name == "cover":
        return bool(section.covers) and "cover_to_centre" not in row.values

    if name == "hoops":
        return bool(section.ties) and not row.has_any("hoops", "hoop_diameter", "hoop_spacing")
    if name in ("hoop_diameter", "hoop_spacing"):
        return bool(section.ties) and "hoops" not in row.values

    if name in ("concrete", "f_c"):
        return not row.has_any("concrete", "f_c", "materials")
    if name in ("steel", "f_y"):
        return not row.has_any("steel", "f_y", "materials")
    if name == "materials":
        return not row.has_any("concrete", "f_c", "steel", "f_y")

    has_total = "total_bars" in reading.normalised.values
    if has_total and name in ("top_bars", "bottom_bars", "side_bars", "ring_bars"):
        return False  # the row's total is spread over the faces
    if name in ("top_bars", "bottom_bars"):
        face = name.removesuffix("_bars")
        return "top_bars" in reading.bar_columns and bool(setting_at(section, f"bars.{face}"))

    key = reading.keys.get(name, "")
    if name in _OPTIONAL_COLUMNS or name in shape_columns() or key.startswith("hinge."):
        return bool(setting_at(reading.member.settings, key))
    return False


def blanks_filled_by_config(reading: RowReading) -> Iterator[Hit]:
    """Yield a hit, with the column's name, for each blank cell that takes the config's value.

    This covers sizes, cover, bars, hoops, materials and the inputs of a hinge.
    """
    for name in reading.blank_columns:
        if _is_filled_by_config(reading, name):
            yield Hit(values=(name,))


def total_unlike_faces(reading: RowReading) -> Iterator[Hit]:
    """Yield a hit if the area under `total_bars` differs by over 0.5 % from the member's bars."""
    if "total_bars" not in reading.row.values:
        return
    total = bars_of(reading.row, "total_bars")
    # Bars that are labelled with a face or a role join the faces, and are not their total.
    if not total or any(bars.face or bars.role for bars in total):
        return
    stated_area = sum(bars.steel_area for bars in total)
    bar_rows = reading.member.layout.web
    if "total_bars" in reading.normalised.values:
        # The total was spread over the faces. `bars_added_by_config` warns of any further layers.
        bar_rows = [bars for bars in bar_rows if not bars.key.startswith(LAYERS.key)]
    used_area = sum(bar_row.area for bar_row in bar_rows)
    if not math.isclose(stated_area, used_area, rel_tol=_AGREEMENT_TOLERANCE):
        yield Hit()


def section_name_unlike_size(reading: RowReading) -> Iterator[Hit]:
    """Yield a hit if the `section` cell is a size, like `30x60`, that the member does not have."""
    row, layout = reading.row, reading.member.layout
    try:
        size = read_size(row.values.get("section"), units_of(row, "section").diameter)
    except ValueError:  # it is only a name
        return
    if not np.allclose(
        (size.width, size.height), (layout.width, layout.height), rtol=_AGREEMENT_TOLERANCE
    ):
        yield Hit()


def assumed_by_import(reading: RowReading) -> Iterator[Hit]:
    """Yield a hit, with the cell's text, if `assumed` still lists what `rcrisk import` assumed."""
    assumed = reading.row.values.get("assumed")
    if assumed:
        yield Hit(values=(assumed,))


def bars_added_by_config(reading: RowReading) -> Iterator[Hit]:
    """Yield a hit for each key of the config's `section.bars` that adds to a row's bars.

    For example, a row gives `top_bars`, and the config's `side` bars stay in the section.
    """
    bars = setting_at(reading.section, "bars")
    if not bars:
        return
    keys: tuple[str, ...] = ()
    if reading.row.has_any("top_bars", "bottom_bars"):
        keys = ("side", "layers", "top_second", "bottom_second")
    elif reading.row.has_any("total_bars"):
        keys = ("layers",)  # a total replaces the others
    for key in keys:
        is_from_config = getattr(bars, key) and reading.base.written(f"section.bars.{key}")
        if is_from_config and f"{key}_bars" not in reading.row.headings:
            yield Hit(values=(key,))


def f_y_without_f_su(reading: RowReading) -> Iterator[Hit]:
    """Yield a hit if a row changes f_y, while f_su stays at the value of its grade or config.

    The hit gives that f_su in MPa, and the resulting f_su/f_y. Laboratory tests are exempt.
    """
    row, steel = reading.row, reading.member.settings.steel
    if reading.is_test or "f_y" not in row.values or "f_su" in row.values:
        return
    original = GRADES[steel.grade] if steel.grade else reading.base.settings.steel
    if steel.f_su == original.f_su and steel.f_yk != original.f_yk:
        yield Hit(values=(steel.f_su,), figures=f"f_su/f_y {steel.f_su / steel.f_yk:.2f}")


def hoops_unlike_heading(reading: RowReading) -> Iterator[Hit]:
    """Yield a hit if a row's hoops are read without the heading's unit: `8/100` under `(cm)`."""
    ties = reading.section.ties
    if ties and hoops_overrule_unit(reading.row):
        yield Hit(figures=f"{ties.diameter:g}/{ties.spacing:g} mm")


def lengths_likely_in_cm(reading: RowReading) -> Iterator[Hit]:
    """Yield a hit for a cover or a hoop spacing that has no unit, and is too small for mm.

    A cover under 6, or a spacing under 25, is more likely to be in cm.
    """
    row = reading.row
    too_small = []
    if "cover" in row.values and 0 < reading.section.sizes["cover"] < _THIN_COVER:
        too_small.append("cover")
    if "hoop_spacing" in row.values and row.values["hoop_spacing"] < _CLOSE_HOOPS:
        too_small.append("hoop_spacing")
    for name in too_small:
        if not row.has_unit(name):
            yield Hit(values=(name,), figures=f"{row.values[name]:g} mm")


def f_c_unlike_class(reading: RowReading) -> Iterator[Hit]:
    """Yield a hit if a row's `f_c` differs from the f_ck of the concrete class in the same row."""
    row = reading.row
    if not row.has_all("concrete", "f_c"):
        return
    try:
        f_ck = class_strength(row.values["concrete"])
    except ValueError:
        return
    if f_ck != row.values["f_c"]:
        yield Hit()


def f_y_unlike_grade(reading: RowReading) -> Iterator[Hit]:
    """Yield a hit if a row's `f_y` differs from its steel grade's. Laboratory tests are exempt."""
    if reading.is_test or not reading.row.has_all("steel", "f_y"):
        return
    steel = reading.member.settings.steel
    grade = GRADES.get(steel.grade or "")
    if grade and not math.isclose(steel.f_yk, grade.f_yk, rel_tol=_AGREEMENT_TOLERANCE):
        yield Hit()


def excessive_hardening(reading: RowReading) -> Iterator[Hit]:
    """Yield a hit if a row's `f_su` is over 1.9 times its f_y. Laboratory tests are exempt."""
    if reading.is_test or "f_su" not in reading.row.values:
        return
    steel = reading.member.settings.steel
    ratio = steel.f_su / steel.f_yk
    if ratio > _MAXIMUM_HARDENING:
        yield Hit(figures=f"f_su/f_y {ratio:.2f}")


def swapped_count_and_diameter(reading: RowReading) -> Iterator[Hit]:
    """Yield a hit for bars such as `20x4`: twenty of 4 mm, but perhaps meant as four of 20 mm."""
    for count, diameter in swapped_groups(reading.section).values():
        yield Hit(figures=f"{count}x{diameter} → {diameter}x{count}?")


def _largest_change(members: Sequence[Member], other_moments: Sequence[float | None]) -> str:
    """Return the largest change in M_r under another reading of the bars, as text for a warning.

    An example is `M_r 210.4 → 198.0 kNm`. `members` has the member in each direction of bending,
    and `other_moments` the other reading's M_r for each, in kNm. The text is empty if no direction
    has both moments.
    """
    largest, text = -math.inf, ""
    for member, other_moment in zip(members, other_moments, strict=True):
        if member.M_r and other_moment and abs(other_moment - member.M_r) > largest:
            largest = abs(other_moment - member.M_r)
            text = f"M_r {member.M_r:.1f} → {other_moment:.1f} kNm"
    return text


def crowded_layer(reading: RowReading) -> Iterator[Hit]:
    """Yield a hit if a member's bars are too close together.

    The hit gives the smallest clear gap in mm and, for top or bottom bars, M_r in one layer and in
    two.
    """
    gaps = crowded(reading.section, reading.member.layout)
    if not gaps:
        return
    figures = f"{min(gaps.values()):.0f} mm"
    faces = [face for face in ("top", "bottom") if f"bars.{face}" in gaps]
    if faces:
        moments = [moment_in_two_layers(member, faces) for member in reading.members]
        change = _largest_change(reading.members, moments)
        if change:
            figures += f"; {change}"
    yield Hit(figures=figures)


def ambiguous_side_bars(reading: RowReading) -> Iterator[Hit]:
    """Yield a hit if side bars were read as those of each face, but may be the total of both.

    The hit gives M_r under both readings. There is none if the heading or the config says which is
    meant, or if a count is odd.
    """
    if "side_bars" not in reading.normalised.values:
        return
    groups = setting_at(reading.section, "bars.side")
    if not groups or side_reading(reading.row, side_bars_setting(reading.base)):
        return
    # Only even counts can be shared between two faces.
    if all(group.count and group.count % 2 == 0 for group in groups):
        moments = [moment_with_half_the_side_bars(member) for member in reading.members]
        yield Hit(figures=_largest_change(reading.members, moments))
