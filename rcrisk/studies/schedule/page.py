"""The report of `rcrisk schedule`."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from rcrisk.base.errors import listed
from rcrisk.base.language import say
from rcrisk.reporting import style
from rcrisk.reporting.page import Axes, Figure, Page, Table, chance, count, fixed, number
from rcrisk.reporting.parts import assumptions, reading
from rcrisk.reporting.parts.member_rows import further_tables
from rcrisk.reporting.summaries.schedule import ScheduleDetails, ScheduleSummary
from rcrisk.reporting.summaries.simulation import Record
from rcrisk.reporting.terms import bending_term, term
from rcrisk.studies.schedule.as_read_page import as_read_tables

_IN_CHART, _IN_TERMINAL, _NAMED = 12, 15, 20


def _need(case: Record) -> float:
    return case["required_factor"] / case["code_factor"]


def _mark(case: Record) -> str:
    signs = {"sagging": "+", "hogging": "−"} if case["member"] == "beam" else {}
    return signs.get(case["bending"]) or _axis(case)


def _axis(case: Record) -> str:
    named = {"sagging": "Mx +", "hogging": "Mx −", "right": "My +", "left": "My −"}
    return named.get(case["bending"]) or f"{case['angle']:g}°"


def _member(case: Record) -> int:
    return case.get("first_row") or case["row"]


def _named(case: Record) -> str:
    return f"{case['name']} ({case['storey']})" if case.get("storey") else case["name"]


def _bending(case: Record) -> str:
    is_plain = case["member"] == "beam" and case["bending"] in ("sagging", "hogging")
    words = term(case["bending"]) if is_plain else _axis(case)
    return f"{words}, {term(case['member_end'] + ' end')}" if case.get("member_end") else words


def _worst(worst: Record) -> Iterator[str]:
    yield say(
        "{} in {} needs the most beside its code factor: {:.2f} against {:.2f}.",
        worst["name"],
        bending_term(worst["bending"], worst["member"]),
        worst["required_factor"],
        worst["code_factor"],
    )
    parts = [say("storey {}", worst["storey"])] if worst.get("storey") else []
    parts += [term(f"{worst['member_end']} end")] if worst.get("member_end") else []
    parts += [say("load case {}", worst["case"])] if worst.get("case") else []
    if parts:
        yield say("That is at: {}, with N = {:g} kN.", ", ".join(parts), round(worst["axial"], 1))


def _demands(cases: list[Record]) -> list[str]:
    asked = [case for case in cases if "demand_ratio" in case]
    failing = [case for case in asked if case["demand_ratio"] is None or case["demand_ratio"] > 1]
    if failing:
        return [say("The demand is not within the design capacity of: {}.", _names(failing))]
    return [say("Every demand that is given is within the design capacity.")] if asked else []


def _hinges(cases: list[Record]) -> list[str]:
    if not (hinged := {_member(case) for case in cases if "theta_y" in case}):
        return []
    lines = [say("The report and schedule.csv give the hinges of {} members.", len(hinged))]
    if beyond := [case for case in cases if case.get("limit_exceeded") == "collapse"]:
        lines.append(
            say("The given rotation exceeds TBDY's collapse limit in: {}.", _names(beyond))
        )
    return lines


def _verdict(summary: ScheduleSummary, ranked: list[Record]) -> list[str]:
    cases, target = summary["members"], summary["config"]["simulation"]["exceedance"]
    answered = {id(case) for case in ranked}
    others = [case for case in cases if id(case) not in answered]
    lines = []
    if overloaded := [case for case in others if case["M_r"] is None]:
        lines.append(
            say(
                "At design strengths these members cannot carry their axial load, so they have "
                "no M_r and fail outright: {}.",
                _names(overloaded),
            )
        )
    if unsolved := [case for case in others if case["M_r"] is not None]:
        lines.append(
            say("These members have no result, and are not checked: {}.", _names(unsolved))
        )
    if ranked:
        worst = max(ranked, key=_need)
        lines += [
            say(
                "{} of the {} members with a result exceed their code factor more than {:g} % of "
                "the time.",
                len({_member(case) for case in ranked if case["exceedance"] > target}),
                len({_member(case) for case in ranked}),
                100 * target,
            ),
            *_worst(worst),
        ]
    return lines + _demands(cases) + _hinges(cases) + reading.verdict(summary)


def _names(cases: list[Record]) -> str:
    names = list(dict.fromkeys(map(_named, cases)))
    return listed(names, _NAMED)


def _figures(ranked: list[Record]) -> list[Figure]:
    def largest(axes: Axes) -> None:
        alike: dict[tuple, list[Record]] = {}
        for case in sorted(ranked, key=_need, reverse=True):
            alike.setdefault((case["required_factor"], case["M_r"]), []).append(case)
        groups = list(alike.values())[:_IN_CHART]
        cases = [first for first, *_ in groups]
        labels = [
            f"{_named(first)[:18]} [{_mark(first)}]" + f" ×{len(rest) + 1}" * bool(rest)
            for first, *rest in groups
        ]
        factors = [case["required_factor"] for case in cases]
        style.horizontal_bars(
            axes, labels, factors, [f"{factor:.2f}" for factor in factors], color=style.PALE_BLUE
        )
        axes.plot(
            [case["code_factor"] for case in cases],
            range(len(cases)),
            "|",
            color=style.RED,
            markersize=10,
            markeredgewidth=2,
            label=say("code factor"),
        )
        axes.set_xlabel(say("Required factor"))
        style.legend_above(axes)

    def spread(axes: Axes) -> None:
        kinds = list(dict.fromkeys(case["member"] for case in ranked))
        factors = [
            [case["required_factor"] for case in ranked if case["member"] == kind] for kind in kinds
        ]
        axes.hist(
            factors,
            int(np.clip(len(ranked) ** 0.5 * 2, 6, 30)),
            stacked=True,
            color=style.SERIES[: len(kinds)],
            label=[term(kind) for kind in kinds],
            rwidth=0.9,
        )
        axes.locator_params("y", integer=True)
        axes.set(xlabel=say("Required factor"), ylabel=say("Members"))
        style.legend_above(axes, 3)

    return [
        Figure(
            "largest-factors",
            say("The members that need the most beside their code factor"),
            largest,
            say(
                "Each member once, where it is worst. For a beam, + is sagging and − hogging. × "
                "counts the members that are alike."
            ),
        ),
        Figure("factors", say("The whole building"), spread),
    ]


def _table(title: str, cases: list[Record], note: str, brief: bool) -> Table:
    """The columns that decide come first, so that a phone shows them."""
    columns: dict[str, Callable[[Record], str]] = {
        say("Member"): lambda case: case["name"],
        say("Needs"): lambda case: fixed(case.get("required_factor"), 2),
        say("Code"): lambda case: fixed(case["code_factor"], 2),
        say("Exceeds"): lambda case: chance(case.get("exceedance")),
        say("Storey"): lambda case: case.get("storey") or "",
        say("Bending"): _bending,
        say("Load case"): lambda case: case.get("case") or "",
        "N (kN)": lambda case: fixed(case["axial"], 0),
        "M_r (kNm)": lambda case: number(case["M_r"]),
        say("Mean M_p/M_r"): lambda case: fixed(case.get("overstrength_mean"), 2),
        say("Usable ductility"): lambda case: number(case.get("usable_ductility"), 3),
    }
    shown = {words: cell for words, cell in columns.items() if any(map(cell, cases))}
    rows = [[cell(case) for cell in shown.values()] for case in cases]
    table = Table(title, [*shown], rows, note, brief, users_text=True, sortable=True)
    return replace(table, most_in_terminal=_IN_TERMINAL, columns_in_terminal=8)


def _worst_of(cases: list[Record], key: Callable[[Record], object]) -> list[Record]:
    """The first of each kind, since they are ranked."""
    first: dict[object, Record] = {}
    for case in cases:
        first.setdefault(key(case), case)
    return list(first.values())


def page(summary: ScheduleSummary, details: ScheduleDetails) -> Page:
    cases, simulation = summary["members"], summary["config"]["simulation"]
    ranked = [case for case in cases if case.get("required_factor") and case["code_factor"]]
    note = say(
        "{} samples each. Needs: the factor that is exceeded {:g} % of the time. schedule.csv "
        "and schedule.xlsx have every row, with intervals and warnings.",
        count(simulation["samples"]),
        100 * simulation["exceedance"],
    )
    note += " " + say(
        "Each member is shown where it is worst. Mx + compresses the top, and My + the right side."
    )
    title = (
        say("Members by the factor that they need, over the code's")
        if "table" in summary
        else say("Members by their chance of exceeding the code factor")
    )
    governing = _worst_of(cases, _member)
    ways = _worst_of(cases, lambda case: (_member(case), _bending(case)))
    shown = {id(case) for case in governing}
    others = [case for case in ways if id(case) not in shown]
    names = [(say("Member"), ""), *((_named(case), _bending(case)) for case in cases)]
    blocks: list[Table | Figure] = [
        *(_figures(_worst_of(ranked, _member)) if ranked else ()),
        _table(title, governing, note, True),
        _table(say("Their other ends and directions, each at its worst load"), others, "", False),
        *further_tables(cases, names),
        *as_read_tables(summary, details),
        *reading.tables(summary),
        assumptions.settings_table(summary["config"]),
    ]
    return Page(say("Simulation of a member schedule"), _verdict(summary, ranked), blocks)
