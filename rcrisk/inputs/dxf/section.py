"""Reading a section from a drawing's layers, and reporting what is left over.

The largest ring on the outline's layer is the outline, and the others are holes. Each small circle
on the bars' layer is a bar, and each hoop on the cages' layer a cage. Lengths are in mm.

A KeyProblem that is raised here names a key of the `drawing` block, such as `units`.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from copy import deepcopy
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from rcrisk.base.errors import InputError, listed
from rcrisk.base.keys import quantities
from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.base.language import say
from rcrisk.geometry.free_bars import MAX_BARS
from rcrisk.geometry.outlines import shown_point
from rcrisk.geometry.shapes.polygon import DrawingSettings
from rcrisk.inputs.dxf.bars import DrawnBars, bars_among
from rcrisk.inputs.dxf.chords import with_chords
from rcrisk.inputs.dxf.hoops import Hoop, hoops_among
from rcrisk.inputs.dxf.layers import (
    HOW_TO_CLOSE,
    MOST_NAMED,
    Layers,
    box_round,
    choose_layers,
    contents_of,
    counts_in_words,
    is_cover_round,
    lines_of,
)
from rcrisk.inputs.dxf.linework import LARGEST_GAP, Enclosures, chains_of, enclosed_by
from rcrisk.inputs.dxf.reading import DrawnLayer, DxfDrawing, Stroke, read_dxf

_MM_PER_UNIT = quantities.UNITS["length"]
# Coordinates in mm are rounded to this many decimals, which takes off the noise of scaling.
_DECIMALS = 4


class DrawnSection(NamedTuple):
    """A section that was read from a DXF file, as the values of the config's keys, in mm."""

    layers: Layers
    outline: list[list[float]]  # [x, y] for each vertex
    holes: list[list[list[float]]]  # each in the form of `outline`
    bars: list[dict[str, Any]]  # each as {"at": [x, y], "diameter": 20}
    cages: list[dict[str, Any]]  # each as {"x": [left, right], "y": [bottom, top]}
    warnings: list[str]


def read_section(path: Path, settings: DrawingSettings, has_typed_bars: bool) -> DrawnSection:
    """Return the section in the DXF file at `path`, from the layers that `settings` name or imply.

    `has_typed_bars` says that the config lists bars itself. Raises InputError if the file cannot be
    read, and KeyProblem if it gives no section. The file is read again only if it has changed,
    since a sweep loads the config once for each of its points.
    """
    version = None
    if path.is_file():
        status = path.stat()
        version = path.resolve(), status.st_ino, status.st_mtime_ns, status.st_size
    keys = settings.model_dump_json(exclude_none=True)
    try:
        return deepcopy(_section_of_version(path, version, keys, has_typed_bars))
    except shapely.GEOSException:
        advice = "Copy the section into a drawing of its own."
        raise InputError(f"{path}: its lines are too tangled to follow. {advice}") from None


@lru_cache(maxsize=8)
def _section_of_version(
    path: Path, version: object, keys: str, has_typed_bars: bool
) -> DrawnSection:
    """Return what `read_section` does. `keys` are its settings, as JSON.

    `version` is any value that changes when the file does, and serves only the cache.
    """
    settings = DrawingSettings.model_validate_json(keys)
    drawing = read_dxf(path, _MM_PER_UNIT[settings.units or "mm"])
    layers = choose_layers(drawing, settings, has_typed_bars)
    for key, name in layers._asdict().items():
        if name and drawing.layers[name].damaged:
            raise KeyProblem(key, f"a vertex on layer {name} is not a number. Draw it again.")

    bars = DrawnBars(circles=[], used=set())
    if layers.bars:
        is_shared = layers.bars in (layers.outline, layers.cages)
        bars = bars_among(drawing.layers[layers.bars].strokes, among_other_things=is_shared)
    concrete = _concrete(drawing, layers.outline, bars)
    _check_unit(drawing, settings, layers.outline, concrete.rings[0])
    used = bars.used | concrete.used
    if layers.bars:
        _check_bars(layers.bars, drawing.layers[layers.bars], bars)
    hoops: list[Hoop] = []
    if layers.cages:
        strokes = lines_of(drawing.layers[layers.cages], without=bars.used)
        hoops = hoops_among(strokes, layers.cages)
        for hoop in hoops:
            used |= hoop.strokes

    chorded = with_chords(concrete.rings, concrete.curves > 0)
    outline, *holes = (_rounded(ring) for ring in chorded.rings)
    warnings = [
        *_unused_warnings(drawing, layers, used, concrete.partly_used),
        *_reading_warnings(layers, concrete, bars, chorded.degrees),
    ]
    return DrawnSection(
        layers=layers,
        outline=outline,
        holes=holes,
        bars=[
            {"at": _rounded(circle.centre), "diameter": _rounded(circle.diameter)}
            for circle in bars.circles
        ],
        cages=[_cage_keys(hoop) for hoop in hoops],
        warnings=warnings,
    )


def _rounded(lengths: object) -> Any:
    """Return a length or an array of lengths as Python's numbers, rounded to four decimals."""
    # Adding 0.0 turns -0.0 into 0.0.
    return (np.array(lengths).round(_DECIMALS) + 0.0).tolist()


def _cage_keys(hoop: Hoop) -> dict[str, Any]:
    """Return the keys of a config's cage for a drawn `hoop`."""
    x, y = _rounded(hoop.box.T)
    if hoop.is_round:
        return {"x": x, "y": y, "round": True}
    return {"x": x, "y": y}


# Checking what was read


def _holds_a_bar(points: np.ndarray, bars: DrawnBars) -> bool:
    """Return whether the centre of any of `bars` lies inside the convex hull of `points`."""
    hull = shapely.MultiPoint(points).convex_hull
    return hull.area > 0 and any(shapely.contains_xy(hull, *bar.centre) for bar in bars.circles)


def _without_strays(strokes: list[Stroke], bars: DrawnBars) -> list[Stroke]:
    """Return the outline layer's `strokes`, less the loose ones that can be no outline or hole.

    That is known only where one closed stroke goes round the `bars`. Loose lines outside it, such
    as a sheet's frame, are then left out. So are those inside it that go round bars, as hoops do.
    """
    closed = enclosed_by([stroke for stroke in strokes if stroke.is_closed]).rings
    if not closed or not _holds_a_bar(closed[0], bars):
        return strokes
    strays = set()
    for chain in chains_of([stroke for stroke in strokes if not stroke.is_closed], LARGEST_GAP):
        points = np.concatenate([stroke.points for stroke in chain])
        is_outside = shapely.MultiPoint(points).convex_hull.disjoint(shapely.Polygon(closed[0]))
        is_stray = is_outside or _holds_a_bar(points, bars)
        if is_stray and not is_cover_round(box_round(points), box_round(closed[0])):
            strays.update(chain)
    return [stroke for stroke in strokes if stroke not in strays]


def _concrete(drawing: DxfDrawing, name: str, bars: DrawnBars) -> Enclosures:
    """Return the outline and the holes on the layer `name`, which may also hold the `bars`.

    Raises KeyProblem if nothing on it is closed, or if an outline or a hole is all but closed.
    """
    layer = drawing.layers[name]
    lines = lines_of(layer, without=bars.used)
    concrete = enclosed_by(_without_strays(lines, bars))
    advice = HOW_TO_CLOSE
    if concrete.open_end is not None:
        advice = f"A line stops at {shown_point(concrete.open_end)} mm. {advice}"
    if not concrete.rings:
        raise KeyProblem(
            "outline", f"layer {name} has no closed outline, but {contents_of(layer)}. {advice}"
        )
    if concrete.open_end is not None:
        raise KeyProblem(
            "outline",
            f"an outline or a hole on layer {name} is not closed. {advice} If it is neither, move "
            "it to another layer.",
        )
    has_spare_lines = set(lines) > concrete.used
    if has_spare_lines and bars.circles and not _holds_a_bar(concrete.rings[0], bars):
        raise KeyProblem("outline", f"nothing closed on layer {name} goes round the bars. {advice}")
    return concrete


def _unit_advice(plausible_units: Sequence[str], header_unit: str | None) -> str:
    """Return an error's advice on which unit to set for a drawing of an implausible size.

    `plausible_units` are the units in which the outline would have the size of a section. The unit
    in the file's header is preferred among those, and then metres.
    """
    for unit in (header_unit, "m", *plausible_units):
        if unit in plausible_units:
            return f"If it is drawn in {unit}, write `units: {unit}`."
    return "Draw it in mm."


def _check_unit(
    drawing: DxfDrawing, settings: DrawingSettings, layer_name: str, outline: np.ndarray
) -> None:
    """Check the unit in which a drawing was read, which is mm unless the config sets `units`.

    The unit in a file's header is often wrong, so it is never used by itself. Raises KeyProblem if
    the `outline`, whose rows are x and y in mm, is too large or too small for a section.
    Also raises if `units` is not set and the header gives another plausible unit than mm.
    `layer_name` is for those messages.
    """
    unit = settings.units or "mm"
    width, height = np.ptp(outline, axis=0) / _MM_PER_UNIT[unit]
    shorter, longer = min(width, height), max(width, height)
    plausible_units = []
    for name, mm in _MM_PER_UNIT.items():
        if mm * shorter >= quantities.SIDE.low and mm * longer <= quantities.SIDE.high:
            plausible_units.append(name)

    size = f"the outline on layer {layer_name} is {width:.6g} by {height:.6g}"
    if unit not in plausible_units:
        advice = _unit_advice(plausible_units, drawing.unit)
        raise KeyProblem(
            "units", f"{size}, which is not a plausible section size in {unit}. {advice}"
        )
    if settings.units is None and drawing.unit in plausible_units and drawing.unit != "mm":
        raise KeyProblem(
            "units",
            f"{size}, and the file says that it is in {drawing.unit}. Write `units: "
            f"{drawing.unit}`, or `units: mm` if the file is wrong.",
        )


def _check_bars(name: str, layer: DrawnLayer, bars: DrawnBars) -> None:
    """Raise KeyProblem if the layer `name` has no `bars` or too many, or if all are too small."""
    if not 0 < len(bars.circles) <= MAX_BARS:
        advice = f"Draw 1 to {MAX_BARS} bars, each as a circle of its true diameter."
        raise KeyProblem("bars", f"layer {name} has {contents_of(layer)}. {advice}")
    largest = max(circle.diameter for circle in bars.circles)
    if largest < quantities.BAR.low:
        advice = "If the drawing is in cm, write `units: cm`."
        raise KeyProblem(
            "units", f"the bars on layer {name} are only {largest:g} mm across. {advice}"
        )


# Warnings


def _unused_warnings(
    drawing: DxfDrawing, layers: Layers, used: Collection[Stroke], partly_used: Collection[Stroke]
) -> Iterator[str]:
    """Yield a warning that counts, by layer and kind, whatever is not among the `used` strokes.

    Text and dimensions are counted only on the `layers` from which the section is read.
    """
    parts = []
    for name, layer in drawing.layers.items():
        unused: Counter[str] = Counter()
        for stroke in layer.strokes:
            if stroke in partly_used:
                unused[f"part of {stroke.kind}"] += 1
            elif stroke not in used:
                unused[stroke.kind] += 1
        unused += layer.others
        if name in layers:
            unused += layer.annotations
        if unused:
            parts.append(f"{name} ({counts_in_words(unused)})")
    if parts:
        yield say("These parts of the drawing are not used: {}.", listed(parts, MOST_NAMED))


def _reading_warnings(
    layers: Layers, concrete: Enclosures, bars: DrawnBars, chord_degrees: float | None
) -> Iterator[str]:
    """Yield warnings about what was mended or approximated in a drawing, or may be misread.

    `chord_degrees` is the angle of the chords that stand for the outline's curves, if it has any.
    """
    if layers.bars == layers.outline:
        counts = Counter(f"{circle.diameter:.4g}" for circle in bars.circles)
        sizes = [f"{count}x{diameter}" for diameter, count in counts.items()]
        yield say(
            "The bars share layer {} with the outline, so every circle on it of up to {:g} mm is "
            "read as a bar, and none as a hole: {}.",
            layers.bars,
            quantities.BAR.high,
            listed(sizes, MOST_NAMED),
        )
    if concrete.gaps:
        yield say(
            "Gaps between the lines of layer {} were closed: {}, of up to {:.2g} mm.",
            layers.outline,
            len(concrete.gaps),
            max(concrete.gaps),
        )
    if chord_degrees:
        yield say(
            "The curves of the drawing's outline and holes are taken as chords of {:g}°, which "
            "enclose the same area.",
            chord_degrees,
        )
