"""Parsing longitudinal bars such as `4Ø16+2Ø12`, and finding the face on which each group lies."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from rcrisk.base.errors import shown
from rcrisk.base.keys.notation.callouts import (
    LONGEST_CALLOUT,
    NO_UNITS,
    Callout,
    Labels,
    Units,
    read_callout,
    without_labels,
)
from rcrisk.base.keys.words import tidy

# The bar diameter, in mm, that is assumed for steel that is given only as an area.
ASSUMED_DIAMETER = 20.0
FACES = ("top", "bottom", "side", "top_second", "bottom_second")
# Groups of bars by face, which is one of `FACES`. Groups that have no face are under "".
Faces = dict[str, list[Callout]]
# What joins two groups. A comma needs a space after it, or it is a decimal mark.
_SEPARATOR = re.compile(r"\+|[&;]|,\s(?=\s*[(\d])|\b(?:ve|and)\b", re.I)


def _advice(text: str) -> str:
    """Return a sentence to append to the error for `text` that is not bars, or "" if none helps.

    The sentence starts with a space, and names a likely cause, such as an unquoted `#` in YAML.
    """
    if "?" in text:
        return " A '?' may be a symbol, such as Ø, that was lost in saving: save as UTF-8."
    if re.search(r"\d\s*(?:s[ıi]ra|layers|rows)|\d\s*/\s*\d+\s*[^\d\s/]+\d", text, re.I):
        return " For two layers, write 4x20+2x20 (layer 2); for two ends, add left and right."
    # YAML takes `4 #8` for the number 4 and a comment.
    if re.fullmatch(r"\(?\d+\)?|.*\+\s*\d+", text):
        return " In YAML, put bars that have a # in quotes. An area needs its unit: 1257 mm2."
    return ""


def parts_of(text: object) -> list[str]:
    """Split bars into the texts of their groups: `2x24+2x20` gives `["2x24", "2x20"]`.

    A dash or a zero means no bars, and is left out.
    """
    parts = [part.strip() for part in _SEPARATOR.split(tidy(str(text)))]
    return [part for part in parts if part not in ("0", "-")]


def _has_unclear_label(groups: list[Labels]) -> bool:
    """Return whether a label for a layer or an end may also be meant for an unlabelled group.

    `groups` has the labels of each group in one cell. In `2x12+3x16 left`, it is unclear whether
    the `2x12` are only at the left too.
    """
    unlabelled = [index for index, labels in enumerate(groups) if not labels]
    if not unlabelled:
        return False
    # `4x20+2x16 layer 2` is clear, since one group before the second layer can only be the first.
    in_second_layer = [index for index, labels in enumerate(groups) if labels.get("layer") == 2]
    if in_second_layer and (len(unlabelled) > 1 or unlabelled[0] > in_second_layer[0]):
        return True
    # `2x12+3x16 added left` is clear too, since added bars stand beside others.
    return any("end" in labels and labels.get("role") != "added" for labels in groups)


def check_scope(text: object) -> None:
    """Raise ValueError if it is unclear which groups of bars a label is for: `2x12+3x16 left`."""
    groups = []
    for part in parts_of(text):
        _, labels = without_labels(part[:LONGEST_CALLOUT])
        groups.append(labels)
    if _has_unclear_label(groups):
        raise ValueError(
            f"in {shown(text)} a label may apply to one group of bars or to several. Label each "
            "group, as in 2x12 continuous+3x16 left, or 4x20 layer 1+2x16 layer 2."
        )


def read_bars(text: object, units: Units = NO_UNITS) -> list[Callout]:
    """Parse bars such as `4x22`, `2Ø12 montaj+2Ø16 ilave`, `(4) #8`, `12.57 cm2` or `8/220`.

    The result has a `Callout` for each group, and is empty for a dash. `units` are those that a
    table's heading gives to numbers without a unit. Raises ValueError if the text is not bars, is
    ambiguous, or describes hoops.
    """
    typed = tidy(str(text)).strip()
    check_scope(typed)
    callouts = []
    for part in parts_of(typed):
        callout = read_callout(part, units)
        if callout is None or callout.legs:
            raise ValueError(
                f"{shown(text)} is not a set of bars. Write it like 4x22 or 2x24+2x20."
                + _advice(typed)
            )
        if callout.role == "hoop" or len(callout.spacings) > 1:
            raise ValueError(f"{shown(part)} is a hoop. Give it under hoops.")
        if callout.spacings and callout.count is not None:
            raise ValueError(
                f"{shown(part)} has a count and a spacing: the count may be that of the "
                "bars, or of curtains. Give one of them; a wall's web always has two curtains."
            )
        callouts.append(callout)
    return callouts


def written(callouts: Iterable[Callout]) -> str:
    """Return groups of bars as text that `read_bars` parses, like `4x16+2x12`, or `-` for none."""
    return "+".join(map(str, callouts)) or "-"


def parse_bars(text: object) -> list[dict[str, Any]]:
    """Parse bars into a config's mapping for each group: `4x22` is `{"count": 4, "diameter": 22}`.

    A group may instead have an `area` in mm² or a `spacing` in mm. The key under which bars are
    written fixes their place, so the labels for the top, the bottom, an end and a second layer
    raise ValueError.
    """
    groups: list[dict[str, Any]] = []
    for bars in read_bars(text):
        if bars.face in ("top", "bottom") or bars.end or bars.layer > 1:
            raise ValueError(
                f"{shown(text)} names a face, a layer or an end, which has no meaning here. "
                "Remove that word."
            )
        group: dict[str, Any] = {}
        if bars.count is not None:
            group["count"] = bars.count
        if bars.area is not None:
            group["area"] = bars.area
        if bars.spacings:
            group["spacing"] = bars.spacings[0]
        group["diameter"] = ASSUMED_DIAMETER if bars.diameter is None else bars.diameter
        groups.append(group)
    return groups


def face_of(bars: Callout, under: str, in_span: bool = False) -> str:
    """Return the face on which a group of bars lies: one of `FACES`, or "" if nothing says which.

    `under` is the face of the key or column in which the bars are written, or "". `in_span` is true
    for a beam's span, and false at a support.

    A face that the group's label names decides first, then `under`, and then its role: hangers lie
    at the top, straight bars at the bottom, and added bars on the tension face. Bent bars are the
    exception. Whether they are written under the top or the bottom, they lie on the tension face,
    which is the top at a support and the bottom in a span.
    """
    listed_face = under.removesuffix("_second")
    tension_face = "bottom" if in_span else "top"
    if bars.face:
        face = bars.face
    elif bars.role == "bent" and listed_face != "side":
        face = tension_face
    elif listed_face:
        face = listed_face
    else:
        by_role = {"hanger": "top", "straight": "bottom", "added": tension_face}
        face = by_role.get(bars.role, "")

    is_second_layer = bars.layer == 2 or (under.endswith("_second") and not bars.layer)
    if is_second_layer and face in ("top", "bottom"):
        return f"{face}_second"
    return face


def placed(listed: Mapping[str, list[Callout]], in_span: bool = False) -> Faces:
    """Return groups of bars by the face on which they lie, with their labels removed.

    `listed` has the groups by the face under which they are written, with "" for no face. `in_span`
    is true for a beam's span, and false at a support. A face in `listed` stays in the result even
    if all its bars move away. Raises ValueError if some groups under "" get a face and others do
    not.
    """
    faces: Faces = {}
    for under, callouts in listed.items():
        faces.setdefault(under, [])
        for bars in callouts:
            unlabelled = replace(bars, face="", role="", end="", layer=0)
            faces.setdefault(face_of(bars, under, in_span), []).append(unlabelled)
    unplaced = faces.get("")
    if not unplaced:
        faces.pop("", None)
    elif len(unplaced) < len(listed[""]):
        raise ValueError(
            f"{shown(written(unplaced))} is not labelled with a face, but the bars beside it are. "
            "Add top or bottom to it."
        )
    return faces


def are_bent_up(faces: Mapping[str, list[Callout]], in_span: bool = False) -> list[Callout]:
    """Return the groups of bent bars that lie on the opposite face to where they are written.

    An example is `2Ø14 pilye` under `bottom`, which is at the top at a support. `faces` has the
    groups by the face under which they are written, and `in_span` is true for a beam's span.
    """
    moved = []
    for under, callouts in faces.items():
        listed_face = under.removesuffix("_second")
        for bars in callouts:
            face = face_of(bars, under, in_span).removesuffix("_second")
            if under and not bars.face and face != listed_face:
                moved.append(bars)
    return moved
