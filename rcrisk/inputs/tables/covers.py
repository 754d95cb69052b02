"""Working out the clear cover of a row that gives the distance to its bars' centres instead."""

from dataclasses import replace

from rcrisk.base.errors import InputError
from rcrisk.base.language import say
from rcrisk.inputs.config.loading import Config, located
from rcrisk.inputs.sheets.table import Row
from rcrisk.inputs.tables.members import row_config
from rcrisk.members.covers import (
    FACE_COVERS,
    LEAST_COVER,
    TRIAL_COVER,
    BarCentres,
    agrees,
    clear_covers,
)


def _without_face_covers(base: Config) -> Config:
    """Return the config without `cover_top` and the like, which would overrule a row's cover."""
    keys = [f"section.{name}" for name in FACE_COVERS if base.written(f"section.{name}")]
    if not keys:
        return base
    return base.changed(dict.fromkeys(keys))


def with_cover_to_centre(base: Config, row: Row) -> Config:
    """Return the config of a normalised row, with a clear cover derived from `cover_to_centre`.

    `cover_to_centre` is the distance in mm from a face to the centroid of its bars, as analysis
    models give it. The section is laid out with a trial cover to find the clear cover that puts the
    bars there. If the row also has a `cover` that disagrees, that `cover` is used, with a note.

    Raises InputError if the row also gives a single face's cover, or if too little cover is left.
    """
    to_top_centre = row.values["cover_to_centre"]
    to_bottom_centre = row.values.get("bottom_cover_to_centre", to_top_centre)
    for name in FACE_COVERS:
        if name in row.values:
            raise InputError(f"{row.place(name)}: conflicts with cover_to_centre. Keep one.")

    cleared = _without_face_covers(base)
    trial = row_config(cleared, replace(row, values=row.values | {"cover": TRIAL_COVER}))
    if not trial.settings.section.has_bars:
        return trial  # the caller reports the missing bars
    trial.check_complete()
    centres = BarCentres(top=to_top_centre, bottom=to_bottom_centre)
    with located(trial.document, "section"):
        covers = clear_covers(trial.settings.section, centres, trial.settings.member == "beam")

    hoop_diameter = trial.settings.section.hoop_diameter
    if "cover" in row.values and not agrees(row.values["cover"], covers["cover"], hoop_diameter):
        note = say("cover and cover_to_centre disagree, so cover is used.")
        return row_config(base, row).with_warning(note)
    if covers["cover"] < LEAST_COVER:
        raise InputError(
            f"{row.place('cover_to_centre')}: with these bars and hoops, {to_top_centre:g} mm to "
            f"their centre leaves a clear cover of {covers['cover']:g} mm. Give the row its cover."
        )
    note = say("The clear cover is worked out from cover_to_centre, with the row's bars and hoops.")
    return row_config(cleared, replace(row, values=row.values | covers)).with_warning(note)
