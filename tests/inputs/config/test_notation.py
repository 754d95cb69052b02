"""A drawing's notation in a config gives what its plain keys give, and says how it was read."""

import pytest

import rcrisk
from rcrisk.base.document import parse, parse_assignments
from tests.helpers import BEAM, FAULTS, beam


def section(text):
    return rcrisk.load(BEAM | parse(f"section: {{cover: 25, {text}}}", "t").data)


def said(config):
    return " ".join(config.member.warnings)


@pytest.mark.parametrize(
    ("typed", "plain", "words"),
    [
        (
            "size: 30/60, bars: {top: 4T20}",
            "width: 300, height: 600, bars: {top: 4x20}",
            "read in cm",
        ),
        (
            "width: 300x600, bars: {top: '(4) #8'}",
            "width: 300, height: 600, bars: {top: 4x25.4}",
            "",
        ),
        (
            "size: 300x600, bars: {top: 2Ø12 montaj, bottom: 3Ø14 düz+1Ø14 pilye}",
            "size: 300x600, bars: {top: 2x12+1x14, bottom: 3x14}",
            "bent bars 1x14",
        ),
        (
            "size: 300x600, bars: {top: [4Ø20+2Ø20 2nd layer, {bars: 1x16, steel: B500C}]}",
            "size: 300x600, bars: {top: [4x20, {bars: 1x16, steel: B500C}], top_second: 2x20}",
            "",
        ),
        (
            "size: 300x600, bars: {top: 12.57 cm2}",
            "size: 300x600, bars: {top: {area: 1257, diameter: 20}}",
            "taken as bars of 20 mm",
        ),
        (
            "size: 300x600, bars: {top: 4x20}, hoops: 2Ø8/20/10",
            "size: 300x600, bars: {top: 4x20}, hoops: {diameter: 8, spacing: 100, legs_vertical: "
            "4}",
            "closest spacing, 100 mm",
        ),
        (
            "shape: circle, diameter: 500, bars: 12Ø20",
            "shape: circle, diameter: 500, bars: {ring: 12x20}",
            "",
        ),
    ],
)
def test_notation_is_its_plain_keys(typed, plain, words):
    config = section(typed)
    assert config.resolved() == section(plain).resolved() and words in said(config)
    assert rcrisk.load(config.resolved()).resolved() == config.resolved()


def test_a_total_follows_the_size_and_makes_a_column():
    config = section("size: 400x600, bars: 12Ø20")
    assert config.resolved()["section"]["bars"] == {"top": "3x20", "bottom": "3x20", "side": "3x20"}
    assert config.resolved()["member"] == "column" and "spread round the perimeter" in said(config)
    wide = config.changed({"section.size": "600x400"}).resolved()["section"]["bars"]
    assert wide == {"top": "5x20", "bottom": "5x20", "side": "1x20"}
    assert config.changed({"section.bars.top": "2x16"}).resolved()["section"]["bars"] == {
        "top": "2x16"
    }
    with pytest.raises(rcrisk.InputError, match="which bars of a beam"):
        config.changed({"member": "beam"})


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        *((name, (413.7, 620.5, 0.01, 0.09)) for name in ("Grade 60", "A615 Gr.60")),
        *((name, (500, 540, 0.008, 0.05)) for name in ("B500B", "S500")),
        ("BÇI", (220, 340, 0.02, 0.18)),
        ("BÇ III", (420, 500, 0.01, 0.12)),
    ],
)
def test_steels_have_their_own_properties_and_say_that_they_are_assumed(name, expected):
    config = beam(steel=name)
    steel = config.resolved()["steel"]
    assert tuple(steel[key] for key in ("f_yk", "f_su", "eps_sh", "eps_su")) == expected
    assert f"The properties of {name} are assumed" in said(config)


def test_two_materials_in_one():
    plain = beam(concrete="C18", steel="S220").resolved()
    alone = {"section": BEAM["section"]}
    assert rcrisk.load(alone | {"materials": "B225/S220"}).resolved() == plain
    assert rcrisk.load(alone | {"concrete": "C18/S220"}).resolved() == plain
    assert beam({"materials": "C18/S220"}).resolved() == plain
    with pytest.raises(rcrisk.InputError, match="conflicts with"):
        beam(materials="C18/S220")
    in_psi = beam(concrete="4000 psi").resolved()
    assert rcrisk.load(in_psi).resolved()["concrete"]["f_ck"] == pytest.approx(27.579, abs=1e-3)


def test_an_american_hoop_is_not_lost_as_a_comment():
    with pytest.raises(rcrisk.InputError, match=r"line 2: .*'#4@4in' would be lost"):
        parse("section:\n  hoops: #4@4in\n  cover: 25", "t")
    assert parse("hoops:  #4@4in\n  diameter: 12.7", "t").data == {"hoops": {"diameter": 12.7}}
    config = beam(parse_assignments(["section.hoops=#4@4in", "section.bars.top=(4) #8"]))
    assert config.settings.section.hoops.spacing == 101.6
    assert config.resolved()["section"]["bars"]["top"] == "4x25.4"


@pytest.mark.parametrize(("displace", "moment"), [(True, 707.5), (False, 723)])
def test_mccormac_and_browns_example_in_its_own_units(displace, moment):
    config = rcrisk.load(FAULTS / "us_units.yaml", {"bars_displace_concrete": displace})
    assert config.member.M_r == pytest.approx(moment, rel=2e-3)


def test_legs_in_a_callout_go_with_it_and_inches_are_not_taken_for_cm():
    doubled = section("size: 300x600, bars: {top: 4x20}, hoops: 2Ø8/10")
    assert doubled.changed({"section.hoops": "Ø8/10"}).settings.section.hoops.legs_vertical == 2
    assert doubled.changed({"section.hoops.spacing": 75}).settings.section.hoops.legs_vertical == 4
    with pytest.raises(rcrisk.InputError, match="in cm or in inches"):
        section("size: 24x36, bars: {top: 4#8}")
