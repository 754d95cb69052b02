"""The report of `rcrisk schedule`.

A case is one end of a member, under one load case, bent in one direction. The cases are stored with
the most urgent first. Results of earlier releases lack some of their keys, so those are read with
`get`.
"""

from collections.abc import Callable, Hashable
from dataclasses import replace

import numpy as np

from rcrisk.base.errors import listed
from rcrisk.base.language import say
from rcrisk.reporting import style
from rcrisk.reporting.page import Axes, Figure, Page, Table, chance, count, fixed, number
from rcrisk.reporting.parts import assumptions, reading, sampled_means, shear_first
from rcrisk.reporting.parts.member_rows import cycles_and_hinge_tables
from rcrisk.reporting.summaries.schedule import ScheduleDetails, ScheduleSummary
from rcrisk.reporting.summaries.simulation import Record
from rcrisk.reporting.terms import bending_term, term
from rcrisk.studies.schedule.as_read_page import as_read_tables

_MOST_BARS_IN_CHART = 12
_LONGEST_NAME_IN_CHART = 18  # characters
# The range of the number of bins in a histogram.
_FEWEST_BINS = 6
_MOST_BINS = 30
_MOST_TERMINAL_ROWS = 15
_MOST_TERMINAL_COLUMNS = 8
_MOST_NAMES = 20  # in one sentence
_BEAM_SIGNS = {"sagging": "+", "hogging": "−"}
_MOMENT_NAMES = {"sagging": "Mx +", "hogging": "Mx −", "right": "My +", "left": "My −"}


def page(summary: ScheduleSummary, details: ScheduleDetails) -> Page:
    """Return the report of a schedule's simulation."""
    cases = summary["members"]
    blocks: list[Table | Figure] = []
    worst_answered = _first_of_each([case for case in cases if _has_answer(case)], _member_id)
    if worst_answered:
        blocks.append(_largest_factors_figure(worst_answered))
        blocks.append(_histogram_figure(worst_answered))
    blocks += _case_tables(summary)
    names: list[tuple[str, str]] = [(say("Member"), "")]
    names += [(_name_with_storey(case), _bending_and_end(case)) for case in cases]
    blocks += cycles_and_hinge_tables(cases, names)
    blocks += as_read_tables(summary, details)
    blocks += reading.tables(summary)
    blocks.append(sampled_means.table(summary.get("sampled_means", [])))
    blocks.append(assumptions.settings_table(summary["config"]))
    return Page(say("Simulation of a member schedule"), _verdict(summary), blocks)


# One case


def _has_answer(case: Record) -> bool:
    """Return whether a case has both a required factor and a code's factor to compare it with."""
    return bool(case.get("required_factor") and case["code_factor"])


def _required_over_code_factor(case: Record) -> float:
    """Return the overstrength factor that a member needs, divided by the one that its code uses.

    `case` is the member's results in one direction and under one load. Above 1, the code's factor
    is too low.
    """
    return case["required_factor"] / case["code_factor"]


def _member_id(case: Record) -> int:
    """Return the identifier of a `case`'s member: the number of its first row in the table."""
    return case.get("first_row") or case["row"]


def _name_with_storey(case: Record) -> str:
    """Return a member's name, and its storey in brackets if it has one."""
    return f"{case['name']} ({case['storey']})" if case.get("storey") else case["name"]


def _sags_or_hogs(case: Record) -> bool:
    """Return whether a result row, `case`, is for a beam bent in sagging or hogging."""
    return case["member"] == "beam" and case["bending"] in _BEAM_SIGNS


def _moment_name(case: Record) -> str:
    """Return a case's direction of bending as a moment, such as `Mx +`, or else as an angle."""
    return _MOMENT_NAMES.get(case["bending"]) or f"{case['angle']:g}°"


def _bending_and_end(case: Record) -> str:
    """Return the words for a case's direction of bending, and for its end if it has one."""
    bending = term(case["bending"]) if _sags_or_hogs(case) else _moment_name(case)
    if case.get("member_end"):
        return f"{bending}, {term(case['member_end'] + ' end')}"
    return bending


def _first_of_each(cases: list[Record], kind_of: Callable[[Record], Hashable]) -> list[Record]:
    """Return the first of `cases` for each distinct value of `kind_of(case)`.

    The stored cases are ranked with the most urgent first, so the first of a kind is its worst.
    """
    first_by_kind: dict[Hashable, Record] = {}
    for case in cases:
        first_by_kind.setdefault(kind_of(case), case)
    return list(first_by_kind.values())


# The verdict


def _verdict(summary: ScheduleSummary) -> list[str]:
    """Return the sentences that open the report, starting with any members that have no result."""
    cases = summary["members"]
    answered = [case for case in cases if _has_answer(case)]
    lines = _unanswered_verdict([case for case in cases if not _has_answer(case)])
    lines += _shear_first_verdict(cases)
    if answered:
        target = summary["config"]["simulation"]["exceedance"]
        exceeding = [case for case in answered if case["exceedance"] > target]
        lines.append(
            say(
                "{} of the {} members with a result exceed their code factor more than {:g} % of "
                "the time.",
                _count_members(exceeding),
                _count_members(answered),
                100 * target,
            )
        )
        lines += _worst_case_verdict(max(answered, key=_required_over_code_factor))
    lines += _demand_verdict(cases)
    lines += _hinge_verdict(cases)
    lines += sampled_means.verdict(summary.get("sampled_means", []))
    lines += reading.verdict(summary)
    return lines


def _count_members(cases: list[Record]) -> int:
    """Return the number of distinct members among `cases`, which are rows of results."""
    return len({_member_id(case) for case in cases})


def _names(cases: list[Record]) -> str:
    """Return the names of the members in `cases`, each once, as a list within a sentence."""
    names = [_name_with_storey(case) for case in cases]
    return listed(list(dict.fromkeys(names)), _MOST_NAMES)


def _unanswered_verdict(cases: list[Record]) -> list[str]:
    """Return the verdict's sentences on `cases` that have no required factor to compare.

    Members that have no M_r under their axial load are named first, and then those with no result.
    """
    lines = []
    overloaded = [case for case in cases if case["M_r"] is None]
    if overloaded:
        lines.append(
            say(
                "At design strengths these members cannot carry their axial load, so they have "
                "no M_r and fail outright: {}.",
                _names(overloaded),
            )
        )
    unsolved = [case for case in cases if case["M_r"] is not None]
    if unsolved:
        lines.append(
            say("These members have no result, and are not checked: {}.", _names(unsolved))
        )
    return lines


def _worst_case_verdict(case: Record) -> list[str]:
    """Return the verdict's sentences on the worst `case`: the factor it needs, and its location."""
    lines = [
        say(
            "{} in {} needs the largest factor relative to its code factor: {:.2f} against {:.2f}.",
            case["name"],
            bending_term(case["bending"], case["member"]),
            case["required_factor"],
            case["code_factor"],
        )
    ]
    place = []
    if case.get("storey"):
        place.append(say("storey {}", case["storey"]))
    if case.get("member_end"):
        place.append(term(f"{case['member_end']} end"))
    if case.get("case"):
        place.append(say("load case {}", case["case"]))
    if place:
        lines.append(
            say(
                "The governing case is: {}, with N = {:g} kN.",
                ", ".join(place),
                round(case["axial"], 1),
            )
        )
    return lines


def _demand_verdict(cases: list[Record]) -> list[str]:
    """Return the verdict's sentence on whether the table's moment demands are within capacity.

    The capacity is that at design strengths. The list is empty if the table gives no demands.
    """
    with_demand = [case for case in cases if "demand_ratio" in case]
    if not with_demand:
        return []
    failing = []
    for case in with_demand:
        if case["demand_ratio"] is None or case["demand_ratio"] > 1:
            failing.append(case)
    if failing:
        return [say("The demand is not within the design capacity of: {}.", _names(failing))]
    return [say("Every demand that is given is within the design capacity.")]


def _shear_first_verdict(cases: list[Record]) -> list[str]:
    """Return, in a list, the sentence that names the members in which shear may well come first.

    Those have a chance of 10 % or more of failing in shear before their given rotation, or without
    one before the collapse limit. Each is named once with its largest chance, the likeliest first.
    """
    at_risk = []
    for case in cases:
        probability = shear_first.governing_chance(case)
        if probability is not None and probability >= shear_first.MATTERS:
            at_risk.append(case | {"chance": probability})
    if not at_risk:
        return []
    at_risk.sort(key=lambda case: case["chance"], reverse=True)
    names = []
    for case in _first_of_each(at_risk, _member_id):
        names.append(f"{_name_with_storey(case)}: {shear_first.stated_chance(case['chance'])}")
    return [
        say(
            "These members may fail in shear before their hinges reach the given rotation, or the "
            "collapse limit if none is given, so do not rely on their damage limits: {}.",
            listed(names, _MOST_NAMES),
        )
    ]


def _hinge_verdict(cases: list[Record]) -> list[str]:
    """Return the verdict's sentences on plastic hinges, or none if no hinge was analysed.

    They count the members with hinge results, and name any whose given rotation exceeds TBDY's
    collapse limit, and any that have no chance of shear first.
    """
    with_hinge = [case for case in cases if "theta_y" in case]
    if not with_hinge:
        return []
    lines = [
        say(
            "The report and schedule.csv give the hinges of {} members.", _count_members(with_hinge)
        )
    ]
    collapsing = [case for case in cases if case.get("limit_exceeded") == "collapse"]
    if collapsing:
        lines.append(
            say("The given rotation exceeds TBDY's collapse limit in: {}.", _names(collapsing))
        )
    unchecked = [case for case in with_hinge if shear_first.governing_chance(case) is None]
    if unchecked:
        lines.append(
            say("The chance that shear comes first was not worked out for: {}.", _names(unchecked))
        )
    return lines


# The figures


def _bar_label(alike: list[Record]) -> str:
    """Return the bar chart's label for members with equal results, such as `K101 (2) [−] ×3`.

    The label has the first member's name and storey, its direction of bending, and the number of
    members in `alike`.
    """
    case = alike[0]
    name = _name_with_storey(case)[:_LONGEST_NAME_IN_CHART]
    bending = _BEAM_SIGNS[case["bending"]] if _sags_or_hogs(case) else _moment_name(case)
    if len(alike) > 1:
        return f"{name} [{bending}] ×{len(alike)}"
    return f"{name} [{bending}]"


def _largest_factors_figure(worst_cases: list[Record]) -> Figure:
    """Return the bar chart of the members whose required factor is highest relative to the code's.

    `worst_cases` has the worst row of results of each member.
    """

    def draw(axes: Axes) -> None:
        alike: dict[tuple[float, float], list[Record]] = {}
        for case in sorted(worst_cases, key=_required_over_code_factor, reverse=True):
            alike.setdefault((case["required_factor"], case["M_r"]), []).append(case)
        groups = list(alike.values())[:_MOST_BARS_IN_CHART]
        labels = [_bar_label(group) for group in groups]
        factors = [group[0]["required_factor"] for group in groups]
        code_factors = [group[0]["code_factor"] for group in groups]
        texts = [f"{factor:.2f}" for factor in factors]
        style.horizontal_bars(axes, labels, factors, texts, color=style.PALE_BLUE)
        axes.plot(
            code_factors,
            range(len(groups)),
            "|",
            color=style.RED,
            markersize=10,
            markeredgewidth=2,
            label=say("code factor"),
        )
        axes.set(xlabel=say("Required factor"), ylabel=say("Member"))
        style.legend_above(axes)

    title = say("The members that need the largest factor, relative to the code's")
    note = say(
        "Each member once, where it is worst. For a beam, + is sagging and − hogging. × "
        "counts the members that are alike."
    )
    return Figure("largest-factors", title, draw, note)


def _histogram_figure(worst_cases: list[Record]) -> Figure:
    """Return the histogram of the members' required factors, stacked by the kind of member."""

    def draw(axes: Axes) -> None:
        factors_by_kind: dict[str, list[float]] = {}
        for case in worst_cases:
            factors_by_kind.setdefault(case["member"], []).append(case["required_factor"])
        bins = int(np.clip(len(worst_cases) ** 0.5 * 2, _FEWEST_BINS, _MOST_BINS))
        axes.hist(
            list(factors_by_kind.values()),
            bins,
            stacked=True,
            label=[term(kind) for kind in factors_by_kind],
            rwidth=0.9,
        )
        for index, bars_of_kind in enumerate(axes.containers):
            for bar in bars_of_kind:
                bar.set(**style.series(index).area())
        axes.locator_params("y", integer=True)
        axes.set(xlabel=say("Required factor"), ylabel=say("Members"))
        style.legend_above(axes, 3)

    return Figure("factors", say("The whole building"), draw)


# The tables


def _case_tables(summary: ScheduleSummary) -> list[Table]:
    """Return two tables of results: each member's worst case, and its other ends and directions."""
    cases, simulation = summary["members"], summary["config"]["simulation"]
    governing = _first_of_each(cases, _member_id)
    governing_ids = {id(case) for case in governing}
    at_worst_load = _first_of_each(cases, lambda case: (_member_id(case), _bending_and_end(case)))
    others = [case for case in at_worst_load if id(case) not in governing_ids]

    if "table" in summary:
        title = say("Members by their required factor, relative to the code's")
    else:  # the oldest stored results lack that key, and are ranked by another measure
        title = say("Members by their chance of exceeding the code factor")
    note = say(
        "{} samples each. Needs: the factor that is exceeded {:g} % of the time. schedule.csv "
        "and schedule.xlsx have every row, with intervals and warnings.",
        count(simulation["samples"]),
        100 * simulation["exceedance"],
    )
    note += " " + say(
        "Each member is shown where it is worst. Mx + compresses the top, and My + the right side."
    )
    others_title = say("The members' other ends and directions, each at its worst load")
    return [
        _table(title, governing, note, brief=True),
        _table(others_title, others, note="", brief=False),
    ]


def _cells(case: Record) -> dict[str, str]:
    """Return the text of one row of results by column heading.

    The most important columns come first, so that they remain visible on a narrow screen.
    """
    return {
        say("Member"): case["name"],
        say("Needs"): fixed(case.get("required_factor"), 2),
        say("Code"): fixed(case["code_factor"], 2),
        say("Exceeds"): chance(case.get("exceedance")),
        say("Storey"): case.get("storey") or "",
        say("Bending"): _bending_and_end(case),
        say("Load case"): case.get("case") or "",
        "N (kN)": fixed(case["axial"], 0),
        "M_r (kNm)": number(case["M_r"]),
        say("Mean M_p/M_r"): fixed(case.get("overstrength_mean"), 2),
        say("Usable ductility"): number(case.get("usable_ductility"), 3),
    }


def _table(title: str, cases: list[Record], note: str, brief: bool) -> Table:
    """Return a table of results with a row for each of `cases`, omitting any empty column.

    `brief` says whether the table is also printed in the terminal.
    """
    cells_by_case = [_cells(case) for case in cases]
    all_headings = list(cells_by_case[0]) if cases else []
    header = []
    for heading in all_headings:
        if any(cells[heading] for cells in cells_by_case):
            header.append(heading)
    rows = []
    for cells in cells_by_case:
        rows.append([cells[heading] for heading in header])
    table = Table(title, header, rows, note, brief, users_text=True, sortable=True)
    return replace(
        table, most_in_terminal=_MOST_TERMINAL_ROWS, columns_in_terminal=_MOST_TERMINAL_COLUMNS
    )
