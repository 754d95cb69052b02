"""The names under which a building's report shows its members, joints and checks."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from rcrisk.base.keys.words import natural_order
from rcrisk.base.language import say
from rcrisk.reporting.summaries.common import Json

MOST_NAMES = 6  # in one sentence or cell; the rest are counted

# Any stored record with the keys of `summary.Named`.
Named = Mapping[str, Any]


def check_name(name: str | None) -> str:
    """Return the report's words for a kind of check, such as "beam shear" for `beam_shear`.

    A `name` of None means a joint that could not be formed, and gives "joint".
    """
    words = {
        "beam_shear": say("beam shear"),
        "column_shear": say("column shear"),
        "wall_shear": say("wall shear"),
        "strong_column": say("column hinges first"),
        "joint_shear": say("joint shear"),
        None: say("joint"),
    }
    return words.get(name) or str(name).replace("_", " ")


def name_of(record: Named) -> str:
    """Return the name under which the report shows the member or joint of a stored `record`.

    A joint is named after the column under it, as in "over C6". One with no such column is named
    after its node, without the storey that `import` adds, as in "853@P2".
    """
    if record["over"]:
        return say("over {}", record["over"])
    if record["member"] == "joint":
        return record["name"].removesuffix(f"@{record['storey']}")
    return record["name"]


class NamePart(NamedTuple):
    """A run of text in a list of members, with the checks that it stands for."""

    text: str
    checks: tuple[int, ...] = ()  # indices into the summary's `checks`; none for punctuation


class Names(str):
    """A list of members as text, such as "B2 (1, 2), B10 (1)", that knows the checks behind it.

    The text is that of the `parts`, joined. A member in one storey is one part, "B10 (1)". One in
    several storeys has a part for each storey, since each has its own checks.
    """

    parts: Sequence[NamePart]

    @classmethod
    def of(cls, parts: Sequence[NamePart]) -> "Names":
        """Return the text that consists of `parts`."""
        names = cls("".join(part.text for part in parts))
        names.parts = parts
        return names

    @classmethod
    def joined(cls, *texts: str) -> "Names":
        """Return `texts` run together, of which any that are `Names` keep their parts."""
        parts: list[NamePart] = []
        for text in texts:
            parts += text.parts if isinstance(text, Names) else [NamePart(text)]
        return cls.of(parts)


def checks_behind(record: Named) -> list[int]:
    """Return the indices in the summary's `checks` of those that a stored `record` stands for.

    A check, or an effect on one, stands for that check. A proposal stands for the checks that it is
    meant to cure. A joint that could not be formed stands for none.
    """
    if "cures" in record:
        return [cure["index"] for cure in record["cures"]]
    if "checks" in record:  # a member that breaks a rule of detailing
        return record["checks"]
    return [] if record.get("index") is None else [record["index"]]


def _parts_of_one_name(name: str, checks_by_storey: Mapping[str, list[int]]) -> list[NamePart]:
    """Return the parts of "B2 (1, 2)", given the checks of the member `name` in each storey."""
    checks_of = {
        storey: tuple(dict.fromkeys(checks)) for storey, checks in checks_by_storey.items()
    }
    storeys = sorted(filter(None, checks_of), key=natural_order)
    if len(checks_of) == 1:
        (checks,) = checks_of.values()
        return [NamePart(f"{name} ({storeys[0]})" if storeys else name, checks)]
    parts = [NamePart(name, checks_of.get("", ()))]
    for storey in storeys:
        parts.append(NamePart(" (" if storey == storeys[0] else ", "))
        parts.append(NamePart(storey, checks_of[storey]))
    return [*parts, NamePart(")")]


def names_of(records: Iterable[Named], most: int = MOST_NAMES) -> Names:
    """Return the members of `records`, each once with its storeys: "B2 (1, 2), B10 (1)".

    Names beyond the first `most` are only counted. Every cell of the report that names members is
    made here, so that it knows which checks it stands for.
    """
    checks_by_name: dict[str, dict[str, list[int]]] = {}
    for record in records:
        by_storey = checks_by_name.setdefault(name_of(record), {})
        by_storey.setdefault(record["storey"], []).extend(checks_behind(record))
    names = sorted(checks_by_name, key=natural_order)
    parts: list[NamePart] = []
    for name in names[:most]:
        if parts:
            parts.append(NamePart(", "))
        parts += _parts_of_one_name(name, checks_by_name[name])
    if len(names) > most:
        parts.append(NamePart(f" ... (+{len(names) - most})"))
    return Names.of(parts)


def check_key(record: Json) -> tuple[str, str, str | None]:
    """Return the name, the storey and the kind of check of a stored record."""
    return record["name"], record["storey"], record["check"]
