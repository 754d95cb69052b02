"""Flanged walls and cores in a building, worked by hand. All the walls are synthetic."""

import csv
import json
import math
import random

import numpy as np
import openpyxl
import pytest
import shapely
from scipy.special import ndtr

import rcrisk
from rcrisk.frame.legs import Leg, legs_of, webs_along
from tests.building.frames import MATERIALS, WALL, checks, placed, reasons, row, run, said
from tests.building.test_proposals import again, proposals

pytestmark = pytest.mark.xdist_group("building")
# Two webs of 250 x 2400 along the height, and a flange of 3000 x 200 along the width.
U = {"member": "wall", "shape": "U", "width": 3000, "height": 2400, "web_thickness": 250}
U |= {"flange_thickness": 200, "boundary_length": 500, "boundary_bars": "8x16", "hoops": "10/80"}
U |= {"web_bars": "10/200", "horizontal_bars": "10/200", "length": 3000, "wall_height": 18000}
U |= {"direction": 90, "axial": 3000, "M_d": 4000, "V_d": 400, **MATERIALS}
BOTH_WAYS = {"M_d_width": 5000, "V_d_width": 450}
# A T whose three bars all yield. Its web is 200 x 3000, and its flange 2000 x 200.
TEE = {
    "shape": "T",
    "width": 2000,
    "height": 3000,
    "web_thickness": 200,
    "bars": [
        {"at": [1000, 100], "diameter": 20, "area": 1000},
        *({"at": [x, 2900], "diameter": 20, "area": 1500} for x in (100, 1900)),
    ],
}
QUICK = {"samples": 100}
NO_SCATTER = {"random": {}}


def sways(result, folder):
    """The rows of the workbook's sheet of directions and senses, by storey, direction and sense."""
    result.save(folder / "out")
    header, *rows = openpyxl.load_workbook(folder / "out/building.xlsx")[
        "directions and senses"
    ].values
    records = [dict(zip(header, own, strict=True)) for own in rows]
    return {(own["storey"], own["direction"], own["sense"]): own for own in records}


def from_file(folder, section, **cells):
    (folder / "core.yaml").write_text(json.dumps({"section": section}), "utf-8")
    wall = {"member": "wall", "section_file": "core.yaml", "horizontal_bars": "10/200"}
    wall |= {"length": 3000, "wall_height": 18000, "direction": 90, "axial": 0}
    wall |= {"M_d": 1000, "V_d": 100, "concrete": "C30", "steel": "S420"}
    return row(wall | cells, "W", "a", "b")


def tbdy_strength(web_area, thickness):
    """Equation 7.17 in kN, with Ø10/200 in two curtains."""
    rho = 2 * math.pi * 25 / (200 * thickness)
    return web_area * (0.65 * 0.35 * 30**0.5 / 1.5 + rho * 420 / 1.15) / 1e3


def test_a_tee_by_hand_in_each_sense(tmp_path):
    found = sways(run(tmp_path, [from_file(tmp_path, TEE)], NO_SCATTER, **QUICK), tmp_path)
    assert set(found) == {("1", axis, sense) for axis in (0, 90) for sense in (1, -1)}
    f_yd, stress = 420 / 1.15, 0.85 * 30 / 1.5

    # Pushed along +y the flange is compressed. The block is so thin that all the bars yield.
    block = 4000 * f_yd / (stress * 2000)
    towards_flange = f_yd * (1000 * 2900 + 3000 * 100 - 4000 * block / 2) / 1e6
    assert 600 * (100 * 0.82 / block - 1) > f_yd  # the stress that their strain would give
    # Pushed along -y the web's tip is compressed, and its bar yields too.
    block = 2000 * f_yd / (stress * 200)
    towards_tip = f_yd * (3000 * 2900 - 1000 * 100 - 2000 * block / 2) / 1e6
    assert found["1", 90, 1]["M_r_over_M_d"] == pytest.approx(towards_flange / 1000, rel=0.002)
    assert found["1", 90, -1]["M_r_over_M_d"] == pytest.approx(towards_tip / 1000, rel=0.002)
    for sense in (1, -1):
        along, across = found["1", 90, sense], found["1", 0, sense]
        assert along["V_e"] == pytest.approx(1.5 * 1.25 * along["M_r_over_M_d"] * 100, rel=2e-3)
        assert along["V_r"] == pytest.approx(tbdy_strength(200 * 3000, 200), rel=1e-3)
        assert across["V_r"] == pytest.approx(tbdy_strength(200 * 2000, 200), rel=1e-3)
        assert across["V_max"] == pytest.approx(0.85 * 400 * 30**0.5, rel=1e-3)


@pytest.mark.slow
def test_a_cores_probability_by_hand_from_the_whole_sections_moment(tmp_path):
    factor = {"dist": "lognormal", "mean": 1, "cov": 0.3}
    rows = [row(U | BOTH_WAYS, "W", "a", "b")]
    result = run(tmp_path, rows, NO_SCATTER, wall_model_factor=factor, **QUICK)
    found = sways(result, tmp_path)
    section = {key: U[key] for key in ("shape", "width", "height", "web_thickness", "cover")}
    section |= {"flange_thickness": 200, "web": {"bars": "10/200"}}
    section["boundary"] = {"length": 500, "bars": "8x16", "hoops": "10/80"}
    sigma = math.sqrt(math.log(1 + 0.3**2))

    # The height points along y, so sway along +x compresses the section's right side.
    for axis, sense, angle in ((90, 1, 0), (90, -1, 180), (0, 1, 90), (0, -1, 270)):
        config = {"section": section, "materials": "C30/S420", "member": "wall"}
        M_p = rcrisk.analyse_section(config | {"load": {"axial": 3000, "angle": angle}}).summary()
        M_p = M_p["M_p"]
        lever_arm, web_area, thickness = (
            (10, 2 * 250 * 2400, 250) if axis else (5000 / 450, 6e5, 200)
        )
        real = web_area * (0.65 * 0.35 * 30**0.5 + 2 * math.pi * 25 / (200 * thickness) * 420) / 1e3
        expected = ndtr(math.log(1.5 * M_p / lever_arm / real) / sigma + sigma / 2)
        assert found["1", axis, sense]["probability"] == pytest.approx(expected, rel=0.01)
        assert found["1", axis, sense]["V_r"] == pytest.approx(
            tbdy_strength(web_area, thickness), rel=1e-3
        )
    assert "M_d_width" not in said(result)


def test_a_straight_wall_drawn_as_a_polygon_is_checked_as_one(tmp_path):
    cage = {"bars": {"top": "2x16", "bottom": "2x16", "side": "3x16"}, "hoops": "10/80"}
    section = {"shape": "polygon", "outline": [[0, 0], [250, 0], [250, 3000], [0, 3000]]}
    section["cages"] = [cage | {"x": [25, 225], "y": y} for y in ([25, 600], [2400, 2975])]
    forces = {"axial": 2000, "M_d": 3500, "V_d": 400, "wall_height": 15000, "direction": 0}
    polygon = sways(run(tmp_path, [from_file(tmp_path, section, **forces)], NO_SCATTER), tmp_path)
    plain = sways(run(tmp_path, [row(WALL | forces, "W", "a", "b")], NO_SCATTER), tmp_path)
    assert polygon.keys() == plain.keys()
    for key in ("probability", "V_e", "V_r"):
        assert polygon["1", 0, 1][key] == pytest.approx(plain["1", 0, 1][key], rel=0.01)


def test_forces_in_one_direction_serve_both_with_a_warning(tmp_path):
    def across(**forces):
        result = run(tmp_path, [row(U | forces, "W", "a", "b")], NO_SCATTER, **QUICK)
        own = sways(result, tmp_path)["1", 0, 1]
        return own["V_d"], own["M_d"], "same lever arm" in said(result)

    assert across() == (400, 4000, True)
    assert across(V_d_width=300) == (300, 3000, True)
    assert across(**BOTH_WAYS) == (450, 5000, False)


def test_the_cap_of_one_direction_does_not_serve_the_other(tmp_path):
    def V_e(**forces):
        rows = [row(U | BOTH_WAYS | {"V_E": 100} | forces, "W", "a", "b")]
        found = sways(run(tmp_path, rows, NO_SCATTER, D=2, **QUICK), tmp_path)
        return found["1", 90, 1]["V_e"], found["1", 0, 1]["V_e"]

    assert V_e(V_E_width=200) == pytest.approx((300 + 2.4 * 100, 250 + 2.4 * 200))
    assert V_e()[1] > 1.5 * 1.25 * 450


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"M_d_width": 5000}, "has no V_d_width"),
        (BOTH_WAYS | {"M_d_width": 90000}, "M_d is above the M_r"),
        ({"horizontal_bars": None}, "has no horizontal_bars"),
        ({"width": 1500, "height": 1500, "web_thickness": 500, "flange_thickness": 500}, "no web"),
    ],
)
def test_what_cannot_be_checked_has_its_reason(tmp_path, cells, words):
    rows = [row(U | cells, "W", "a", "b"), row(WALL, "Other", "c", "d", wall_height=15000)]
    assert words in reasons(run(tmp_path, rows, NO_SCATTER, **QUICK))["W"]


def test_a_skew_wall_and_coordinates_of_another_leg_are_refused(tmp_path):
    section = {"shape": "polygon", "outline": [[0, 0], [300, 0], [2300, 2000], [2000, 2000]]}
    section["bars"] = [{"at": at, "diameter": 20} for at in ([250, 100], [2050, 1900])]
    misplaced = placed(row(U, "Core", "c", "d"), (0, 0, 3000), (3000, 0, 3000))
    rows = [from_file(tmp_path, section), misplaced, row(WALL, "O", "e", "f", wall_height=15000)]
    found = reasons(run(tmp_path, rows, NO_SCATTER, **QUICK))
    assert "skew or curved" in found["W"]
    assert "3000 mm apart in plan" in found["Core"] and "2400 mm long" in found["Core"]


def test_a_storey_that_has_lost_its_flange_keeps_the_bases_hinge(tmp_path):
    """The straight wall stands on the U's right web, and is drawn the other way."""
    base = placed(row(U | BOTH_WAYS, "Core", "a", "b"), (0, 0, 3000), (0, 2400, 3000))
    upper = row(WALL, "P", "c", "d", "2", height=2400, M_d=None, V_d=400, axial=500)
    rows = [base, placed(upper, (2750, 2400, 6000), (2750, 0, 6000))]
    found = sways(run(tmp_path, rows, NO_SCATTER, **QUICK), tmp_path)
    assert {key[1:] for key in found if key[0] == "2"} == {(90, 1), (90, -1)}
    for sense in (1, -1):
        assert found["2", 90, sense]["V_e"] == found["1", 90, sense]["V_e"]
    assert found["2", 90, 1]["V_e"] != found["2", 90, -1]["V_e"]


def test_straight_walls_that_meet_at_a_corner_get_a_warning(tmp_path):
    wall = WALL | {"wall_height": 15000}
    rows = [
        placed(row(wall, "A", "a", "b"), (0, 0, 3000), (3000, 0, 3000)),
        placed(row(wall, "B", "a", "c"), (0, 0, 3000), (0, 3000, 3000)),
    ]
    assert "give them as one flanged wall" in said(run(tmp_path, rows, NO_SCATTER, **QUICK))
    assert "flanged" not in said(run(tmp_path, rows[:1], NO_SCATTER, **QUICK))


def test_a_cores_horizontal_bars_are_the_least_that_do_in_every_direction(tmp_path):
    rows = [row(U | BOTH_WAYS | {"V_d_width": 330}, "W", "a", "b")]
    options = {"target": {"probability": 0.2}, **QUICK}
    result = run(tmp_path, rows, proposals=True, **options)
    (found,) = proposals(result).values()
    config = {"building": {"target": options["target"]}}
    assert again(result, tmp_path, config)["W", "1", "wall_shear"]["status"] == "ok"
    size, spacing = map(int, found["after"][1:].split("/"))
    per_mm = math.pi / 2 * (size**2 / spacing - 100 / 200)
    assert found["added_steel"] == pytest.approx(7.85e-6 * (2 * 2400 + 3000) * 3000 * per_mm)
    with (tmp_path / "out/revised.csv").open(encoding="utf-8-sig") as file:
        (revised,) = csv.DictReader(file)
    wider = revised | {"horizontal_bars": f"{size}/{spacing + 10}"}
    assert checks(run(tmp_path, [wider], **options))["W", "1", "wall_shear"]["status"] != "ok"


def rings_of(*boxes):
    union = shapely.union_all([shapely.box(*box) for box in boxes])
    return [np.array(ring.coords[:-1]) for ring in (union.exterior, *union.interiors)]


def test_a_barbells_columns_are_no_webs_and_a_step_counts_once():
    barbell = legs_of(rings_of((200, 0, 400, 4000), (0, 0, 600, 600), (0, 3400, 600, 4000)))
    assert webs_along(barbell, False) == [Leg(200, 0, 400, 4000)] and len(barbell) == 3
    assert not webs_along(barbell, True)
    stepped = legs_of(rings_of((0, 0, 200, 4000), (0, 0, 300, 2000)))
    assert webs_along(stepped, False) == [Leg(0, 0, 200, 4000)]


@pytest.mark.parametrize("seed", range(20))
def test_the_webs_of_a_generated_comb_are_those_that_made_it(seed):
    rng = random.Random(seed)
    teeth, left = [], 0
    for _ in range(rng.randint(2, 5)):
        thickness = rng.choice([200, 250, 300])
        teeth.append(Leg(left, 0, left + thickness, rng.randrange(1500, 5000, 50)))
        left += rng.randrange(1000, 2500, 50)
    back = Leg(0, 0, teeth[-1].right, 250)
    legs = legs_of(rings_of(back, *teeth))
    assert (sorted(webs_along(legs, False)), webs_along(legs, True)) == (teeth, [back])


def test_a_shear_along_a_leg_that_is_no_web_never_counts_as_safe(tmp_path):
    short_leg = U | {"shape": "L", "width": 750, "V_d": 50, "M_d": 500, "axial": 500}
    short_leg |= {"boundary_length": 300, "boundary_bars": "4x12"}
    options = {"target": {"probability": 0.4}, **QUICK}
    (alone,) = run(tmp_path, [row(short_leg, "L", None, None)], **options).summary()["checks"]
    result = run(tmp_path, [row(short_leg | BOTH_WAYS, "L", None, None)], **options)
    assert alone["status"] == "ok" and "That direction is not checked" in reasons(result)["L"]
