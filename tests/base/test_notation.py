"""The grammar of drawings. Expected sizes are those of ASTM A615, CSA G30.18 and the units' own."""

import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rcrisk.base.keys.notation.bars import parse_bars, placed, read_bars, written
from rcrisk.base.keys.notation.callouts import Callout, Units, read_callout
from rcrisk.base.keys.notation.hoops import parse_hoops, read_hoops
from rcrisk.base.keys.notation.materials import class_strength, split_concrete
from rcrisk.base.keys.notation.sizes import read_size
from rcrisk.base.keys.quantities import parse_quantity
from rcrisk.geometry.perimeter import spread

DIAMETERS = st.sampled_from([8, 10, 12, 14, 16, 20, 22, 25, 28, 32])
SIGNS = st.sampled_from([*"x×ØΦφ⌀THYNDBQ", "%%c", "%%C", "HA", "DB", "fi", "-Ø", "-T", " adet Ø"])
GAPS = st.sampled_from(["", " "])
LABELS = st.sampled_from(["", "montaj", "ilave", "İLAVE", "düz", "L=450", "(L = 4.50 m)", "(ek)"])


@given(
    st.lists(st.tuples(st.integers(1, 24), SIGNS, DIAMETERS, GAPS, LABELS), min_size=1, max_size=3)
)
def test_any_sign_gap_and_label_gives_the_same_bars(groups):
    text = "+".join(f"{n}{gap}{sign}{gap}{d} {label}" for n, sign, d, gap, label in groups)
    assert parse_bars(text) == [{"count": n, "diameter": d} for n, _, d, _, _ in groups]


@pytest.mark.parametrize(
    ("text", "count", "diameter"),
    [
        *((text, 4, 25.4) for text in ("4#8", "4-#8", "(4) #8", "4 - #8", "4x#8", '4Ø1"')),
        *((text, 4, 19.5) for text in ("4-20M", "4 20M", "(4) 20M", "4x20M")),
        *((text, 4, 20) for text in ("4-20Ø", "4-20mm", "4 No. T20", "4 nos 20mm dia", "4xØ20")),
        ("5-#10", 5, 32.258),
        ('3Ø5/8"', 3, 15.875),
        ('3Ø1 1/8"', 3, 28.575),
        ("2-#5 cont.", 2, 15.875),
        ("12-25M", 12, 25.2),
        ("2Ø12,5", 2, 12.5),
    ],
)
def test_bars_of_other_countries(text, count, diameter):
    assert parse_bars(text) == [{"count": count, "diameter": diameter}]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *((text, (8, 100)) for text in ("Ø8/10/20", "Ø8/20/10", "Ø8/10-20", "8/200/100/200")),
        *((text, (8, 100)) for text in ("etr. Ø8/10", "Ø8/10 etr. L=150", "25Ø8/10", "Ø8@0.10")),
        *((text, (10, 100)) for text in ("T10@100", "H10-100", "Y10 @ 100 c/c", "Ø10 c/10cm")),
        *((text, (8, 100, 4)) for text in ("2Ø8/10", "Ø8/10 (4 kollu)", "4L-T8@100", "2x8/100")),
        *((text, (12.7, 101.6)) for text in ("#4@4in", '#4 @ 4" o.c.', "#4@4”")),
        ("#4@12cm", (12.7, 120)),
        ('#3@3 1/2"', (9.525, 88.9)),
        ('#4@4-1/2"', (12.7, 114.3)),
        ('#3@8"/4"', (9.525, 101.6)),
        ("#3@150", (9.525, 150)),
        ("10M@150", (11.3, 150)),
        ("Ø3/8@10cm", (9.525, 100)),
    ],
)
def test_hoops(text, expected):
    assert tuple(parse_hoops(text).values()) == expected


@given(DIAMETERS, st.lists(st.integers(5, 30), min_size=1, max_size=3), st.sampled_from([1, 10]))
def test_the_closest_zone_is_the_hinges_in_any_order_and_unit(diameter, zones, scale):
    text = f"Ø{diameter}/" + "/".join(str(scale * zone) for zone in zones)
    assert parse_hoops(text) == {"diameter": diameter, "spacing": 10 * min(zones)}


@pytest.mark.parametrize(
    ("read", "text", "words"),
    [
        (read_hoops, "#4@12", "in cm or in inches"),
        (read_hoops, "Ø8/40", "in cm or in mm"),
        (read_hoops, "3Ø8/10", "hoops or legs"),
        (read_hoops, "H10-05-100", "bar mark"),
        (read_hoops, "Ø8/10/200", "several units"),
        (read_hoops, "#8@150", "American"),
        (read_hoops, "8-100", "not a diameter and a spacing"),
        (read_bars, "4#16", "write Ø16"),
        (read_bars, "4-20", "not a set of bars"),
        (read_bars, "4Ø20/2Ø20", "two layers"),
        (read_bars, "8Ø20 (2 sıra)", "two layers"),
        (read_bars, "2Ø10/200", "curtains"),
        (read_bars, "3Ø16 üst alt", "both top and bottom"),
        (read_bars, "Ø8/10 etr.", "is a hoop"),
        (read_bars, "2Ø12+3Ø16 (sol), 2Ø12+2Ø20 (sağ)", "one group of bars or to several"),
        (read_bars, "Sol 2Ø12+3Ø16", "one group of bars or to several"),
        (read_bars, "4T20+2T16+2T12 (layer 2)", "one group of bars or to several"),
        (read_bars, "1257", "needs its unit"),
        (read_size, "12x24", "in cm or in inches"),
        (read_size, "100/120", "in cm or in mm"),
        (class_strength, "B25", "cube strength"),
        (class_strength, "M25", "cube strength"),
    ],
)
def test_two_readings_are_named_and_not_guessed(read, text, words):
    with pytest.raises(ValueError, match=words):
        read(text)


CALLOUTS = st.builds(
    Callout,
    diameter=DIAMETERS.map(float),
    count=st.integers(1, 30),
    is_smooth=st.booleans(),
    face=st.sampled_from(["", "top", "bottom", "side"]),
    role=st.sampled_from(["", "hanger", "added", "bent", "straight"]),
    end=st.sampled_from(["", "left", "right"]),
    layer=st.integers(0, 2),
) | st.builds(
    Callout, diameter=st.none() | DIAMETERS.map(float), area=st.integers(50, 9000).map(float)
)


@given(st.lists(CALLOUTS, max_size=4))
def test_what_is_written_reads_back(callouts):
    callouts = [replace(bars, role=bars.role or "continuous") for bars in callouts]
    assert read_bars(written(callouts)) == callouts


@given(st.text('0123456789.,xØ/+-@#()" MTLcm', max_size=14) | st.text(max_size=10))
def test_any_text_gives_a_value_or_a_message(text):
    for read in (read_bars, read_hoops, read_size, class_strength):
        try:
            assert read(text) is not None
        except ValueError as error:
            assert str(error).endswith(".")


@given(
    st.dictionaries(st.sampled_from(["top", "bottom", "side"]), st.lists(CALLOUTS, max_size=3)),
    st.booleans(),
)
def test_placing_loses_no_steel(listed, in_span):
    def area(faces):
        return math.fsum(bars.steel_area for own in faces.values() for bars in own)

    assert area(placed(listed, in_span)) == area(listed)


def test_labels_decide_the_face():
    def faces(in_span=False, **cells):
        listed = {face.replace("total", ""): read_bars(text) for face, text in cells.items()}
        return {face: written(bars) for face, bars in placed(listed, in_span).items()}

    cell = "2Ø12 montaj + 3Ø14 düz + 1Ø14 pilye + 2Ø16 ilave"
    assert faces(total=cell) == {"top": "2x12+1x14+2x16", "bottom": "3x14"}
    assert faces(True, total=cell) == {"top": "2x12", "bottom": "3x14+1x14+2x16"}
    assert faces(bottom="3Ø14+2Ø16 ilave+1Ø14 pilye") == {"bottom": "3x14+2x16", "top": "1x14"}
    assert faces(top="4T20 (T1) + 2T20 (T2)") == {"top": "4x20", "top_second": "2x20"}
    assert faces(top="4Ø20+2Ø16 (2. sıra)+2Ø14 alt ilave") == {
        "top": "4x20",
        "top_second": "2x16",
        "bottom": "2x14",
    }
    with pytest.raises(ValueError, match="is not labelled with a face"):
        faces(total="2Ø12 montaj+3Ø14")


def test_areas_and_the_units_of_a_heading():
    assert (
        read_callout("12.57 cm2") == Callout(area=1257) == read_callout("12,57", Units(area="cm²"))
    )
    assert read_callout("As=3 in2 Ø24") == Callout(24, area=1935.48)
    assert read_hoops("#4@4", Units("", "in")).spacings == (101.6,)


@pytest.mark.parametrize(
    ("text", "unit", "sides"),
    [
        *((text, "", (250, 500)) for text in ("25/50", "250x500", "0.25 × 0.50", "25x50 cm")),
        ("30x60", "", (300, 600)),
        ("25/250", "", (250, 2500)),
        ('14"x24"', "", (355.6, 609.6)),
        ("12x24", "in", (304.8, 609.6)),
        ("100/120", "cm", (1000, 1200)),
    ],
)
def test_sizes(text, unit, sides):
    assert read_size(text, unit)[:2] == sides


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        *((f"140 {unit}", "force", 1372.931) for unit in ("tonf", "tf", "Tonf")),
        ("1000 kgf", "force", 9.80665),
        *((f"315 {unit}", "force", 1401.19) for unit in ("kip", "kips")),
        ("2000 lb", "force", 8.89644),
        ("20 ft", "length", 6096),
        ('14"', "length", 355.6),
        *((f"100 {unit}", "moment", 135.582) for unit in ("kip-ft", "k-ft", "ft-kips")),
        ("10 tonf-m", "moment", 98.0665),
        ("2800 t/m²", "stress", 27.4586),
    ],
)
def test_units(text, kind, value):
    assert parse_quantity(text, kind) == pytest.approx(value, rel=1e-5)


def test_concrete():
    named = {"B160": 14, "B225": 18, "B 300": 25, "4000 psi": 27.579, "4,000 psi": 27.579}
    named |= {"f'c = 280 kg/cm2": 27.459, "5 ksi": 34.474, "C25/30": 25}
    assert {name: class_strength(name) for name in named} == pytest.approx(named, abs=1e-3)
    assert split_concrete("C20/S220") == ("C20", "S220")
    assert split_concrete("BÇIII - B225") == ("B225", "BÇIII")
    assert split_concrete("4000 psi / Grade 60") == ("4000 psi", "Grade 60")
    assert split_concrete("B500C")[0] == split_concrete("B420C")[0] == ""


@given(st.integers(2, 20), st.integers(250, 1200), st.integers(250, 1200))
def test_a_total_is_spread_with_the_least_largest_gap(pairs, width, height):
    faces = spread([Callout(20, 2 * pairs)], width, height)
    top, side = (sum(bars.count for bars in faces[face]) for face in ("top", "side"))
    assert faces["top"] == faces["bottom"] and top + side == pairs and top >= 2

    def gap(top):
        return max((width - 90) / (top - 1), (height - 90) / (pairs - top + 1))

    assert gap(top) <= min(map(gap, range(2, pairs + 1))) + 1e-5


def test_the_largest_bars_take_the_corners():
    faces = spread(read_bars("8Ø16+4Ø22"), 500, 500)
    assert (written(faces["top"]), written(faces["side"])) == ("2x22+2x16", "2x16")
    with pytest.raises(ValueError, match="opposite faces"):
        spread(read_bars("9Ø20"), 500, 500)
