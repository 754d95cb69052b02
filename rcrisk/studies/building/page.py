"""The report of `rcrisk building`."""

from collections.abc import Sequence
from dataclasses import replace

from rcrisk.base.language import retell, say
from rcrisk.reporting.page import BLANK, Figure, Page, Table, count, fixed
from rcrisk.reporting.parts import assumptions, capacity, reading
from rcrisk.reporting.summaries.common import Json
from rcrisk.studies.building.plan_figures import plan_figures
from rcrisk.studies.building.summary import BuildingDetails, BuildingSummary, Proposal
from rcrisk.studies.building.verdict import check_name, grouped, name_of, names_of, rough, verdict

_FEW, _MOST_ROWS = 8, 400
_CORRELATIONS = (
    *("steel_within", "steel_otherwise", "concrete_within", "concrete_otherwise"),
    "shear_model_factor",
)


def _change(own: Proposal) -> str:
    if own["after"]:
        what = {"hoops": say("hoops"), "bars": say("bars")}.get(
            own["change"], say("horizontal bars")
        )
        return f"{what} {own['before']} → {own['after']}"
    if "needs" in own:
        return say("a larger column, with {:.2f} times the joint's strength", own["needs"])
    return say("larger columns") if own["member"] == "joint" else say("a larger section")


def _code(own: Json) -> str:
    return f"{fixed(own['utilisation'], 2)} {say('passes') if own['passes'] else say('fails')}"


def _cured(own: Json) -> float | None:
    """A larger section is not solved, so what it would give is not known."""
    return own["revised_probability"] if own.get("revised_status") == "ok" else None


def _few(summary: BuildingSummary) -> Table:
    cures: dict[tuple, list[str]] = {}
    for own in summary["proposals"]:
        for cure in own["cures"]:
            change = (
                f"{names_of([own])}: {_change(own)}" if own["change"] == "bars" else _change(own)
            )
            cures.setdefault((cure["name"], cure["storey"], cure["check"]), []).append(change)

    def cure_of(own: Json) -> str:
        return "; ".join(cures.get((own["name"], own["storey"], own["check"]), ())) or BLANK

    missing = [own for own in summary["checks"] if own["status"] in ("misses", "fails_code")]
    groups = grouped(
        missing, lambda own: (own["check"], round(own["utilisation"], 2), cure_of(own))
    )
    # The worst of each kind is there, even if another kind has many that are worse.
    firsts = [own[0] for own in grouped(groups, lambda group: group[0]["check"])]
    shown = [*firsts, *(group for group in groups if group not in firsts)][:_FEW]
    rows = [
        (
            names_of(group, 3),
            rough(group[0]["probability"]),
            check_name(group[0]["check"]),
            cure_of(group[0]),
            rough(_cured(group[0])),
            _code(group[0]),
        )
        for group in sorted(shown, key=groups.index)
    ]
    header = (
        say("Member"),
        say("Probability"),
        say("Check"),
        say("Change"),
        say("Then"),
        say("Code"),
    )
    note = say(
        "Like members share a row. Code: its demand over its capacity. Legs are [along the height "
        "× along the width]."
    )
    return Table(say("The members that matter most"), header, rows, note, True, True, leads=True)


def _storeys(summary: BuildingSummary) -> Table:
    before, revised = summary["building"]["storeys"], summary["revised"]
    rows = [
        (
            own["storey"],
            *(
                rough(value)
                for value in (
                    own["probability"],
                    own["in_sum"],
                    after["probability"] if revised else None,
                )
            ),
            fixed(own["alpha"], 2),
            f"{own['columns']} + {own['walls']}",
            retell(own["reason"] or ""),
        )
        for own, after in zip(before, revised["storeys"] if revised else before, strict=True)
    ]
    header = (
        say("Storey"),
        say("All columns hinge"),
        say("Weaker in sum"),
        say("All, once revised"),
        "α",
        say("Columns + walls"),
        "",
    )
    note = say(
        "All: each column hinges at both ends before its beams, in one direction of sway. In sum: "
        "their ends are together weaker than what the beams put on them. Walls are not counted. α "
        "is TBDY's 7.3.6, with shears shared by stiffness: from 0.70 the code allows some weak "
        "columns."
    )
    return Table(say("Storey mechanisms"), header, rows[::-1], note, users_text=True)


def _by_check(summary: BuildingSummary) -> Table:
    outcome, revised = summary["building"], summary["revised"]
    rows = [
        (
            check_name(name),
            *(
                str(own[status])
                for status in ("misses", "fails_code", "ok", "waived", "not_checked")
            ),
            rough(outcome["by_check"].get(name)),
            rough(revised["by_check"].get(name) if revised else None),
        )
        for name, own in outcome["counts"].items()
    ]
    header = (
        say("Check"),
        say("Miss the target"),
        say("Fail only the code"),
        say("Meet both"),
        say("Waived"),
        say("Not checked"),
    )
    header += say("Any fails"), say("Then")  # type: ignore[assignment]
    note = say("Where the code lets a column hinge, that is waived, and is no brittle failure.")
    return Table(say("All the checks"), header, rows, note, brief=True)


def _worst_neighbour(group: Sequence[Proposal]) -> str:
    worse = [own for one in group for own in one["neighbours"] if own["after"] > own["before"]]
    if not (own := max(worse, key=lambda own: own["after"], default=None)):
        return BLANK
    moved = f"{rough(own['before'])} → {rough(own['after'])}"
    return f"{name_of(own)}, {check_name(own['check'])}: {moved}"


def _proposals(summary: BuildingSummary) -> Table:
    groups = grouped(summary["proposals"], lambda own: (own["member"], _change(own)))
    groups.sort(key=lambda group: -max(cure["before"] for own in group for cure in own["cures"]))
    rows = [
        (
            names_of(group, 12),
            _change(group[0]),
            rough(max(cure["before"] for own in group for cure in own["cures"])),
            rough(
                max(c["after"] for own in group for c in own["cures"])
                if group[0]["after"]
                else None
            ),
            str(len(group)),
            fixed(sum(own["added_steel"] for own in group) if group[0]["after"] else None, 0),
            _worst_neighbour(group),
        )
        for group in groups[:_MOST_ROWS]
    ]
    header = (
        say("Member"),
        say("Change"),
        say("Now"),
        say("Then"),
        say("Count"),
        "kg",
        say("The neighbour that is worse off"),
    )
    note = say(
        "Each is the lightest that meets both the target and the code. All were solved again "
        "together. Hoops are those of the hinge zones, and the steel is without hooks and laps. "
        "revised.xlsx has the whole table."
    )
    return Table(say("Proposals"), header, rows, note, users_text=True)


def _not_checked(summary: BuildingSummary) -> Table:
    groups = grouped(summary["not_checked"], lambda own: (own["check"], *own["reasons"]))
    rows = [
        (
            names_of(group),
            check_name(group[0]["check"]),
            str(len(group)),
            rough(
                max(
                    (own["provisional"] for own in group if own["provisional"] is not None),
                    default=None,
                )
            ),
            " ".join(map(retell, group[0]["reasons"])),
        )
        for group in sorted(groups, key=len, reverse=True)[:_MOST_ROWS]
    ]
    header = say("Member"), say("Check"), say("Count"), say("Provisional"), say("Reason")
    note = say(
        "A provisional probability takes a blank load as 0, and is the worst of its row. "
        "building.xlsx lists them all."
    )
    return Table(say("Not checked"), header, rows, note, True, True, most_in_terminal=6)


def _assumptions(summary: BuildingSummary) -> Table:
    options, table = summary["config"]["building"], assumptions.settings_table(summary["config"])
    between, text = options["correlation"], capacity.factor_text
    rows = [
        (say("Beams and columns"), " ".join(capacity.shear_strength(options))),
        (
            say("Joints and walls"),
            say(
                "Their strengths are the code's, times assumed model factors: for joints {}; for "
                "walls {}.",
                *(text(options[f"{kind}_model_factor"]) for kind in ("joint", "wall")),
            ),
        ),
        (
            say("Correlations"),
            say(
                "Steel: {:g} for one bar size within a storey, otherwise {:g}. Concrete: {:g} "
                "within a storey, otherwise {:g}. Model factors of shear: {:g}.",
                *(between[key] for key in _CORRELATIONS),
            ),
        ),
        (say("Samples"), count(summary["samples"])),
        (
            say("Not checked"),
            say(
                "Shear between the hinge zones, flexure, anchorage, the hoops inside joints, "
                "sliding, and columns that infills shorten. Sway is along each column's sides, one "
                "at a time, and along skew beams."
            ),
        ),
    ]
    return replace(table, rows=[*rows, *table.rows])


def _clauses(summary: BuildingSummary) -> Table:
    rows = [
        (check_name(name), "; ".join(dict.fromkeys(own.values())))
        for name, own in summary["clauses"].items()
    ]
    return Table(say("Clauses"), (), rows, capacity.marks())


def page(summary: BuildingSummary, details: BuildingDetails) -> Page:
    blocks: list[Table | Figure] = [
        _few(summary),
        *plan_figures(details["plans"], summary["checks"], summary["target"]),
        *(_by_check(summary), _storeys(summary), _proposals(summary), _not_checked(summary)),
        *(_clauses(summary), _assumptions(summary), *reading.tables(summary)),
    ]
    return Page(say("Capacity design of a building"), verdict(summary), blocks)
