"""Choosing the load cases of a force table that give members' axial loads, and combining them.

A member always carries its dead load. A case without it, such as an earthquake alone, is therefore
no real state of the member, and by default is used only as part of a combination.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rcrisk.base.errors import InputError, suggest
from rcrisk.base.keys.words import fold, join_name
from rcrisk.inputs.importing.earthquakes import OTHER_DIRECTION_SHARE, Earthquakes
from rcrisk.inputs.importing.entry import AxialLoad
from rcrisk.inputs.importing.force_tables import ForceRow
from rcrisk.inputs.importing.name_lists import names_in
from rcrisk.inputs.models.model import Model

# The types of analysis whose results hold no dead load, and the names of a table's modes.
_TYPES_WITHOUT_DEAD_LOAD = re.compile("modal|resp.*spec|hist|buckl")
_MODAL_CASES = ("modal", "mode")
_LINEAR_STATIC_TYPES = ("linstatic", "linearstatic")
# Some versions put a case's step after its name, as `EX Max`.
_STEP_SUFFIX = re.compile(r" (?:max|min|\d+)$", re.I)
# Self-weight is taken to change P along a member by less than this fraction. If the values in one
# case differ by more, both extremes are analysed.
_SELF_WEIGHT = 0.2


class NamedCases(NamedTuple):
    """The names of load cases that the user gave in the options of `rcrisk import`.

    As the user gives them, one text may list several, as `G,Q`. `LoadCases.named` has them apart.
    """

    axial: Sequence[str] = ()  # --cases: the only ones that give axial loads
    gravity: Sequence[str] = ()  # --gravity: those that add up to the gravity load
    earthquake: Sequence[str] = ()  # --earthquake: each is an earthquake alone

    @property
    def asks_for_shears(self) -> bool:
        """Whether the user gave `--gravity` or `--earthquake`, so that shears are imported too."""
        return bool(self.gravity or self.earthquake)


def join_names(names: Iterable[str]) -> set[str]:
    """Return the set of `names` normalised for matching between files, ignoring case and spaces."""
    return {join_name(name) for name in names}


def _sign_text(number: float) -> str:
    """Return `-` for a negative number, and `+` for any other."""
    return "-" if number < 0 else "+"


class LoadCases:
    """A force table's load cases, sorted into those that give axial loads and those that do not.

    The choice rests on each case's type, on how the model defines it, and on the user's options.
    """

    def __init__(self, rows: Sequence[ForceRow], model: Model, named: NamedCases) -> None:
        """Classify the load cases in a force table's `rows`.

        Raises InputError if a case that the user `named` is not among them.
        """
        self._model = model
        self._model_cases = join_names(model.cases)
        self._types = {row.case: row.case_type for row in rows}  # by the table's cases, in order
        named = NamedCases(
            axial=self._cases_named(named.axial, "--cases"),
            gravity=self._cases_named(named.gravity, "--gravity"),
            earthquake=self._cases_named(named.earthquake, "--earthquake"),
        )
        self.named = named

        # The cases that are dropped because they have no dead load, such as wind alone.
        self.without_dead_load: list[str] = []
        # The cases whose rows give axial loads as they are.
        self.giving_axial_loads: list[str]
        if named.axial:
            self.giving_axial_loads = self._among(named.axial)
        else:
            self.without_dead_load = self._cases_without_dead_load()
            dropped = set(self.without_dead_load)
            if len(named.gravity) > 1:  # the parts of gravity count only once they are combined
                dropped.update(self._among(named.gravity))
            self.giving_axial_loads = [case for case in self._types if case not in dropped]

    def _among(self, names: Iterable[str]) -> list[str]:
        """Return the force table's cases that match any of `names`, as `EX Max` matches `EX`."""
        keys = join_names(names)
        return [case for case in self._types if self._is_among(case, keys)]

    def not_named(self, cases: Sequence[str]) -> list[str]:
        """Return those of the table's `cases` that neither --gravity nor --earthquake names."""
        named = self._among([*self.named.gravity, *self.named.earthquake])
        return [case for case in cases if case not in named]

    def _is_among(self, case: str, keys: set[str]) -> bool:
        """Return whether a force table's `case` is one of the cases in `keys`, or a step of one.

        `keys` are names as `join_names` gives them. `EX 2` is a step of `EX`, unless the model
        defines `EX 2` as a separate case.
        """
        key = join_name(case)
        if key in keys:
            return True
        return key not in self._model_cases and join_name(_STEP_SUFFIX.sub("", case)) in keys

    def _cases_named(self, texts: Sequence[str], flag: str) -> list[str]:
        """Return the load cases that the `texts` of the option `flag` list, each of them once.

        A comma separates two cases, unless it is within the name of one of the table's. Raises
        InputError for a case that the table lacks.
        """
        names: dict[str, str] = {}
        for text in texts:
            for name in names_in(text, lambda name: bool(name and self._among([name])), ","):
                if not self._among([name]):
                    advice = suggest(name, self._types)
                    raise InputError(f"{flag}: the force table has no '{name}'. {advice}")
                names.setdefault(join_name(name), name)
        return list(names.values())

    def _cases_without_dead_load(self) -> list[str]:
        """Return the table's cases that hold no dead load, by their type or by their name."""
        keys = join_names(
            [*_MODAL_CASES, *self._model.cases_without_dead_load, *self.named.earthquake]
        )
        cases = []
        for case, case_type in self._types.items():
            if _TYPES_WITHOUT_DEAD_LOAD.search(fold(case_type)) or self._is_among(case, keys):
                cases.append(case)
        return cases

    def rows_in(self, name: str, rows: Sequence[ForceRow]) -> list[ForceRow]:
        """Return the `rows` of forces that belong to the load case `name`, in any of its steps."""
        keys = {join_name(name)}
        return [row for row in rows if self._is_among(row.case, keys)]

    def _largest_axial(self, name: str, rows: Sequence[ForceRow]) -> float | None:
        """Return the axial force of largest magnitude in one member's `rows` for the case `name`.

        The force is in kN, with compression positive. It is None if no row is of that case.
        """
        forces = [row.axial for row in self.rows_in(name, rows)]
        return max(forces, key=abs, default=None)

    def combinations(self, rows: Sequence[ForceRow], earthquakes: Earthquakes) -> list[ForceRow]:
        """Return new force rows that combine one member's gravity load with each earthquake.

        With `--gravity G,Q --earthquake EX` the rows are `G+Q`, `G+Q+EX` and `G+Q-EX`. With EY too,
        the second is `G+Q+EX+0.3EY` or `G+Q+EX-0.3EY`, whichever is further from gravity's. Each
        part is the axial force of largest magnitude in that case, with no load factor. Only `axial`
        is combined. The list is empty if `--cases` is given, or if the member's `rows` lack a part
        of gravity.
        """
        if self.named.axial or not self.named.gravity:
            return []
        gravity = 0.0
        for name in self.named.gravity:
            part = self._largest_axial(name, rows)
            if part is None:
                return []
            gravity += part

        gravity_name = "+".join(self.named.gravity)
        loads = {}
        if len(self.named.gravity) > 1:  # a single gravity case is already in the table
            loads[gravity_name] = gravity
        forces = {}
        for name in self.named.earthquake:
            force = self._largest_axial(name, rows)
            if force is not None:
                forces[name] = force
        for combination in earthquakes.combinations(forces):
            for sign in (1, -1):
                case = f"{gravity_name}{_sign_text(sign)}{combination.main}"
                sense = sign * math.copysign(1, forces[combination.main] or 1)
                for other in combination.others:
                    case += (
                        f"{_sign_text(sense * (forces[other] or 1))}{OTHER_DIRECTION_SHARE}{other}"
                    )
                loads[case] = gravity + sense * combination.size(forces)
        return [rows[0]._replace(case=case, step="", axial=load) for case, load in loads.items()]

    def dead_loads_not_in_gravity(self) -> list[str]:
        """Return the uncombined cases that may be dead load, but that `--gravity` leaves out.

        The list is empty if `--gravity` is not given, or names a combination, which may include
        those cases.
        """
        single_loads = join_names(self._model.single_load_cases)
        gravity = join_names(self.named.gravity)
        if not gravity or not gravity <= single_loads:
            return []
        others = single_loads - gravity
        return [case for case in self.giving_axial_loads if self._is_among(case, others)]

    def are_all_gravity(self) -> bool:
        """Return whether every case that gives axial loads is known to have no earthquake."""
        keys = join_names([*self._model.single_load_cases, *self.named.gravity])
        for case in self.giving_axial_loads:
            is_linear_static = fold(self._types[case]) in _LINEAR_STATIC_TYPES
            if not is_linear_static and not self._is_among(case, keys):
                return False
        return True


def _rounded(force: float) -> float:
    """Return a force in kN, rounded to one decimal."""
    return round(force, 1) + 0.0  # adding 0.0 turns -0.0 into 0.0


def axial_loads(rows: Sequence[ForceRow], kind: str) -> list[AxialLoad]:
    """Return the axial loads under which to analyse a member, from its `rows` of a force table.

    Each step of each case gives its force of largest magnitude. Its other extreme is added if that
    differs by over 20 %. If `kind` is `beam`, or the rows name no cases, only the overall maximum
    and minimum are returned. Loads are in kN, with compression positive.
    """
    if not rows:
        return []
    if not any(row.case for row in rows):
        forces = [_rounded(row.axial) for row in rows]
        extremes = dict.fromkeys((max(forces), min(forces)))
        return [AxialLoad(case=None, axial=force) for force in extremes]

    forces_by_case = defaultdict(list)
    for row in rows:
        forces_by_case[f"{row.case} {row.step}".strip()].append(_rounded(row.axial))
    force_of = {}
    for case, forces in forces_by_case.items():
        other_extreme, largest = sorted((min(forces), max(forces)), key=abs)
        force_of[case] = largest
        if abs(largest - other_extreme) > _SELF_WEIGHT * abs(largest):
            force_of[f"{case} (other extreme)".strip()] = other_extreme

    loads = [AxialLoad(case=case or None, axial=force) for case, force in force_of.items()]
    if kind == "beam":
        most = max(loads, key=lambda load: load.axial)
        least = min(loads, key=lambda load: load.axial)
        return [load for load in loads if load in (most, least)]
    return loads
