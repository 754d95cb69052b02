"""The report of `rcrisk schedule`."""

from dataclasses import replace
from typing import Any

import numpy as np

from rcrisk.language import say
from rcrisk.reports import comparison, member, style
from rcrisk.reports.page import Data, Figure, Page, Table, chance, count, fixed, number
from rcrisk.reports.terms import term

_IN_CHART, _IN_TERMINAL = 12, 15


def _verdict(summary: Data, ranked: list[Data]) -> list[str]:
    if not ranked:
        return [say("No member has an M_r under its axial load, so none can be ranked.")]
    target = summary["config"]["simulation"]["exceedance"]
    over = {case["row"] for case in ranked if case["exceedance"] > target}
    worst = max(ranked, key=lambda case: case["required_factor"])
    return [
        say(
            "{} of the {} members exceed their code factor more than {:g} % of the time.",
            len(over),
            summary["count"],
            100 * target,
        ),
        say(
            "The largest factor is needed by {} in {}: {:.2f}.",
            worst["name"],
            term(worst["bending"]),
            worst["required_factor"],
        ),
    ]


def _figures(ranked: list[Data]) -> list[Figure]:
    def largest(axes: Any) -> None:
        cases = sorted(ranked, key=lambda case: -case["required_factor"])[:_IN_CHART]
        labels = [
            f"{case['name'][:16]} ({'+' if case['bending'] == 'sagging' else '−'})"
            for case in cases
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

    def spread(axes: Any) -> None:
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
        axes.yaxis.get_major_locator().set_params(integer=True)
        axes.set(xlabel=say("Required factor"), ylabel=say("Cases"))
        style.legend_above(axes, 3)

    return [
        Figure(
            "largest-factors",
            say("The members that need the largest factor"),
            largest,
            say("(+) is sagging and (−) hogging."),
        ),
        Figure("factors", say("The whole building"), spread),
    ]


def page(summary: Data, details: Data) -> Page:
    cases, simulation = summary["members"], summary["config"]["simulation"]
    ranked = [case for case in cases if case.get("exceedance") is not None]
    rows = [
        (
            str(case["rank"]),
            case["name"],
            term(case["bending"]),
            number(case["M_r"]),
            fixed(case.get("overstrength_mean"), 2),
            fixed(case["code_factor"], 2),
            chance(case.get("exceedance")),
            fixed(case.get("required_factor"), 2),
        )
        for case in cases
    ]
    header = (
        "",
        say("Member"),
        "",
        "M_r (kNm)",
        say("Mean M_p/M_r"),
        say("Code"),
        say("Exceeds"),
        say("Needs"),
    )
    note = say(
        "{} samples each. Needs: the factor that is exceeded {:g} % of the time. schedule.csv "
        "and schedule.xlsx have every row, with intervals and warnings.",
        count(simulation["samples"]),
        100 * simulation["exceedance"],
    )
    table = Table(
        say("Members by their chance of exceeding the code factor"),
        header,
        rows[:_IN_TERMINAL],
        note,
        brief=True,
        users_text=True,
    )
    blocks = [
        *(_figures(ranked) if ranked else ()),
        table,
        replace(
            table, title=say("The other members"), rows=rows[_IN_TERMINAL:], note="", brief=False
        ),
        comparison.skipped_table(summary["skipped"]),
        member.settings_table(summary["config"]),
    ]
    return Page(say("Simulation of a member schedule"), _verdict(summary, ranked), blocks)
