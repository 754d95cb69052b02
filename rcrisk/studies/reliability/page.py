"""The report of `rcrisk reliability`."""

import textwrap
from collections.abc import Container
from dataclasses import replace

import numpy as np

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
from rcrisk.reporting.parts import assumptions, capacity, member
from rcrisk.reporting.style import BLUE, GREEN, GREY, PALE_BLUE, RED
from rcrisk.reporting.summaries.common import CurvePoints
from rcrisk.reporting.terms import term, variable, with_unit
from rcrisk.studies.reliability.family_page import family_blocks
from rcrisk.studies.reliability.summary import (
    MemberPart,
    ModeShare,
    ReliabilityDetails,
    ReliabilitySummary,
    SobolIndices,
)

_MOST_BARS = 10


def _labels(summary: ReliabilitySummary, details: ReliabilityDetails) -> Labels:
    """Those of a limit state that was registered from outside are stored with its results."""
    if summary["limit_state"] == "python":
        return Labels(label("the limit state fails"))
    if "labels" in details:
        return Labels(**details["labels"])
    return LIMIT_STATES[summary["limit_state"]].labels


def _verdict(summary: ReliabilitySummary, labels: Labels) -> list[str]:
    probability, event = summary["probability"], say(labels.event)
    if labels.event_at_factor and "factor" in summary:
        event = say(labels.event_at_factor, summary["factor"])
    if probability is None:
        lines = [say("No probability was found that {}: the method did not converge.", event)]
    elif summary["beta"] is None:
        lines = [
            say(
                "The probability that {} lies between {} and {}, at 95 % confidence.",
                event,
                chance(summary["low"]),
                chance(summary["high"]),
            )
        ]
    else:
        shown = rough_chance(probability)
        lines = [
            say("The probability that {} is {} (beta = {:.2f}).", event, shown, summary["beta"])
        ]
        if summary.get("low") is not None:
            bounds = chance_bounds(summary)
            lines.append(say("The error of sampling alone spans {} to {} (95 %).", *bounds))
        else:
            lines.append(say("That is an approximation with no error bound, and was not checked."))
    if points := [own["probability"] or 0.0 for own in summary.get("points", ())]:
        worst = len(points), rough_chance(max(points))
        lines.append(
            say("That is the weighted mean of {} points, of which the worst has {}.", *worst)
        )
    if probability is not None and not summary["converged"]:
        lines.append(say("It has not converged: rely on the interval, and read the warnings."))
    if (required := summary.get("required_factor")) and required["value"] is not None:
        what = say(labels.factor)
        value = fixed(required["value"], 2)
        if (required["high"] or np.inf) - (required["low"] or 0) > 0.02:
            ends = between(fixed(required["low"], 2), fixed(required["high"], 2))
            value = say("{} (95 % interval {})", value, ends)
        target = chance(required["probability"]), required["beta"]
        lines.append(
            say("For a probability of {} (beta = {:.2f}), the {} must be {}.", *target, what, value)
        )
        if labels.factor_caveat:
            lines.append(say(labels.factor_caveat))
    if summary["limit_state"] != "python":
        lines += capacity.shear_strength(summary["config"]["reliability"])
        lines.append(assumptions.assumed_scatter(summary["config"]))
    return lines


def _modes(modes: list[ModeShare]) -> Table:
    rows = [
        (mode["mode"], chance(mode["probability"]), chance(mode["share"]), fixed(mode["form_beta"]))
        for mode in modes
    ]
    return Table(
        say("Ways to fail"),
        (say("Mode"), say("Probability"), say("Share of the failures"), "beta (FORM)"),
        rows,
        say("Modes can fail together, so the shares may add up to more than the whole."),
        brief=len(rows) <= 16,
        users_text=True,
    )


def _methods(summary: ReliabilitySummary) -> Table:
    rows = [
        (
            term(found["method"]),
            chance(found["probability"]),
            fixed(found["beta"]),
            fixed(found.get("cov")),
            between(*chance_bounds(found)) if found.get("low") is not None else BLANK,
        )
        for found in (summary, *summary.get("cross_checks", ()))
    ]
    note = say(
        "The first row is the result. {} evaluations on {}: {:.1f} s, and {:.1f} s to compile.",
        count(summary["evaluations"]),
        summary["device"],
        summary["timing"]["run_s"],
        summary["timing"]["compile_s"],
    )
    return Table(
        say("Methods"),
        (say("Method"), say("Probability"), "beta", say("CoV"), say("95 % interval")),
        rows,
        note,
        brief=True,
    )


def _check(summary: ReliabilitySummary, labels: Labels) -> Table:
    facts, clauses = summary.get("check", {}), summary.get("clauses")

    def row(key: str, text: str) -> tuple[str, ...]:
        value = facts[key]
        shown = yes_or_no(value) if isinstance(value, bool) else number(value)
        return (say(text), shown, clauses.get(key, "")) if clauses else (say(text), shown)

    rows = [row(key, text) for key, text in labels.facts.items() if key in facts]
    note = capacity.marks() if clauses or "V_r" in facts else ""
    return Table(say("The designer's check"), (), rows, note, brief=len(rows) > 2)


def _design_point(summary: ReliabilitySummary, own_names: Container[str]) -> list[Table | Figure]:
    nearest = summary["design_points"][0]
    alpha = dict(sorted(nearest["alpha"].items(), key=lambda item: -abs(item[1])))
    slopes = summary.get("beta_derivatives") or {"variables": {}, "design": {}}

    def draw(axes: Axes) -> None:
        names, values = list(alpha)[:_MOST_BARS], list(alpha.values())[:_MOST_BARS]
        style.horizontal_bars(
            axes,
            [style.wrapped(n if n in own_names else variable(n), 26) for n in names],
            values,
            [f"{v:z.2f}" for v in values],
            color=[RED if v > 0 else BLUE for v in values],
        )
        axes.set_xlabel("alpha")
        axes.locator_params("x", nbins=5)

    rows = [
        (
            name if name in own_names else with_unit(name),
            number(nearest["design_point"][name]),
            fixed(value),
            *(number(slopes["variables"].get(name, {}).get(key), 3) for key in ("mean", "std")),
        )
        for name, value in alpha.items()
    ]
    header = (say("Variable"), say("Value"), "alpha", say("d beta / d mean"), say("d beta / d std"))
    only = ""
    if (points := len(summary["design_points"])) > 1:
        only = " " + say(
            "This is the nearest of {} design points, and says nothing of the others.",
            points,
        )
    design = [(name, number(value, 3)) for name, value in slopes["design"].items()]
    return [
        Figure(
            "alpha",
            say("What drives failure"),
            draw,
            say("Red: a higher value brings failure nearer. Blue: a lower one does.") + only,
        ),
        Table(
            say("The design point"),
            header,
            rows,
            say("The likeliest values at which the limit is just reached.") + only,
            brief=len(rows) <= 16,
            users_text=True,
        ),
        Table(
            say("How beta changes with the design"),
            (),
            design,
            say(
                "For each mm or mm², by FORM. M_r, and stirrups sized by the code, follow "
                "the change."
            ),
            brief=True,
        ),
    ]


def _group(names: list[str], own_names: Container[str]) -> str:
    """A member that they all belong to is named once."""
    if names[0] in own_names:
        return " + ".join(names)
    owner = names[0].rpartition(".")[0] + "."
    is_shared = all(name.startswith(owner) for name in names)
    rest = (name.removeprefix(owner * is_shared) for name in names[1:])
    return " + ".join(map(variable, (names[0], *rest)))


def _sobol(indices: SobolIndices, own_names: Container[str]) -> list[Table | Figure]:
    names = [_group(group.split(" + "), own_names) for group in indices]
    labels = [textwrap.fill(name, 30) for name in names]
    lines = max(len(label.splitlines()) for label in labels[:_MOST_BARS])
    height = max(3.1, 0.9 + 0.14 * (lines + 0.3) * min(len(names), _MOST_BARS))

    def draw(axes: Axes) -> None:
        shown = list(indices.items())[:_MOST_BARS]
        for shift, kind, colour, legend in (
            (-0.2, "first", BLUE, say("first order")),
            (0.2, "total", PALE_BLUE, say("total")),
        ):
            values, high = np.array(
                [(entry[kind]["value"], entry[kind]["high"]) for _, entry in shown]
            ).T
            axes.barh(
                np.arange(len(shown)) + shift,
                values,
                0.38,
                xerr=high - values,
                color=colour,
                label=legend,
                error_kw={"linewidth": 0.8},
            )
        axes.set_yticks(range(len(shown)), labels[: len(shown)], fontsize=8.5)
        axes.invert_yaxis()
        axes.grid(False, axis="y")
        axes.set_xlabel(say("Share of the margin's variance"))
        style.legend_above(axes)

    def with_error(index: dict[str, float]) -> str:
        return f"{fixed(index['value'])} ± {fixed(index['high'] - index['value'])}"

    rows = [
        (name, with_error(entry["first"]), with_error(entry["total"]))
        for name, entry in zip(names, indices.values(), strict=True)
    ]
    title, note = (
        say("Sobol indices"),
        say("Correlated inputs count as one group. Intervals are at 95 %."),
    )
    return [
        Figure("sobol", title, draw, note, height),
        Table(
            title, (say("Variable"), say("first order"), say("total")), rows, note, users_text=True
        ),
    ]


def _tail(summary: ReliabilitySummary, tail: CurvePoints) -> Figure:
    def draw(axes: Axes) -> None:
        required = summary["required_factor"]
        axes.plot(tail["factor"], tail["probability"], color=BLUE)
        axes.axhline(required["probability"], color=GREY, linestyle=":", label=say("target"))
        for value, colour, legend in (
            (summary.get("factor"), RED, say("as designed")),
            (required["value"], GREEN, say("required factor")),
        ):
            if value is not None:
                axes.axvline(
                    value,
                    color=colour,
                    linestyle="--",
                    linewidth=1.2,
                    label=f"{legend} {value:.2f}",
                )
        style.log_axis(axes, "y")
        axes.set(xlabel=say("Factor"), ylabel=say("Probability of failure"))
        style.legend_above(axes)

    return Figure("factor", say("The probability for each factor"), draw)


def _members(members: dict[str, MemberPart]) -> list[Table | Figure]:
    blocks: list[Table | Figure] = []
    for place, part in members.items():
        config = part["config"]
        own: list[Table | Figure] = (
            [member.nominal_table(part["nominal"])] if part["nominal"] else []
        )
        own += member.hand_check_table(config, part["hand_check"])
        if (place != "sagging" or "hogging" not in members) and not (
            place == "above" and config == members["below"]["config"]
        ):
            own += [
                replace(
                    section_figure(config, part["drawing"]), name=f"section-{place}".strip("-")
                ),
                assumptions.assumptions_table(config, part),
            ]
        blocks += [
            replace(block, title=f"{block.title} ({term(place)})") if place else block
            for block in own
        ]
    return blocks


def page(summary: ReliabilitySummary, details: ReliabilityDetails) -> Page:
    config, members = summary["config"], _members(details.get("members", {}))
    own_names, labels = config["reliability"].get("variables", {}), _labels(summary, details)
    blocks: list[Table | Figure] = [block for block in members if isinstance(block, Figure)]
    blocks += [_methods(summary), _check(summary, labels)]
    blocks += [_modes(summary["modes"])] if "modes" in summary else []
    blocks += [_tail(summary, details["tail"])] if details.get("tail") else []
    blocks += _design_point(summary, own_names) if summary.get("alpha") else []
    blocks += _sobol(summary["sobol"], own_names) if summary.get("sobol") else []
    if "points" in summary:
        blocks += [*family_blocks(summary), assumptions.settings_table(config)]
    else:
        preset = config["random"]["preset"] if members else "none"
        blocks += [
            assumptions.variables_table(
                details["variables"], details["correlation"], preset, own_names
            )
        ]
    return Page(
        say("Reliability analysis"),
        _verdict(summary, labels),
        blocks + [block for block in members if isinstance(block, Table)],
    )
