"""Notes that tell the user how a drawing's notation was read, where that needed an assumption."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from rcrisk.base.errors import listed
from rcrisk.base.keys.notation.bars import ASSUMED_DIAMETER, Faces, written
from rcrisk.base.keys.notation.callouts import Callout
from rcrisk.base.keys.notation.hoops import ALONG_THE_MEMBER
from rcrisk.base.keys.notation.materials import OLD_CLASSES
from rcrisk.base.keys.notation.sizes import Size
from rcrisk.base.keys.words import fold
from rcrisk.base.language import say
from rcrisk.materials.steel.grades import ASSUMED_GRADES, GRADES, OLD_NAMES, known_grade

# A note lists no more than this many of the members that it concerns.
_MOST_NAMES = 8


def of_size(typed: object, size: Size) -> list[str]:
    """Return a note if a section's size had no unit and was read in cm, and otherwise [].

    It might have been in inches. `typed` is the size as the user wrote it, and `size` as it was
    read.
    """
    if size.guessed != "cm":
        return []
    return [say("The size {} is read in cm, as {:g} x {:g} mm.", typed, size.width, size.height)]


def _of_smooth_bars(callouts: list[Callout]) -> list[str]:
    """Return a note if any bars are marked R, for smooth mild steel, and otherwise [].

    The mark does not set the bars' strength, which the user must therefore check.
    """
    if not any(callout.is_smooth for callout in callouts):
        return []
    note = say(
        "The mark R means smooth mild steel, but rcrisk reads only the bar's size from it. Check "
        "that the steel's strength, or f_yw for hoops, is right for these bars."
    )
    return [note]


def of_bars(callouts: list[Callout]) -> list[str]:
    """Return notes on how callouts of longitudinal bars were read, where that needs an assumption.

    That is so for bars that have no diameter, are labelled as side bars, or are marked as smooth.
    """
    notes = []
    if any(callout.diameter is None for callout in callouts):
        note = say(
            "Steel that is given as an area is taken as bars of {:g} mm. For another size, write "
            "it like 1257 mm2 Ø16.",
            ASSUMED_DIAMETER,
        )
        notes.append(note)
    if any(callout.face == "side" for callout in callouts):
        notes.append(say("Bars that are labelled as side bars are read as those of each face."))
    return notes + _of_smooth_bars(callouts)


def of_bent_bars(moved: list[Callout]) -> list[str]:
    """Return a note that the bent-up bars `moved` count on the opposite face, or [] for none."""
    note = say(
        "The bent bars {} are listed on one face, but are counted on the other: they lie at the "
        "top at a support, and at the bottom in a span. If that is wrong, label them top or "
        "bottom.",
        written(replace(bars, role="") for bars in moved),
    )
    return [note] if moved else []


def of_spread(total: list[Callout], faces: Faces) -> str:
    """Return the note on how a column's total of bars was shared out among its faces."""

    def bars_or_zero(callouts: list[Callout]) -> str | int:
        """Return bars as text, such as `4x20`, or 0 if there are none."""
        return written(callouts) if callouts else 0

    return say(
        "{} is spread round the perimeter: {} at the top and at the bottom, and {} between them "
        "on each side. For another layout, give each face.",
        bars_or_zero(total),
        bars_or_zero(faces["top"]),
        bars_or_zero(faces["side"]),
    )


def of_hoops(typed: str, hoops: Callout) -> list[str]:
    """Return notes on which spacing, legs and count were taken from a callout of hoops.

    `typed` is the callout as the user wrote it, and `hoops` is how it was read.
    """
    notes = _of_smooth_bars([hoops])
    if len(set(hoops.spacings)) > 1:
        closest = min(hoops.spacings)
        notes.append(
            say("In {}, the closest spacing, {:g} mm, is used for the hinge zone.", typed, closest)
        )
    if hoops.legs and hoops.legs > 2:
        notes.append(
            say(
                "{} is read as {} legs parallel to the height. Give the legs parallel to the "
                "width in legs_horizontal.",
                typed,
                hoops.legs,
            )
        )
    count = hoops.count or 1
    if count >= ALONG_THE_MEMBER:
        notes.append(
            say(
                "In {}, {} is read as the number of hoops along the member, and not as legs.",
                typed,
                count,
            )
        )
    return notes


def of_material(name: object) -> list[str]:
    """Return a note if `name` is an old class of concrete, or a steel with assumed properties.

    Any other name gives an empty list.
    """
    if fold(name) in OLD_CLASSES:
        return [say("The old class {} is taken as C{:g}.", name, OLD_CLASSES[fold(name)])]
    grade = known_grade(name)
    if grade and (grade in ASSUMED_GRADES or fold(name) in OLD_NAMES):
        steel = GRADES[grade]
        note = say(
            "The properties of {} are assumed, unless they are given: f_y {:g} MPa, f_su {:g} "
            "MPa, eps_sh {:g} and eps_su {:g}.",
            name,
            steel.f_yk,
            steel.f_su,
            steel.eps_sh,
            steel.eps_su,
        )
        return [note]
    return []


def notes_with_members(notes: Mapping[str, Iterable[str]], most: int) -> Iterator[str]:
    """Yield each note of a table as one warning, headed by the members that it concerns.

    `notes` maps the text of each note to the names of those members. Only the first `most` notes
    are yielded, and a last warning counts the rest.
    """
    for note, names in itertools.islice(notes.items(), most):
        yield say("{}: {}", listed(names, _MOST_NAMES), note)
    if len(notes) > most:
        yield say("The table's notes have {} more such warnings.", len(notes) - most)
