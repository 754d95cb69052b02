"""Walls in a building, and the columns that meet them."""

import pytest

import rcrisk
from tests.building.frames import (
    BEAM,
    COLUMN,
    WALL,
    checks,
    placed,
    reasons,
    row,
    run,
    said,
)

pytestmark = pytest.mark.xdist_group("building")
TALL = WALL | {"wall_height": 15000}


def only(result):
    (own,) = checks(result).values()
    return own


def test_each_load_case_keeps_its_own_moment_and_shear(tmp_path):
    cases = {"A": {"M_d": 2500, "V_d": 640}, "B": {"M_d": 3800, "V_d": 650}}
    rows = [row(TALL, "W", "a", "b", case=case, **own) for case, own in cases.items()]
    both, alone = only(run(tmp_path, rows)), only(run(tmp_path, rows[:1]))
    assert both == alone and both["V_e"] == pytest.approx(1.5 * 1.25 * both["M_r_over_M_d"] * 640)
    assert both["probability"] > 5 * only(run(tmp_path, rows[1:]))["probability"]

    def above(**shears):
        more = [row(WALL, "W", "c", "d", "2", M_d=None, case=c, V_d=V) for c, V in shears.items()]
        found = checks(run(tmp_path, rows + more))["W", "2", "wall_shear"]
        return found["M_d"], found["V_d"]

    assert above(A=300, B=600) == (3800, 600) and above(B=600) == (2500, 600)


def test_a_case_does_not_take_anothers_cap(tmp_path):
    first = row(TALL, "W", "a", "b", case="X")
    small = first | {"case": "Y", "M_d": 500, "V_d": 60, "V_E": 60}
    assert only(run(tmp_path, [first, small]))["V_e"] == only(run(tmp_path, [first]))["V_e"]


def test_storeys_with_other_names_are_one_wall_if_they_stand_together(tmp_path):
    def result(*moments):
        rows = [
            placed(
                row(WALL, f"P{n}01", f"a{n}", f"b{n}", str(n), M_d=M_d),
                *((x, 100 + 30 * n, 3000 * n) for x in (0, 3000)),
            )
            for n, M_d in enumerate(moments, 1)
        ]
        return run(tmp_path, rows, samples=200)

    assert {own["wall_height"] for own in checks(result(3500, 2000, 900)).values()} == {9000}
    assert "largest at P201 (2)" in reasons(result(900, 3000, 900))["P101"]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"wall_height": 15}, "(wall_height): 15 mm is less than the wall's height in this storey"),
        ({"wall_height": None}, "more than the 3000 mm that the wall's storeys add up to"),
        ({"M_d": 35000}, "M_d is above the M_r"),
    ],
)
def test_a_wall_whose_numbers_cannot_be_right_is_not_checked(tmp_path, cells, words):
    rows = [row(TALL, "V", "c", "d"), row(TALL | cells, "W", "a", "b")]
    found = reasons(run(tmp_path, rows, samples=200))
    assert list(found) == ["W"] and words in found["W"]


def test_a_squat_wall_is_said_to_be(tmp_path):
    words = said(run(tmp_path, [row(WALL, "W", "a", "b", wall_height=3000)], samples=200))
    assert all(own in words for own in ("twice as tall", "4.3.4.9", "more than the wall's height"))


@pytest.mark.parametrize("level", [0, 1], ids=["beside it", "above it"])
def test_a_column_hinges_where_a_wall_fixes_it(tmp_path, level):
    light = BEAM | {"height": 400, "top_bars": "2x14", "bottom_bars": "2x14"}
    rows = [placed(row(COLUMN, "C", "0", "1"), (0, 0, 0), (0, 0, 3000))]
    for name, end in (("x", (5400, 0, 3000)), ("y", (0, 5400, 3000))):
        rows.append(placed(row(light, name, "1", name), (0, 0, 3000), end))
    top = 3000 * (1 + level)
    wall = placed(row(TALL, "W", "v", "w", str(1 + level)), (-3000, 0, top), (0, 0, top))
    free, fixed = (run(tmp_path, own, samples=200) for own in (rows, [*rows, wall]))
    section = {"size": "400x400", "cover": 25, "hoops": "8/120"}
    section["bars"] = {"top": "3x18", "bottom": "3x18", "side": "1x18"}
    config = {"section": section, "materials": "C30/S420", "load": {"axial": 800}}
    own = 2 * 1.4 * rcrisk.load(config).member.M_r / 2.4
    before, after = (checks(result)["C", "1", "column_shear"] for result in (free, fixed))
    assert before["V_e"] < 0.7 * own and after["V_e"] == pytest.approx(own)
    assert after["direction"] == after["code_direction"] == 0
    storeys = (result.summary()["building"]["storeys"][0] for result in (free, fixed))
    assert [storey["probability"] for storey in storeys] == [0, 1]


@pytest.mark.parametrize(
    ("code", "system", "times"),
    [
        ("ec8_dcm", {}, lambda ratio: 1.5),
        ("ec8_dch", {"q": 4, "spectral_ratio": 1.5}, lambda r: ((1.2 * r) ** 2 + 3.6) ** 0.5),
        ("aci318", {}, lambda ratio: 1.4 * 1.5),  # five storeys, and the least overstrength
    ],
)
def test_a_walls_shear_is_its_own_codes(tmp_path, code, system, times):
    rows = [
        row(WALL, "W", f"a{n}", f"b{n}", str(n), M_d=4200, V_d=700 - 100 * n) for n in range(1, 6)
    ]
    for (_, storey, _), own in checks(run(tmp_path, rows, {"code": code}, **system)).items():
        assert own["V_e"] == pytest.approx(times(own["M_r_over_M_d"]) * (700 - 100 * int(storey)))
