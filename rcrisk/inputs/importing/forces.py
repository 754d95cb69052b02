"""Joining force tables of ETABS or SAP2000 to a model's members, for their loads.

`force_tables.py` reads the rows, `load_cases.py` takes axial loads from them, and `shears.py`
takes shears.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from rcrisk.base.errors import listed
from rcrisk.base.keys.words import join_name
from rcrisk.base.language import say
from rcrisk.inputs.importing.earthquakes import Earthquakes
from rcrisk.inputs.importing.entry import Entry
from rcrisk.inputs.importing.force_tables import ForceRow, ForceTable, read_forces
from rcrisk.inputs.importing.load_cases import LoadCases, NamedCases, axial_loads
from rcrisk.inputs.importing.shears import building_shears, shear_cells, shear_warnings
from rcrisk.inputs.models.model import Model
from rcrisk.inputs.sheets.data_frames import TableSource
from rcrisk.reporting.summaries.common import Skipped
from rcrisk.reporting.summaries.schedule import Joined


class _MemberKey(NamedTuple):
    """The name, kind and storey by which a force table identifies a member.

    The name and the storey are normalised by `join_name`, so that `c1` matches `C1`.
    """

    name: str
    kind: str  # empty where the table does not say
    storey: str | None


class _LoadableMembers:
    """An index by name of the members that a force table can load.

    These are the beams, the columns, and the walls that are a whole pier. A pier's force is not
    shared among several walls.
    """

    def __init__(self, entries: Sequence[Entry]) -> None:
        self._piers = {join_name(entry.pier) for entry in entries}
        self._by_name: dict[str, list[Entry]] = defaultdict(list)
        for entry in entries:
            if entry.kind != "wall" or entry.name == entry.pier:
                self._by_name[join_name(entry.name)].append(entry)

    def matching(self, key: _MemberKey) -> list[Entry]:
        """Return the members that fit a force table's name, kind and storey.

        A `key` with no kind matches beams and columns, and one with no storey matches on every
        storey.
        """
        kinds = [key.kind] if key.kind else ["beam", "column"]
        matches = []
        for entry in self._by_name.get(key.name, ()):
            is_on_storey = key.storey is None or key.storey == join_name(entry.storey)
            if is_on_storey and entry.kind in kinds:
                matches.append(entry)
        return matches

    def reason_unjoined(self, key: _MemberKey) -> str:
        """Return a sentence on why a force table's `key` matches several members, or none."""
        if self.matching(key):
            return say(
                "The name occurs on several storeys, and the force table does not say which is "
                "meant."
            )
        if key.kind == "wall" and key.name in self._piers:
            return say(
                "The pier is not one straight wall on this storey, so its force is not shared out."
            )
        if key.kind == "wall":
            return say("No wall of the model has this pier label on this storey.")
        return say("The model has no such member, or it was left out.")


def _rows_by_member(rows: Sequence[ForceRow], cases: LoadCases) -> dict[_MemberKey, list[ForceRow]]:
    """Group a force table's rows by the member that each names.

    Only the rows of cases that give axial loads are included, unless the user named cases for
    shears too.
    """
    axial_cases = set(cases.giving_axial_loads)
    by_member = defaultdict(list)
    for row in rows:
        if row.case in axial_cases or cases.named.asks_for_shears:
            storey = join_name(row.storey) if row.storey else None
            key = _MemberKey(name=join_name(row.member), kind=row.kind, storey=storey)
            by_member[key].append(row)
    return by_member


def _with_one_spelling(rows: Sequence[ForceRow]) -> list[ForceRow]:
    """Return force `rows` with each load case spelt as it first is, so that `ex` becomes `EX`."""
    first_spellings: dict[str, str] = {}
    respelt = {}
    for case in dict.fromkeys(row.case for row in rows):
        respelt[case] = first_spellings.setdefault(join_name(case), case)
    return [row._replace(case=respelt[row.case]) for row in rows]


def _load_member(
    entry: Entry, rows: Sequence[ForceRow], cases: LoadCases, earthquakes: Earthquakes
) -> list[str]:
    """Fill in a member's axial loads and shears from its `rows` of a force table.

    Returns the names of the combinations that were made for it, such as `G+Q+EX`.
    """
    axial_cases = set(cases.giving_axial_loads)
    axial_rows = [row for row in rows if row.case in axial_cases]
    combinations = cases.combinations(rows, earthquakes)
    entry.loads = axial_loads(axial_rows + combinations, entry.kind)
    given = set(entry.scheduled)  # a bar schedule's values take precedence
    if given & {"V_d", "V_E"}:
        given |= {"V_d_height", "V_d_width"}
    for column, value in shear_cells(rows, entry.kind, cases, earthquakes).items():
        if column not in given:
            entry.put({column: value})
    return [row.case for row in combinations]


def _are_most_in_tension(entries: Sequence[Entry]) -> bool:
    """Return whether over half of the members have a tension as their largest axial load.

    Loads are compared by magnitude. A true result suggests that the force table's sign was
    reversed.
    """
    in_tension = 0
    for entry in entries:
        largest = max((load.axial for load in entry.loads), key=abs)
        if largest < 0:
            in_tension += 1
    return in_tension > len(entries) / 2


def _missing_load_warnings(
    columns_and_walls: Sequence[Entry], cases: LoadCases, has_combinations: bool
) -> list[str]:
    """Return warnings if `--gravity` omits a dead load, or no axial load includes an earthquake.

    In the second case, the axial loads of `columns_and_walls` are also marked for the user to
    confirm. `has_combinations` says whether any combination was made from the cases that the user
    named.
    """
    warnings = []
    dead_loads = cases.dead_loads_not_in_gravity()
    if dead_loads:
        warnings.append(
            say(
                "These cases may include dead load, but --gravity leaves them out: {}.",
                listed(dead_loads),
            )
        )
    is_earthquake_combined = has_combinations and cases.named.earthquake
    if columns_and_walls and not is_earthquake_combined and cases.are_all_gravity():
        warning = say(
            "No load case combines gravity with an earthquake, so the columns' least and largest "
            "loads are missing. Export the combinations, or give --gravity and --earthquake."
        )
        warnings.append(warning)
        for entry in columns_and_walls:
            entry.note(warning)
            entry.assumed.add("axial")
    return warnings


def _warn_of_axial_loads(
    forces: ForceTable, joined: Sequence[Entry], cases: LoadCases, combinations: Sequence[str]
) -> None:
    """Add to `forces` the warnings on which load cases gave the members' axial loads.

    `joined` are the members that the table loaded. `combinations` are the names of those that were
    made from the user's cases, such as `G+Q+EX`.
    """
    left_out = cases.not_named(cases.without_dead_load) if combinations else cases.without_dead_load
    if left_out:
        forces.warnings.append(
            say(
                "These load cases include no dead load, so they never act alone, and are left "
                "out: {}. To choose the cases, give --cases.",
                listed(left_out),
            )
        )
    columns_and_walls = [entry for entry in joined if entry.kind != "beam" and entry.loads]
    if _are_most_in_tension(columns_and_walls):
        forces.warn_in_verdict(
            say(
                "Most columns and walls come out in tension. P is read as ETABS and SAP2000 write "
                "it, negative in compression: has its sign been changed?"
            )
        )
    if combinations:
        forces.warnings.append(
            say(
                "These axial loads are made from the cases that were named: {}. For any other, "
                "such as 0.9G - E, export its combination.",
                listed(dict.fromkeys(combinations)),
            )
        )
    if not cases.named.axial:
        for warning in _missing_load_warnings(columns_and_walls, cases, bool(combinations)):
            forces.warn_in_verdict(warning)
    forces.warnings.append(
        say(
            "Of the {} rows of forces, each member keeps the extreme P of each load case, and a "
            "beam only its largest and smallest P.",
            len(forces.rows),
        )
    )


def join_forces(
    entries: Sequence[Entry], paths: Sequence[TableSource], model: Model, named: NamedCases
) -> tuple[Joined, list[str]]:
    """Write the axial loads and shears of the force tables at `paths` into the members' `entries`.

    `named` has the load cases of `--cases`, `--gravity` and `--earthquake`. Returns a summary of
    what was matched, and the warnings. Raises InputError if a file cannot be read, or lacks a named
    case.
    """
    forces = ForceTable()
    for path in paths:
        forces.extend(read_forces(path, model, with_shears=named.asks_for_shears))
    forces.rows = _with_one_spelling(forces.rows)
    cases = LoadCases(forces.rows, model, named)

    members = _LoadableMembers(entries)
    unjoined = []
    # Two tables may name one member in two ways, such as with its storey and without.
    rows_of: dict[Entry, list[ForceRow]] = defaultdict(list)
    for key, rows in _rows_by_member(forces.rows, cases).items():
        matches = members.matching(key)
        if len(matches) == 1:
            rows_of[matches[0]] += rows
        else:
            name = ", ".join(part for part in (rows[0].member, rows[0].storey) if part)
            unjoined.append(Skipped(name=name, reason=members.reason_unjoined(key)))
    earthquakes = Earthquakes(
        cases.named.earthquake, model, lambda name: building_shears(name, rows_of, cases)
    )
    combinations = []
    for entry, rows in rows_of.items():
        combinations += _load_member(entry, rows, cases, earthquakes)
    joined = list(rows_of)

    _warn_of_axial_loads(forces, joined, cases, combinations)
    warnings = forces.warnings + earthquakes.warnings()
    warnings += shear_warnings(entries, model, cases.named)
    summary = Joined(
        file=", ".join(str(path) for path in paths),
        rows=len(forces.rows),
        members=len(joined),
        unjoined=unjoined,
        doubts=forces.verdict_warnings,
    )
    return summary, warnings
