"""The report of `rcrisk reliability`."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from rcrisk.base.language import label, say
from rcrisk.limit_states.limit_state import LIMIT_STATES, Labels
from rcrisk.reporting import style
from rcrisk.reporting.drawing import section_figure
from rcrisk.reporting.page import (
    BLANK,
    Axes,
    Figure,
    Page,
    Table,
    between,
    chance,
    chance_bounds,
    count,
    fixed,
    number,
    rough_chance,
    yes_or_no,
)
from rcrisk.reporting.parts import assumptions, capacity, member, sampled_means
from rcrisk.reporting.style import BLUE, GREY
from rcrisk.reporting.summaries.common import CurvePoints
from rcrisk.reporting.terms import term
from rcrisk.studies.reliability.family_page import family_blocks
from rcrisk.studies.reliability.sensitivity_page import (
    MOST_BRIEF_ROWS,
    design_point_blocks,
    sobol_blocks,
)
from rcrisk.studies.reliability.summary import (
    MemberPart,
    ModeShare,
    ReliabilityDetails,
    ReliabilitySummary,
    RequiredFactor,
)

# The verdict gives a required factor's interval only if it is wider than this.
_NARROW_INTERVAL = 0.02


def _labels(summary: ReliabilitySummary, details: ReliabilityDetails) -> Labels:
    """Return the phrases with which the report describes the limit state of a stored result.

    A limit state that a user registered has its phrases stored in `details`, since it may not be
    registered when the report is made.
    """
    if summary["limit_state"] == "python":
        return Labels(event=label("the limit state fails"))
    if "labels" in details:
        return Labels(**details["labels"])
    return LIMIT_STATES[summary["limit_state"]].labels


def _about_probability(summary: ReliabilitySummary, labels: Labels) -> Iterator[str]:
    """Yield the sentences that give the probability of failure, and how far it can be trusted."""
    probability = summary["probability"]
    event = say(labels.event)
    if labels.event_at_factor and "factor" in summary:
        event = say(labels.event_at_factor, summary["factor"])

    if probability is None:
        yield say("No probability was found that {}: the method did not converge.", event)
    elif summary["beta"] is None:  # no sample failed, or all did
        yield say(
            "The probability that {} lies between {} and {}, at 95 % confidence.",
            event,
            chance(summary["low"]),
            chance(summary["high"]),
        )
    else:
        shown = rough_chance(probability)
        yield say("The probability that {} is {} (beta = {:.2f}).", event, shown, summary["beta"])
        if summary.get("low") is not None:
            low, high = chance_bounds(summary)
            yield say("The error of sampling alone spans {} to {} (95 %).", low, high)
        else:
            yield say("That is an approximation with no error bound, and was not checked.")

    points = summary.get("points")
    if points:
        worst = max(point["probability"] or 0.0 for point in points)
        yield say(
            "That is the weighted mean of {} points, of which the worst has {}.",
            len(points),
            rough_chance(worst),
        )
    if probability is not None and not summary["converged"]:
        yield say("The probability has not converged: rely on the interval, and read the warnings.")


def _about_factor(required: RequiredFactor, labels: Labels) -> Iterator[str]:
    """Yield the sentences that give the factor needed to meet the target, if one was found."""
    if required["value"] is None:
        return
    factor = fixed(required["value"], 2)
    interval_width = (required["high"] or math.inf) - (required["low"] or 0)
    if interval_width > _NARROW_INTERVAL:
        interval = between(fixed(required["low"], 2), fixed(required["high"], 2))
        factor = say("{} (95 % interval {})", factor, interval)
    yield say(
        "For a probability of {} (beta = {:.2f}), the {} must be {}.",
        chance(required["probability"]),
        required["beta"],
        say(labels.factor),
        factor,
    )
    if labels.factor_caveat:
        yield say(labels.factor_caveat)


def _verdict(summary: ReliabilitySummary, labels: Labels) -> list[str]:
    """Return the sentences that open the report: the results, and what they assume."""
    sentences = list(_about_probability(summary, labels))
    if summary.get("required_factor"):
        sentences += _about_factor(summary["required_factor"], labels)
    if summary["limit_state"] != "python":
        sentences += capacity.shear_strength(summary["config"]["reliability"])
        sentences.append(assumptions.assumed_scatter(summary["config"]))
    return sentences


def _modes_table(modes: list[ModeShare]) -> Table:
    """Return the table of the failure modes of a user's function, with their probabilities."""
    rows = [
        (mode["mode"], chance(mode["probability"]), chance(mode["share"]), fixed(mode["form_beta"]))
        for mode in modes
    ]
    return Table(
        title=say("Ways to fail"),
        header=(say("Mode"), say("Probability"), say("Share of the failures"), "beta (FORM)"),
        rows=rows,
        note=say("Modes can fail together, so the shares may add up to more than the whole."),
        brief=len(rows) <= MOST_BRIEF_ROWS,
        users_text=True,
    )


def _methods_table(summary: ReliabilitySummary) -> Table:
    """Return the table of probabilities by method: the result first, and then its cross-checks."""
    rows = []
    for estimate in (summary, *summary.get("cross_checks", ())):
        interval = BLANK
        if estimate.get("low") is not None:
            low, high = chance_bounds(estimate)
            interval = between(low, high)
        rows.append(
            (
                term(estimate["method"]),
                chance(estimate["probability"]),
                fixed(estimate["beta"]),
                fixed(estimate.get("cov")),
                interval,
            )
        )
    note = say(
        "The first row is the result. {} evaluations on {}: {:.1f} s, and {:.1f} s to compile.",
        count(summary["evaluations"]),
        summary["device"],
        summary["timing"]["run_s"],
        summary["timing"]["compile_s"],
    )
    header = (say("Method"), say("Probability"), "beta", say("CoV"), say("95 % interval"))
    return Table(say("Methods"), header, rows, note, brief=True)


def _design_check_table(summary: ReliabilitySummary, labels: Labels) -> Table:
    """Return the table of the design code's check: each quantity, its value and any clause."""
    facts = summary.get("check", {})
    clauses = summary.get("clauses")
    rows = []
    for key, words in labels.facts.items():
        if key not in facts:
            continue
        value = facts[key]
        shown = yes_or_no(value) if isinstance(value, bool) else number(value)
        row = [say(words), shown]
        if clauses:
            row.append(clauses.get(key, ""))
        rows.append(row)
    note = capacity.note_on_clause_marks() if clauses or "V_r" in facts else ""
    return Table(say("The designer's check"), (), rows, note, brief=len(rows) > 2)


def _draw_tail(summary: ReliabilitySummary, tail: CurvePoints, axes: Axes) -> None:
    """Plot the probability against the factor, with the designed and the required factors."""
    required = summary["required_factor"]
    axes.plot(tail["factor"], tail["probability"], color=BLUE)
    axes.axhline(required["probability"], color=GREY, linestyle=":", label=say("target"))
    for factor, look, words in (
        (summary.get("factor"), style.series(1), say("as designed")),
        (required["value"], style.series(2), say("required factor")),
    ):
        if factor is not None:
            legend = f"{words} {factor:.2f}"
            axes.axvline(factor, linewidth=1.2, label=legend, **look.line())
    style.log_axis(axes, "y")
    axes.set(xlabel=say("Factor"), ylabel=say("Probability of failure"))
    style.legend_above(axes)


def _repeats_a_section(place: str, members: dict[str, MemberPart]) -> bool:
    """Return whether the report already shows the section of the member labelled `place`.

    The "sagging" beam repeats the "hogging" beam, and the column "above" may repeat that "below".
    """
    if place == "sagging":
        return "hogging" in members
    if place == "above":
        return members["above"]["config"] == members["below"]["config"]
    return False


def _member_blocks(members: dict[str, MemberPart]) -> list[Table | Figure]:
    """Return the report's tables and section drawings for all the members of a problem.

    `members` is keyed by each member's place, such as "below", which is added to the titles.
    """
    all_blocks = []
    for place, part in members.items():
        config = part["config"]
        blocks: list[Table | Figure] = []
        if part["nominal"]:
            blocks.append(member.nominal_table(part["nominal"]))
        blocks += member.hand_check_table(config, part["hand_check"])
        if not _repeats_a_section(place, members):
            file_name = f"section-{place}".strip("-")
            drawing = replace(section_figure(config, part["drawing"]), name=file_name)
            blocks.append(style.titled(drawing, term(place)))
            blocks.append(assumptions.assumptions_table(config, part))
        if place:
            blocks = [replace(block, title=f"{block.title} ({term(place)})") for block in blocks]
        all_blocks += blocks
    return all_blocks


def page(summary: ReliabilitySummary, details: ReliabilityDetails) -> Page:
    """Return the report of `rcrisk reliability`, laid out from the stored summary and details."""
    config = summary["config"]
    labels = _labels(summary, details)
    users_names = config["reliability"].get("variables", {})
    member_blocks = _member_blocks(details.get("members", {}))

    blocks: list[Table | Figure] = [block for block in member_blocks if isinstance(block, Figure)]
    blocks.append(_methods_table(summary))
    blocks.append(_design_check_table(summary, labels))
    if "modes" in summary:
        blocks.append(_modes_table(summary["modes"]))
    if details.get("tail"):
        draw = partial(_draw_tail, summary, details["tail"])
        blocks.append(Figure("factor", say("The probability for each factor"), draw))
    if summary.get("alpha"):
        blocks += design_point_blocks(summary, users_names)
    if summary.get("sobol"):
        blocks += sobol_blocks(summary["sobol"], users_names)
    if "points" in summary:
        blocks += family_blocks(summary)
        blocks.append(sampled_means.table(summary.get("sampled_means", [])))
        blocks.append(assumptions.settings_table(config))
    else:
        preset = config["random"]["preset"] if member_blocks else "none"
        variables, correlation = details["variables"], details["correlation"]
        blocks.append(assumptions.variables_table(variables, correlation, preset, users_names))
    blocks += [block for block in member_blocks if isinstance(block, Table)]
    return Page(say("Reliability analysis"), _verdict(summary, labels), blocks)
