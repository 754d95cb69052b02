"""The sentences that open a building's report, and the words for its members and checks."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Literal, TypeVar

from rcrisk.base.errors import listed
from rcrisk.base.keys.words import natural_order
from rcrisk.base.language import say
from rcrisk.reporting.page import BLANK, count, percent, rough_chance
from rcrisk.reporting.parts import assumptions, reading
from rcrisk.studies.building.summary import BuildingSummary, Outcome

_MOST_NAMES = 6  # in one sentence or cell; the rest are counted
_Item = TypeVar("_Item")


def grouped(items: Iterable[_Item], key: Callable[[_Item], object]) -> list[list[_Item]]:
    """Return `items` in groups with equal `key(item)`, ordered by each key's first appearance."""
    groups: dict[object, list[_Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())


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


def sampled_chance(probability: float | None) -> str:
    """Return a sampled probability as text, or only a bound on it if it is very near 0 or 1.

    The bounds are "< 0.01 %" and "> 99 %", since a finite number of samples cannot show that an
    event is impossible or certain. None gives a blank.
    """
    if probability is None:
        return BLANK
    if 1e-4 <= probability <= 0.99:
        return rough_chance(probability)
    if probability < 0.5:
        return f"< {percent('0.01')}"
    return f"> {percent('99')}"


def name_of(record: Mapping[str, Any]) -> str:
    """Return the name under which the report shows the member or joint of a stored `record`.

    A joint is named after the column under it, as in "over C6".
    """
    if record["over"]:
        return say("over {}", record["over"])
    return record["name"]


def names_of(records: Iterable[Mapping[str, Any]], most: int = _MOST_NAMES) -> str:
    """Return the members of `records` as text, each once with its storeys: "B2 (1, 2), B10 (1)".

    Names beyond the first `most` are only counted.
    """
    storeys_of: dict[str, set[str]] = {}
    for record in records:
        storeys_of.setdefault(name_of(record), set()).add(record["storey"])
    names = []
    for name in sorted(storeys_of, key=natural_order):
        storeys = sorted(storeys_of[name] - {""}, key=natural_order)
        names.append(f"{name} ({', '.join(storeys)})" if storeys else name)
    return listed(names, most)


def _count_of(outcome: Outcome, *statuses: str) -> int:
    """Return the number of checks in `outcome`, of all kinds, whose status is among `statuses`."""
    total = 0
    for counts in outcome["counts"].values():
        total += sum(counts[status] for status in statuses)
    return total


def _storeys_over(
    target: float, outcome: Outcome, mechanism: Literal["probability", "in_sum"]
) -> dict[str, str]:
    """Return the storeys whose probability of a sway mechanism exceeds `target`, as text by name.

    `mechanism` selects the probability: "probability" that all the columns hinge, or "in_sum" that
    they are together weaker than the beams. Each text is the name and that value, as in "2 (35 %)".
    """
    texts = {}
    for storey in outcome["storeys"]:
        probability = storey.get(mechanism) or 0
        if probability > target:
            texts[storey["storey"]] = f"{storey['storey']} ({sampled_chance(probability)})"
    return texts


def _against_target(summary: BuildingSummary, checks_made: int) -> str:
    """Return the sentence that says how many checks miss the target, and of which kinds."""
    if not checks_made:
        return say("No check could be completed, so nothing is known to be safe.")
    target = rough_chance(summary["target"])
    misses = _count_of(summary["building"], "misses")
    if not misses:
        if checks_made == 1:
            return say("The one check that was made meets the target of {}.", target)
        return say("The {} checks that were made all meet the target of {}.", checks_made, target)

    misses_by_kind = []
    for check, counts in summary["building"]["counts"].items():
        if counts["misses"]:
            misses_by_kind.append(f"{check_name(check)}: {counts['misses']}")
    kinds = "; ".join(misses_by_kind)
    if misses == 1:
        return say("One check of {} misses the target of {} ({}).", checks_made, target, kinds)
    return say(
        "{} of the {} checks miss the target of {} ({}).", misses, checks_made, target, kinds
    )


def _about_checks(summary: BuildingSummary) -> Iterator[str]:
    """Yield the verdict's sentences on the checks of the building as drawn, the gravest first."""
    outcome = summary["building"]
    overloaded = [check for check in summary["checks"] if check.get("overloaded")]
    if overloaded:
        names = names_of(overloaded)
        yield say("At design strengths these members cannot carry their axial load: {}.", names)

    checks_made = _count_of(outcome, "misses", "fails_code", "ok")
    yield _against_target(summary, checks_made)

    unchecked = len(summary["not_checked"])
    if unchecked == 1:
        yield say(
            "One more check could not be made, and does not count as safe. It is listed below."
        )
    elif unchecked:
        yield say(
            "{} more checks could not be made, and do not count as safe. They are listed below.",
            unchecked,
        )
    if summary["secondary"]:
        yield say("Among those, beams that sway does not bend: {}.", summary["secondary"])

    failing_code = sum(check.get("passes") is False for check in summary["checks"])
    if failing_code:
        yield say("Checks that fail the code's own rule: {}.", failing_code)
    elif checks_made:
        yield say("All the checks that were made pass the code's own rules.")

    if outcome["any_failure"]:
        yield say(
            "Given that the hinges form, the probability of any brittle failure among the checks "
            "made is {}.",
            sampled_chance(outcome["any_failure"]["probability"]),
        )


def _about_storeys(summary: BuildingSummary) -> Iterator[str]:
    """Yield the verdict's sentences on storeys that may form a sway mechanism, each named once."""
    all_hinge = _storeys_over(summary["target"], summary["building"], "probability")
    if all_hinge:
        names = listed(all_hinge.values(), _MOST_NAMES)
        yield say("All the columns may hinge before their beams in these storeys: {}.", names)
    weak_in_sum = _storeys_over(summary["target"], summary["building"], "in_sum")
    only_in_sum = [text for name, text in weak_in_sum.items() if name not in all_hinge]
    if only_in_sum:
        names = listed(only_in_sum, _MOST_NAMES)
        yield say("The columns may be weaker in sum than their beams in these storeys: {}.", names)


def _about_proposals(summary: BuildingSummary) -> Iterator[str]:
    """Yield the verdict's sentences on what the proposed changes achieve, and what still fails."""
    revised = summary["revised"]
    if not revised:
        return
    changed_members = set()
    too_small = []
    for proposal in summary["proposals"]:
        if proposal["after"]:
            changed_members.add((proposal["name"], proposal["storey"]))
        else:
            too_small.append(proposal)

    if changed_members and revised["any_failure"]:
        kg = count(round(summary["added_steel"]))
        probability = sampled_chance(revised["any_failure"]["probability"])
        if len(changed_members) == 1:
            yield say(
                "Changing one member, with {} kg more steel, brings the probability of any failure "
                "to {}.",
                kg,
                probability,
            )
        else:
            yield say(
                "Changing {} members, with {} kg more steel, brings the probability of any failure "
                "to {}.",
                len(changed_members),
                kg,
                probability,
            )

    names = names_of(too_small)
    if len(too_small) == 1:
        yield say("One check can be met only with a larger section, at: {}.", names)
    elif too_small:
        yield say("{} checks can be met only with a larger section, at: {}.", len(too_small), names)
    else:
        yield say("Each check that was made then meets the target, and passes the code's rule.")

    still_weak = _storeys_over(summary["target"], revised, "in_sum")
    if changed_members and still_weak:
        names = listed(still_weak.values(), _MOST_NAMES)
        yield say(
            "These storeys may still form a column mechanism, and need larger columns: {}.", names
        )


def _about_slabs(summary: BuildingSummary) -> Iterator[str]:
    """Yield the verdict's sentences on which beams have slabs, and on what was assumed for them."""
    slabs = summary.get("slabs")
    if not slabs or not slabs["beams"]:
        return
    if not slabs["with_slab"]:
        yield say(
            "No beam has a slab. A slab's bars make the hinges stronger, so if the building has "
            "slabs these probabilities are too low. Give building.slab, or slab_thickness."
        )
        return
    yield say("Beams whose M_p includes a slab: {} of {}.", slabs["with_slab"], slabs["beams"])
    if slabs["assumed_bars"]:
        yield say(
            "For {} of them the slab's bars are assumed: 0.2 % of its area in each face. More "
            "steel would raise the probabilities, so give the real bars in building.slab.",
            slabs["assumed_bars"],
        )


def _about_assumed_bars(summary: BuildingSummary) -> Iterator[str]:
    """Yield the verdict's sentence on beams whose bars are only provisional, if there are any."""
    if summary.get("assumed_bars"):
        yield say(
            "Beams whose bars are only assumed: {}. If those are the areas that the design "
            "requires, the bars that are built will be more, and the probabilities higher.",
            summary["assumed_bars"],
        )


def verdict(summary: BuildingSummary) -> list[str]:
    """Return the sentences that open the report: the findings, the cures, and their limits."""
    return [
        *_about_checks(summary),
        *_about_storeys(summary),
        *_about_proposals(summary),
        *_about_slabs(summary),
        *_about_assumed_bars(summary),
        *reading.verdict(summary),
        say(
            "This is not a dynamic analysis: it says nothing of how likely an earthquake is to "
            "form the hinges, or of collapse."
        ),
        assumptions.assumed_scatter(summary["config"]),
    ]
