"""Several rows of a bar schedule that speak of one member."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rcrisk
from tests.inputs.importing.models import SAP, by_name, has, saved
from tests.inputs.importing.test_joining import with_bars
from tests.inputs.tables.test_reading import written

HEADER = "section,name,position,top_bars,top_added_bars,bottom_bars,hoops,cover\n"


@settings(max_examples=10, deadline=None)
@given(
    st.permutations(
        [
            "Kiriş,,,4x16+2x16 layer 2,3x12,3x16,8/100,",
            ",B1,,3x16,,,,",
            ",B1,left,5x20,,,,",
            ",B1,right,,2x20,,,",
            ",B1,right,,2x20,,,",
        ]
    )
)
def test_the_order_of_rows_decides_nothing(tmp_path_factory, rows):
    row = by_name(with_bars(tmp_path_factory.mktemp("rows"), HEADER + "\n".join(rows)))["B1", "1"]
    has(row, top_bars_left="5x20", top_bars_right="3x16+2x20", bottom_bars="3x16")
    assert not row.get("top_second_bars")


@pytest.mark.parametrize(
    ("section", "own", "expected"),
    [
        ("2x16,,3x16,8/100", "2x20 ilave,,,", {"top_bars": "2x16+2x20"}),
        ("2x16,2x20,3x16,8/100", ",3x20,,", {"top_bars": "2x16+3x20"}),
        ("4x16,,3x16,8/100", ",,3x18+2x14 pilye,", {"top_bars": "4x16+2x14", "assumed": None}),
        ("2x12,,3x16+2x14 pilye,8/100", "3x12,,,", {"top_bars": "3x12", "assumed": "top_bars"}),
        ("4x16,,3x16,8/100", "5x20 left,,,", {"top_bars_left": "5x20", "top_bars_right": "4x16"}),
        ("4x16,,3x16,2Ø8/10", ",,,Ø10/10", {"legs_vertical": 4, "assumed": "legs_vertical"}),
    ],
)
def test_what_a_members_row_leaves_of_its_sections(tmp_path, section, own, expected):
    result = with_bars(tmp_path, f"{HEADER}Kiriş,,,{section},\n,B1,,{own},")
    has(by_name(result)["B1", "1"], **expected)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            HEADER + ",B1,left,5x20,,,,30\n,B1,right,3x16,,,,50",
            "different value of cover from row 2",
        ),
        ("name,position,total_bars\nC1,bottom,12x20\nC1,top,8x16", "may be faces or ends"),
    ],
)
def test_rows_with_two_readings_are_refused(tmp_path, text, words):
    with pytest.raises(rcrisk.InputError, match=words):
        with_bars(tmp_path, text)


def test_the_models_bars_beside_added_ones_are_marked(tmp_path):
    row = by_name(with_bars(tmp_path, "name,top_added_bars,axial\nC1,2x20,900"))["C1", "1"]
    assert row["top_bars"].endswith("2x20")
    assert all(face in row["assumed"] for face in ("top_bars", "bottom_bars", "side_bars"))


def test_a_columns_foot_and_head(tmp_path):
    text = "name,position,total_bars,axial\nC1,left,12x20,900\nC1,right,8x16,900"
    has(by_name(with_bars(tmp_path, text))["C1", "1"], top_bars_left="3x20", top_bars_right="3x16")


def test_faces_by_section_where_a_sections_name_is_like_a_heading(tmp_path):
    text = "section,position,bars\nKiriş,top,4x20\nKiriş,bottom,3x16\nTee,top,5x25\nB,top,2x12"
    rows = by_name(with_bars(tmp_path, text))
    has(rows["B1", "1"], top_bars="4x20", bottom_bars="3x16")
    has(rows["B2", "1"], top_bars="5x25")


def test_hoops_do_not_move_the_bars_of_section_designer(tmp_path):
    bars = written(tmp_path, "section,hoops\nDrawn,10/100")
    result = rcrisk.import_model(saved(tmp_path, SAP, name="model.s2k"), bars)
    (row,) = (own for own in result.summary()["members"] if own["section"] == "Drawn")
    has(row, cover=None, cover_to_centre=46, bottom_cover_to_centre=50)
