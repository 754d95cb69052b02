"""The rules that warn of what was assumed in a member's row, or may have been misread.

A rule pairs a check from `row_checks` with the sentence to give when the check finds something. The
sentence's last placeholder takes the rows or the members that it concerns, as in "rows 4, 7" or
"K101 (1, 2)". Any before it take the `Hit`'s values. A row's warnings are in the order of `RULES`.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from rcrisk.base.language import label
from rcrisk.inputs.tables import row_checks as checks


class Rule(NamedTuple):
    """A check on one row of a member table, and the template of the warning that it gives."""

    check: Callable[[checks.RowReading], Iterable[checks.Hit]]
    template: str


RULES = (
    # The axial load.
    Rule(
        checks.blank_load,
        label("The axial load is blank, and is taken as {:g} kN, in {}."),
    ),
    Rule(
        checks.bare_load_beside_inches,
        label(
            "The axial load has no unit, and is read in kN although the sizes are in inches, in {}."
        ),
    ),
    Rule(
        checks.load_with_thousands_mark,
        label(
            "The axial load is read as a small number with three decimals in {}. If the "
            "point or comma is a thousands separator, remove it."
        ),
    ),
    Rule(
        checks.tension,
        label(
            "The axial load is read as a tension in {}. If it is a compression, change its sign."
        ),
    ),
    # Blank cells.
    Rule(
        checks.missing_hoops,
        label(
            "No hoops are given, so the concrete is unconfined, in {}. Write - if there are none."
        ),
    ),
    Rule(
        checks.blank_legs,
        label("{} is blank, and is taken as {:g}, in {}."),
    ),
    Rule(
        checks.blank_bars,
        label("{} is blank, so there are no such bars, in {}. Write - if that is right."),
    ),
    Rule(
        checks.blank_shear_span,
        label("shear_span is blank, so no hinge rotations are computed, in {}."),
    ),
    Rule(
        checks.blanks_filled_by_config,
        label("{} is blank, and takes the config's value, in {}."),
    ),
    # Cells that repeat others, or record how the row was made.
    Rule(
        checks.total_unlike_faces,
        label(
            "total_bars differs from the sum of the bars on the faces in {}. The bars on the "
            "faces are used: correct whichever is wrong."
        ),
    ),
    Rule(
        checks.section_name_unlike_size,
        label(
            "The size under section differs from the width and the height in {}. The width "
            "and the height are used: correct whichever is wrong."
        ),
    ),
    Rule(
        checks.assumed_by_import,
        label("The import assumed {} in {}. Confirm that, and clear `assumed`."),
    ),
    # What the config adds to the values in the row.
    Rule(
        checks.bars_added_by_config,
        label("The config's section.bars.{} are added to {}."),
    ),
    Rule(
        checks.f_y_without_f_su,
        label("f_y is given without f_su, which stays at {:g} MPa, in {}. Add an f_su column."),
    ),
    # Units.
    Rule(
        checks.hoops_unlike_heading,
        label("The unit in the heading gives implausible hoops, so that unit is ignored, in {}."),
    ),
    Rule(
        checks.lengths_likely_in_cm,
        label("{} is read in mm, and is very small, in {}. Put its unit in the heading."),
    ),
    # Materials.
    Rule(
        checks.f_c_unlike_class,
        label("f_c is used instead of the concrete class in {}."),
    ),
    Rule(
        checks.f_y_unlike_grade,
        label("f_y is used instead of the steel grade's yield strength in {}."),
    ),
    Rule(
        checks.excessive_hardening,
        label(
            "f_su is too far above f_y to be of the same steel, in {}. Check both values and "
            "their units."
        ),
    ),
    # Bars that have another reading.
    Rule(
        checks.swapped_count_and_diameter,
        label(
            "Bars are read with their count first, which gives many thin bars, in {}. Are "
            "count and diameter swapped?"
        ),
    ),
    Rule(
        checks.crowded_layer,
        label(
            "Bars are crowded in one layer, but are analysed as one layer, in {}. The "
            "figures are the clear gap, and M_r with one layer and with two. Put a second layer "
            "in top_second_bars or bottom_second_bars."
        ),
    ),
    Rule(
        checks.ambiguous_side_bars,
        label(
            "Side bars are read as those of each face, so 2x12 is four bars. If they are those of "
            "both faces together, as on many drawings, add --set table.side_bars=total; if not, "
            "--set table.side_bars=each_face. This affects {}."
        ),
    ),
)
