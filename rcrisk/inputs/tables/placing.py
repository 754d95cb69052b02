"""Reading where a member of a building's table is: its nodes, coordinates, lengths and releases."""

import math
import re
from collections.abc import Collection, Sequence
from typing import Any

from rcrisk.base.errors import InputError, shown
from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.words import fold, join_name
from rcrisk.frame.legs import main_web
from rcrisk.frame.pieces import Node, Piece
from rcrisk.frame.short_columns import SHORTEST_FREE_LENGTH
from rcrisk.frame.space import POINT_TOLERANCE, Point
from rcrisk.inputs.sheets.columns import COORDINATES, OFFSETS
from rcrisk.inputs.sheets.table import Row

# The ends that each word under `pinned` releases, in English and Turkish. 0 is the member's start,
# and 1 is its end.
_PINNED_SIDES = {
    **dict.fromkeys(("start", "left", "baslangic", "sol"), (0,)),
    **dict.fromkeys(("end", "right", "bitis", "sag"), (1,)),
    **dict.fromkeys(("both", "ikiuc"), (0, 1)),
    **dict.fromkeys(("no", "yok", ""), ()),
}
_CANTILEVER = ("cantilever", "konsol")
# The columns that describe a whole member, and so must agree in all of its rows.
_OF_THE_MEMBER = (
    "length",
    "free_length",
    "head_slab",
    "direction",
    "start",
    "end",
    "via",
    "pinned",
    "horizontal_bars",
    "joint_hoops",
    "wall_height",
    "eccentricity",
    *COORDINATES,
    *OFFSETS,
)
# The shortest piece, in mm. A length under it is likelier to be in metres.
SHORTEST_LENGTH = 50.0


def _are_same(first: object, second: object) -> bool:
    """Return whether two cells say the same. Texts are compared as names are."""
    if isinstance(first, str) and isinstance(second, str):
        return join_name(first) == join_name(second)
    return first == second


def cells_of_member(rows: Sequence[Row]) -> dict[str, Any]:
    """Return the values that apply to a whole member, such as `length` and `start`, by column.

    They are gathered from all of the member's `rows`, and `direction` is converted to a number of
    degrees. Raises InputError if two rows disagree.
    """
    cells: dict[str, Any] = {}
    for row in rows:
        for name in _OF_THE_MEMBER:
            if name not in row.values:
                continue
            with row.reading(name):
                value = q.degrees(row.values[name]) if name == "direction" else row.values[name]
                if not _are_same(cells.setdefault(name, value), value):
                    raise ValueError(f"differs from row {rows[0].number}, of the same member.")
    return cells


def _listed_nodes(via: str, known: Collection[str]) -> list[str]:
    """Return the names in a `via` cell, which has commas or semicolons between them.

    A name may itself hold those marks, so the longest run of text that is one of the `known` keys
    of the table's nodes is taken first.
    """
    texts = re.split("([,;])", via)  # the names' parts, with the marks between them
    names = []
    first = 0
    while first < len(texts):
        runs = ("".join(texts[first : last + 1]) for last in range(first, len(texts), 2))
        name = max((run for run in runs if join_name(run) in known), key=len, default=texts[first])
        names.append(name.strip())
        first += len(re.split("([,;])", name)) + 1
    return [name for name in names if name]


def nodes_in(cells: dict[str, Any], known: Collection[str]) -> tuple[Node, ...]:
    """Return a member's nodes from `start` to `end`, or an empty tuple if either is not named.

    `known` are the keys of all the nodes at which the table's members end.
    """
    if "start" not in cells or "end" not in cells:
        return ()
    between = _listed_nodes(cells.get("via", ""), known)
    return tuple(map(Node.named, (cells["start"], *between, cells["end"])))


def read_place(piece: Piece, cells: dict[str, Any], known_nodes: Collection[str]) -> None:
    """Set a piece's nodes, coordinates, offsets, lengths and direction from its `cells`."""
    piece.nodes = nodes_in(cells, known_nodes)
    piece.via = tuple(map(Node.named, _listed_nodes(cells.get("via", ""), known_nodes)))
    if all(name in cells for name in COORDINATES):
        numbers = [cells[name] for name in COORDINATES]
        piece.places = Point(*numbers[:3]), Point(*numbers[3:])
    offsets = [cells.get(name, 0.0) for name in OFFSETS]
    piece.offsets = Point(*offsets[:3]), Point(*offsets[3:])
    piece.length = cells.get("length", 0.0)
    piece.free_length = cells.get("free_length")
    piece.head_slab = cells.get("head_slab")
    piece.direction = cells.get("direction")
    piece.eccentricity = cells.get("eccentricity")
    piece.wall_height = cells.get("wall_height")


def is_upright(places: tuple[Point, Point]) -> bool:
    """Return whether a member with these two end points rises by more than its length in plan."""
    start, end = places
    return abs(end.z - start.z) > abs(end.in_plan - start.in_plan)


def _check_lengths(piece: Piece, row: Row, cells: dict[str, Any]) -> None:
    """Raise InputError if a piece's length is missing, or any of its lengths is implausible."""
    in_mm = "Give it in mm, or put its unit in the heading."
    if "length" in cells:
        if not SHORTEST_LENGTH <= piece.length <= q.SPAN.high:
            advice = f"is not a plausible clear length. {in_mm}"
            raise InputError(f"{row.place('length')}: {piece.length:g} mm {advice}")
    elif piece.kind == "wall" or not piece.places:
        raise InputError(f"{row.place('length')}: is blank. Give its clear length.")
    if piece.wall_height is not None and piece.wall_height < 0.99 * piece.length:
        advice = f"is less than the wall's height in this storey alone. {in_mm}"
        raise InputError(f"{row.place('wall_height')}: {piece.wall_height:g} mm {advice}")

    limits = {
        "free_length": (SHORTEST_FREE_LENGTH, q.SPAN.high),
        "head_slab": (q.SLAB_THICKNESS.low, q.SLAB_THICKNESS.high),
    }
    for name, (least, most) in limits.items():
        if name in cells and piece.kind != "column":
            raise InputError(f"{row.place(name)}: is only for columns. Leave it blank here.")
        if name in cells and not least <= cells[name] <= most:
            advice = f"is outside {least:g} to {most:g} mm. {in_mm}"
            raise InputError(f"{row.place(name)}: {cells[name]:g} mm {advice}")


def check_place(piece: Piece, row: Row, cells: dict[str, Any]) -> None:
    """Raise InputError if a piece's kind, length, nodes or coordinates are missing or inconsistent.

    Nodes and coordinates are optional, and are checked only if given. `row` is the row that the
    message names, and `cells` has the values that apply to the whole member.
    """
    if not piece.kind:
        raise InputError(f"{row.place('member')}: is blank. Write beam, column or wall.")
    _check_lengths(piece, row, cells)
    names = {node.name if piece.places else node.key for node in piece.nodes}
    if len(names) < len(piece.nodes):
        raise InputError(f"{row.place('end')}: the member meets one node twice. Correct its nodes.")
    offset_names = [name for name in OFFSETS if cells.get(name)]
    if offset_names and not piece.places:
        advice = "has no use without coordinates. Fill in start_x to end_z."
        raise InputError(f"{row.place(offset_names[0])}: {advice}")
    if piece.places and piece.kind != "wall":
        if is_upright(piece.axis) != (piece.kind == "column"):
            advice = (
                f"says {piece.kind}, but the coordinates of the ends disagree: a column is "
                "upright, and a beam is not. Correct the type or the coordinates."
            )
            raise InputError(f"{row.place('member')}: {advice}")
        apart = max(math.dist(*piece.places), math.dist(*piece.axis))
        if piece.length > 1.01 * apart + 5 or (not piece.length and apart < 1):  # 5 for rounding
            advice = f"its ends are only {apart:.0f} mm apart. Check their units."
            raise InputError(f"{row.place('length')}: is {piece.length:g} mm, but {advice}")


def check_main_web(piece: Piece, row: Row) -> None:
    """Raise InputError unless any coordinates of a flanged wall can be the ends of its main web.

    They may fall short by a leg's thickness, as a model's nodes lie on its flanges' centre lines.
    """
    if not (piece.legs and piece.places):
        return
    web = main_web(piece.legs)
    if web is None:
        raise InputError(
            f"{row.at}: a wall's coordinates are those of a web along its section's y, and this "
            "section has none. Draw it with a web upright."
        )
    start, end = piece.axis
    apart = abs(end.in_plan - start.in_plan)
    thickest = max(leg.thickness for leg in piece.legs)
    if abs(apart - web.length) > min(thickest, web.length / 2) + POINT_TOLERANCE:
        raise InputError(
            f"{row.place('end_x')}: the wall's ends are {apart:.0f} mm apart in plan, but its "
            f"longest web along the section's height is {web.length:.0f} mm long. Give the ends "
            "of that web."
        )


def read_pins(piece: Piece, row: Row, typed: str) -> None:
    """Set which ends of a piece are pinned, or that it is a cantilever, from its `pinned` cell.

    `typed` is that cell: `start`, `end`, `both`, `cantilever`, a synonym, or blank. Any other word
    raises InputError.
    """
    word = fold(typed)
    if word in _CANTILEVER:
        piece.is_cantilever = True
    elif word in _PINNED_SIDES:
        piece.pinned = _PINNED_SIDES[word]
    else:
        advice = "is not known. Write start, end, both or cantilever, or leave it blank."
        raise InputError(f"{row.place('pinned')}: {shown(typed)} {advice}")
