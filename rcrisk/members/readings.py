"""What is said wherever a drawing's notation needed a rule or an assumption to be read."""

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


def of_size(typed: object, size: Size) -> list[str]:
    """Only centimetres could be taken for something else: inches."""
    note = say("The size {} is read in cm, as {:g} x {:g} mm.", typed, size.width, size.height)
    return [note] if size.guessed == "cm" else []


def _of_plain(callouts: list[Callout]) -> list[str]:
    note = say(
        "R marks smooth mild steel, but a letter gives only the bar's size here. Check that the "
        "steel's strength, or f_yw for hoops, is theirs."
    )
    return [note] if any(callout.plain for callout in callouts) else []


def of_bars(callouts: list[Callout]) -> list[str]:
    note = say(
        "Steel that is given as an area is taken as bars of {:g} mm. For another size, write it "
        "like 1257 mm2 Ø16.",
        ASSUMED_DIAMETER,
    )
    notes = [note] * any(bars.diameter is None for bars in callouts)
    side = say("Bars that are labelled as side bars are read as those of each face.")
    return notes + [side] * any(bars.face == "side" for bars in callouts) + _of_plain(callouts)


def of_bent_bars(moved: list[Callout]) -> list[str]:
    note = say(
        "The bent bars {} are listed on one face, and are counted on the other: they lie at the "
        "top at a support, and at the bottom in a span. If not, add top or bottom to them.",
        written(replace(bars, role="") for bars in moved),
    )
    return [note] if moved else []


def of_spread(total: list[Callout], faces: Faces) -> str:
    return say(
        "{} is spread round the perimeter: {} at the top and at the bottom, and {} between them "
        "on each side. For another layout, give each face.",
        *(written(bars) if bars else 0 for bars in (total, faces["top"], faces["side"])),
    )


def of_hoops(typed: str, hoops: Callout) -> list[str]:
    notes, count = _of_plain([hoops]), hoops.count or 1
    if len(set(hoops.spacings)) > 1:
        closest = min(hoops.spacings)
        notes.append(say("Of {}, the closest spacing, {:g} mm, is the hinge's.", typed, closest))
    if hoops.legs and hoops.legs > 2:
        notes.append(
            say(
                "{} is read as {} legs parallel to the height. Those across it are "
                "legs_horizontal.",
                typed,
                hoops.legs,
            )
        )
    if count >= ALONG_THE_MEMBER:
        notes.append(say("In {}, {} is taken for the hoops along the member.", typed, count))
    return notes


def of_material(name: object) -> list[str]:
    if fold(name) in OLD_CLASSES:
        return [say("The old class {} is taken as C{:g}.", name, OLD_CLASSES[fold(name)])]
    if (grade := known_grade(name)) and (grade in ASSUMED_GRADES or fold(name) in OLD_NAMES):
        note = say(
            "The properties of {} are assumed, unless they are given: f_y {:g} MPa, f_su {:g} "
            "MPa, eps_sh {:g} and eps_su {:g}.",
            name,
            *GRADES[grade][1:],
        )
        return [note]
    return []


def with_owners(notes: Mapping[str, Iterable[str]], most: int) -> Iterator[str]:
    """Each note after the names of what it concerns. Those beyond `most` are counted."""
    for note, names in itertools.islice(notes.items(), most):
        yield say("{}: {}", listed(names, 8), note)
    if len(notes) > most:
        yield say("The table's notes have {} more such warnings.", len(notes) - most)
