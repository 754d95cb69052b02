"""Earthquakes in two directions, and names with commas. Every force is worked out by hand."""

import json
import shlex

import pytest

import rcrisk
from tests.helpers import cli
from tests.inputs.importing.models import ETABS, SAP, by_name, has, saved
from tests.inputs.tables.test_reading import written

HEADER = "Story,Label,Output Case,P,V2,V3,M3\n,,,kN,kN,kN,kNm\n"
# P, V2, V3 and M3 of the column C1 in storey 1, whose height lies along x.
GRAVITY, ALONG_X, ALONG_Y = "-600,10,5,0", "-300,140,20,0", "330,30,150,0"


def imported(tmp_path, cases, records="", **options):
    rows = "".join(f'1,C1,"{case}",{forces}\n' for case, forces in {"G": GRAVITY, **cases}.items())
    model = saved(tmp_path, ETABS.replace("$ LOG", records + "\n$ LOG"))
    options = {"gravity": "G", "earthquake": list(cases)} | options
    return rcrisk.import_model(model, forces=written(tmp_path, HEADER + rows), **options)


def loads(result):
    return {row["case"]: row["axial"] for row in result.summary()["members"] if row["case"]}


def extremes(result):
    return min(loads(result).values()), max(loads(result).values())


def warnings(result):
    return " ".join(result.summary()["warnings"])


def test_each_earthquake_takes_30_percent_of_the_other(tmp_path):
    result = imported(tmp_path, {"EX": ALONG_X, "EY": ALONG_Y})
    # 300 + 0.3 x 330 = 399, and 330 + 0.3 x 300 = 420. EX compresses the column, and EY lifts it.
    assert loads(result) == {
        "G": 600,
        "G+EX-0.3EY": 999,
        "G-EX+0.3EY": 201,
        "G+EY-0.3EX": 180,
        "G-EY+0.3EX": 1020,
    }
    has(by_name(result)["C1", "1"], V_E=150 + 6, V_d_height=10 + 140 + 9, V_d_width=5 + 150 + 6)


@pytest.mark.parametrize(
    ("names", "records", "source"),
    [
        (["EXP", "EXN", "EYP", "EYN"], "", "along X, by its name: EXP, EXN."),
        (["Zemin x+", "SpecX max", "Extreme Y", "Primary-y"], "", "name: Extreme Y, Primary-y."),
        (["E1", "E2", "E3", "E4"], "", "along Y, by its shears: E3, E4."),
        (
            ["YA", "YB", "XA", "XB"],
            'SEISMIC "YA" "User" DIR "X+ECC"\nSEISMIC "P" "User" DIR "X-ECC"\n'
            'LOADCASE "YB" LOADPAT "P"\nLOADCASE "XA" ACCEL "U2"\n'
            'LOADCASE "XB" ACCEL "U1" ANGLE 90',
            "along X, by the model: YA, YB.",
        ),
    ],
)
def test_cases_of_one_direction_are_not_added(tmp_path, names, records, source):
    forces = [ALONG_X, "-310,130,20,0", ALONG_Y, "320,30,140,0"]
    result = imported(tmp_path, dict(zip(names, forces, strict=True)), records)
    assert extremes(result) == (600 - 330 - 93, 600 + 330 + 93)
    has(by_name(result)["C1", "1"], V_E=156)
    assert source in warnings(result)


@pytest.mark.parametrize(
    ("names", "records"),
    [
        (["EX+0.3EY", "0,3EX+EY"], ""),
        (["A", "B"], "".join(f'COMBO "{c}" LOADCASE "E{axis}"\n' for c in "AB" for axis in "XY")),
    ],
)
def test_cases_that_hold_both_directions_get_no_more(tmp_path, names, records):
    result = imported(tmp_path, dict(zip(names, [ALONG_X, ALONG_Y], strict=True)), records)
    assert extremes(result) == (270, 930) and "both directions already" in warnings(result)


def test_an_envelope_of_two_directions_does_not_hold_their_sum(tmp_path):
    records = 'COMBO "E" TYPE "Envelope"\nCOMBO "E" LOADCASE "EX"\nCOMBO "E" LOADCASE "EY"'
    assert extremes(imported(tmp_path, {"E": ALONG_X}, records)) == (600 - 390, 600 + 390)


def test_one_direction_alone_and_a_vertical_earthquake(tmp_path):
    result = imported(tmp_path, {"EXP": ALONG_X, "EXN": ALONG_X})
    assert extremes(result) == (300, 900) and "is not added" in warnings(result)
    result = imported(tmp_path, {"EX": ALONG_X, "EY": ALONG_Y, "EZ": "-100,0,0,0"})
    assert extremes(result) == (180 - 30, 1020 + 30)


def test_the_directions_of_sap2000(tmp_path):
    tables = 'TABLE:  "AUTO SEISMIC - TSC-2018"\n   LoadPat=A   Dir=Y\n'
    tables += 'TABLE:  "CASE - RESPONSE SPECTRUM 2 - LOAD ASSIGNMENTS"\n'
    tables += "   Case=B   LoadType=Acceleration   LoadName=U2   Angle=0\nEND TABLE DATA"
    forces = f"Frame,OutputCase,P (kN),V2,V3,M3\n1,G,{GRAVITY}\n1,A,{ALONG_X}\n1,B,{ALONG_Y}"
    model = saved(tmp_path, SAP.replace("END TABLE DATA", tables))
    result = rcrisk.import_model(
        model, forces=written(tmp_path, forces), gravity="G", earthquake="A,B"
    )
    assert extremes(result) == (270, 930) and "along Y, by the model: A, B." in warnings(result)


def test_a_walls_shear_and_moment_take_the_30_percent_together(tmp_path):
    text = "Story,Pier,Load,P (kN),V2 (kN),M3 (kNm)\n-1,P1,G,-900,20,100\n"
    text += "-1,P1,EX,50,300,2000\n-1,P1,EY,50,40,500"
    result = rcrisk.import_model(
        saved(tmp_path), forces=written(tmp_path, text), gravity="G", earthquake="EX,EY"
    )
    has(by_name(result)["P1", "-1"], V_E=312, V_d=332, M_d=2000 + 150 - 100, V_d_height=None)


def test_a_case_may_hold_a_comma_and_counts_once(tmp_path):
    cases = {"0,3Q": "-50,2,1,0", "EX,+5%": ALONG_X}
    result = imported(tmp_path, cases, gravity=["G,0,3Q", "g"], earthquake=["EX,+5%", "ex, +5%"])
    assert loads(result) == {"G+0,3Q": 650, "G+0,3Q+EX,+5%": 950, "G+0,3Q-EX,+5%": 350}
    has(by_name(result)["C1", "1"], gravity_shear=12, V_E=140)
    result.save(tmp_path / "out")
    repeat = json.loads((tmp_path / "out/details.json").read_text("utf-8"))["repeat"]
    again = cli(*shlex.split(repeat)[1:], "--out", tmp_path / "again", "--json")
    assert json.loads(again.stdout)["members"] == result.summary()["members"]


def test_storeys_and_members_may_hold_commas(tmp_path):
    text = ETABS.replace('"B1"', '"K1,2"').replace('"-1"', '"-0,50"')
    for record in ('STORY "1"', '"1"  SECTION'):
        text = text.replace(record, record.replace('"1"', '"+3,50"'))
    bars = written(tmp_path, 'name,storey,top\n"K1,2, B2","-0,50,+3,50",5x20')
    forces = 'Story,Beam,Load,P (kN),V2\n"+3,50","k1,2",G,0,44'
    result = rcrisk.import_model(
        saved(tmp_path, text), bars, written(tmp_path, forces, name="f.csv"), gravity="G"
    )
    rows = by_name(result)
    assert {place for place, row in rows.items() if row["top_bars"] == "5x20"} == {
        ("K1,2", "-0,50"),
        ("K1,2", "+3,50"),
        ("B2", "+3,50"),
    }
    assert rows["K1,2", "+3,50"]["gravity_shear"] == 44
    assert not result.summary()["bars"]["unjoined"]
