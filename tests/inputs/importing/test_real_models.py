"""Public models of offices and students. The expected values were read from them independently."""

import os
import re
from functools import cache
from pathlib import Path

import pytest

import rcrisk
from rcrisk.base.keys.notation.bars import read_bars
from tests.helpers import near
from tests.inputs.importing.models import ETABS, by_name, saved

MODELS = Path(os.environ.get("RCRISK_DATA", "absent"), "models")
pytestmark = [
    pytest.mark.skipif(not MODELS.is_dir(), reason="RCRISK_DATA has no models"),
    pytest.mark.xdist_group("models"),
]
NONE = dict.fromkeys(("top_bars", "bottom_bars", "side_bars", "hoop_diameter", "hoop_spacing"))
GRADE_60, A63 = {"f_yk": 413.7, "f_su": 620.5}, {"f_yk": 411.9, "f_su": 617.8}
OLD = {"f_ck": 27.46, "f_yk": 411.9, "f_su": None, "hoop_diameter": None}
TENDON = {"width": 250, "height": 500, "f_ck": 34.32, "f_yk": 1690, "f_su": 1862, "cover": 41.7}


def path_of(start):
    return next(MODELS.glob(f"{start}_*"))


@cache
def imported(start):
    return rcrisk.import_model(path_of(start)).summary()


def size(width, height, f_ck, **more):
    return {"width": width, "height": height, "f_ck": f_ck, **more}


def faces(top, side):
    return {"top_bars": top, "bottom_bars": top, "side_bars": side}


@pytest.mark.parametrize(
    ("model", "name", "expected", "notes"),
    [
        (
            "etabs9",
            "C80X80",
            size(800, 800, 0, cover_to_centre=70) | OLD | faces("6x32.26", "4x32.26"),
            "",
        ),
        (
            "etabs9",
            "C60X60",
            size(600, 600, 0, cover_to_centre=60) | OLD | faces("5x32.26", "3x32.26"),
            "",
        ),
        ("etabs9", "B50X60", size(500, 600, 0, cover_to_centre=80) | OLD | NONE, ""),
        (
            "etabs20",
            "C50x80C",
            size(800, 500, 34.32, cover=40) | GRADE_60 | NONE,
            "Ø12.7/100.* 6 bars .* 2 on",
        ),
        (
            "etabs20",
            "P100",
            {"diameter": 1000, "f_ck": 20.59, "cover": 40, "ring_bars": "14x19.05", "count": 0}
            | NONE,
            "Ø6.35/150",
        ),
        ("etabs20", "V40X55", size(400, 550, 20.59, cover_to_centre=60) | GRADE_60 | NONE, ""),
        ("etabs23", "V 25/74 G25", size(250, 740, 24.52, cover_to_centre=45) | A63 | NONE, ""),
        (
            "etabs23",
            "C 30x50 G35",
            size(500, 300, 34.32, cover=38.1) | A63 | NONE,
            "Ø6/152.4.* 3 bars .* 3 on",
        ),
        # Its cages reach to 2550 - 2270 + 474 / 2 from the ends, with a tie of 129 mm² round them.
        (
            "etabs23",
            "Pier08",
            size(400, 5100, 34.32, boundary_length=530, boundary_bars="10x25", web_bars="10/150")
            | A63,
            "other end has different bars: 4x25.5",
        ),
        (
            "sap26",
            "Viga",
            size(250, 500, 34.32, cover_to_centre=50)
            | GRADE_60
            | NONE
            | {"bottom_bars": "763 mm2"},
            "",
        ),
        ("sap26", "Viga_1", TENDON | {"bottom_bars": "3x18", "top_bars": "-"}, "tendon"),
        ("sap26", "Viga_2", TENDON | {"bottom_bars": "3x22", "top_bars": "-"}, "tendon"),
        (
            "sap21",
            "ConcCol-550x350",
            size(
                350,
                550,
                30,
                f_yk=460,
                f_su=620.5,
                cover=36.1,
                hoop_diameter=11.3,
                hoop_spacing=150,
                legs_vertical=3,
                legs_horizontal=3,
            )
            | faces("5x25.2", "-"),
            "",
        ),
    ],
)
def test_sections(model, name, expected, notes):
    section = next(own for own in imported(model)["sections"] if own["section"] == name)
    assert {key: section.get(key) for key in expected} == near(expected, rel=3e-4)
    assert re.search(notes, section["notes"] or "")


@pytest.mark.parametrize(
    ("model", "counts"), [("etabs9", (12, 16)), ("etabs20", (529, 85)), ("etabs23", (430, 9))]
)
def test_counts(model, counts):
    summary = imported(model)
    assert (summary["counts"]["beam"], summary["counts"]["column"]) == counts
    assert not summary["skipped"] and all(row["length"] > 0 for row in summary["members"])


@pytest.mark.slow
def test_the_beam_schedule_with_four_rows_for_each_beam(tmp_path):
    rcrisk.import_model(path_of("etabs9"), MODELS / "beam_schedule_SmartCut.xlsx").save(tmp_path)
    read = rcrisk.schedule(tmp_path / "members.csv", check=True).summary()["as_read"]
    left = {
        own["name"]: own["values"]
        for own in read
        if own["storey"] == "RF" and own["member_end"] != "right"
    }
    for name, expected in {
        "B1": (5735, 5097, 120),
        "B2": (6116, 4587, 100),
        "B3": (6555, 4587, 100),
    }.items():
        cells = (
            f"{left[name][f'{face}_bars']}+{left[name][f'{face}_second_bars']}"
            for face in ("top", "bottom")
        )
        areas = [sum(bars.steel_area for bars in read_bars(cell)) for cell in cells]
        # A bar has the area of its diameter, which ASTM's table rounds up by 0.6 % for a #8.
        assert [*areas, left[name]["hoop_spacing"]] == pytest.approx(expected, rel=0.007)
        assert left[name]["hoop_diameter"] == 12.7


@pytest.mark.slow
def test_the_pier_forces(tmp_path):
    """They are of another revision of their model, which has no pier labels and other walls."""
    table = MODELS / "etabs_pier_forces.xlsx"
    real = rcrisk.import_model(path_of("etabs23"), forces=table).summary()["forces"]
    assert (real["members"], len(real["unjoined"])) == (9, 21)
    piers = {
        "P3-L-J": (3800, 250, 3126.9),
        "PL-J-11": (4910, 250, 2602.1),
        "PL-6": (7278, 250, 6748.0),
    }
    walls = "".join(
        f'POINT "a{i}" {i}000mm 0\nPOINT "b{i}" {i}000mm {length}mm\n'
        f'AREA "V{i}" PANEL 4 "a{i}" "b{i}" "b{i}" "a{i}" 1 1 0 0\n'
        f'AREAASSIGN "V{i}" "-1" SECTION "W25" PIER "{name}"\n'
        for i, (name, (length, *_)) in enumerate(piers.items(), 10)
    )
    model = saved(tmp_path, ETABS.replace("$ LOG", walls + "$ LOG"))
    rows = by_name(rcrisk.import_model(model, forces=table, cases=["PP"]))
    for name, expected in piers.items():
        assert tuple(rows[name, "-1"][key] for key in ("height", "width", "axial")) == expected
