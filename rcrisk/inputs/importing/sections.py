"""A model's section as the cells of a member table. A placeholder is left blank, with a note."""

from rcrisk.base.keys.quantities import SIDE
from rcrisk.base.language import say
from rcrisk.inputs.importing.designer import add_designer_bars, counted
from rcrisk.inputs.importing.entry import HOOPS, TOP_AND_BOTTOM_BARS, BarPattern, Entry
from rcrisk.inputs.importing.materials import add_materials
from rcrisk.inputs.models.model import BeamSteel, ColumnBars, DesignerBars, Model, Section
from rcrisk.inputs.sheets.columns import ENDS

_PLAIN_SHAPES = ("rectangle", "circle", "wall", "pier")
_FLANGED_SHAPES = ("tee", "L")  # which are imported for beams only
# The diameter of the #2 bar, which ETABS puts in where an older model had no ties.
_DEFAULT_TIE = 6.35
# A closed tie has this many legs each way, whatever the model says.
_LEAST_LEGS = 2


class NotImportedError(Exception):
    """A member or a section is left out. `reason` is a sentence for the user."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


class SectionEntries:
    """Makes the entries of a model's sections. Each is worked out once, and then copied."""

    def __init__(self, model: Model, swap_patterns: bool) -> None:
        self._model = model
        self._swap_patterns = swap_patterns
        # By the section's id, the kind of member and the material.
        self._entries: dict[tuple[int, str, str], Entry] = {}

    def entry(self, section: Section | None, kind: str, material: str = "") -> Entry:
        """Return a new entry for a section of a `kind` of member, or raise NotImportedError.

        A `material` takes the place of the section's own.
        """
        if section is None:
            raise NotImportedError(say("Its section is not in the file."))
        key = id(section), kind, material
        if key not in self._entries:
            if material:
                section = section._replace(material=material)
            reason = _reason_to_leave_out(section, self._model, kind)
            if reason:
                raise NotImportedError(reason)
            self._entries[key] = _section_entry(section, self._model, self._swap_patterns)
        return self._entries[key].copy_of_section()


def _mm(length: float | None) -> float | None:
    """Return a length to a tenth of a millimetre."""
    return None if length is None else round(length, 1)


def _sides(section: Section) -> list[float]:
    """Return the sizes that tell a real section from a dummy."""
    if section.shape == "circle":
        return [section.depth]
    if section.shape == "wall":
        return [section.width]
    if section.shape in _FLANGED_SHAPES:
        return [section.depth, section.web_width]
    return [section.depth, section.width]


def _reason_to_leave_out(section: Section, model: Model, kind: str) -> str | None:
    """Return the reason for which a member of this section is left out, if there is one."""
    material = model.materials.get(section.material)
    if material and material.kind != "concrete":
        return say("Its section {} is of {}, which is not concrete.", section.name, material.name)
    is_flanged_beam = kind == "beam" and section.shape in _FLANGED_SHAPES
    if section.shape not in _PLAIN_SHAPES and not is_flanged_beam:
        return say(
            "Its section {} has a shape that is not imported: {}. Add it to the table, with a "
            "section_file.",
            section.name,
            section.shape,
        )
    if material is None:
        return say("The material of its section {} is not in the file.", section.name)
    sides = _sides(section)
    if not all(SIDE.low <= side <= SIDE.high for side in sides):
        size = " x ".join(f"{side:.4g}" for side in sides)
        return say("Its section {} measures {} mm, so it is a dummy or a link.", section.name, size)
    return None


def _add_sizes(entry: Entry, section: Section) -> None:
    """Give an entry its shape and its sizes."""
    depth, width, web_width = _mm(section.depth), _mm(section.width), _mm(section.web_width)
    if section.shape == "circle":
        entry.put({"shape": "circle", "diameter": depth})
    elif section.shape in ("wall", "pier"):
        # A shell's section has no length. Each wall gets its own later.
        entry.put({"shape": "wall", "width": width, "height": depth or None})
    elif section.shape == "rectangle":
        entry.put({"shape": "rectangle", "width": width, "height": depth})
    elif section.width > section.web_width:
        entry.put({"shape": "tee", "width": web_width, "height": depth})
        entry.put({"slab_width": width, "slab_thickness": _mm(section.flange_thickness)})
        if section.shape == "L":
            entry.mark_assumed(["slab_width"], say("Its flange on one side is taken as a tee's."))
    else:  # a tee or an L whose flange is no wider than its web
        entry.put({"shape": "rectangle", "width": web_width, "height": depth})
    if section.may_be_turned and depth != width:
        entry.mark_assumed(["width", "height"], say("Section Designer may have it turned by 90°."))


def _add_beam_steel(entry: Entry, steel: BeamSteel) -> None:
    """Give a beam's entry its covers, and those of its areas of steel that are not 0."""
    top_cover, bottom_cover = _mm(steel.top_cover), _mm(steel.bottom_cover)
    entry.put({"cover_to_centre": top_cover})
    if bottom_cover != top_cover:
        entry.put({"bottom_cover_to_centre": bottom_cover})
    for column, areas in (("top_bars", steel.top_areas), ("bottom_bars", steel.bottom_areas)):
        for end, area in zip(ENDS, areas, strict=True):
            if area > 0:
                entry.put({column: f"{round(area, 1):g} mm2"}, end)
    if entry.has(*TOP_AND_BOTTOM_BARS):
        note = say("Its steel is the model's areas, which may be those needed and not those built.")
        entry.mark_assumed(TOP_AND_BOTTOM_BARS, note)


def _add_ties(entry: Entry, bars: ColumnBars) -> None:
    """Give a column's entry its ties, unless they are known to be a placeholder."""
    if not bars.tie_diameter or not bars.tie_spacing:
        return
    spacing = _mm(bars.tie_spacing)
    callout = f"Ø{bars.tie_diameter:g}/{spacing:g}"
    if not bars.is_checked or bars.tie_diameter == _DEFAULT_TIE:
        entry.note(say("Its ties, {}, are a placeholder.", callout), about="hoop_spacing")
        return
    entry.put({"hoop_diameter": bars.tie_diameter, "hoop_spacing": spacing})
    if not bars.in_ring:
        if bars.legs_along_depth:
            entry.put({"legs_vertical": max(bars.legs_along_depth, _LEAST_LEGS)})
        if bars.legs_along_width:
            entry.put({"legs_horizontal": max(bars.legs_along_width, _LEAST_LEGS)})
    note = say("Its ties, {}, are the model's, and may be a placeholder.", callout)
    entry.mark_assumed(HOOPS, note)


def _note_placeholder_size(entry: Entry, pattern_note: str) -> None:
    """Note that a column's bars are left blank, and what is known of their pattern."""
    entry.note(say("It is to be designed, so its bar size is a placeholder."), about="top_bars")
    entry.note(pattern_note, about="top_bars")


def _add_cover_to_bars(entry: Entry, bars: ColumnBars, diameter: float) -> None:
    """Work out the clear cover of a column whose model gives the cover to the bars' centre."""
    if bars.cover and not bars.cover_is_clear:
        largest_bar = max(diameter, bars.corner_diameter or 0)
        entry.put({"cover": _mm(bars.cover - largest_bar / 2)})


def _add_ring(entry: Entry, bars: ColumnBars) -> None:
    """Give a circular column's entry its bars."""
    if not bars.is_checked or not bars.diameter:
        _note_placeholder_size(entry, say("Its ring has {} bars.", bars.in_ring))
        return
    entry.put({"ring_bars": counted([bars.diameter] * bars.in_ring)})
    _add_cover_to_bars(entry, bars, bars.diameter)


def _add_faces(entry: Entry, bars: ColumnBars) -> None:
    """Give a rectangular column's entry its bars. The corners belong to its top and bottom."""
    pattern = BarPattern(on_top=bars.along_width, on_each_side=bars.along_depth - 2)
    entry.pattern = pattern
    if not bars.is_checked or not bars.diameter:
        note = say(
            "Its pattern has {} bars at the top and bottom, and {} on each side.",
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
            "Its pattern is read as {} bars at the top and bottom, and {} on each side. If the "
            "faces are the other way round, import it with --swap-patterns.",
            pattern.on_top,
            pattern.on_each_side,
        )
        entry.mark_assumed(["top_bars", "bottom_bars", "side_bars"], note)


def _swapped(bars: ColumnBars) -> ColumnBars:
    """Return a column's bars and ties with their two directions exchanged."""
    return bars._replace(
        along_width=bars.along_depth,
        along_depth=bars.along_width,
        legs_along_width=bars.legs_along_depth,
        legs_along_depth=bars.legs_along_width,
    )


def _add_column_bars(entry: Entry, section: Section, bars: ColumnBars) -> None:
    """Give a column's entry its cover, its ties and its bars."""
    cover_column = "cover" if bars.cover_is_clear else "cover_to_centre"
    entry.put({cover_column: _mm(bars.cover)})
    _add_ties(entry, bars)
    if section.shape == "circle" and bars.in_ring:
        _add_ring(entry, bars)
    elif section.shape != "circle" and min(bars.along_width, bars.along_depth) >= 2:
        _add_faces(entry, bars)
    else:
        note = say("Its bars are in a pattern that is not read for this shape.")
        entry.note(note, about="top_bars")


def _section_entry(section: Section, model: Model, swap_patterns: bool) -> Entry:
    """Return the entry of a section that can be imported."""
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
