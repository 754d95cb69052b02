"""Giving an imported model's beams their slabs, and those slabs their bars."""

from collections.abc import Mapping, Sequence

from rcrisk.base.keys.quantities import SLAB_THICKNESS
from rcrisk.base.language import say
from rcrisk.frame.floors import Floor, Floors, assumed_slab_bars
from rcrisk.frame.frame import Frame
from rcrisk.frame.pieces import Piece
from rcrisk.inputs.importing.entry import SLAB_BARS, Entry
from rcrisk.inputs.models.model import METALS, Model


def concrete_floors(model: Model) -> list[Floor]:
    """Return the model's slabs and their openings, and count any other floors.

    A floor is a slab unless it is of metal, or too thin or thick for one. Engineers often give a
    slab a material of no kind, so that the program does not design it.
    """
    floors = []
    for area in model.floors:
        corners = [corner.position for corner in area.corners]
        section = model.wall_sections.get(area.section)
        material = model.materials.get(area.material or section.material) if section else None
        if area.is_opening:
            floors.append(Floor(corners=corners, thickness=0.0))
        elif (
            section
            and SLAB_THICKNESS.low <= section.width <= SLAB_THICKNESS.high
            and not (material and material.kind in METALS)
        ):
            floors.append(Floor(corners=corners, thickness=round(section.width, 1)))
        else:
            model.not_members["floors"] += 1
    return floors


def add_flanges(entries: Mapping[Piece, Entry], frame: Frame, floors: Floors) -> None:
    """Fill in the slab of each beam among `entries` from the `floors` of the model."""
    for piece, entry in entries.items():
        if piece.kind == "beam" and entry.has("width") and piece in frame.assembly.parts:
            _add_flange(entry, piece, frame, floors)


def _add_flange(entry: Entry, beam: Piece, frame: Frame, floors: Floors) -> None:
    """Make a beam a tee with the widest flange of its spans, unless its section has a wider one."""
    flanges = [floors.flange_of(span) for span in frame.spans_of.get(beam, ())]
    flange = max((flange for flange in flanges if flange), default=None)
    if flange is None or flange.width <= entry.cells.get("slab_width", 0):
        return
    thickness = flange.thickness_in(entry.cells["height"])
    entry.clear(["slab_width"])
    entry.put({"shape": "tee", "slab_width": flange.width, "slab_thickness": round(thickness, 1)})
    entry.put({"slab_drop": round(flange.drop) or None})
    note = say("The slab's width is the part of the model's floor that bends with the beam.")
    entry.mark_assumed(["slab_width"], note)
    if thickness < flange.thickness:
        note = say("The beam is hardly deeper than its slab, which is taken as 80 % of its depth.")
        entry.mark_assumed(["slab_thickness"], note)


def assume_slab_bars(entries: Sequence[Entry]) -> None:
    """Give 0.2 % of steel to each face of a slab for which no bar schedule gave bars, and mark it.

    A schedule's row for a whole section may also reach beams with no slab. They lose those bars,
    with a note.
    """
    for entry in entries:
        if not entry.has("slab_thickness"):
            if entry.has(*SLAB_BARS):
                entry.clear(SLAB_BARS)
                note = say("The member has no slab, so the schedule's slab bars are not used.")
                entry.mark_assumed(["shape"], note)
            continue
        blank = [column for column in SLAB_BARS if not entry.has(column)]
        if blank:
            entry.put(dict.fromkeys(blank, assumed_slab_bars(entry.cells["slab_thickness"])))
            note = say("The slab's bars are assumed to be 0.2 % of its area in each face.")
            entry.mark_assumed(blank, note)
