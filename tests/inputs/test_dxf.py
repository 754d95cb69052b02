"""A section from a DXF file, which ezdxf writes here."""

import ezdxf
import numpy as np
import pytest

import rcrisk
from tests.helpers import BEAM

OUTLINE = [(0, 0), (900, 0), (900, 300), (300, 300), (300, 700), (0, 700)]
BARS = [(50, 50, 20), (850, 50, 20), (850, 250, 16), (250, 650, 16), (50, 650, 16), (250, 50, 20)]
REST = {"load": {"axial": 500, "angle": 30}}


def drawing(scale=1.0, version="R2010", close=True, bars=BARS):
    document = ezdxf.new(version)
    space, points = document.modelspace(), np.multiply(OUTLINE, scale).tolist()
    add = space.add_polyline2d if version == "R12" else space.add_lwpolyline
    add(points, close=close, dxfattribs={"layer": "Beton"})
    for x, y, diameter in np.multiply(bars, scale).tolist():
        space.add_circle((x, y), diameter / 2, dxfattribs={"layer": "DONATI"})
    space.add_text("P1")
    return document


def loaded(document, folder, given=None, fmt="asc", **keys):
    document.saveas(folder / "p.dxf", fmt=fmt)
    section = {"shape": "polygon", "drawing": {"file": str(folder / "p.dxf"), **(given or {})}}
    return rcrisk.load(BEAM | REST | {"section": section | keys})


def typed(**keys):
    bars = [{"at": [x, y], "diameter": diameter} for x, y, diameter in BARS]
    return rcrisk.load(
        BEAM | REST | {"section": {"shape": "polygon", "outline": OUTLINE, "bars": bars} | keys}
    )


@pytest.mark.parametrize(("version", "fmt"), [("R2010", "asc"), ("R12", "asc"), ("R2018", "bin")])
def test_a_drawing_is_the_section_as_typed(version, fmt, tmp_path):
    config = loaded(drawing(version=version), tmp_path, fmt=fmt)
    assert config.resolved() == typed().resolved()
    assert config.member.warnings == typed().member.warnings


@pytest.mark.parametrize(("scale", "units"), [(1e-3, "m"), (0.1, "cm"), (1 / 25.4, "in")])
def test_other_units_must_be_named(scale, units, tmp_path):
    document = drawing(scale)
    document.header["$INSUNITS"] = {"m": 6, "cm": 5, "in": 1}[units]
    with pytest.raises(rcrisk.InputError, match=rf"layer Beton is .*`units: {units}`"):
        loaded(document, tmp_path)
    assert loaded(document, tmp_path, {"units": units}).resolved() == typed().resolved()


def test_a_mirrored_block_far_from_the_origin(tmp_path):
    document = ezdxf.new()
    block = document.blocks.new("P1")
    block.add_lwpolyline(OUTLINE, close=True)
    for x, y, diameter in BARS:
        block.add_circle((x, y), diameter / 2, dxfattribs={"layer": "bars"})
    document.modelspace().add_blockref("P1", (4e8, -7e7), {"xscale": -1, "layer": "wall"})
    member = loaded(document, tmp_path, {"outline": "WALL"}).changed({"load.angle": -30}).member
    assert member.M_r == pytest.approx(typed().member.M_r, rel=1e-6)


def test_arcs_holes_and_donuts(tmp_path):
    document = ezdxf.new()
    space, stadium = document.modelspace(), [(0, 0, 0), (600, 0, 1), (600, 400, 0), (0, 400, 1)]
    space.add_lwpolyline(stadium, "xyb", close=True, dxfattribs={"layer": "c"})
    space.add_circle((300, 200), 100, {"layer": "c"})
    space.add_lwpolyline(
        [(45, 50, 1), (55, 50, 1)], "xyb", close=True, dxfattribs={"layer": "b", "const_width": 10}
    )
    config = loaded(document, tmp_path, {"bars": "b"})
    area = 600 * 400 + np.pi * (200**2 - 100**2)
    assert config.settings.section.gross_area == pytest.approx(area, rel=2e-4)
    assert config.resolved()["section"]["bars"] == [{"at": [50, 50], "diameter": 20}]
    assert any("chords of 5°" in line for line in config.member.warnings)


def test_cages_by_layer_and_what_is_left_out(tmp_path):
    document, corners = drawing(), [(30, 30), (870, 30), (870, 270), (30, 270)]
    document.modelspace().add_lwpolyline(corners, close=True, dxfattribs={"layer": "ETRIYE"})
    document.modelspace().add_line((0, 0), (5, 5), {"layer": "DONATI"})
    with pytest.raises(
        rcrisk.InputError, match="several layers have a closed outline: Beton, ETRIYE"
    ):
        loaded(document, tmp_path)
    config = loaded(document, tmp_path, {"cages": "etriye"}, hoops="10/100")
    assert (
        config.resolved()
        == typed(cages=[{"x": [30, 870], "y": [30, 270]}], hoops="10/100").resolved()
    )
    assert "These parts of the drawing are not used: DONATI (1 x line)." in config.member.warnings


@pytest.mark.parametrize(
    ("document", "given", "message"),
    [
        (
            {"close": False},
            None,
            r"no visible layer has a closed outline.*Beton \(1 x open polyline\)",
        ),
        ({"close": False}, {"outline": "Beton"}, "layer Beton has no closed outline"),
        (
            {},
            {"bars": "REBAR"},
            "nothing is drawn on a layer 'REBAR'. These are used: Beton, DONATI",
        ),
        (
            {"bars": [*BARS, BARS[0]]},
            None,
            r"p.dxf, layer DONATI: section.bars.6: .*\[50, 50\] overlaps",
        ),
        ({"bars": [(500, 500, 20)]}, None, r"layer DONATI: section.bars.0: .*\[500, 500\] is not"),
        ({"bars": [(50, 50, 200)]}, None, r"layer DONATI: section.bars.0.diameter"),
        ({"bars": [(50, 50, 10)] * 1001}, None, "Draw 1 to 1000 bars"),
    ],
)
def test_a_bad_drawing_names_its_layer(document, given, message, tmp_path):
    with pytest.raises(rcrisk.InputError, match=message):
        loaded(drawing(**document), tmp_path, given)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: b"AC1032" + text, "is a DWG file"),
        (lambda text: b"", "cannot be read as DXF"),
        (lambda text: text + b" " * 10**7, "larger than the limit of 10 MB"),
    ],
)
def test_a_file_that_is_no_drawing(change, message, tmp_path):
    config, path = loaded(drawing(), tmp_path), tmp_path / "p.dxf"
    path.write_bytes(change(path.read_bytes()))
    with pytest.raises(rcrisk.InputError, match=message):
        config.changed({"load.axial": 1})


@pytest.mark.parametrize("on_vertices", [False, True])
def test_the_donuts_of_old_files_have_their_width(on_vertices, tmp_path):
    document = drawing(version="R12", bars=[])
    for x, y, diameter in BARS:
        half, own = diameter / 2, diameter / 2 * on_vertices
        widths = (
            {} if on_vertices else dict.fromkeys(("default_start_width", "default_end_width"), half)
        )
        ends = [(x - half / 2, y, own, own, 1), (x + half / 2, y, own, own, 1)]
        document.modelspace().add_polyline2d(
            ends, "xyseb", close=True, dxfattribs={"layer": "b", **widths}
        )
    assert loaded(document, tmp_path).resolved() == typed().resolved()


def test_what_cannot_be_seen_is_no_bar(tmp_path):
    document = drawing()
    document.layers.add("OLD").freeze()
    document.blocks.new("B").add_circle((0, 0), 10, {"layer": "DONATI"})
    document.modelspace().add_blockref("B", (500, 50), {"layer": "old"})
    document.modelspace().add_circle((600, 50), 10, {"layer": "DONATI", "invisible": 1})
    config = loaded(document, tmp_path)
    assert config.resolved() == typed().resolved()
    assert any("DONATI (2 x hidden circle)" in line for line in config.member.warnings)


def test_bars_on_the_outlines_layer_are_warned_of(tmp_path):
    document = drawing()
    for entity in document.modelspace():
        entity.dxf.layer = "0"
    assert any("as a hole: 3x20, 3x16" in w for w in loaded(document, tmp_path).member.warnings)


@pytest.mark.parametrize("ending", [b"\r\n", b"\r", b"  \n"])
def test_line_ends(ending, tmp_path):
    config, path = loaded(drawing(), tmp_path), tmp_path / "p.dxf"
    path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", ending))
    assert config.changed({"load.axial": 500}).resolved() == typed().resolved()


@pytest.mark.parametrize("lines", [[(40, 0), (30, 0)], [(35, 10)]])
def test_a_hoop_as_two_lines_or_a_wide_one(lines, tmp_path):
    document = drawing()
    for at, width in lines:
        corners = [(at, at), (900 - at, at), (900 - at, 300 - at), (at, 300 - at)]
        document.modelspace().add_lwpolyline(
            corners, close=True, dxfattribs={"layer": "E", "const_width": width}
        )
    config = loaded(document, tmp_path, {"cages": "E"}, hoops="10/100")
    assert config.resolved()["section"]["cages"] == [{"x": [30, 870], "y": [30, 270]}]
