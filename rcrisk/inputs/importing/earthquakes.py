"""Combining the earthquakes of two directions, by TBDY 2018 equation 4.9.

    E = ±E_X ± 0.3 E_Y,  or  ±0.3 E_X ± E_Y

EN 1998-1 4.3.3.5.1 and ASCE 7 12.5.3 have the same rule. Cases of one direction, such as those with
the two accidental eccentricities, are alternatives, and are never added to each other.

A *direction* here is the letters of the axes along which a case acts at one time: `X`, `Y`, `Z`, or
`XY` for a case that already holds both. It is empty if it is not known.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from rcrisk.base.errors import listed
from rcrisk.base.keys.words import fold, join_name
from rcrisk.base.language import say
from rcrisk.inputs.models.model import Model

OTHER_DIRECTION_SHARE = 0.3
# The words in a case's name whose last letter is no axis.
_NOT_AXES = re.compile("max|stor[e]?y|yatay|d[uü][sş]ey|ary|ity")
# An axis ends a word, as in `SPECX`, or has only a sense after it, as in `EXP` and `EYneg`.
_AXIS = re.compile("([xyz])(?:[pnme]|pos|neg|plus|minus|ecc|dir)?(?![a-zçğıöşü])")
# A name with both axes holds both directions only if it has the share too, as `EX+0.3EY` has.
_SHARE_IN_A_NAME = re.compile("03|30")
# Shears show a direction if those along one axis are this many times those along the other.
_CLEAR_RATIO = 2.0


class PlanShears(NamedTuple):
    """The sums of the sizes of all members' shears in one load case, along x and y, in kN."""

    x: float
    y: float


class Earthquake(NamedTuple):
    """A load case of `--earthquake`, with its direction and a phrase on how that is known."""

    case: str
    direction: str
    source: str

    def may_cross(self, other: "Earthquake") -> bool:
        """Return whether 30 % of the horizontal earthquake `other` may act with this one."""
        if self == other or other.direction.startswith("Z"):
            return False
        if self.direction.startswith("XY") or other.direction.startswith("XY"):
            return False
        if not self.direction or not other.direction:
            return True
        return self.direction[0] != other.direction[0]


class Combination(NamedTuple):
    """One earthquake case in full, and the cases of other directions that add 30 % to it."""

    main: str
    others: list[str]

    def size(self, effects: Mapping[str, float]) -> float:
        """Return the size of a force, with the worst signs, from its `effects` in each case."""
        added = sum(abs(effects[case]) for case in self.others)
        return abs(effects[self.main]) + OTHER_DIRECTION_SHARE * added


def _direction_in_name(name: str) -> str:
    """Return the direction that a case's name shows: `EXP` gives `X`, and `E1` gives ""."""
    axes = _AXIS.findall(_NOT_AXES.sub(" ", name.lower()))
    if {"x", "y"} <= set(axes) and _SHARE_IN_A_NAME.search(fold(name)):
        return "XY"
    horizontal = [axis for axis in axes if axis != "z"]
    return "".join((horizontal or axes)[:1]).upper()


def _direction_of_shears(shears: PlanShears) -> str:
    """Return `X` or `Y` if a case's `shears` are mainly along that axis, and otherwise ""."""
    if shears.x > _CLEAR_RATIO * shears.y:
        return "X"
    if shears.y > _CLEAR_RATIO * shears.x:
        return "Y"
    return ""


def _directions_in_model(name: str, model: Model, within: tuple[str, ...] = ()) -> set[str]:
    """Return the directions that a model gives a load case, or an empty set if it gives none.

    There are several if the case is an envelope, or has several steps. A combination has those of
    its parts, which may be known by their names. `within` are the combinations that hold the case.
    """
    if name in model.load_directions:
        return model.load_directions[name]
    of_parts = []
    for part in set(model.case_parts.get(name, ())) - {name, *within}:
        directions = _directions_in_model(part, model, (*within, name))
        of_parts.append(directions or {_direction_in_name(part)})
    directions = set().union(*of_parts)
    if "" in directions:
        return set()
    if len(of_parts) < 2 or name in model.envelopes:
        return directions
    return {"".join(sorted(set("".join(directions))))}


def plan_shears(V2: float, V3: float, direction: float) -> PlanShears:
    """Return the sizes of a member's shears along x and y, from its `direction` in degrees.

    A beam's V2 is upright, but it too shows the direction in which the frame sways.
    """
    cosine, sine = abs(math.cos(math.radians(direction))), abs(math.sin(math.radians(direction)))
    return PlanShears(x=abs(V2) * cosine + abs(V3) * sine, y=abs(V2) * sine + abs(V3) * cosine)


class Earthquakes:
    """The load cases of `--earthquake`, each with its direction."""

    def __init__(
        self, cases: Sequence[str], model: Model, shears_in: Callable[[str], PlanShears]
    ) -> None:
        """Find the direction of each of the `cases`: from the model, its name, or its shears.

        `shears_in` returns the building's shears in a case.
        """
        names_in_model = {join_name(name): name for name in (*model.cases, *model.load_directions)}
        self._earthquakes: list[Earthquake] = []
        for case in cases:
            directions = _directions_in_model(names_in_model.get(join_name(case), case), model)
            source = say("by the model")
            if not directions:
                directions, source = {_direction_in_name(case)}, say("by its name")
            if not any(directions):
                directions, source = {_direction_of_shears(shears_in(case))}, say("by its shears")
            for direction in sorted(directions):
                self._earthquakes.append(Earthquake(case=case, direction=direction, source=source))

    def combinations(self, effects: Mapping[str, float]) -> list[Combination]:
        """Return each case with those that add most to it, given one force's `effects` by case.

        Cases that `effects` lacks are left out. A vertical earthquake only adds its 30 % to the
        horizontal ones, as in TBDY equation 4.11.
        """
        present = [quake for quake in self._earthquakes if quake.case in effects]
        vertical = [quake for quake in present if quake.direction == "Z"]
        horizontal = [quake for quake in present if quake.direction != "Z"]

        combinations = []
        for main in horizontal or vertical:
            groups = [[quake for quake in horizontal if main.may_cross(quake)]]
            if "Z" not in main.direction:
                groups.append(vertical)
            others = []
            for group in groups:
                if group:
                    others.append(max(group, key=lambda quake: abs(effects[quake.case])).case)
            combinations.append(Combination(main=main.case, others=others))
        return combinations

    def largest(self, effects: Mapping[str, float]) -> float:
        """Return a force's largest magnitude over the load combinations.

        `effects` gives that force under each load case, by the case's name.
        """
        return max(combination.size(effects) for combination in self.combinations(effects))

    def warnings(self) -> list[str]:
        """Return the sentences that say how the cases' directions were taken, and combined."""
        cases_by_reading: dict[tuple[str, str], list[str]] = defaultdict(list)
        for quake in self._earthquakes:
            cases_by_reading[quake.direction, quake.source].append(quake.case)

        sentences = []
        for (direction, source), cases in cases_by_reading.items():
            if direction.startswith("XY"):
                sentence = say(
                    "An earthquake is taken to hold both directions already, {}, and gets no "
                    "further 30 %: {}.",
                    source,
                    listed(cases),
                )
            elif direction:
                sentence = say(
                    "An earthquake is taken to act along {}, {}: {}.",
                    direction[0],
                    source,
                    listed(cases),
                )
            else:
                sentence = say(
                    "The direction of these earthquakes is not known, so each is taken to cross "
                    "all the others: {}. Put X or Y in their names.",
                    listed(cases),
                )
            sentences.append(sentence)

        all_cases = {quake.case: 1.0 for quake in self._earthquakes}
        if any(combination.others for combination in self.combinations(all_cases)):
            sentences.append(
                say(
                    "Axial loads, shears and walls' moments take each earthquake with 30 % of the "
                    "largest in the other direction (TBDY 4.9)."
                )
            )
        elif any(not quake.direction.startswith("XY") for quake in self._earthquakes):
            sentences.append(
                say(
                    "--earthquake has no case that crosses the others, so the 30 % of the other "
                    "direction (TBDY 4.9) is not added. Name the cases of both directions."
                )
            )
        return sentences
