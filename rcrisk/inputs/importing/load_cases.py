"""Which load cases of a force table a member is ever under, and its axial loads in them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rcrisk.base.errors import InputError, suggest
from rcrisk.base.keys.words import fold, join_name
from rcrisk.inputs.importing.entry import AxialLoad
from rcrisk.inputs.importing.force_tables import ForceRow
from rcrisk.inputs.models.model import Model

# The types of analysis whose results hold no dead load, and the names of a table's modes.
_TYPES_WITHOUT_DEAD_LOAD = re.compile("modal|resp.*spec|hist|buckl")
_MODAL_CASES = ("modal", "mode")
_LINEAR_STATIC_TYPES = ("linstatic", "linearstatic")
# Some versions put a case's step after its name, as `EX Max`.
_STEP_SUFFIX = re.compile(r" (?:max|min|\d+)$", re.I)
# Along a member, its own weight changes P by less than this share. Values of one case that differ
# by more are not one load.
_SELF_WEIGHT = 0.2


class NamedCases(NamedTuple):
    """The load cases that the user names."""

    axial: Sequence[str] = ()  # --cases: the only ones that give axial loads
    gravity: Sequence[str] = ()  # --gravity: those that add up to the gravity load
    earthquake: Sequence[str] = ()  # --earthquake: each is an earthquake alone

    @property
    def asks_for_shears(self) -> bool:
        """Whether any case is named from which shears are taken."""
        return bool(self.gravity or self.earthquake)


def join_names(names: Iterable[str]) -> set[str]:
    """Return names in the form by which two files are joined."""
    return {join_name(name) for name in names}


class LoadCases:
    """A force table's load cases, and what the model and the user say of them."""

    def __init__(self, rows: Sequence[ForceRow], model: Model, named: NamedCases) -> None:
        """Raise InputError if the table does not have a case that is `named`."""
        self.named = named
        self._model = model
        self._model_cases = join_names(model.cases)
        self._types = {row.case: row.case_type for row in rows}  # by the table's cases, in order
        self._require(named.axial, "--cases")
        self._require(named.gravity, "--gravity")
        self._require(named.earthquake, "--earthquake")

        # The cases that are dropped because no member is ever under them alone.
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
        """Return those of the table's cases that are one of these, or a step of one."""
        keys = join_names(names)
        return [case for case in self._types if self._is_among(case, keys)]

    def _is_among(self, case: str, keys: set[str]) -> bool:
        """Return whether a table's case is one of these joined names, or a step of one.

        `EX 2` is a step of `EX`, unless the model has it as a case of its own.
        """
        key = join_name(case)
        if key in keys:
            return True
        return key not in self._model_cases and join_name(_STEP_SUFFIX.sub("", case)) in keys

    def _require(self, names: Sequence[str], flag: str) -> None:
        """Raise InputError unless the table has each of the cases that a flag names."""
        for name in names:
            if not self._among([name]):
                advice = suggest(name, self._types)
                raise InputError(f"{flag}: the force table has no '{name}'. {advice}")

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
        """Return those of these rows that are of a named case, in any of its steps."""
        keys = {join_name(name)}
        return [row for row in rows if self._is_among(row.case, keys)]

    def _largest_axial(self, name: str, rows: Sequence[ForceRow]) -> float | None:
        """Return a member's axial force of the largest size in a named case, if it has any."""
        forces = [row.axial for row in self.rows_in(name, rows)]
        return max(forces, key=abs, default=None)

    def combinations(self, rows: Sequence[ForceRow]) -> list[ForceRow]:
        """Return rows for one member's axial force under gravity, and with each earthquake.

        With `--gravity G,Q --earthquake EX` they are `G+Q`, `G+Q+EX` and `G+Q-EX`. There are none
        if `--cases` is given, or if the member's `rows` lack a part of gravity.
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
        if len(self.named.gravity) > 1:  # a single case has its own rows
            loads[gravity_name] = gravity
        for name in self.named.earthquake:
            earthquake = self._largest_axial(name, rows)
            if earthquake is not None:
                loads[f"{gravity_name}+{name}"] = gravity + earthquake
                loads[f"{gravity_name}-{name}"] = gravity - earthquake
        return [rows[0]._replace(case=case, step="", axial=load) for case, load in loads.items()]

    def dead_loads_not_in_gravity(self) -> list[str]:
        """Return the single loads that may hold dead load, and that `--gravity` leaves out.

        There are none if it names a combination, which may hold them.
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
    """Return a force to a tenth of a kN. Adding 0.0 turns -0.0 into 0.0."""
    return round(force, 1) + 0.0


def axial_loads(rows: Sequence[ForceRow], kind: str) -> list[AxialLoad]:
    """Return the axial loads under which a member of this kind is to be analysed.

    Each case gives its force of the largest size, and its other extreme too if that is far from
    it. A beam, or a member whose rows name no cases, keeps only its most and its least.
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
