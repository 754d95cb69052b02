"""Walls in a building, and the columns that meet them."""

import math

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


def stack(**columns):
    """Return the rows of one wall, from storey 1 up, with a list of values for each column."""
    rows = []
    for storey, values in enumerate(zip(*columns.values(), strict=True), 1):
        cells = dict(zip(columns, values, strict=True))
        rows.append(row(WALL, "W", f"a{storey}", f"b{storey}", str(storey), **cells))
    return rows


def with_places(rows):
    return [placed(own, *((x, 0, 3000 * int(own["storey"])) for x in (0, 3000))) for own in rows]


def by_storey(result):
    return [own for _, own in sorted(checks(result).items())]


def test_each_load_case_keeps_its_own_moment_and_shear(tmp_path):
    cases = {"A": {"M_d": 2500, "V_d": 640}, "B": {"M_d": 3800, "V_d": 650}}
    rows = [row(TALL, "W", "a", "b", case=case, **own) for case, own in cases.items()]
    both, alone, other = (
        only(run(tmp_path, own, wall_shear_model="code")) for own in (rows, rows[:1], rows[1:])
    )
    assert both == alone and both["V_e"] == pytest.approx(1.5 * 1.25 * both["M_r_over_M_d"] * 640)
    assert both["probability"] > 5 * other["probability"]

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


# V_d falls from 600 to 200 kN. The envelope's line runs from 500 kN at 5 m to 300 kN at 15 m, and
# the feet of the top three storeys are at 6, 9 and 12 m.
ANALYSED, ENVELOPED = [600, 500, 400, 300, 200], [600, 500, 480, 420, 360]


@pytest.mark.parametrize(
    ("code", "system", "times", "shears"),
    [
        ("tbdy2018", {"walls_alone": True}, lambda ratio: 1.25 * ratio, ENVELOPED),
        ("ec8_dcm", {}, lambda ratio: 1.5, ENVELOPED),
        ("ec8_dcm", {"walls_alone": True}, lambda ratio: 1.5, ANALYSED),
        (
            "ec8_dch",
            {"q": 4, "spectral_ratio": 1.5},
            lambda ratio: ((1.2 * ratio) ** 2 + 3.6) ** 0.5,
            ENVELOPED,
        ),
        # Five storeys, and the least overstrength.
        ("aci318", {}, lambda ratio: 1.4 * 1.5, ANALYSED),
    ],
)
def test_a_walls_shear_is_its_own_codes(tmp_path, code, system, times, shears):
    rows = stack(M_d=[4200] * 5, V_d=ANALYSED)
    found = by_storey(run(tmp_path, rows, {"code": code}, **system))
    factor = times(found[0]["M_r_over_M_d"])
    assert [own["V_e"] for own in found] == pytest.approx([factor * V for V in shears])


def test_the_probability_takes_the_envelope_too(tmp_path):
    low, raised = (
        by_storey(run(tmp_path, stack(M_d=[4200] * 5, V_d=shears)))
        for shears in (ANALYSED, ENVELOPED)
    )
    probabilities = [own["probability"] for own in low]
    assert probabilities == pytest.approx([own["probability"] for own in raised], rel=1e-6, abs=0)
    assert min(probabilities) > 0


def test_the_envelope_is_of_the_capped_shear_and_not_for_a_squat_wall(tmp_path):
    shears = [600, 100, 50]
    capped = by_storey(run(tmp_path, stack(M_d=[1500, 600, 200], V_d=shears, V_E=shears)))
    # The cap is 1.2 x 2.5 V_E. A third of the height is at the first floor.
    assert [own["V_e"] for own in capped] == pytest.approx([1800, 1800, 1350])
    squat = by_storey(run(tmp_path, stack(M_d=[3000, 600], V_d=[600, 100])))
    assert [own["V_e"] for own in squat] == pytest.approx([600, 100])


def test_a_storey_whose_level_is_not_known_has_the_envelope(tmp_path):
    rows = stack(M_d=[3500, 200], V_d=[600, 50], wall_height=[30000, None])
    base, somewhere = by_storey(run(tmp_path, rows))
    assert somewhere["V_e"] == pytest.approx(base["V_e"] / 2)
    base, second = by_storey(run(tmp_path, with_places(rows)))
    assert second["V_e"] == pytest.approx(base["V_e"] / 12)


def test_without_coordinates_the_forces_give_the_order_and_the_basement(tmp_path):
    rows = stack(
        axial=[2400, 2000, 1500, 1000, 500],
        M_d=[1500, 3500, 1800, 300, 500],
        V_d=[300, 600, 450, 200, 250],
    )
    expected = by_storey(run(tmp_path, with_places(rows)))
    assert {own["wall_height"] for own in expected} == {12000}
    renamed = [own | {"storey": name} for own, name in zip(rows, "ebdac", strict=True)]
    result = run(tmp_path, [renamed[index] for index in (3, 1, 4, 0, 2)])
    found = [checks(result)["W", name, "wall_shear"] for name in "ebdac"]
    assert [own["V_e"] for own in found] == pytest.approx([own["V_e"] for own in expected])
    assert "put in order by their axial loads" in said(result)
    assert "not to count in its height: W (e)." in said(result)


@pytest.mark.parametrize("names", ["AB", [None, None]], ids=["named", "unnamed"])
def test_a_further_case_does_not_take_away_a_base(tmp_path, names):
    first = with_places(stack(M_d=[2500, 1500, 800, 300], V_d=[640, 500, 300, 200]))
    further = with_places(stack(M_d=[3600, 3800, 2000, 900], V_d=[400, 400, 300, 200]))
    rows = [own | {"case": names[0]} for own in first]
    alone = by_storey(run(tmp_path, rows))
    result = run(tmp_path, rows + [own | {"case": names[1]} for own in further])
    for before, after in zip(alone, by_storey(result), strict=True):
        assert after["V_e"] >= before["V_e"] and after["probability"] >= before["probability"]
    assert "with its base in each" in said(result)


@pytest.mark.parametrize("names", ["AB", [None, None]], ids=["named", "unnamed"])
@pytest.mark.parametrize("order", [1, -1])
def test_each_case_has_the_M_r_of_its_own_axial_load(tmp_path, names, order):
    def reason(*moments):
        """M_r is about 2000 kNm with no axial load, and 4400 kNm under 2000 kN."""
        cases = zip(names, (0, 2000), moments, strict=True)
        rows = [row(TALL, "W", "a", "b", case=case, axial=N, M_d=M_d) for case, N, M_d in cases]
        return reasons(run(tmp_path, rows[::order], samples=200)).get("W")

    assert reason(1500, 3500) is None
    assert "under its axial load of 0 kN" in reason(3000, 3500)


def test_a_wall_by_aci_has_its_strength_in_tension_and_its_lower_phi(tmp_path):
    def V_r(**cells):
        rows = [row(TALL, "W", "a", "b", **cells)]
        config = {"code": "aci318", "table": {"compression": "positive"}}
        return only(run(tmp_path, rows, config, samples=200))["V_r"]

    bars = 2 * math.pi * 25 / (200 * 250) * 420
    # 517.5 kN is 0.2 of 3.45 A_g.
    assert V_r(axial=-517.5, M_d=1000, V_d=200) == pytest.approx(
        0.75 * 750 * (0.17 * 0.8 * 30**0.5 + bars)
    )
    assert V_r(wall_height=3000, V_d=1700) == pytest.approx(0.6 * 750 * (0.25 * 30**0.5 + bars))


def test_bars_too_far_apart_fail_the_code_and_are_brought_closer(tmp_path):
    rows = [row(TALL, "W", "a", "b", horizontal_bars="16/500", V_d=150)]
    result = run(tmp_path, rows, proposals=True)
    assert only(result)["status"] == "fails_code"
    assert "allows 250 mm" in said(result) and "7.6.6.2 is not checked" in said(result)
    assert [own["after"] for own in result.summary()["proposals"]] == ["Ø16/250"]
