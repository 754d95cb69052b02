"""The clear cover that puts a row's bars where an analysis model has their centre.

The row is laid out once with a trial cover. Bars move one for one with the cover, so

    clear cover = trial cover + wanted distance to the centroid - distance in the trial.

Lengths are in mm.
"""

from dataclasses import replace

from rcrisk.config.loading import Config, located
from rcrisk.errors import InputError
from rcrisk.geometry.layout import Layout
from rcrisk.io.tables.reading import Row
from rcrisk.language import say
from rcrisk.tables.members import row_config

_TRIAL_COVER = 10.0
_MINIMUM_COVER = 5.0  # a thinner one means that the distance to the centre is wrong
_TOLERANCE = 0.3  # covers that differ by no more than this are the same
_WIDTH_PER_SIDE_COVER = 6  # a beam's side cover is at most its width over this
_FACE_COVERS = ("cover_top", "cover_bottom", "cover_left", "cover_right")


def _distance_to_centroid(layout: Layout, face: str) -> float | None:
    """Return the distance from the top or bottom face to the centroid of its bars, if it has any.

    Both layers count, and the face is taken to be the edge that is nearer to them.
    """
    keys = (f"bars.{face}", f"bars.{face}_second")
    bar_rows = [bar_row for bar_row in layout.rows if bar_row.key in keys]
    area = sum(bar_row.area for bar_row in bar_rows)
    if not area:
        return None
    depth = sum(bar_row.area * bar_row.depth for bar_row in bar_rows) / area
    return min(depth, layout.height - depth)


def _clear_covers(trial: Config, to_top_centre: float, to_bottom_centre: float) -> dict[str, float]:
    """Return the section's `cover`, and `cover_top` or `cover_bottom` where that is larger."""
    trial.check_complete()
    with located(trial.document, "section"):
        layout = trial.settings.section.lay_out(False)
    face_covers = {}
    for face, to_centre in (("top", to_top_centre), ("bottom", to_bottom_centre)):
        distance = _distance_to_centroid(layout, face)
        if distance is not None:
            face_covers[f"cover_{face}"] = _TRIAL_COVER + to_centre - distance

    if face_covers:
        cover = min(face_covers.values())
    else:
        largest_bar = max(bar_row.diameter for bar_row in layout.web)
        cover = _TRIAL_COVER + to_top_centre - layout.edge(largest_bar)
    if trial.settings.member == "beam":  # a model says nothing of a beam's sides
        cover = min(cover, layout.width / _WIDTH_PER_SIDE_COVER)

    covers = {}
    for name, face_cover in face_covers.items():
        if face_cover - cover > _TOLERANCE:
            covers[name] = round(face_cover, 1)
    covers["cover"] = round(cover, 1)
    return covers


def _without_face_covers(base: Config) -> Config:
    """Return the config without any cover of a single face, which would overrule the row's."""
    keys = [f"section.{name}" for name in _FACE_COVERS if base.written(f"section.{name}")]
    if not keys:
        return base
    return base.changed(dict.fromkeys(keys))


def _agrees(typed_cover: float, derived_cover: float, hoop_diameter: float) -> bool:
    """Return whether a typed cover is the derived one, measured to the hoops or to the bars.

    A model that has no hoops gives its cover to the bars themselves.
    """
    difference = typed_cover - derived_cover
    return min(abs(difference), abs(difference - hoop_diameter)) <= _TOLERANCE


def with_cover_to_centre(base: Config, row: Row) -> Config:
    """Return the config of a plain row that gives `cover_to_centre` in place of a clear cover.

    If the row also has a `cover`, and the two disagree, `cover` wins with a note.
    """
    to_top_centre = row.values["cover_to_centre"]
    to_bottom_centre = row.values.get("bottom_cover_to_centre", to_top_centre)
    for name in _FACE_COVERS:
        if name in row.values:
            raise InputError(f"{row.place(name)}: conflicts with cover_to_centre. Keep one.")

    cleared = _without_face_covers(base)
    trial = row_config(cleared, replace(row, values=row.values | {"cover": _TRIAL_COVER}))
    if not trial.settings.section.has_bars:
        return trial  # the caller reports the missing bars
    covers = _clear_covers(trial, to_top_centre, to_bottom_centre)

    hoop_diameter = trial.settings.section.hoop_diameter
    if "cover" in row.values and not _agrees(row.values["cover"], covers["cover"], hoop_diameter):
        note = say("cover is used, and not cover_to_centre, which it does not agree with.")
        return row_config(base, row).noted(note)
    if covers["cover"] < _MINIMUM_COVER:
        raise InputError(
            f"{row.place('cover_to_centre')}: with these bars and hoops, {to_top_centre:g} mm to "
            f"their centre leaves a clear cover of {covers['cover']:g} mm. Give the row its cover."
        )
    note = say(
        "The clear cover is worked out from that to the centre of the steel, with the row's bars "
        "and hoops."
    )
    return row_config(cleared, replace(row, values=row.values | covers)).noted(note)
