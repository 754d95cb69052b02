"""Writing a section file for each column that is no rectangle or circle, with its bars and cages.

The files lie beside the member table, whose `section_file` names them. Lengths are in mm.
"""

import itertools
import math
import re
from collections.abc import Sequence
from typing import Any

from rcrisk.base.errors import InputError
from rcrisk.base.keys.notation.bars import read_bars
from rcrisk.base.language import say
from rcrisk.inputs.importing.entry import HOOPS, Cells, Entry
from rcrisk.inputs.models.drawings import Corner, Drawing, DrawnBar, inside

# A rectangle as its left, bottom, right and top.
Box = tuple[float, float, float, float]

# Points closer than this are one.
_SAME_PLACE = 1.0
# Cages are looked for only in an outline with no more levels than this, in x and in y.
_MOST_LEVELS = 12
_LEAST_CAGE = 50.0
# The diameter that is allowed for hoops that are not known yet.
_USUAL_HOOP = 10.0
_LONGEST_NAME = 60


def _concrete(drawing: Drawing) -> Any:
    """Return a drawing's concrete as a polygon of Shapely's."""
    import shapely

    return shapely.Polygon(drawing.outline, drawing.holes)


def _legs(drawing: Drawing) -> list[Box]:
    """Return the largest rectangles along x and y that together fill most of the concrete.

    An L has two, which overlap at its corner as its two hoops do.
    """
    import shapely

    corners = [corner for ring in (drawing.outline, *drawing.holes) for corner in ring]
    xs, ys = sorted({x for x, _ in corners}), sorted({y for _, y in corners})
    if max(len(xs), len(ys)) > _MOST_LEVELS:
        return []
    concrete = _concrete(drawing)
    room = concrete.buffer(_SAME_PLACE / 10, join_style="mitre")
    boxes = []
    for left, right in itertools.combinations(xs, 2):
        for bottom, top in itertools.combinations(ys, 2):
            box = shapely.box(left, bottom, right, top)
            if room.contains(box):
                boxes.append(box)

    legs = []
    for box in sorted(boxes, key=lambda box: -box.area):
        if concrete.intersection(box).area > _LEAST_CAGE**2:
            legs.append(box.bounds)
            concrete = concrete.difference(box)
    return legs


def _shrunk(boxes: Sequence[Box], distance: float) -> list[Box]:
    """Return `boxes` with each side moved in by `distance`, without those that get too small."""
    shrunk = []
    for left, bottom, right, top in boxes:
        if min(right - left, top - bottom) - 2 * distance >= _LEAST_CAGE:
            shrunk.append((left + distance, bottom + distance, right - distance, top - distance))
    return shrunk


def _stations(drawing: Drawing, inset: float, count: int) -> list[tuple[Corner, bool]]:
    """Return `count` places that are `inset` inside the outline, each with whether it is a corner.

    The outline's corners are taken first, then those of the hoops, and the rest make the largest
    gap as small as it can be. The list is empty if there is no such line.
    """
    import shapely

    corners = inside(drawing.outline, inset)
    if not corners:
        return []
    line = shapely.LinearRing(corners)
    of_outline = {round(line.project(shapely.Point(corner)), 1) for corner in corners}
    of_hoops = set()
    for left, bottom, right, top in _shrunk(_legs(drawing), inset):
        for corner in map(shapely.Point, itertools.product((left, right), (bottom, top))):
            if line.distance(corner) < _SAME_PLACE:
                of_hoops.add(round(line.project(corner), 1))
    choices = (of_outline | of_hoops, of_outline, {0.0})
    fixed = sorted(next(choice for choice in choices if len(choice) <= count))

    lengths = [end - start for start, end in itertools.pairwise([*fixed, line.length])]
    gaps = [1] * len(fixed)
    for _ in range(count - len(fixed)):
        widest = max(range(len(fixed)), key=lambda side: round(lengths[side] / gaps[side]))
        gaps[widest] += 1
    stations = []
    for start, length, side_gaps in zip(fixed, lengths, gaps, strict=True):
        for step in range(side_gaps):
            point = line.interpolate(start + length * step / side_gaps)
            stations.append(((round(point.x, 1), round(point.y, 1)), step == 0))
    return stations


def _spread_bars(drawing: Drawing, cells: Cells) -> list[DrawnBar]:
    """Return a column's `total_bars` spread round its outline, with the largest at the corners.

    `cells` are the column's. Raises ValueError if the bars are not counted, or do not fit.
    """
    groups = read_bars(cells["total_bars"])
    diameters: list[float] = []
    for group in groups:
        if not group.count or not group.diameter:
            raise ValueError("its bars are not counted. Write its total_bars like 16x20.")
        diameters += [group.diameter] * group.count
    if not diameters:
        return []
    diameters.sort(reverse=True)
    if "cover" in cells:
        inset = cells["cover"] + cells.get("hoop_diameter", _USUAL_HOOP) + diameters[0] / 2
    else:
        inset = cells["cover_to_centre"]
    stations = _stations(drawing, inset, len(diameters))
    if not stations:
        raise ValueError("its cover leaves no room for bars. Give it a section_file.")
    corners_first = sorted(stations, key=lambda station: not station[1])
    return [
        DrawnBar(x=x, y=y, diameter=diameter)
        for ((x, y), _), diameter in zip(corners_first, diameters, strict=True)
    ]


def _cages(drawing: Drawing, bars: Sequence[DrawnBar], hoop_diameter: float) -> list[Cells]:
    """Return a cage for each leg of the section that has bars, with its hoops just outside them."""
    import shapely

    faces = _concrete(drawing).exterior
    to_bars = min(faces.distance(shapely.Point(bar.x, bar.y)) - bar.diameter / 2 for bar in bars)
    cages = []
    for box in _shrunk(_legs(drawing), max(to_bars - hoop_diameter, _SAME_PLACE)):
        left, bottom, right, top = (round(side, 1) for side in box)
        if any(left < bar.x < right and bottom < bar.y < top for bar in bars):
            cages.append({"x": [left, right], "y": [bottom, top]})
    return cages


def _bar_blocks(bars: Sequence[DrawnBar]) -> list[Cells]:
    """Return the config's block for each bar. A bar that two shapes share is listed once.

    One that only overlaps another, as in a bundle, is given by its area, which allows that.
    """
    kept: list[DrawnBar] = []
    blocks = []
    for bar in bars:
        block: Cells = {"at": [bar.x, bar.y], "diameter": bar.diameter}
        distances = {other: math.dist((bar.x, bar.y), (other.x, other.y)) for other in kept}
        if any(distance < _SAME_PLACE for distance in distances.values()):
            continue
        if any(2 * distances[other] < bar.diameter + other.diameter for other in kept):
            block["area"] = round(math.pi / 4 * bar.diameter**2, 1)
        kept.append(bar)
        blocks.append(block)
    return blocks


def _section_block(drawing: Drawing, cells: Cells) -> Cells:
    """Return the `section` block of a column's config, with whatever bars and hoops are known."""
    block: Cells = {"shape": "polygon", "outline": [list(corner) for corner in drawing.outline]}
    if drawing.holes:
        block["holes"] = [[list(corner) for corner in hole] for hole in drawing.holes]
    bars = list(drawing.bars)
    if "total_bars" in cells and ("cover" in cells or "cover_to_centre" in cells):
        bars = _spread_bars(drawing, cells)
    if not bars:
        return block
    if "hoop_diameter" in cells and "hoop_spacing" in cells:
        cages = _cages(drawing, bars, cells["hoop_diameter"])
        if cages:
            block["hoops"] = {"diameter": cells["hoop_diameter"], "spacing": cells["hoop_spacing"]}
            block["cages"] = cages
    block["bars"] = _bar_blocks(bars)
    return block


def _file_name(section: str, taken: Sequence[str]) -> str:
    """Return a name that suits any file system for a `section`'s file, and is not among `taken`."""
    stem = "section-" + re.sub("[^a-z0-9]+", "-", section.lower())[:_LONGEST_NAME].strip("-")
    name, number = f"{stem}.yaml", 1
    while name in taken:
        number += 1
        name = f"{stem}-{number}.yaml"
    return name


def _note_assumptions(entry: Entry, block: Cells) -> None:
    """Tell the user what was assumed in a column's section `block`, or what it still lacks."""
    if "bars" in block and entry.has("total_bars"):
        note = say(
            "The bars, {}, are spread round the outline. Check them in the section file.",
            entry.ends["left"]["total_bars"],
        )
        entry.mark_assumed(["section_file"], note)
    elif "bars" in block and entry.has("cover", "cover_to_centre"):
        note = say("The drawn bars stay where they are, so the schedule's cover is not used.")
        entry.mark_assumed(["section_file"], note)
    if "cages" in block:
        note = say("Each leg of the section is given one rectangular hoop.")
        entry.mark_assumed(["section_file"], note)
    elif "bars" in block and entry.has("hoop_diameter"):
        note = say("No rectangular hoop fits the outline, so its concrete is taken as unconfined.")
        entry.mark_assumed(["section_file"], note)
    entry.has_cages = "cages" in block
    if set(entry.to_fill()) & {"total_bars", "cover", *HOOPS}:
        entry.note(say("Give this section's bars, hoops and cover with --bars, or in its file."))


def write_section_files(entries: Sequence[Entry]) -> dict[str, str]:
    """Give each column that has a drawing its `section_file`, and return those files by name.

    Columns that are alike share a file. Raises InputError if a column's bars cannot be laid out.
    """
    files: dict[str, str] = {}
    made: dict[tuple, tuple[str, Cells]] = {}
    for entry in entries:
        if entry.drawing is None:
            continue
        from rcrisk.base.document import to_yaml

        cells = entry.cells | entry.ends["left"]
        columns = ("total_bars", "hoop_diameter", "hoop_spacing", "cover", "cover_to_centre")
        key = (entry.section, entry.drawing, *(cells.get(column) for column in columns))
        try:
            if cells.get("total_bars") != entry.ends["right"].get("total_bars"):
                raise ValueError("its two ends have different bars. Give one total_bars for both.")
            if key not in made:
                block = _section_block(entry.drawing, cells)
                name = _file_name(entry.section, list(files))
                files[name] = to_yaml({"title": entry.section, "section": block})
                made[key] = name, block
        except ValueError as error:
            raise InputError(
                f"The column {entry.name} in storey {entry.storey} is a polygon, and {error}"
            ) from None
        name, block = made[key]
        entry.put({"section_file": name})
        _note_assumptions(entry, block)
    return files
