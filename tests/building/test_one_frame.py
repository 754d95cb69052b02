"""Tables and models whose verdicts depend on the true geometry, with values worked by hand."""

import csv

import pandas
import pytest

import rcrisk
from tests.building.frames import (
    BEAM,
    COLUMN,
    changed,
    checks,
    placed,
    portal,
    reasons,
    row,
    run,
    said,
    two_bays,
)
from tests.building.test_frames import frame_of
from tests.helpers import FAULTS

pytestmark = pytest.mark.xdist_group("building")


def checked(table):
    """The known probabilities of these joints and walls are with the code's strengths."""
    config = {"building": {"joint_shear_model": "code", "wall_shear_model": "code"}}
    return rcrisk.check_building(table, config, proposals=False, samples=4000)


def rows_of(name):
    with (FAULTS / name).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def through_import(folder, model, bars, forces=None, **cases):
    forces = forces and FAULTS / forces
    result = rcrisk.import_model(FAULTS / model, FAULTS / bars, forces, **cases)
    result.table().to_csv(folder / "members.csv", index=False)
    return checked(folder / "members.csv")


@pytest.mark.parametrize(
    ("name", "check", "probability"),
    [
        ("twin_walls", ("PB", "S2", "wall_shear"), 0.18),
        ("beam_ends_no_coords", ("C1", "3", "column_shear"), 0.055),
        ("double_height", ("2@S1", "S1", "joint_shear"), 0.63),
        ("double_height", ("1@S1", "S1", "joint_shear"), 0.031),
    ],
)
def test_two_ways_of_writing_one_building(name, check, probability):
    first, second = (checks(checked(FAULTS / f"{name}_{way}.csv"))[check] for way in "ab")
    assert first["probability"] == second["probability"] == pytest.approx(probability, rel=0.1)


def test_a_storey_in_another_spelling():
    first, second = (checked(FAULTS / f"storey_spelling_{way}.csv").summary() for way in "ab")
    assert first["building"] == second["building"]
    assert [own["storey"] for own in second["building"]["storeys"]] == ["S1", "S2"]


def test_names_with_commas(tmp_path):
    files = "comma_storey.e2k", "comma_storey_bars.csv", "comma_storey_forces.csv"
    outcome = through_import(tmp_path, *files, gravity=["G+Q"]).summary()["building"]
    assert sum(outcome["counts"]["joint_shear"].values()) == 6
    assert outcome["any_failure"]["probability"] > 0.99
    rows = [*portal(via="m,1; n"), row(COLUMN, "M", "m0", "m,1"), row(COLUMN, "N", "n0", "n")]
    assert {joint.name for joint in frame_of(tmp_path, rows).joints} == {"a1", "m,1", "n", "b1"}


def test_beams_whose_way_cannot_be_known_are_tried_both_ways(tmp_path):
    """The upper beam leads to another column than the lower, so nothing relates the two."""
    strong = COLUMN | {"width": 600, "height": 600, "top_bars": "5x25", "bottom_bars": "5x25"}
    lopsided = BEAM | {"top_bars": "5x22", "bottom_bars": "2x14"}

    def V_e(upper_beam):
        rows = [row(strong, "A", "a0", "a1"), row(strong, "A", "a1", "a2", "2")]
        rows += [row(strong, "B", "b0", "b1"), row(strong, "C", "c0", "c2", "2")]
        rows += [row(lopsided, "K", "a1", "b1"), row(lopsided, "K", *upper_beam, "2")]
        result = run(tmp_path, rows, {"code": "ec8_dcm"}, samples=200)
        assert "the worse way is taken" in said(result)
        found = result.summary()["checks"]
        return [own["V_e"] for own in found if (own["name"], own["storey"]) == ("A", "2")]

    assert V_e(("a2", "c2")) == V_e(("c2", "a2"))


def test_a_head_that_no_beam_restrains_takes_no_moment(tmp_path):
    """In y, 1.4 M_r at the foot over 2.5 m is 262 kN. A hinged head doubles that."""

    def in_y(**options):
        run(tmp_path, rows_of("portal.csv"), samples=200, **options).save(tmp_path / "out")
        sheets = pandas.read_excel(tmp_path / "out" / "building.xlsx", sheet_name=None)
        (sways,) = (own for own in sheets.values() if "unsolved" in own)
        return set(sways.query("name == 'C1' and direction == 90")["V_e"].round())

    assert (in_y(), in_y(column_moments="own")) == ({262}, {524})


def test_only_the_top_of_a_column_is_free_where_other_frames_lie_that_way(tmp_path):
    def free(rows):
        spans = frame_of(tmp_path, rows).spans
        return [own.free_axes for own in spans if own.name == "Ca"]

    cross = placed(row(BEAM, "Y", "c1", "far"), (10800, 0, 3000), (10800, 5400, 3000))
    assert free(two_bays()) == [(90,), (90,)]
    assert free([*two_bays(), cross]) == [(), (90,)]
    assert free(changed(two_bays(), "Ca", "2", head_slab=200)) == [(90,), ()]


def test_a_column_that_an_infill_shortens(tmp_path):
    """TBDY 7.3.8: 1.4 M_r at both ends over 1 m is 612 kN, and V_E does not cap it."""
    rows = rows_of("short_column.csv")
    assert "far shorter than their storey: C1 (2)." in said(run(tmp_path, rows, samples=200))
    result = run(tmp_path, changed(rows, "C1", "2", length=2500, free_length=1000))
    own = checks(result)["C1", "2", "column_shear"]
    assert (own["V_e"], own["V_r"]) == pytest.approx((612, 417), abs=1) and not own["passes"]
    assert own["probability"] > 0.5 and "far shorter" not in said(result)


@pytest.mark.parametrize(
    ("name", "cells", "words"),
    [
        ("Ca", {"free_length": 1.2}, "1.2 mm is outside 200"),
        ("B", {"free_length": 900}, "is only for columns"),
        ("B", {"end_offset_y": 100}, "has no use without coordinates"),
    ],
)
def test_bad_cells_of_geometry(tmp_path, name, cells, words):
    assert words in reasons(run(tmp_path, changed(portal(), name, "1", **cells), samples=200))[name]


@pytest.mark.parametrize("has_places", [True, False], ids=["placed", "named"])
def test_a_flat_slab_holds_a_column(tmp_path, has_places):
    def lengths(rows):
        return [own.length for own in frame_of(tmp_path, rows).spans if own.name.startswith("Ca")]

    no_beam = [own for own in two_bays(has_places) if (own["name"], own["storey"]) != ("Bb", "1")]
    no_beam = changed(no_beam, "Ca", "1", length=3000)
    assert lengths(no_beam) == [5400]
    assert lengths(changed(no_beam, "Ca", "1", head_slab=200, length=2800)) == [2800, 2400]
    assert lengths([own for own in no_beam if own["name"] != "Bb"]) == [3000, 2400]


def test_a_column_that_is_offset_from_its_beams(tmp_path):
    """b_j is twice the 150 mm from the beam's axis to the face: V_r = 300 x 400 x sqrt(30) N."""
    files = "offsets.e2k", "offsets_bars.csv", "offsets_forces.csv"
    found = checks(through_import(tmp_path, *files, gravity=["G"], earthquake=["EX", "EY"]))
    roof, floor = found["1@2", "2", "joint_shear"], found["1@1", "1", "joint_shear"]
    assert roof["V_r"] == pytest.approx(657.3, abs=0.1) and not roof["passes"]
    # 1.25 x 420 x 1571 N in the bars, less the upper column's 10 + 36 + 0.3 x 27 kN along x.
    assert floor["V_e"] == pytest.approx(824.7 - 54.1, abs=0.1)


def test_beams_that_reach_their_columns_through_rigid_arms(tmp_path):
    for model in ("arms.s2k", "no_arms.s2k"):
        result = through_import(tmp_path, model, "arms_bars.csv")
        found = checks(result)
        assert found["n11", "Z=3", "strong_column"]["strength_ratio"] == pytest.approx(
            0.78, abs=0.005
        )
        joints = [own for own in found.values() if own["member"] == "joint"]
        assert sum(own["status"] == "misses" for own in joints) == 9 and not reasons(result)


def test_a_beam_a_little_under_a_columns_head(tmp_path):
    found = checks(through_import(tmp_path, "dropped_beam.s2k", "dropped_beam_bars.csv"))
    column = found["C1", "Z=3", "column_shear"]
    assert column["length"] == 2550 and column["V_e"] <= 182 and len(found) == 7


def test_a_table_of_coordinates_needs_no_nodes_and_no_lengths(tmp_path):
    bare = [
        {key: own[key] for key in own if key not in ("start", "end", "length")}
        for own in two_bays()
    ]
    first, second = (run(tmp_path, rows, samples=200).summary() for rows in (two_bays(), bare))
    assert first["building"] == second["building"] and not second["not_checked"]


def test_a_column_that_only_stands_on_a_beam_does_not_hold_it(tmp_path):
    rows = [own for own in two_bays() if (own["name"], own["storey"]) != ("Cb", "1")]
    frame = frame_of(
        tmp_path, changed(changed(rows, "Bb", "1", length=None), "Bc", "1", length=None)
    )
    assert [own.length for own in frame.spans if own.label == "Bb+Bc (1)"] == [10800 - 400]
    assert [own.label for own in frame.unsupported_columns] == ["Cb (2)"]


@pytest.mark.parametrize(
    ("drop", "is_interior", "has_gap"), [(100, 1, 0), (300, 0, 0), (800, 0, 1)]
)
def test_beams_at_two_levels(tmp_path, drop, is_interior, has_gap):
    """They are 600 deep. EN 1998-1 gives an exterior joint 80 % of an interior one's strength."""

    def result(rows):
        return run(tmp_path, rows, {"code": "ec8_dch"}, samples=200)

    rows = changed(two_bays(length=None), "Bc", "1", start_offset_z=-drop, end_offset_z=-drop)
    level, stepped = result(two_bays()), result(rows)
    V_r = [checks(own)["b1", "1", "joint_shear"]["V_r"] for own in (level, stepped)]
    assert V_r[1] == pytest.approx(V_r[0] * (1 if is_interior else 0.8))
    assert checks(stepped)["Cb", "1", "column_shear"]["length"] == 2400 - drop
    assert ("very short length of column at these nodes: b1." in said(stepped)) == has_gap
