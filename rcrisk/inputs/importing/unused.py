"""Counting the records of a model that bear on imported members, and that the import does not use.

The readers remember which fields they have read, so the rest are known without being listed here.
"""

from collections import defaultdict
from collections.abc import Sequence

from rcrisk.base.errors import listed
from rcrisk.base.language import say
from rcrisk.inputs.importing.entry import Entry
from rcrisk.inputs.models.model import Model
from rcrisk.inputs.models.records import Unread
from rcrisk.reporting.summaries.schedule import Unused

_MOST_MEMBERS_NAMED = 8
# A record's subject, as the kind, the name and the storey of an `Unread`.
_Subject = tuple[str, str, str]


def _members_by_subject(model: Model, entries: Sequence[Entry]) -> dict[_Subject, set[Entry]]:
    """Return the imported members on which a record about each line, point or property bears."""
    lines = {(line.label, line.storey): line for line in model.line_members}
    panels = {(panel.label, panel.storey): panel for panel in model.panels}
    members: dict[_Subject, set[Entry]] = defaultdict(set)
    for entry in entries:
        subjects = [
            ("material", entry.cells.get(key, "")) for key in ("concrete_name", "steel_name")
        ]
        if entry.kind == "wall":
            subjects += [("shell section", entry.section), ("pier", entry.pier)]
            for label in entry.panels:
                subjects.append(("area", label))
                subjects += [("point", node.name) for node in panels[label, entry.storey].corners]
        else:
            subjects += [("section", entry.section), ("line", entry.name)]
            line = lines.get((entry.name, entry.storey))
            if line:
                subjects += [("point", line.start.name), ("point", line.end.name)]
        for kind, name in subjects:
            # SAP2000's records name no storey, and nor do those of properties.
            members[kind, name, ""].add(entry)
            members[kind, name, entry.storey].add(entry)
    return members


def _subject(unread: Unread) -> _Subject:
    """Return what a record is about. An ETABS point on a storey has its node's name."""
    if unread.kind == "point" and unread.storey:
        return "point", f"{unread.name}@{unread.storey}", ""
    return unread.kind, unread.name, unread.storey


def unused_records(model: Model, entries: Sequence[Entry]) -> list[Unused]:
    """Return each kind of record that bears on some of the imported `entries`, and is not used.

    Fields of one record that bear on the same members are listed together. Records about floors,
    such as their loads, name the floors.
    """
    members_by_subject = _members_by_subject(model, entries)
    not_floors = {panel.label for panel in model.panels}
    not_floors |= {member.label for member in model.left_out}
    names_of = {entry: f"{entry.name} ({entry.storey})" for entry in entries}
    order = {entry: number for number, entry in enumerate(entries)}

    subjects_by_field: dict[tuple[str, str], set[_Subject]] = defaultdict(set)
    for unread in model.unread:
        for key in unread.keys or ("",):
            subjects_by_field[unread.record, key].add(_subject(unread))

    fields_by_members: dict[tuple[str, tuple[str, ...]], list[str]] = defaultdict(list)
    for (record, key), subjects in subjects_by_field.items():
        members: set[Entry] = set()
        floors = []
        for kind, name, storey in sorted(subjects):
            members |= members_by_subject.get((kind, name, storey), set())
            if kind == "area" and name not in not_floors:
                floors.append(f"{name} ({storey})" if storey else name)
        names = (*(names_of[entry] for entry in sorted(members, key=order.__getitem__)), *floors)
        if names:
            fields_by_members[record, names].append(key)

    unused = []
    for (record, names), keys in fields_by_members.items():
        unused.append(
            Unused(
                record=record,
                fields=[key for key in keys if key],
                count=len(names),
                members=list(names[:_MOST_MEMBERS_NAMED]),
            )
        )
    return sorted(unused, key=lambda item: "MATERIAL" in item["record"])


def unused_warnings(unused: Sequence[Unused]) -> list[str]:
    """Return one warning that names the `unused` records, or none if there are none."""
    if not unused:
        return []
    names = []
    for item in unused:
        record = f"{item['record']} {'/'.join(item['fields'])}".strip()
        names.append(f"{record} ({item['count']})")
    warning = say(
        "The import does not use these records of the model, which bear on the number of members "
        "or floors in brackets: {}.",
        listed(names, len(names)),
    )
    return [warning]
