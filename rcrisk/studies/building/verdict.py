"""A building's verdict, and the words for its members and checks."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from rcrisk.base.errors import listed
from rcrisk.base.keys.words import natural_order
from rcrisk.base.language import say
from rcrisk.reporting.page import BLANK, count, percent, rough_chance
from rcrisk.reporting.parts import assumptions, reading
from rcrisk.studies.building.summary import BuildingSummary, Outcome

_NAMED = 6


def check_name(name: str | None) -> str:
    """Return a check in words. None stands for a joint that could not be formed."""
    words = {
        "beam_shear": say("beam shear"),
        "column_shear": say("column shear"),
        "wall_shear": say("wall shear"),
        "strong_column": say("column hinges first"),
        "joint_shear": say("joint shear"),
        None: say("joint"),
    }
    return words.get(name) or str(name).replace("_", " ")


def rough(value: float | None) -> str:
    """No count of samples shows that something is certain, or impossible."""
    if value is None:
        return BLANK
    if 1e-4 <= value <= 0.99:
        return rough_chance(value)
    return f"< {percent('0.01')}" if value < 0.5 else f"> {percent('99')}"


def name_of(own: Any) -> str:
    """A joint goes by the column under it, which the plans show."""
    return say("over {}", own["over"]) if own["over"] else own["name"]


def names_of(group: Iterable[Any], most: int = _NAMED) -> str:
    """Those of one name are told by their storeys."""
    names = []
    for alike in sorted(grouped(group, name_of), key=lambda own: natural_order(name_of(own[0]))):
        storeys = sorted({own["storey"] for own in alike} - {""}, key=natural_order)
        names.append(name_of(alike[0]) + f" ({', '.join(storeys)})" * bool(storeys))
    return listed(names, most)


def _total(outcome: Outcome, *statuses: str) -> int:
    return sum(own[status] for own in outcome["counts"].values() for status in statuses)


def _storeys_over(target: float, outcome: Outcome, key: str) -> dict[str, str]:
    chances: dict[str, Any] = {own["storey"]: own.get(key) or 0 for own in outcome["storeys"]}
    return {name: f"{name} ({rough(own)})" for name, own in chances.items() if own > target}


def _state(summary: BuildingSummary) -> Iterator[str]:
    outcome, target = summary["building"], rough_chance(summary["target"])
    made, misses = _total(outcome, "misses", "fails_code", "ok"), _total(outcome, "misses")
    if overloaded := [own for own in summary["checks"] if own.get("overloaded")]:
        names = names_of(overloaded)
        yield say("At design strengths these members cannot carry their axial load: {}.", names)
    if not made:
        yield say("No check could be completed, so nothing is known to be safe.")
    elif misses:
        kinds = (
            f"{check_name(name)}: {own['misses']}"
            for name, own in outcome["counts"].items()
            if own["misses"]
        )
        values = made, target, "; ".join(kinds)
        if misses == 1:
            yield say("One check of {} misses the target of {} ({}).", *values)
        else:
            yield say("{} of the {} checks miss the target of {} ({}).", misses, *values)
    elif made == 1:
        yield say("The one check that was made meets the target of {}.", target)
    else:
        yield say("The {} checks that were made all meet the target of {}.", made, target)
    if (unchecked := len(summary["not_checked"])) == 1:
        yield say("One more could not be made, and does not count as safe. It is listed below.")
    elif unchecked:
        yield say(
            "{} more could not be made, and do not count as safe. They are listed below.", unchecked
        )
    if summary["secondary"]:
        yield say("Among those, beams that sway does not bend: {}.", summary["secondary"])
    if failing := sum(own.get("passes") is False for own in summary["checks"]):
        yield say("Checks that fail the code's own rule: {}.", failing)
    elif made:
        yield say("All the checks that were made pass the code's own rules.")
    if whole := outcome["any_failure"]:
        yield say(
            "Given that the hinges form, the probability of any brittle failure among the checks "
            "made is {}.",
            rough(whole["probability"]),
        )
    soft, weak = (_storeys_over(summary["target"], outcome, k) for k in ("probability", "in_sum"))
    if soft:
        names = listed(soft.values(), _NAMED)
        yield say("All the columns may hinge before their beams in these storeys: {}.", names)
    if others := [text for name, text in weak.items() if name not in soft]:
        names = listed(others, _NAMED)
        yield say("The columns may be weaker in sum than their beams in these storeys: {}.", names)


def _cure(summary: BuildingSummary) -> Iterator[str]:
    if not (revised := summary["revised"]):
        return
    changed = {(own["name"], own["storey"]) for own in summary["proposals"] if own["after"]}
    if changed and (whole := revised["any_failure"]):
        values = count(round(summary["added_steel"])), rough(whole["probability"])
        if len(changed) == 1:
            yield say(
                "Changing one member, with {} kg more steel, brings the probability of any failure "
                "to {}.",
                *values,
            )
        else:
            yield say(
                "Changing {} members, with {} kg more steel, brings the probability of any failure "
                "to {}.",
                len(changed),
                *values,
            )
    if len(left := [own for own in summary["proposals"] if not own["after"]]) == 1:
        yield say("For one check only a larger section will do, at: {}.", names_of(left))
    elif left:
        yield say("For {} checks only a larger section will do, at: {}.", len(left), names_of(left))
    else:
        yield say("Each check that was made then meets the target, and passes the code's rule.")
    if changed and (weak := _storeys_over(summary["target"], revised, "in_sum")):
        names = listed(weak.values(), _NAMED)
        yield say("These storeys may still sway on their columns, which need to grow: {}.", names)


def verdict(summary: BuildingSummary) -> list[str]:
    return [
        *_state(summary),
        *_cure(summary),
        *reading.verdict(summary),
        say(
            "This is not a dynamic analysis: it says nothing of how likely an earthquake is to "
            "form the hinges, or of collapse."
        ),
        assumptions.assumed_scatter(summary["config"]),
    ]


def grouped(things: Iterable[Any], key: Callable[[Any], object]) -> list[list[Any]]:
    groups: dict[object, list[Any]] = {}
    for own in things:
        groups.setdefault(key(own), []).append(own)
    return list(groups.values())
