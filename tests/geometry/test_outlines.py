"""What a polygon or a template stands for, and what is refused."""

import numpy as np
import pytest

import rcrisk
from rcrisk.solving.batches import rows
from rcrisk.studies.shared.description import describe
from tests.helpers import BEAM, CONFIGS, beam, built, cli

SQUARE = [[0, 0], [600, 0], [600, 600], [0, 600]]
BAR = {"at": [50, 50], "diameter": 20}
CAGE = {
    "x": [30, 570],
    "y": [30, 570],
    "bars": {"top": "3x20", "bottom": "3x20"},
    "hoops": "10/100",
}
TEMPLATE = {
    "width": 2000,
    "height": 3000,
    "web_thickness": 250,
    "flange_thickness": 300,
    "cover": 25,
}
TEMPLATE |= {
    "boundary": {"length": 500, "bars": "8x20", "hoops": "10/80"},
    "web": {"bars": "12/250"},
}


def polygon(**keys):
    return rcrisk.load(
        BEAM | {"section": {"shape": "polygon", "outline": SQUARE, "bars": [BAR]} | keys}
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"outline": [[0, 0], [600, 600], [600, 0], [0, 600]]},
            r"outline\.0: the shape crosses .* at \[300, 300\]",
        ),
        (
            {"outline": [[0, 0], [600, 0], [300, 0], [300, 600]]},
            r"outline\.0: the shape crosses or touches",
        ),
        ({"outline": [[0, 0], [300, 300], [600, 600]]}, "crosses or touches"),
        ({"outline": [[0, 0], [600, 0], [0, 0]]}, "three different vertices"),
        ({"outline": [[0, 0], [0.6, 0], [0.6, 0.6]]}, "0.6 by 0.6 mm.*not in m"),
        ({"outline": [[0, 0], [600], [600, 600]]}, r"outline\.1: .* not two numbers"),
        (
            {"outline": [[np.cos(t) * 900, np.sin(t) * 900] for t in np.arange(300) / 48]},
            "more than 256",
        ),
        (
            {"holes": [[[100, 100], [700, 100], [300, 300]]]},
            r"holes\.0\.1: its vertex \[700, 100\]",
        ),
        ({"holes": [[[100, 100], [300, 100], [300, 300]]] * 2}, r"holes\.1: meets holes\.0"),
        (
            {"holes": [[[20, 20], [300, 20], [20, 300]]]},
            r"bars\.0: the 20 mm bar at \[50, 50\] is not",
        ),
        ({"cages": [CAGE | {"x": [30, 630]}], "bars": None}, r"cages\.0: reaches outside"),
        ({"cages": [CAGE], "holes": [[[200, 200], [300, 200], [300, 300]]]}, r"cages\.0: .*a hole"),
        ({"cages": [CAGE | {"x": [0.03, 0.57]}]}, r"cages\.0\.x: makes the cage 0.54 mm"),
        ({"cages": [CAGE | {"bars": {"top": "30x20"}}]}, r"cages\.0\.bars\.top: the bars need"),
        ({"cages": [CAGE | {"hoops": {"diameter": 8}}]}, r"cages\.0\.hoops\.spacing: missing"),
        ({"cages": [{"x": [200, 400], "y": [200, 400], "hoops": "8/100"}]}, "has no bars in it"),
        ({"cages": [CAGE]}, r"bars\.0: the 20 mm bar at \[50, 50\] overlaps .* of cages\.0"),
        (
            {"cages": [CAGE, CAGE | {"x": [40, 560]}], "bars": None},
            r"cages\.1\.bars\.top: .* overlaps",
        ),
        ({"cages": [CAGE] * 33}, "more than 32"),
        ({"bars": [BAR, BAR | {"at": [65, 50]}]}, r"bars\.1: .* overlaps .* of bars\.0"),
        ({"bars": [BAR | {"at": [5, 300]}]}, "not wholly inside"),
        ({"bars": [{"from": [50, 50], "to": [550, 50], "bars": "30x20"}]}, "overlaps"),
        (
            {"bars": [{"from": [50, 50], "to": [550, 50], "bars": "500x3"}] * 3},
            "more than 1000 bars",
        ),
        ({"bars": [{"from": [50, 50], "bars": "3x20"}]}, r"bars\.0: should be one bar"),
        ({"bars": {"top": "2x20"}}, "should be a list of bars"),
        ({"hoops": "8/100"}, "there is no such cage"),
        ({"cover": 25}, "cover: has no use"),
    ],
)
def test_what_cannot_exist_is_refused(keys, message):
    with pytest.raises(rcrisk.InputError, match=message):
        polygon(**keys)


def test_the_command_names_the_line(tmp_path):
    text = (CONFIGS / "core_wall.yaml").read_text().replace("[47, 1680]", "[-47, 1680]")
    (tmp_path / "u.yaml").write_text(text)
    done = cli("section", tmp_path / "u.yaml")
    assert done.returncode == 2 and "line 15: section.bars.0" in " ".join(done.stderr.split())


@pytest.mark.parametrize(
    ("shape", "area", "cages", "web_length"),
    [
        ("L", 750_000 + 1750 * 300, 3, 2000 + 1250),
        ("T", 750_000 + 1750 * 300, 4, 2000 + 750),
        ("U", 1_500_000 + 1500 * 300, 4, 4000 + 1500),
        ("I", 750_000 + 3500 * 300, 6, 2000 + 1500),
        ("box", 1_500_000 + 3000 * 300, 4, 4000 + 3000),
    ],
)
def test_templates(shape, area, cages, web_length):
    config = beam(section=TEMPLATE | {"shape": shape.lower()})
    member = config.member
    assert member.settings.section.gross_area == pytest.approx(area)
    assert len(describe(config)["drawing"]["plan"]["hoops"]) == cages
    steel = np.pi * (cages * 8 * 100 + 2 * web_length / 250 * 36)
    assert member.model.layers.area.sum() == pytest.approx(steel)
    assert (member.settings.member, member.factor) == ("wall", 1.25)
    assert rcrisk.load(config.resolved()).resolved() == config.resolved()


def test_a_templates_zones_are_a_walls_turned_along_each_leg():
    hoops = {"diameter": 10, "spacing": 80, "legs_horizontal": 4}
    zone = {"boundary": TEMPLATE["boundary"] | {"hoops": hoops}, "cover": 25}
    law = {"class": "C30", "model": "mander"}
    wall = beam(section={"shape": "wall", "length": 3000, "thickness": 250} | zone, concrete=law)
    flanged = beam(section=TEMPLATE | zone | {"shape": "L", "flange_thickness": 250}, concrete=law)
    expected = built(wall.member.model).section.core.peak_stress
    np.testing.assert_allclose(
        built(flanged.member.model).section.zones[1].curve.peak_stress, expected
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"web_thickness": 1000, "shape": "U"}, "leaves no flange"),
        ({"width": 1000, "shape": "T"}, "boundary.length: is too long for a flange with only 375"),
        ({"boundary": {"length": 500, "bars": "7x20"}}, "in pairs"),
        ({"web": {"bars": "8x12"}}, "one size at a spacing"),
        ({"cover": None}, "cover: missing"),
    ],
)
def test_a_template_that_cannot_be_built(keys, message):
    with pytest.raises(rcrisk.InputError, match=message):
        beam(section=TEMPLATE | {"shape": "L"} | keys)


def test_a_cage_round_free_bars_is_the_cage_with_those_bars():
    typed = CAGE | {"bars": {"top": "3x20", "bottom": "3x20", "side": "1x20"}}
    typed["hoops"] = {"diameter": 10, "spacing": 100, "legs_vertical": 4, "legs_horizontal": 4}
    free = [
        {"at": [x, y], "diameter": 20}
        for x in (50, 300, 550)
        for y in (50, 300, 550)
        if x * y != 90_000
    ]
    cages = (polygon(cages=[typed], bars=None), polygon(cages=[typed | {"bars": None}], bars=free))
    first, second = (vars(rows(config.member.model.cage, 0)) for config in cages)
    assert first == pytest.approx(second) and first["top_gaps"] == first["side_gaps"] == 2


def test_a_slender_polygon_asks_what_member_it_is():
    slender = polygon(outline=[[0, 0], [200, 0], [200, 2000], [0, 2000]])
    assert any("as slender as a wall" in line for line in slender.member.warnings)
    for config in (polygon(), slender.changed({"member": "wall"})):
        assert not any("slender" in line for line in config.member.warnings)


def test_each_face_has_its_cover():
    covers = {"cover_top": 40, "cover_bottom": 30, "cover_left": 60}
    config = beam({f"section.{key}": value for key, value in covers.items()} | {"load.angle": 60})
    cage = {"x": [60, 275], "y": [30, 560]} | {
        key: BEAM["section"][key] for key in ("bars", "hoops")
    }
    typed = polygon(outline=[[0, 0], [300, 0], [300, 600], [0, 600]], cages=[cage], bars=None)
    for angle in (0, 60, 180):
        first, second = (own.changed({"load.angle": angle}).member for own in (config, typed))
        assert first.M_r == pytest.approx(second.M_r)
        assert first.model.layers.depth == pytest.approx(second.model.layers.depth)
    upright = beam({"section.cover_top": 40, "section.cover_bottom": 30}).member.model
    assert upright.layers.depth.tolist() == [600 - 30 - 8 - 11, 40 + 8 + 11]
    assert upright.geometry.at({}).cores == ((44, 566, 242),)


def test_a_second_layer_lies_behind_the_first():
    second = {"section.bars.bottom_second": "2x16", "section.bars.top_second": "2x26"}
    assert beam(second).member.model.layers.depth.tolist() == [
        556,
        600 - 55 - 25 - 8,
        55 + 26 + 13,
        44,
    ]
    assert beam(second | {"section.bars.layer_gap": 40}).member.model.layers.depth[1] == 497
    with pytest.raises(rcrisk.InputError, match="a second layer needs a first"):
        beam(second | {"section.bars.top": None})


def test_an_angle_and_a_sense_are_rivals():
    with pytest.raises(rcrisk.InputError, match=r"load\.angle: conflicts with bending"):
        beam(load={"bending": "hogging", "angle": 30})
    turned = beam({"load.angle": "30°"}, load={"bending": "hogging"})
    assert turned.resolved()["load"] == {"axial": 0, "angle": 30}
    assert beam({"load.angle": -180}).member.M_r == beam({"load.bending": "hogging"}).member.M_r


def test_a_cage_within_an_earlier_one_is_warned_of():
    member = polygon(cages=[CAGE, CAGE | {"x": [200, 400], "y": [200, 400]}], bars=None).member
    assert "section.cages.1 lies within earlier cages, so its hoops add nothing." in member.warnings
