"""The sentences that open a building's report: what fails, what cures it, and the limits."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal

from rcrisk.base.errors import listed
from rcrisk.base.language import say, translate_stored
from rcrisk.reporting.page import count, rough_chance
from rcrisk.reporting.parts import assumptions, reading, sampled_means
from rcrisk.studies.building.names import MOST_NAMES, check_name, names_of
from rcrisk.studies.building.summary import BuildingSummary, Outcome, Proposal, RuleBreaker
from rcrisk.studies.building.wording import adds_steel, failures_text, sampled_chance

# From this probability of any failure up, it hardly tells a poor building from a very poor one, and
# the expected number of failures takes its place.
_NEARLY_CERTAIN = 0.9


def _count_of(outcome: Outcome, *statuses: str) -> int:
    """Return the number of checks in `outcome`, of all kinds, whose status is among `statuses`."""
    total = 0
    for counts in outcome["counts"].values():
        total += sum(counts[status] for status in statuses)
    return total


def _any_failure(outcome: Outcome) -> float:
    """Return the probability that any check fails in `outcome`, or 0 if no check was made."""
    return outcome["any_failure"]["probability"] if outcome["any_failure"] else 0.0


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


def _expected_failures(outcome: Outcome) -> str:
    """Return the sentence on how many checks are expected to fail, the commonest kind first."""
    expected = outcome["expected_by_check"]
    by_kind = []
    for check in sorted(expected, key=lambda check: expected[check], reverse=True):
        by_kind.append(f"{check_name(check)}: {failures_text(expected[check])}")
    return say(
        "Given that the hinges form, the expected number of brittle failures is {} ({}).",
        failures_text(outcome["expected_failures"]),
        "; ".join(by_kind),
    )


def _about_failures(summary: BuildingSummary, checks_made: int) -> Iterator[str]:
    """Yield the sentences on the probabilities of the building as drawn.

    If some failure is nearly certain, the expected number of failures leads.
    """
    outcome = summary["building"]
    is_nearly_certain = _any_failure(outcome) >= _NEARLY_CERTAIN
    if is_nearly_certain:
        yield _expected_failures(outcome)
    yield _against_target(summary, checks_made)
    if outcome["any_failure"] and not is_nearly_certain:
        yield say(
            "Given that the hinges form, the probability of any brittle failure among the checks "
            "made is {}, and the expected number of failures is {}.",
            sampled_chance(_any_failure(outcome)),
            failures_text(outcome["expected_failures"]),
        )


def _members_breaking_rules(outcome: Outcome) -> list[RuleBreaker]:
    """Return a record of each member that breaks any rule of detailing in `outcome`."""
    members = {}
    for rule in outcome.get("broken_rules", []):
        for member in rule["members"]:
            members[member["row"]] = member
    return list(members.values())


def _about_the_code(summary: BuildingSummary, checks_made: int) -> Iterator[str]:
    """Yield the sentences on the code's own checks, and on its rules of detailing."""
    outcome = summary["building"]
    failing = [check for check in summary["checks"] if check.get("passes") is False]
    if failing:
        reasons = Counter(reason for check in failing for reason in check["code_reasons"][:1])
        by_reason = [f"{translate_stored(reason)}: {n}" for reason, n in reasons.most_common()]
        figures = f"{len(failing)} ({'; '.join(by_reason)})" if by_reason else len(failing)
        yield say("Checks that fail the code's own rule: {}.", figures)

    is_overloaded = any(check.get("overloaded") for check in summary["checks"])
    all_pass = checks_made and not (failing or is_overloaded)
    if "broken_rules" not in outcome:  # earlier releases did not count them
        if all_pass:
            yield say(
                "No check fails the code's demands on strength. Any broken rules of detailing are "
                "among the warnings."
            )
    elif outcome["broken_rules"]:
        members = _members_breaking_rules(outcome)
        yield say(
            "Rules of detailing that are broken: {}. Members that break them: {}, namely {}.",
            len(outcome["broken_rules"]),
            len(members),
            names_of(members, most=3),
        )
        if all_pass:
            yield say("No check fails the code's demands on strength.")
    elif all_pass:
        yield say("All the checks that were made pass the code's own rules.")


def _about_the_unchecked(summary: BuildingSummary) -> Iterator[str]:
    """Yield the sentences on the checks that could not be made, and on beams that need none."""
    not_bent = sum(record["secondary"] for record in summary["not_checked"])
    unchecked = len(summary["not_checked"]) - not_bent
    if unchecked == 1:
        yield say(
            "One more check could not be made, and does not count as safe. It is listed below."
        )
    elif unchecked:
        yield say(
            "{} more checks could not be made, and do not count as safe. They are listed below.",
            unchecked,
        )
    if not_bent:
        yield say("Joists and cantilevers, which sway does not bend, need no check: {}.", not_bent)


def _about_checks(summary: BuildingSummary) -> Iterator[str]:
    """Yield the verdict's sentences on the checks of the building as drawn, the gravest first."""
    overloaded = [check for check in summary["checks"] if check.get("overloaded")]
    if overloaded:
        names = names_of(overloaded)
        yield say("At design strengths these members cannot carry their axial load: {}.", names)
    checks_made = _count_of(summary["building"], "misses", "fails_code", "ok")
    yield from _about_failures(summary, checks_made)
    yield from _about_the_code(summary, checks_made)
    yield from _about_the_unchecked(summary)


def _about_storeys(summary: BuildingSummary) -> Iterator[str]:
    """Yield the verdict's sentences on storeys that may form a sway mechanism, each named once."""
    all_hinge = _storeys_over(summary["target"], summary["building"], "probability")
    if all_hinge:
        names = listed(all_hinge.values(), MOST_NAMES)
        yield say("All the columns may hinge before their beams in these storeys: {}.", names)
    weak_in_sum = _storeys_over(summary["target"], summary["building"], "in_sum")
    only_in_sum = [text for name, text in weak_in_sum.items() if name not in all_hinge]
    if only_in_sum:
        names = listed(only_in_sum, MOST_NAMES)
        yield say("The columns may be weaker in sum than their beams in these storeys: {}.", names)


def _effect_of_changes(summary: BuildingSummary, revised: Outcome, members: int) -> Iterator[str]:
    """Yield the sentences on what changing a number of `members` achieves.

    The probability of any failure is given only if it is then no longer nearly certain.
    """
    kg = count(round(summary["added_steel"]))
    before = failures_text(summary["building"]["expected_failures"])
    after = failures_text(revised["expected_failures"])
    if members == 1:
        yield say(
            "Changing one member, with {} kg more steel, takes the expected number of failures "
            "from {} to {}.",
            kg,
            before,
            after,
        )
    else:
        yield say(
            "Changing {} members, with {} kg more steel, takes the expected number of failures "
            "from {} to {}.",
            members,
            kg,
            before,
            after,
        )
    if _any_failure(revised) < _NEARLY_CERTAIN:
        probability = sampled_chance(_any_failure(revised))
        yield say("The probability of any failure is then {}.", probability)


def _effect_of_larger_columns(
    summary: BuildingSummary, revised: Outcome, too_small: Sequence[Proposal]
) -> Iterator[str]:
    """Yield the sentence on what the sizes that are proposed for joints' columns would achieve.

    The figure is rough, since each size is tried only in its own joint.
    """
    sized = [proposal["cures"][0] for proposal in too_small if proposal["after"]]
    if not sized:
        return
    expected = revised["expected_failures"]
    for cure in sized:
        expected += cure["after"] - summary["checks"][cure["index"]]["revised_probability"]
    yield say(
        "Joints for which a size of column is proposed: {}. With those sizes too, the expected "
        "number of failures is about {}, but the model must then be analysed again.",
        len(sized),
        failures_text(expected),
    )


def _about_proposals(summary: BuildingSummary) -> Iterator[str]:
    """Yield the verdict's sentences on what the proposed changes achieve, and what still fails."""
    revised = summary["revised"]
    if not revised:
        return
    changed_members = set()
    too_small = []
    for proposal in summary["proposals"]:
        if adds_steel(proposal):  # a joint's hoops belong to the column under it
            changed_members.add((proposal["over"] or proposal["name"], proposal["storey"]))
        else:
            too_small.append(proposal)
    if changed_members and revised["any_failure"]:
        yield from _effect_of_changes(summary, revised, len(changed_members))

    names = names_of(too_small)
    if len(too_small) == 1:
        yield say("One check can be met only with a larger section, at: {}.", names)
    elif too_small:
        yield say("{} checks can be met only with a larger section, at: {}.", len(too_small), names)
    else:
        yield say("Each check that was made then meets the target, and the code's demand on it.")
    yield from _effect_of_larger_columns(summary, revised, too_small)
    if not changed_members:
        return

    if revised.get("broken_rules"):
        yield say(
            "Rules of detailing that are broken after the changes: {}. Members that break them: "
            "{}.",
            len(revised["broken_rules"]),
            len(_members_breaking_rules(revised)),
        )
    elif summary["building"].get("broken_rules"):
        yield say("No rule of detailing is then broken.")
    still_weak = _storeys_over(summary["target"], revised, "in_sum")
    if still_weak:
        yield say(
            "These storeys may still form a column mechanism, and need larger columns: {}.",
            listed(still_weak.values(), MOST_NAMES),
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
        *sampled_means.verdict(summary.get("sampled_means", [])),
        say(
            "This is not a dynamic analysis: it says nothing of how likely an earthquake is to "
            "form the hinges, or of collapse."
        ),
        assumptions.assumed_scatter(summary["config"]),
    ]
