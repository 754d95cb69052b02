"""Reading a building's member table into `Piece`s: its beams, columns and storeys of walls.

A member that cannot be read becomes a piece with a `problem`. It is then listed in the report, and
the joints at its ends are not checked as if it were absent.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from rcrisk.base.errors import InputError, listed
from rcrisk.base.keys.notation.bars import parse_bars
from rcrisk.base.keys.words import join_name
from rcrisk.base.language import say
from rcrisk.building.settings import SlabSettings
from rcrisk.frame.legs import legs_of, main_web
from rcrisk.frame.pieces import SIDES, AxialLoad, Forces, Piece, SectionSize
from rcrisk.geometry.plan import as_drawn
from rcrisk.geometry.reinforcement import Group
from rcrisk.inputs.config.loading import Config
from rcrisk.inputs.sheets.columns import BUILDING, COORDINATES, ENDS, LOADS
from rcrisk.inputs.sheets.data_frames import TableSource
from rcrisk.inputs.sheets.table import Row
from rcrisk.inputs.tables.cells import is_in_span
from rcrisk.inputs.tables.drawn_sections import DrawnSections
from rcrisk.inputs.tables.joint_hoops import joint_hoops_in
from rcrisk.inputs.tables.placing import (
    cells_of_member,
    check_main_web,
    check_place,
    is_upright,
    nodes_in,
    read_pins,
    read_place,
)
from rcrisk.inputs.tables.rows import KINDS, kind_in
from rcrisk.inputs.tables.schedule import Hinge, Schedule
from rcrisk.inputs.tables.slabs import assumed_columns, put_cells, slab_cells, without_open_slab
from rcrisk.members.design_strength import beam_ratios
from rcrisk.members.member import Member
from rcrisk.members.revisions import HoopSet


class MemberTable(NamedTuple):
    """A building's member table after reading: its pieces, and the rows that each came from."""

    schedule: Schedule  # the same rows grouped into members, with the table's warnings
    rows_of: dict[Piece, list[Row]]  # the rows of each piece, in the order of the table
    assumed_slab_bars: Collection[str] = ()  # the labels of the beams whose slab bars are assumed

    @property
    def pieces(self) -> list[Piece]:
        """The table's beams, columns and storeys of walls, including any that have a `problem`."""
        return list(self.rows_of)

    def beams_with_assumed_bars(self) -> int:
        """Return the number of beams whose top or bottom bars are marked as assumed."""
        return sum(
            piece.kind == "beam"
            and not {"top_bars", "bottom_bars"}.isdisjoint(assumed_columns(rows[0]))
            for piece, rows in self.rows_of.items()
        )


def _split_by_nodes(rows: list[Row]) -> list[list[Row]]:
    """Split rows of one name, storey and section into members, by their nodes or their coordinates.

    A row that has neither belongs to the member of the row before it. Such rows at the top of the
    list belong to the first member that has some.
    """
    members: dict[tuple, list[Row]] = {}
    nodes: tuple = ()
    is_all_placed = all(row.has_all(*COORDINATES) for row in rows)
    for row in rows:
        named = tuple(join_name(row.values[end]) for end in ("start", "end") if end in row.values)
        if is_all_placed and not named:
            named = tuple(row.values[name] for name in COORDINATES)
        if named:
            nodes = named
            members[nodes] = members.pop((), []) or members.get(nodes, [])
        members.setdefault(nodes, []).append(row)
    return list(members.values())


class _Names(NamedTuple):
    """The names that a table uses, however each row spells them."""

    nodes: set[str]  # the keys of the nodes at which members end
    # The commonest spelling of each storey and each load case, by its key.
    storeys: dict[str, str]
    cases: dict[str, str]

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "_Names":
        """Return the names in a table's `rows`."""

        def spellings(*columns: str) -> dict[str, str]:
            counts = Counter(row.values.get(name, "") for row in rows for name in columns)
            rarest_first = sorted(counts, key=lambda name: (counts[name], name))
            return {join_name(name): name for name in rarest_first}

        nodes = set(spellings("start", "end")) - {""}
        return cls(nodes=nodes, storeys=spellings("storey"), cases=spellings("case"))


def _largest_forces(rows: Sequence[Row]) -> Forces:
    """Return the largest absolute value in `rows` of each analysis force, in kN or kNm.

    A force that no row gives is None.
    """
    largest = {}
    for name in Forces._fields:
        sizes = [abs(row.values[name]) for row in rows if name in row.values]
        largest[name] = max(sizes, default=None)
    return Forces(**largest)


def _read_forces(piece: Piece, rows: Sequence[Row], names: _Names) -> None:
    """Set a piece's largest analysis forces from its `rows`, both overall and by load case.

    A row with a blank `case` counts as a separate case, under its row number.
    """
    piece.forces = _largest_forces(rows)
    by_case = defaultdict(list)
    for row in rows:
        case = names.cases[join_name(row.values.get("case", ""))]
        by_case[case or row.number].append(row)
    piece.forces_by_case = {case: _largest_forces(alike) for case, alike in by_case.items()}


def _read_horizontal_bars(piece: Piece, row: Row, typed: str) -> None:
    """Set a wall's `horizontal_bars` from the text `typed`, such as `10/200`.

    If the text cannot be read, `horizontal_bars_problem` is set instead. Nothing is raised, because
    the joints at the wall can be checked without these bars.
    """
    try:
        with row.reading("horizontal_bars"):
            groups = parse_bars(typed)
            if len(groups) != 1 or not groups[0].get("spacing"):
                advice = (
                    "must be one size at one spacing, as in 10/200. Each of the two curtains gets "
                    "these bars."
                )
                raise ValueError(advice)
            piece.horizontal_bars = Group.model_validate(groups[0])
    except InputError as error:
        piece.horizontal_bars_problem = str(error)


def _read_joint_hoops(piece: Piece, row: Row) -> None:
    """Set the hoops in the joint over a column, from the `joint_hoops` cell of its `row`.

    If the cell cannot be read, `joint_hoops_problem` is set instead. Nothing is raised, because
    only that joint's shear depends on it.
    """
    try:
        cell = joint_hoops_in(row)
    except InputError as error:
        piece.joint_hoops_problem = str(error)
        return
    piece.joint_hoops = HoopSet(*cell) if cell else None
    piece.has_no_joint_hoops = cell is None


def _size(row: Row, hinges: Sequence[Hinge]) -> SectionSize | None:
    """Return the outer size of a beam's or a column's section, or None if it is not known.

    A member whose section could not be read still has the sizes in its `row`. A free-form section
    has none, since the table does not say how it is turned.
    """
    if hinges:
        member = hinges[0].config.member
        shape, layout = member.settings.section, member.layout
        if shape.free_form:
            return None
        return SectionSize(depth=layout.height, width=None if shape.circular else layout.width)
    if row.has_all("height", "width") and min(row.values["height"], row.values["width"]) > 0:
        return SectionSize(depth=row.values["height"], width=row.values["width"])
    if row.values.get("diameter", 0) > 0:
        return SectionSize(depth=row.values["diameter"], width=None)
    return None


def _kind(piece: Piece, first_row: Row, hinges: Sequence[Hinge]) -> str:
    """Return whether a piece is a `beam`, a `column` or a `wall`, or "" if nothing says which.

    The `member` cell or key decides first, then the section's shape, and then whether the ends'
    coordinates make the piece upright. The kind is never guessed from the axial load.
    """
    kind = None
    if hinges:
        settings = hinges[0].config.settings
        kind = settings.member or settings.section.kind
    kind = kind or kind_in(first_row)
    if kind in KINDS:
        return kind
    if not piece.places:
        return ""
    return "column" if is_upright(piece.places) else "beam"


def _check_section(member: Member, row: Row, kind: str) -> None:
    """Raise InputError, naming `row`, if the shear checks cannot be made on a member's section.

    If `kind` is `wall`, the section must be a straight wall, a flanged shape or a polygon. A beam
    or a column must be a rectangle, a tee or a circle, with hoops, and unless it is a circle with
    both top and bottom bars.
    """
    shape = member.settings.section
    if kind == "wall":
        if shape.name != "wall" and not shape.free_form:
            raise InputError(
                f"{row.at}: the shear of a wall is checked only in a straight wall, a flanged "
                "shape or a polygon. Give its boundary_length and boundary_bars."
            )
        return
    if shape.free_form or shape.name == "wall":
        shapes = "a rectangle, a tee or a circle"
        raise InputError(f"{row.at}: the shear of a {kind} is checked only in {shapes}.")
    has_both_faces = all(beam_ratios(member.layout, hogging) for hogging in (True, False))
    if not (shape.circular or has_both_faces):
        raise InputError(f"{row.at}: one face has no bars. Fill in top_bars and bottom_bars.")
    if not shape.ties:
        raise InputError(f"{row.at}: it has no hoops. Fill in hoop_diameter and hoop_spacing.")


def _read_ends(
    piece: Piece, first_row: Row, hinges: Sequence[Hinge], sections: DrawnSections
) -> None:
    """Set the section and the axial loads at each end of a piece, from the member's `hinges`.

    Rows for the middle of the span are skipped. Raises InputError if an end has two sections, or if
    neither end has one.
    """
    default_axial = sections.base.settings.load.axial
    for hinge in hinges:
        row = hinge.rows[0]
        if is_in_span(row):
            continue
        sides = [ENDS.index(row.end)] if row.end else SIDES
        if any(piece.sections[side] for side in sides):
            advice = "gives this end a different section from an earlier row. Keep one."
            raise InputError(f"{row.at}: {advice}")
        _check_section(hinge.config.member, row, piece.kind)
        section = sections.of(hinge, piece.kind)
        loads = [
            AxialLoad(case=case.values.get("case"), axial=case.values.get("axial", default_axial))
            for case in hinge.rows
        ]
        for side in sides:
            piece.sections[side] = section
            piece.loads[side] = loads
    if not any(piece.sections):
        raise InputError(
            f"{first_row.at}: is for the middle of a span. Give the bars at the member's ends."
        )


def _read_legs(piece: Piece, row: Row, hinges: Sequence[Hinge]) -> None:
    """Set the `legs` of a flanged wall, and its main web's sizes. Do nothing for another member.

    Raises InputError if the wall has no webs that can be checked, or if its coordinates do not fit
    them.
    """
    if piece.kind != "wall" or not hinges:
        return
    member = hinges[0].config.member
    shape = member.settings.section
    if not shape.free_form:
        return
    try:
        legs = legs_of([as_drawn(ring) for ring in shape.plan(member.layout).rings])
    except ValueError as error:
        raise InputError(f"{row.at}: {error}") from None
    check_main_web(replace(piece, legs=legs), row)
    piece.legs = legs
    web = main_web(legs) or legs[0]
    piece.wall_thickness, piece.wall_length = web.thickness, web.length


def _missing_data(kind: str, rows: Sequence[Row], base: Config) -> Iterator[str]:
    """Yield a sentence for each missing or assumed input that makes a member's checks provisional.

    These are a blank axial load, unless `kind` is `beam`, and a length that is marked as assumed.
    """
    has_blank_load = any("axial" not in row.values for row in rows)
    # A load of 0 in the config may be only a default that a report wrote out.
    if kind != "beam" and has_blank_load and not base.settings.load.axial:
        yield say("The member's axial load is blank. Fill in axial, or import with --forces.")
    if any("length" in assumed_columns(row) for row in rows):
        yield say(
            "The member's length is marked as assumed. Confirm it, and take it out of `assumed`."
        )


def _piece(
    rows: list[Row],
    hinges: list[Hinge],
    problem: str | None,
    sections: DrawnSections,
    names: _Names,
) -> Piece:
    """Build the `Piece` for one member from its `rows` and its `hinges`.

    `problem` is the error, if any, that was found in reading the member's section. Bad input raises
    nothing here: the first error is stored as the piece's `problem`.
    """
    first = rows[0]
    size = _size(first, hinges)
    piece = Piece(
        name=first.name,
        name_key=join_name(first.name),
        storey=names.storeys[join_name(first.values.get("storey", ""))],
        nodes=nodes_in(first.values | {"via": ""}, names.nodes),
        size=size,
        wall_thickness=(size.width or 0.0) if size else 0.0,
        wall_length=size.depth if size else 0.0,
    )
    try:
        cells = cells_of_member(rows)
    except InputError as error:
        with suppress(InputError):  # its first row still places it, so that others can meet it
            read_place(piece, cells_of_member(rows[:1]), names.nodes)
        return replace(piece, kind=_kind(piece, first, hinges), problem=problem or str(error))

    read_place(piece, cells, names.nodes)
    _read_forces(piece, rows, names)
    if cells.get("horizontal_bars"):
        _read_horizontal_bars(piece, first, cells["horizontal_bars"])
    piece.kind = _kind(piece, first, hinges)
    if "joint_hoops" in cells:
        _read_joint_hoops(piece, next(row for row in rows if "joint_hoops" in row.values))
    piece.problem = problem
    try:
        check_place(piece, first, cells)
        read_pins(piece, first, cells.get("pinned", ""))
        if not problem:
            _read_legs(piece, first, hinges)
            _read_ends(piece, first, hinges, sections)
            piece.missing = list(_missing_data(piece.kind, rows, sections.base))
    except InputError as error:
        piece.problem = problem or str(error)
    return piece


def _read_pieces(
    path: TableSource, base: Config, sheet: str | None, amend: Callable[[Row], None]
) -> MemberTable:
    """Read a member table into pieces, after `amend` has made its changes to each row."""
    schedule = Schedule(path, base, sheet, BUILDING, _split_by_nodes, amend)
    if not schedule.table.names.issuperset(COORDINATES):
        schedule.table.require("length", why="a member's shear depends on its clear length")
    hinges_of = defaultdict(list)
    for hinge in schedule.hinges:
        hinges_of[hinge.member].append(hinge)
    sections = DrawnSections(base, path.parent)
    names = _Names.of(schedule.table.rows)
    rows_of = {}
    for number, rows in schedule.members.items():
        piece = _piece(rows, hinges_of[number], schedule.problems.get(number), sections, names)
        rows_of[piece] = rows
    return MemberTable(schedule=schedule, rows_of=rows_of)


def read_member_table(path: TableSource, base: Config, sheet: str | None) -> MemberTable:
    """Read a building's member table into pieces: its beams, columns and storeys of walls.

    The config `base` supplies whatever the rows leave blank. A bad file or header raises
    InputError, but a bad row only gives a piece with a `problem`.

    A slab's width may follow from the frame. So a table that leaves its slabs open is read twice:
    first for the frame, and then with the slabs filled in.
    """
    typed: dict[int, Row] = {}
    config_has_slab = bool(base.settings.section and base.settings.section.has_flange())

    def leave_open_slab_off(row: Row) -> None:
        typed[row.number] = replace(row)
        if not config_has_slab:
            put_cells(row, without_open_slab(row))

    table = _read_pieces(path, base, sheet, leave_open_slab_off)
    if config_has_slab:
        return table
    options = base.settings.building
    slabs = slab_cells(table.rows_of, typed, options.slab if options else SlabSettings())
    if slabs.by_row or any(map(without_open_slab, typed.values())):
        table = _read_pieces(
            path, base, sheet, lambda row: put_cells(row, slabs.by_row.get(row.number, {}))
        )
    return table._replace(assumed_slab_bars=slabs.assumed_bars)


def unused_column_warnings(schedule: Schedule) -> Iterator[str]:
    """Yield a warning for load columns that `building` ignores, and for stray `joint_hoops`."""
    not_columns = [
        rows[0].name
        for rows in schedule.members.values()
        if kind_in(rows[0]) in ("beam", "wall") and rows[0].values.get("joint_hoops", "-") != "-"
    ]
    if not_columns:
        yield say(
            "joint_hoops belong in the row of the column under a joint, and are not used for: {}.",
            listed(dict.fromkeys(not_columns)),
        )
    names = [name for name in LOADS if name != "axial" and name in schedule.table.names]
    if names:
        yield say(
            "Each member is bent in the directions of sway, so these columns are not used: {}.",
            listed(names),
        )
