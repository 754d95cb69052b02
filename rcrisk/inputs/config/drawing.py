"""Putting the section of the DXF file that `section.drawing` names into a config."""

from dataclasses import replace

from rcrisk.base.document import Document
from rcrisk.base.errors import InputError
from rcrisk.base.files_read import note_read
from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.geometry.shapes.polygon import DrawingSettings
from rcrisk.inputs.config.editing import Change, get, with_changes


def _with_drawn_items(document: Document, key: str, drawn: list, place: str) -> Document:
    """Return a config's document with bars or cages from a drawing added after the typed ones.

    `key` is `bars` or `cages`, and `drawn` is the list to add. An error about an added item will
    name `place`, which is the DXF file and layer, and not a line of the config.
    """
    typed = list(get(document.data, f"section.{key}") or ())
    places = dict(document.places)
    for index in range(len(typed), len(typed) + len(drawn)):
        places["section", key, index] = place
    document = replace(document, places=places)
    return with_changes(document, [Change(f"section.{key}", typed + drawn)])


def _has_typed_bars(data: object) -> bool:
    """Return whether a config's `data` list any bars, under `section.bars` or in a cage."""
    cages = get(data, "section.cages") or ()
    return bool(get(data, "section.bars")) or any(get(cage, "bars") for cage in cages)


def with_drawing(document: Document, settings: DrawingSettings) -> Document:
    """Return a config's document with `section.drawing` replaced by the DXF file's contents.

    The section gets `outline`, `holes`, `bars` and `cages`, in mm, and the document gets any
    warnings as notes. `settings` is the checked `drawing` block. Raises InputError if the file
    gives no section, or if the config also has an outline or holes.
    """
    from rcrisk.inputs.dxf.section import read_section

    for key in ("section.outline", "section.holes"):
        if get(document.data, key):
            raise document.error(key, "conflicts with drawing. Keep one of them.")
    path = document.folder / settings.file
    note_read(path)  # even if its section is still in memory
    try:
        section = read_section(path, settings, _has_typed_bars(document.data))
    except (InputError, OSError) as error:
        raise document.error("section.drawing", str(error)) from None
    except KeyProblem as problem:
        raise document.error(f"section.drawing.{problem.key}", f"{path}: {problem}") from None

    layers = section.layers
    outline_place = f"{path}, layer {layers.outline}"
    changes = [
        Change("section.drawing", None),
        Change("section.outline", section.outline, outline_place),
        Change("section.holes", section.holes or None, outline_place),
    ]
    document = with_changes(document, changes)
    if layers.bars:
        place = f"{path}, layer {layers.bars}"
        document = _with_drawn_items(document, "bars", section.bars, place)
    if layers.cages:
        place = f"{path}, layer {layers.cages}"
        document = _with_drawn_items(document, "cages", section.cages, place)
    return replace(document, notes=(*document.notes, *section.warnings))
