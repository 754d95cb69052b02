"""Turning a model's section into cells of a member table: sizes, materials, bars and ties.

A section that the program is to design, and not to check, has only placeholder bar sizes. Those are
left blank, with a note.
"""

from rcrisk.base.keys.quantities import SIDE
from rcrisk.base.language import say
from rcrisk.inputs.importing.designer import add_designer_bars, counted
from rcrisk.inputs.importing.entry import HOOPS, TOP_AND_BOTTOM_BARS, BarPattern, Entry
from rcrisk.inputs.importing.materials import add_materials
from rcrisk.inputs.models.drawings import Drawing
from rcrisk.inputs.models.model import BeamSteel, ColumnBars, DesignerBars, Model, Section
from rcrisk.inputs.sheets.columns import ENDS

_UNFLANGED_SHAPES = ("rectangle", "circle", "wall", "pier")
_FLANGED_SHAPES = ("tee", "L")  # which a beam may have. Such a column is a polygon.
# The diameter in mm of the #2 bar, which ETABS puts in where an older model had no ties.
_DEFAULT_TIE = 6.35
# A closed tie has this many legs each way, whatever the model says.
_LEAST_LEGS = 2


class NotImportedError(Exception):
    """Raised for a member or a section that cannot be imported. `reason` tells the user why."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


class SectionEntries:
    """A cache of the entries of a model's sections, from which each member gets a copy.

    `swap_patterns` is the option `--swap-patterns`, which exchanges a column's numbers of bars and
    tie legs between its two directions.
    """

    def __init__(self, model: Model, swap_patterns: bool) -> None:
        self._model = model
        self._swap_patterns = swap_patterns
        # By the section's id, the kind of member and the material.
        self._entries: dict[tuple[int, str, str], Entry] = {}

    def entry(self, section: Section | None, kind: str, material: str = "") -> Entry:
        """Return a new entry with a section's sizes, materials and bars, for a `kind` of member.

        A `material` name, if given, replaces the section's concrete. Raises NotImportedError if
        `section` is None or cannot be imported.
        """
        if section is None:
            raise NotImportedError(say("The member's section is not in the file."))
        key = id(section), kind, material
        if key not in self._entries:
            if material:
                section = section._replace(material=material)
            reason = _reason_to_leave_out(section, self._model, kind)
            if reason:
                raise NotImportedError(reason)
            if kind == "column" and section.drawing:
                self._entries[key] = _polygon_entry(section, section.drawing, self._model)
            else:
                self._entries[key] = _section_entry(section, self._model, self._swap_patterns)
        return self._entries[key].copy_of_section()


def _mm(length: float | None) -> float | None:
    """Return a length in mm rounded to one decimal, or None if it is None."""
    return None if length is None else round(length, 1)


def _sides(section: Section) -> list[float]:
    """Return the main sizes of a section, in mm, which must be plausible for it to be imported.

    These are a circle's diameter, a wall's thickness, or else the depth and the width of the web.
    """
    if section.shape == "circle":
        return [section.depth]
    if section.shape == "wall":
        return [section.width]
    if section.shape in _FLANGED_SHAPES:
        return [section.depth, section.web_width]
    return [section.depth, section.width]


def _reason_to_leave_out(section: Section, model: Model, kind: str) -> str | None:
    """Return a sentence on why a section cannot be imported for this `kind` of member, or None.

    A section must be of concrete, have a supported shape, and be of a plausible size.
    """
    material = model.materials.get(section.material)
    if material and material.kind != "concrete":
        return say("The section {} is of {}, which is not concrete.", section.name, material.name)
    is_flanged_beam = kind == "beam" and section.shape in _FLANGED_SHAPES
    is_polygon = kind != "beam" and section.drawing is not None
    if section.shape not in _UNFLANGED_SHAPES and not is_flanged_beam and not is_polygon:
        return say(
            "The section {} has a shape that is not imported: {}. Add the member to the table, "
            "with a section_file.",
            section.name,
            section.shape,
        )
    if material is None:
        return say("The material of the section {} is not in the file.", section.name)
    sides = _sides(section)
    if not all(SIDE.low <= side <= SIDE.high for side in sides):
        size = " x ".join(f"{side:.4g}" for side in sides)
        return say(
            "The section {} measures {} mm, so the member is taken as a dummy or a link.",
            section.name,
            size,
        )
    return None


def _add_sizes(entry: Entry, section: Section) -> None:
    """Fill in an entry's shape and sizes, in mm, from a model's section.

    A tee's `width` is that of its web, and its flange is the `slab_width`. An L is taken as a tee.
    """
    depth, width, web_width = _mm(section.depth), _mm(section.width), _mm(section.web_width)
    if section.shape == "circle":
        entry.put({"shape": "circle", "diameter": depth})
    elif section.shape in ("wall", "pier"):
        # A shell's section has no length. Each wall's length is filled in later.
        entry.put({"shape": "wall", "width": width, "height": depth or None})
    elif section.shape == "rectangle":
        entry.put({"shape": "rectangle", "width": width, "height": depth})
    elif section.width > section.web_width:
        entry.put({"shape": "tee", "width": web_width, "height": depth})
        entry.put({"slab_width": width, "slab_thickness": _mm(section.flange_thickness)})
        if section.shape == "L":
            entry.mark_assumed(
                ["slab_width"],
                say("The section has a flange on one side only, and is imported as a tee."),
            )
    else:  # a tee or an L whose flange is no wider than its web
        entry.put({"shape": "rectangle", "width": web_width, "height": depth})
    if section.may_be_turned and depth != width:
        entry.mark_assumed(
            ["width", "height"], say("The section may be rotated by 90° in Section Designer.")
        )


def _add_beam_steel(entry: Entry, steel: BeamSteel) -> None:
    """Fill in a beam's covers to the steel's centroid, and each steel area that is not 0.

    An area becomes a cell such as `top_bars: 942 mm2` at its end. The areas are marked for the user
    to confirm, since they may be the required steel and not the built one.
    """
    top_cover, bottom_cover = _mm(steel.top_cover), _mm(steel.bottom_cover)
    entry.put({"cover_to_centre": top_cover})
    if bottom_cover != top_cover:
        entry.put({"bottom_cover_to_centre": bottom_cover})
    for column, areas in (("top_bars", steel.top_areas), ("bottom_bars", steel.bottom_areas)):
        for end, area in zip(ENDS, areas, strict=True):
            if area > 0:
                entry.put({column: f"{round(area, 1):g} mm2"}, end)
    if entry.has(*TOP_AND_BOTTOM_BARS):
        note = say(
            "The steel is taken from the model's areas, which may be the required areas and not "
            "those built."
        )
        entry.mark_assumed(TOP_AND_BOTTOM_BARS, note)


def _add_ties(entry: Entry, bars: ColumnBars) -> None:
    """Fill in a column's tie diameter, spacing and legs, marked for the user to confirm.

    Ties that are known to be a placeholder get only a note. These are the ties of a section that is
    yet to be designed, and ETABS's default #2 bar.
    """
    if not bars.tie_diameter or not bars.tie_spacing:
        return
    spacing = _mm(bars.tie_spacing)
    callout = f"Ø{bars.tie_diameter:g}/{spacing:g}"
    if not bars.is_checked or bars.tie_diameter == _DEFAULT_TIE:
        entry.note(say("The model's ties, {}, are a placeholder.", callout), about="hoop_spacing")
        return
    entry.put({"hoop_diameter": bars.tie_diameter, "hoop_spacing": spacing})
    if not bars.in_ring:
        if bars.legs_along_depth:
            entry.put({"legs_vertical": max(bars.legs_along_depth, _LEAST_LEGS)})
        if bars.legs_along_width:
            entry.put({"legs_horizontal": max(bars.legs_along_width, _LEAST_LEGS)})
    note = say("The ties, {}, are from the model, and may be a placeholder.", callout)
    entry.mark_assumed(HOOPS, note)


def _note_placeholder_size(entry: Entry, pattern_note: str) -> None:
    """Note that a column's bars are blank because their size in the model is a placeholder.

    `pattern_note` is a further sentence, which gives the model's numbers of bars.
    """
    entry.note(
        say("The model leaves the section to be designed, so its bar size is a placeholder."),
        about="top_bars",
    )
    entry.note(pattern_note, about="top_bars")


def _add_cover_to_bars(entry: Entry, bars: ColumnBars, diameter: float) -> None:
    """Fill in a column's clear cover, if the model gives the cover to the bars' centres.

    The clear cover is that cover less half of the largest bar: the main bars' `diameter` in mm, or
    the corner bars'.
    """
    if bars.cover and not bars.cover_is_clear:
        largest_bar = max(diameter, bars.corner_diameter or 0)
        entry.put({"cover": _mm(bars.cover - largest_bar / 2)})


def _add_ring(entry: Entry, bars: ColumnBars) -> None:
    """Fill in a circular column's `ring_bars`, or only a note if their size is a placeholder."""
    if not bars.is_checked or not bars.diameter:
        _note_placeholder_size(entry, say("The model's ring has {} bars.", bars.in_ring))
        return
    entry.put({"ring_bars": counted([bars.diameter] * bars.in_ring)})
    _add_cover_to_bars(entry, bars, bars.diameter)


def _add_faces(entry: Entry, bars: ColumnBars) -> None:
    """Fill in a rectangular column's top, bottom and side bars, or a note if they are placeholders.

    Corner bars count with the top and the bottom. So 3 bars along the width and 5 along the depth
    give 3 at the top, 3 at the bottom and 3 on each side.
    """
    pattern = BarPattern(on_top=bars.along_width, on_each_side=bars.along_depth - 2)
    entry.pattern = pattern
    if not bars.is_checked or not bars.diameter:
        note = say(
            "The model's bar pattern has {} bars at the top and bottom, and {} on each side.",
            pattern.on_top,
            pattern.on_each_side,
        )
        _note_placeholder_size(entry, note)
        return
    corner = bars.corner_diameter or bars.diameter
    top = counted([corner, corner] + [bars.diameter] * (pattern.on_top - 2))
    side = counted([bars.diameter] * pattern.on_each_side)
    entry.put({"top_bars": top, "bottom_bars": top, "side_bars": side})
    _add_cover_to_bars(entry, bars, bars.diameter)
    if bars.along_width != bars.along_depth:
        note = say(
            "The bar pattern is read as {} bars at the top and bottom, and {} on each side. If "
            "the faces are the other way round, import with --swap-patterns.",
            pattern.on_top,
            pattern.on_each_side,
        )
        entry.mark_assumed(["top_bars", "bottom_bars", "side_bars"], note)


def _swapped(bars: ColumnBars) -> ColumnBars:
    """Return a column's bars with its numbers of bars and legs along width and depth exchanged."""
    return bars._replace(
        along_width=bars.along_depth,
        along_depth=bars.along_width,
        legs_along_width=bars.legs_along_depth,
        legs_along_depth=bars.legs_along_width,
    )


def _add_column_bars(entry: Entry, section: Section, bars: ColumnBars) -> None:
    """Fill in a column's cover, ties and main bars from the model, or note why bars are blank."""
    cover_column = "cover" if bars.cover_is_clear else "cover_to_centre"
    entry.put({cover_column: _mm(bars.cover)})
    _add_ties(entry, bars)
    if section.shape == "circle" and bars.in_ring:
        _add_ring(entry, bars)
    elif section.shape != "circle" and min(bars.along_width, bars.along_depth) >= 2:
        _add_faces(entry, bars)
    else:
        note = say("The bars are in a pattern that rcrisk cannot read for this shape.")
        entry.note(note, about="top_bars")


def _add_polygon_pattern(entry: Entry, bars: ColumnBars) -> None:
    """Fill in the cover, the ties and the `total_bars` of a column that is a tee, an L or a cross.

    The model gives its pattern as for a rectangle, so only the number of bars is taken from that.
    """
    entry.put({"cover" if bars.cover_is_clear else "cover_to_centre": _mm(bars.cover)})
    _add_ties(entry, bars._replace(legs_along_depth=None, legs_along_width=None))
    count = bars.in_ring or 2 * (bars.along_width + bars.along_depth) - 4
    if bars.is_checked and bars.diameter and count >= 4:
        corner = bars.corner_diameter or bars.diameter
        entry.put({"total_bars": counted([corner] * 4 + [bars.diameter] * (count - 4))})
        note = say("The bars are counted as if the model's pattern were a rectangle's.")
        entry.mark_assumed(["total_bars"], note)
    else:
        entry.note(say("The model leaves the bars to be designed."), about="total_bars")


def _polygon_entry(section: Section, drawing: Drawing, model: Model) -> Entry:
    """Return the entry of a column's section that is no rectangle or circle, from its `drawing`."""
    entry = Entry(cells={"section": section.name, "shape": "polygon"}, drawing=drawing)
    entry.put({"width": _mm(drawing.width), "height": _mm(drawing.depth)})
    add_materials(entry, section, model)
    note = say("Check that the outline in the section file faces the way that the model's does.")
    entry.note(note, about="section_file")
    entry.assumed.add("section_file")
    if isinstance(section.bars, ColumnBars):
        _add_polygon_pattern(entry, section.bars)
    elif drawing.has_unread_bars:
        note = say("The bars in Section Designer are in a layout that rcrisk cannot read.")
        entry.note(note, about="total_bars")
    elif drawing.bars:
        note = say("The bars are those drawn in Section Designer, counted from their spacings.")
        entry.note(note, about="total_bars")
    return entry


def _section_entry(section: Section, model: Model, swap_patterns: bool) -> Entry:
    """Return an entry with the sizes, materials and bars of a section that can be imported.

    `swap_patterns` exchanges a column's numbers of bars and tie legs between its two directions.
    """
    entry = Entry(cells={"section": section.name})
    _add_sizes(entry, section)
    add_materials(entry, section, model)
    bars = section.bars
    if isinstance(bars, BeamSteel):
        _add_beam_steel(entry, bars)
    elif isinstance(bars, ColumnBars):
        _add_column_bars(entry, section, _swapped(bars) if swap_patterns else bars)
    elif isinstance(bars, DesignerBars):
        add_designer_bars(entry, section, bars)
    return entry
