"""Clear lengths in awkward frames, worked out by hand."""

import math

import pytest

import rcrisk
from tests.inputs.importing.models import ETABS, by_name, saved


def with_lines(tmp_path, *lines):
    text = ETABS.replace("$ LOG", "\n".join([*lines, "$ LOG"]))
    return by_name(rcrisk.import_model(saved(tmp_path, text)))


def beam(name, start, end, storey="-1", more=""):
    return f'LINE "{name}" BEAM "{start}" "{end}" 0\nLINEASSIGN "{name}" "{storey}" ' + (
        f'SECTION "Kiriş" {more}'
    )


def column(point, storey="-1"):
    """600 along x."""
    line = f'LINE "K{point}" COLUMN "{point}" "{point}" 1'
    return f'{line}\nLINEASSIGN "K{point}" "{storey}" SECTION "Kolon 40/60"'


@pytest.mark.parametrize(
    ("points", "length", "words"),
    [
        # The wall of storey -1 runs from (0, 5000) to (3800, 5000), and is 250 thick.
        ("1000mm 5000mm; 9000mm 5000mm", 9000 - 3800, ""),
        ("1000mm 1000mm; 1000mm 12000mm", 4000 - 125, "passes through joints"),
        # Column C1 is 400 along x under it, and C2 is a circle of 500. The beam is 300 wide, and
        # its side counts where its axis passes by the column.
        (
            "0 50mm; 6000mm 50mm",
            6000 - 200 - round(math.sqrt(250**2 - 50**2)),
            "ends inside a column",
        ),
        (
            "0 300mm; 6000mm 300mm",
            6000 - 200 - round(math.sqrt(250**2 - 155**2)),
            "ends inside a column",
        ),
        ("0 900mm; 6000mm 900mm", 6000, "No column or wall supports"),
        ("0 0; 6000mm 0 1500mm", round(5550 * math.hypot(1, 0.25)), ""),
        ("0 0 3000mm; 6000mm 0", round(5550 * math.hypot(1, 0.5)), ""),
    ],
)
def test_a_clear_length_ends_at_whatever_holds_the_beam(tmp_path, points, length, words):
    places = zip("ab", points.split("; "), strict=True)
    lines = [f'POINT "{name}" {place}' for name, place in places]
    row = with_lines(tmp_path, *lines, beam("X", "a", "b"))["X", "-1"]
    assert row["length"] == length and words in (row["notes"] or "")


IN_A_ROW = 'POINT "a" 0 20000mm\nPOINT "b" 5000mm 20000mm\nPOINT "c" 11000mm 20000mm'


def test_columns_hold_a_foundation_beam(tmp_path):
    rows = with_lines(tmp_path, IN_A_ROW, *map(column, "abc"), beam("X", "a", "c", "Base"))
    assert (rows["X", "Base"]["length"], rows["X", "Base"]["via"]) == (4400, "b@Base")


def test_a_planted_column_holds_no_beam(tmp_path):
    frame = IN_A_ROW, column("a"), column("c"), column("b", "1")
    assert with_lines(tmp_path, *frame, beam("X", "a", "c"))["X", "-1"]["length"] == 10400
    rows = with_lines(tmp_path, *frame, beam("X", "a", "b"), beam("Y", "b", "c"))
    assert all("this piece alone" in rows[name, "-1"]["notes"] for name in "XY")


def test_an_end_offset_that_stops_inside_a_wall_gives_way_to_its_face(tmp_path):
    lines = 'POINT "a" 9000mm 5000mm', beam("X", "3", "a", more="LENGTHOFFI 100mm")
    row = with_lines(tmp_path, *lines)["X", "-1"]
    assert row["length"] == 9000 - 3800


@pytest.mark.parametrize("offset", [100, 300, 1000])
def test_a_leaning_column_is_measured_along_its_axis(tmp_path, offset):
    """Beside it stands an upright one, under the same beam."""
    leaning = f'POINT "f" {-offset}mm 20000mm\nLINE "L" COLUMN "f" "a" 1\n'
    leaning += 'LINEASSIGN "L" "-1" SECTION "Kolon 40/60"'
    rows = with_lines(tmp_path, IN_A_ROW, leaning, column("b"), beam("X", "a", "b"))
    own, upright = rows["L", "-1"], rows["Kb", "-1"]
    slope = math.hypot(1, offset / (upright["end_z"] - upright["start_z"]))
    assert own["length"] == pytest.approx(upright["length"] * slope, abs=1) and not own.get("via")


def test_a_curved_beam_is_marked(tmp_path):
    curve = 'LINECURVEDATA "X" "-1" CURVETYPE "Circular Curve"'
    row = with_lines(tmp_path, IN_A_ROW, beam("X", "a", "b"), curve)["X", "-1"]
    assert "length" in row["assumed"] and "The member is curved" in row["notes"]


def test_a_space_that_does_not_break_is_a_space(tmp_path):
    text = ETABS.replace("CONCRETESECTION ", "CONCRETESECTION\xa0")
    assert by_name(rcrisk.import_model(saved(tmp_path, text))) == with_lines(tmp_path)
