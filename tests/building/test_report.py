"""What a building's report tells an engineer: failures to expect, reasons, rules and warnings."""

import csv
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rcrisk
from rcrisk.reporting.page import Linked, Table
from rcrisk.studies.building.names import names_of
from rcrisk.studies.building.wording import sampled_chance
from rcrisk.studies.pages import page_of
from tests.building.frames import (
    BEAM,
    COLUMN,
    HEAVY,
    WALL,
    changed,
    checks,
    portal,
    row,
    run,
    two_storeys,
)
from tests.helpers import ROOT

pytestmark = pytest.mark.xdist_group("building")

ALL_PASS = "All the checks that were made pass the code's own rules."
# These meet the target, the code's checks and its rules of detailing.
SOUND_BEAM = BEAM | {"hoop_diameter": 12, "hoop_spacing": 60}
SOUND_COLUMN = COLUMN | {"top_bars": "3x20", "bottom_bars": "3x20", "side_bars": "1x20"}
SOUND_COLUMN |= {"hoop_diameter": 14, "hoop_spacing": 60, "legs_vertical": 3, "legs_horizontal": 3}
SOUND_COLUMN |= {"length": 4000}


def alone(kind, name="M", storey="1", **cells):
    return row(kind, name, None, None, storey, **cells)


def page(result):
    return page_of(result._summary, result._details)


def verdict(result):
    return " ".join(page(result).verdict)


def rows_in(result, title):
    """The rows of the report's table of that title, each as its cells by heading."""
    (table,) = [own for own in page(result).blocks if own.title == title]
    return [dict(zip(table.header, cells, strict=True)) for cells in table.rows]


def broken(result, state="building"):
    """The names of the members that break each rule."""
    rules = result.summary()[state]["broken_rules"]
    return {rule["rule"]: [member["name"] for member in rule["members"]] for rule in rules}


@pytest.fixture(scope="module")
def short_column():
    return rcrisk.check_building(ROOT / "tests/faults/short_column.csv", samples=1000)


def test_a_nearly_certain_failure_leads_with_how_many(tmp_path):
    rows = [alone(BEAM, name, gravity_shear=3000) for name in "AB"] + [alone(BEAM, "C")]
    result = run(tmp_path, rows, proposals=True, samples=200)
    summary, curable = result.summary(), checks(result)["C", "1", "beam_shear"]
    assert summary["building"]["expected_failures"] == pytest.approx(2 + curable["probability"])
    after = summary["revised"]["expected_by_check"]
    assert after == {"beam_shear": pytest.approx(2 + curable["revised_probability"])}
    assert "expected number of brittle failures is 2." in page(result).verdict[0]
    assert re.search(r"failures from 2\.\d to 2\.0\.", verdict(result))
    assert "99" not in verdict(result)


def test_waived_and_unchecked_members_add_no_failures(tmp_path):
    rows = changed(two_storeys(axial=100), "B", "1", gravity_shear=None)
    summary = run(tmp_path, rows, samples=200).summary()
    statuses = {check["status"] for check in summary["checks"]}
    assert {"waived", "not_checked"} <= statuses
    assert "strong_column" not in summary["building"]["expected_by_check"]
    made = [own for own in summary["checks"] if own["check"] != "strong_column"]
    expected = sum(own["probability"] or 0 for own in made)
    assert summary["building"]["expected_failures"] == pytest.approx(expected)


def test_sound_members_are_said_to_pass(tmp_path):
    result = run(tmp_path, [alone(SOUND_BEAM), alone(SOUND_COLUMN, "C")], samples=200)
    assert broken(result) == {} and ALL_PASS in verdict(result)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        # 2700 kN on 400 x 400 of C30, in one of two cases.
        (
            [alone(SOUND_COLUMN, case=case, axial=N) for case, N in (("A", 800), ("B", 2700))],
            "The axial load is 0.56 A_c f_ck",
        ),
        # 100 mm² over 300 x 559 mm is 0.0006, in one face and then in the other.
        ([alone(SOUND_BEAM, bottom_bars="2x8")], "The tension ratio 0.0006"),
        ([alone(SOUND_BEAM, top_bars="2x8")], "The tension ratio 0.0006"),
        (
            [
                alone(SOUND_BEAM, member_end="left"),
                alone(SOUND_BEAM, member_end="right", top_bars="2x8"),
            ],
            "The tension ratio 0.0006",
        ),
    ],
)
def test_a_broken_rule_is_counted_though_every_check_passes(tmp_path, rows, words):
    result = run(tmp_path, rows, samples=200)
    assert all(check["passes"] for check in result.summary()["checks"])
    assert [names for rule, names in broken(result).items() if words in rule] == [["M"]]
    assert ALL_PASS not in verdict(result)
    assert "Members that break them: 1, namely M (1)." in verdict(result)
    assert any(words in own["Rule"] for own in rows_in(result, "Broken rules of detailing"))


def test_a_member_that_cannot_be_checked_is_still_held_to_the_rules(tmp_path):
    rows = [alone(SOUND_BEAM), alone(SOUND_COLUMN, "overloaded", axial=4400)]
    rows.append(alone(SOUND_BEAM, "bare", hoop_diameter=None, hoop_spacing=None, concrete="C16"))
    result = run(tmp_path, rows, samples=200)
    assert {name for names in broken(result).values() for name in names} == {"overloaded", "bare"}


def test_rules_are_counted_again_after_the_proposals(tmp_path):
    """The new hoops mend the spacing, but nothing mends the class of concrete."""
    result = run(tmp_path, [alone(BEAM, hoop_spacing=200, concrete="C20")], proposals=True)
    concrete, spacing = broken(result)
    assert "C25 to C80" in concrete and "spacing of 200 mm" in spacing
    assert list(broken(result, "revised")) == [concrete]
    assert "broken after the changes: 1." in verdict(result)


def test_eurocodes_note_on_a_walls_factor_is_no_broken_rule(tmp_path):
    result = run(tmp_path, [alone(WALL, web_bars="12/200")], {"code": "ec8_dcm"}, samples=200)
    assert "no overstrength factor" in str(result.summary()["warnings"])
    assert "no overstrength factor" not in str(broken(result))


def test_joists_and_cantilevers_are_counted_apart(tmp_path):
    wide = {"hoop_spacing": 250}
    rows = [*portal(), row(BEAM | wide, "K", "b1", "tip", pinned="cantilever", bottom_bars="2x8")]
    result = run(tmp_path, [*rows, row(BEAM | wide, "J", "x", "y", pinned="both")], samples=200)
    summary = result.summary()
    assert summary["secondary"] == len(summary["not_checked"]) == 2
    assert summary["building"]["counts"]["beam_shear"]["not_checked"] == 2
    assert "could not be made" not in verdict(result) and "need no check: 2." in verdict(result)
    assert rows_in(result, "Not checked") == []
    beams = rows_in(result, "All the checks")[0]
    assert (beams["Not checked"], beams["Not bent by sway"]) == ("0", "2")
    # They have no hinge zones, and a cantilever's bottom bars are never in tension.
    assert not {"J", "K"} & {name for names in broken(result).values() for name in names}


@pytest.mark.parametrize(
    ("member", "reason"),
    [
        (alone(BEAM, hoop_spacing=250), "too few hoops"),
        (alone(SOUND_BEAM, gravity_shear=3000), "the concrete crushes"),
        # TS 500 asks for 0.3 x 1.28 / 365 x 300 = 0.31 mm²/mm, and 6/250 is 0.23.
        (
            alone(BEAM, hoop_diameter=6, hoop_spacing=250, V_E=5),
            "fewer hoops than the code's minimum",
        ),
        (alone(WALL, horizontal_bars="16/300", wall_height=15000), "horizontal bars too far apart"),
        (
            alone(WALL, horizontal_bars="8/200", V_d=300, wall_height=15000),
            "fewer horizontal bars than the code's minimum",
        ),
    ],
)
def test_a_failed_check_says_why(tmp_path, member, reason):
    result = run(tmp_path, [member], samples=200)
    result.save(tmp_path / "out")
    with (tmp_path / "out/checks.csv").open(encoding="utf-8-sig") as file:
        (line,) = csv.DictReader(file)
    assert line["code_reasons"] == reason
    assert rows_in(result, "The members that matter most")[0]["Code"].endswith(f"fails: {reason}")
    assert f"({reason}: 1)" in verdict(result)


def test_a_joint_that_its_axial_load_uses_up(tmp_path):
    """nu_d = 2000 kN / (400² x 20 MPa) = 0.63 is above eta = 0.6 (1 - 30 / 250) = 0.53."""
    result = run(tmp_path, two_storeys(axial=2000), {"code": "ec8_dch"}, samples=200)
    reasons = checks(result)["a1", "1", "joint_shear"]["code_reasons"]
    assert reasons[0] == "its axial load leaves it no strength in shear"
    joints = [own for own in rows_in(result, "Each check in shear") if reasons[0] in own["Code"]]
    assert [(own["V_r (kN)"], own["Ratio"]) for own in joints] == [("0", "> 99")] * 2


def linked_checks(parts):
    """The indices of the checks whose sheets the `parts` of a cell open."""
    return [int(part.anchor.removeprefix("sheet-")) - 1 for part in parts if part.anchor]


def test_a_shared_row_has_equal_figures(short_column):
    stored = short_column.summary()["checks"]
    shared = 0
    for title, heading in (("The members that matter most", "Probability"), ("Proposals", "Now")):
        for cells in rows_in(short_column, title):
            indices = linked_checks(cells["Member"].parts)
            assert {sampled_chance(stored[i]["probability"]) for i in indices} == {cells[heading]}
            shared += len(indices) > 1
    worst = [cells["Member"] for cells in rows_in(short_column, "The members that matter most")]
    assert shared and "C1 (2)" in worst


def test_every_check_is_in_the_report_with_its_figures_and_clause(short_column):
    stored = short_column.summary()["checks"]
    in_shear = rows_in(short_column, "Each check in shear")
    of_columns = rows_in(short_column, "Each check of strong columns")
    names = [cells["Member"] for cells in in_shear] + [cells["Joint"] for cells in of_columns]
    indices = [linked_checks(name.parts)[0] for name in names]
    assert sorted(indices) == list(range(len(stored)))
    worst = in_shear[0]
    assert stored[0]["probability"] == max(own["probability"] for own in stored if "V_e" in own)
    beam = next(cells for cells in in_shear if cells["Check"].startswith("beam"))
    assert indices[0] == 0 and beam["Clauses"] == "TBDY 2018 7.4.5.1 (7.9); TS 500 (8.3), (8.5) †"
    assert float(worst["V_e (kN)"]) == pytest.approx(stored[0]["V_e"], abs=0.5)
    assert float(worst["V_r (kN)"]) == pytest.approx(stored[0]["V_r"], abs=0.5)


def test_each_name_in_a_table_stands_for_checks_of_that_member(short_column):
    stored = short_column.summary()["checks"]
    tables = [block for block in page(short_column).blocks if isinstance(block, Table)]
    cells = [cell for table in tables for cells in table.rows for cell in cells]
    named = [cell for cell in cells if isinstance(cell, Linked)]
    assert len(named) > len(stored)
    for cell in named:
        for part in cell.parts:
            for index in linked_checks([part]):
                assert stored[index]["storey"] in part.text or stored[index]["member"] == "joint"


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.sampled_from(["B1", "B2", "B10"]), st.sampled_from(["", "1", "10"]))))
def test_a_list_of_names_loses_no_check_and_ignores_their_order(members):
    records = [
        {"name": name, "storey": storey, "member": "beam", "over": None, "index": index}
        for index, (name, storey) in enumerate(members)
    ]
    names = names_of(records)
    assert sorted(index for part in names.parts for index in part.checks) == [*range(len(members))]
    assert names == names_of(records[::-1]) and names.count("(") == names.count(")")


def test_warnings_are_one_of_each_kind_and_name_members(tmp_path):
    crowded = {"top_bars": "8x25", "legs_vertical": None}
    rows = [
        alone(BEAM | crowded, "B10", hoop_spacing=200),
        alone(BEAM | crowded, "B2", "2", hoop_spacing=180),
        alone(BEAM | crowded, "B2", "1", hoop_spacing=160),
    ]
    warnings = run(tmp_path, rows).summary()["warnings"]

    def place_of(words):
        (place,) = [index for index, warning in enumerate(warnings) if words in warning]
        return place

    spacing, legs = place_of("hoop spacing of 160–200 mm"), place_of("legs_vertical is blank")
    assert spacing < legs < place_of("as one layer")
    assert all(warnings[index].endswith(" B2 (1, 2), B10 (1).") for index in (spacing, legs))
    assert not re.search(r"rows? \d", " ".join(warnings))


def test_an_earlier_result_gets_its_expected_failures_and_no_false_comfort():
    result = rcrisk.open_result(ROOT / "tests/stored/format1-buildings/building-buildings")
    stored = [own for own in result.summary()["checks"] if own["status"] != "waived"]
    expected = sum(check["probability"] or 0 for check in stored)
    (table,) = [own for own in page(result).blocks if own.title.startswith("Failures")]
    shown = sum(float(cells[1]) for cells in table.rows if "<" not in cells[1])
    assert shown == pytest.approx(expected, rel=0.05, abs=0.02)
    assert ALL_PASS not in verdict(result) and "expected_failures" not in str(result.summary())


def test_a_joints_proposal_is_its_hoops_or_a_size_and_no_multiplier(tmp_path):
    bare = two_storeys(width=600, height=600, joint_hoops="-")
    result = run(tmp_path, bare, proposals=True, samples=300)
    assert "too few hoops in the joint" in checks(result)["a1", "1", "joint_shear"]["code_reasons"]
    changes = [cells["Change"] for cells in rows_in(result, "Proposals")]
    assert any(change.startswith("joint hoops none → Ø") for change in changes)

    result = run(tmp_path, two_storeys(HEAVY, width=350, height=350), proposals=True, samples=300)
    joints = [own for own in rows_in(result, "Proposals") if own["Change"].startswith("column")]
    assert joints and "times the joint's strength" not in str(page(result).blocks)
    for cells in joints:
        assert re.match(r"column 350×350 → \d+×\d+", cells["Change"]) and cells["kg each"] == "–"
        assert float(cells["After change"].strip("<%\N{NO-BREAK SPACE} ")) <= 1
    assert "the model must then be analysed again" in verdict(result)
