"""Applying to one member all the rows of a bar schedule that match it.

Rows are applied from the least specific (for a whole section) to the most (for one member on one
storey). Each overrules those before it, and all of them overrule the model. Whatever is then left
of the model's bars is marked as assumed, for the user to confirm.
"""

from collections.abc import Sequence

from rcrisk.base.errors import InputError, listed, shown
from rcrisk.base.keys.notation.bars import read_bars, written
from rcrisk.base.language import say
from rcrisk.geometry.perimeter import spread
from rcrisk.inputs.importing.entry import (
    BARS,
    BEAM_AND_COLUMN_BARS,
    COVERS,
    COVERS_TO_CENTRE,
    HOOP_DIAMETER_AND_SPACING,
    HOOPS,
    SAME_SIZE,
    SIZES,
    Entry,
)
from rcrisk.inputs.importing.extra_bars import BarGroup, ExtraBars
from rcrisk.inputs.importing.schedule_rows import FACE_COVERS, ScheduleRow
from rcrisk.inputs.sheets.columns import BY_END, LEGS
from rcrisk.inputs.sheets.recognising import labels_in
from rcrisk.inputs.sheets.table import Row
from rcrisk.inputs.tables.cells import COLUMN_OF, side_reading
from rcrisk.members import readings

_CONCRETE = ("concrete", "f_ck", "concrete_name")
_STEEL = ("steel", "f_yk", "f_su", "eps_sh", "eps_su", "steel_name")
# For a column of the schedule, the member's other values that are cleared when a row gives it.
_REPLACED_VALUES = {
    "total_bars": BEAM_AND_COLUMN_BARS,
    "hoops": HOOPS,
    **dict.fromkeys(HOOP_DIAMETER_AND_SPACING, ("hoops",)),
    "cover": COVERS,
    "cover_to_centre": COVERS,
    **dict.fromkeys(FACE_COVERS, COVERS_TO_CENTRE),
    "concrete": _CONCRETE,
    "f_ck": _CONCRETE,
    "steel": (*_STEEL, "f_yw"),
    "f_yk": _STEEL,
    "section_file": ("shape", *SIZES, *BARS, *HOOPS, *COVERS),
}
# If a schedule gives only part of one of these groups, the user must confirm the model's values for
# the rest of the group.
_GIVEN_TOGETHER = (BARS, HOOPS, ("f_yk", "f_yw"))


def apply_rows(entry: Entry, rows: Sequence[ScheduleRow], side_bars: str | None) -> list[Row]:
    """Write the values of a member's bar schedule `rows` into its `entry`, the most specific last.

    `side_bars` is the setting `table.side_bars`. Returns the rows whose section sizes differ from
    the model's, for a warning. Raises InputError if equally specific rows disagree.
    """
    # Among rows that are equally specific, one for an end overrules one for both.
    rows = sorted(rows, key=lambda scheduled: (scheduled.specificity, bool(scheduled.row.end)))
    _refuse_unclear_rows(entry, rows)

    extra_bars = ExtraBars()
    rows_of_other_size = []
    for scheduled in rows:
        _apply_row(entry, scheduled, side_bars)
        extra_bars.take(
            scheduled.specificity, scheduled.row.end, scheduled.cells, scheduled.extra_bars
        )
        if _gives_other_size(entry, scheduled):
            rows_of_other_size.append(scheduled.row)
            entry.mark_assumed(SIZES, say("The bar schedule gives the member a different size."))
    # A face to which the schedule only adds bars still has the model's bars beside them.
    with_models_bars = {column for column in BARS if entry.has(column)} - entry.scheduled
    extra_bars.add_to(entry)
    if entry.drawing and entry.has(*(set(BARS) - {"total_bars"})):
        _add_up_faces(entry)

    _mark_legs_of_other_hoops(entry, rows)
    _mark_values_left_from_model(entry, replaced=entry.scheduled - with_models_bars)
    _mark_ends_that_may_be_swapped(entry)
    return rows_of_other_size


def _refuse_unclear_rows(entry: Entry, rows: Sequence[ScheduleRow]) -> None:
    """Raise InputError if a member's bar schedule `rows` conflict or are ambiguous.

    Two equally specific rows for the same end must not give different values. A column's row must
    not have `top` or `bottom` as its `position`, since that may mean a face or an end.
    """
    # The first row to give a value, with that value, by specificity, end and group.
    first_given: dict[tuple[int, str | None, BarGroup], tuple[Row, object]] = {}
    for scheduled in rows:
        row = scheduled.row
        if entry.kind == "column" and "face" in labels_in(row.typed("position")):
            raise InputError(
                f"{row.place('position')}: {entry.name} is a column, whose top and bottom "
                "may be faces or ends. Write left for its foot and right for its head, or give "
                "top_bars and bottom_bars."
            )
        values = {BarGroup(column): value for column, value in scheduled.cells.items()}
        for group, value in (values | scheduled.extra_bars).items():
            end = row.end if group.column in BY_END else None
            key = scheduled.specificity, end, group
            first_row, first_value = first_given.setdefault(key, (row, value))
            if value != first_value:
                other_row = (
                    f"row {first_row.number}" if first_row.file == row.file else first_row.at
                )
                raise InputError(
                    f"{row.at}: gives {entry.name} a different value of {group.column} from "
                    f"{other_row}. Keep one row, or tell them apart by a storey column."
                )


def _apply_row(entry: Entry, scheduled: ScheduleRow, side_bars: str | None) -> None:
    """Write one schedule row's values into a member's `entry`, and clear what they replace.

    Added bars, bent bars and second layers are left to `ExtraBars`. `side_bars` is the setting
    `table.side_bars`.
    """
    cells, end = scheduled.cells_to_copy, scheduled.row.end
    if entry.kind == "wall" and "/" in cells.get("side_bars", ""):
        cells["web_bars"] = cells.pop("side_bars")  # bars at a spacing, as 10/200
    if entry.kind != "column" and cells.get("joint_hoops") == "-":
        del cells["joint_hoops"]  # a schedule of mixed members may have a dash for the others
    if entry.kind == "beam" and "slab_width" in cells:
        cells["shape"] = "tee"

    if "section_file" in cells:
        entry.drawing = None
    if entry.drawing and cells.keys() & set(FACE_COVERS):
        raise InputError(f"{scheduled.row.at}: {entry.name} is no rectangle. Give it one cover.")

    for column in cells:
        entry.clear((column, *_REPLACED_VALUES.get(column, ())), end)
    # Where the model gives the cover to the bars' centre, its clear cover was worked out from its
    # bars, and is wrong for other bars or hoops.
    changes_bars = scheduled.extra_bars or any(column in BARS + HOOPS for column in cells)
    if changes_bars and entry.has("cover_to_centre") and "cover" not in entry.scheduled:
        entry.clear(["cover"])

    total_bars = cells.pop("total_bars", None)
    entry.put(cells, end)
    entry.scheduled.update(cells)
    for note in scheduled.notes:
        entry.note(note)
    if total_bars:
        _spread_total(entry, total_bars, scheduled.row)

    may_be_both_sides = _may_be_both_sides(cells.get("side_bars", "-"))
    if may_be_both_sides and not side_reading(scheduled.row, side_bars):
        note = say(
            "The side bars are read as those of each face. If they are those of both faces "
            "together, import with --set table.side_bars=total."
        )
        entry.mark_assumed(["side_bars"], note)


def _add_up_faces(entry: Entry) -> None:
    """Turn the bars that a schedule gives by face to a polygon, which has no faces, into a total.

    Unless both the top and the bottom are given, the column's bars are left blank.
    """
    assert entry.drawing
    faces = [column for column in BARS if column != "total_bars"]
    totals = {}
    for end, cells in entry.ends.items():
        if "top_bars" in cells and "bottom_bars" in cells:
            texts = [cells.get(column, "-") for column in (*faces, "side_bars")]  # two sides
            totals[end] = written([bars for text in texts for bars in read_bars(text)])
    entry.clear(BARS)
    entry.drawing = entry.drawing._replace(bars=())
    for end, total in totals.items():
        entry.put({"total_bars": total}, end)
    entry.scheduled.add("total_bars")
    note = say(
        "The section has no top, bottom or side, so the schedule's bars count only as a total, "
        "and only if it gives both top and bottom. Give total_bars, or a section_file."
    )
    entry.note(note, about="section_file")


def _may_be_both_sides(side_bars: str) -> bool:
    """Return whether a cell of side bars could be the total of both faces, as `4x14` could.

    That needs some bars, and an even count in every group.
    """
    groups = read_bars(side_bars)
    return bool(groups) and all(bars.count and bars.count % 2 == 0 for bars in groups)


def _spread_total(entry: Entry, total_bars: str, row: Row) -> None:
    """Spread a column's `total_bars`, such as `16x18`, over its faces or its ring, in its `entry`.

    A rectangle takes the model's pattern if that has the same number of bars, and otherwise the
    most even spacing. `row` is the schedule's row, which gives the end and the place for errors.
    Raises InputError if the bars cannot be spread, or if a member that is not circular is no
    column.
    """
    total = read_bars(total_bars)
    if entry.drawing:  # they are laid out in its section file, in place of any that were drawn
        entry.drawing = entry.drawing._replace(bars=())
        entry.put({"total_bars": written(total)}, row.end)
        entry.scheduled.add("total_bars")
        return
    if entry.cells.get("shape") == "circle":
        entry.put({"ring_bars": written(total)}, row.end)
        entry.scheduled.add("ring_bars")
        return

    on_top = None
    if entry.pattern and entry.pattern.total == sum(bars.count or 0 for bars in total):
        on_top = entry.pattern.on_top
    with row.reading("total_bars"):
        if entry.kind != "column":
            raise ValueError(
                f"{entry.name} is a {entry.kind}, and {shown(written(total))} does not say "
                "where its bars lie. Give top_bars and bottom_bars, or boundary_bars and web_bars."
            )
        faces = spread(total, entry.cells["width"], entry.cells["height"], on_top)
    cells = {COLUMN_OF[face]: written(bars) for face, bars in faces.items()}
    entry.put(cells, row.end)
    entry.scheduled.update(cells)
    entry.mark_assumed(list(cells), readings.of_spread(total, faces))


def _gives_other_size(entry: Entry, scheduled: ScheduleRow) -> bool:
    """Return whether a schedule row's width, height or diameter is over 1 mm from the model's."""
    sizes = [column for column in SIZES if column in scheduled.cells and column in entry.cells]
    return any(abs(scheduled.cells[size] - entry.cells[size]) > SAME_SIZE for size in sizes)


def _mark_legs_of_other_hoops(entry: Entry, rows: Sequence[ScheduleRow]) -> None:
    """Ask the user to confirm hoop legs that come from a less specific row than the hoops do.

    For example, a section's row gives 4 legs, and a member's row then gives other hoops with no
    legs. `rows` are the member's rows of the bar schedule, from the least specific to the most.
    """
    specificity_of = {}
    for scheduled in rows:
        for column in scheduled.cells:
            specificity_of[column] = scheduled.specificity
    if "hoop_diameter" not in specificity_of:
        return
    given_legs = [column for column in LEGS if column in specificity_of]
    legs = [
        column for column in given_legs if specificity_of[column] < specificity_of["hoop_diameter"]
    ]
    if legs:
        entry.mark_assumed(legs, say("The hoops come from one row, and their legs from another."))


def _mark_values_left_from_model(entry: Entry, replaced: set[str]) -> None:
    """Mark as assumed the analysis model's values that a bar schedule has only partly replaced.

    The bars are one such group of values, the hoops another, and the yield strengths a third. If a
    schedule gives a column's top bars alone, the user is asked to confirm the model's other bars.

    `replaced` has the columns in which nothing is left of the model's values.
    """
    for group in _GIVEN_TOGETHER:
        if not entry.scheduled.intersection(group):
            continue
        kept = [column for column in group if entry.has(column) and column not in replaced]
        if kept:
            note = say(
                "The bar schedule does not give {}, so the model's values are kept. Check them "
                "against the drawings.",
                listed(kept),
            )
            entry.mark_assumed(kept, note)


def _runs_backwards(entry: Entry) -> bool:
    """Return whether a member, from its start to its end, runs mainly along -x or -y in plan."""
    along_x = entry.cells["end_x"] - entry.cells["start_x"]
    along_y = entry.cells["end_y"] - entry.cells["start_y"]
    return max(along_x, along_y, key=abs) < 0


def _mark_ends_that_may_be_swapped(entry: Entry) -> None:
    """Ask the user to confirm unequal end bars of a member that the model draws from right to left.

    The `left` end is always the member's start, which is then at the right or the top of the plan.
    The bar schedule may have meant the other end.
    """
    left, right = entry.ends["left"], entry.ends["right"]
    differing = [column for column in entry.scheduled if left.get(column) != right.get(column)]
    if differing and _runs_backwards(entry):
        note = say(
            "The beam is drawn from right to left, so the bars of its left end are on the right "
            "in the plan."
        )
        entry.mark_assumed(sorted(differing), note)
