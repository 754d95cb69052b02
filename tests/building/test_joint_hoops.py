"""A joint's hoops in a building: their reading, their code check, and a joint's proposals."""

import csv
import itertools
import math
import random

import pytest
from scipy.special import ndtr, ndtri

import rcrisk
from rcrisk.building.settings import BuildingSettings
from rcrisk.codes import biskinis, joint_strength, wall_strength
from tests.building.frames import BEAM, COLUMN, changed, checks, reasons, row, run, said, table
from tests.building.test_proposals import again, proposals
from tests.inputs.importing.models import by_name, saved
from tests.inputs.tables.test_reading import written

pytestmark = pytest.mark.xdist_group("building")
NO_SCATTER = {"random": {}}
LIGHT = {"top_bars": "3x16", "bottom_bars": "3x16"}


def exterior(beam=None, **column):
    """One joint, j, between two 400 x 400 columns, with a 300 x 600 beam along their height."""
    lower = row(COLUMN | column, "C1", "0", "j")
    upper = row(COLUMN | column | {"joint_hoops": None}, "C2", "j", "2", "2")
    return [lower, upper, row(BEAM | (beam or {}), "B", "j", "x", pinned="end")]


def joint(result):
    return checks(result)["j", "1", "joint_shear"]


def area(diameter):
    return math.pi / 4 * diameter**2


@pytest.mark.parametrize(
    ("hoops", "axial", "words"),
    [
        # 7.3.4.1 asks for 0.3 (400² / 350² - 1) 30 / 420 = 0.00656, and two thirds of that up to
        # 0.2 A_c f_ck = 960 kN. The joint needs 60 %: 0.00262, or 0.00394 under a heavier load.
        ("8/100", 800, None),  # 2 x 50.3 / (100 x 342) = 0.00294
        ("8/100", 1200, "a ratio of 0.00294, and TBDY 2018 7.5.2.3 asks for 0.00394"),
        ("8/100 [3×2]", 1200, "a ratio of 0.00294"),
        ("Ø8/10 [3x3]", 1200, None),
        ("12/110", 800, "110 mm apart, and TBDY 2018 7.5.2.3 allows 100 mm"),
        ("6/50 [3×3]", 800, "6 mm thick, and TBDY 2018 7.5.2.3 asks for 8 mm"),
        ("-", 800, "has no hoops"),
    ],
)
def test_tbdys_least_hoops_by_hand(tmp_path, hoops, axial, words):
    found = joint(run(tmp_path, exterior(LIGHT, joint_hoops=hoops, axial=axial), NO_SCATTER))
    assert found["utilisation"] < 1 and not found["joint_hoops_assumed"]
    assert found["passes"] == found["hoops_pass"] == (words is None)
    assert words in found["code_problem"] if words else found["code_problem"] is None


@pytest.mark.parametrize(("width", "passes"), [(300, True), (250, False)])
def test_four_wide_beams_let_the_hoops_be_fewer(tmp_path, width, passes):
    """Ø8/150 has a ratio of 0.00196, and a confined joint needs 0.4 x 2/3 x 0.00656 = 0.00175."""
    rows = exterior(LIGHT, joint_hoops="8/150")
    for name, direction, ends in (("W", 0, "wj"), ("N", 90, "jn"), ("S", 90, "sj")):
        pinned = "end" if ends[0] == "j" else "start"
        rows.append(row(BEAM | LIGHT, name, *ends, direction=direction, pinned=pinned))
    rows[-1]["width"] = width
    assert joint(run(tmp_path, rows, NO_SCATTER))["hoops_pass"] == passes


@pytest.mark.parametrize(
    ("code", "hoops", "words"),
    [
        # 0.3 (400² / 350² - 1) 30 / 420 = 0.00656, at most a quarter of the side apart.
        ("aci318", "10/100 [3×3]", None),  # 3 x 78.5 / (100 x 340) = 0.00693
        ("aci318", "10/100", "0.00462, and ACI 318 18.8.3 ‡ asks for 0.00656"),
        ("aci318", "14/110 [3×3]", "allows 100 mm"),
        ("ec8_dch", "14/110 [3×3]", "allows 108 mm"),  # the least of b_0 / 3, 125 and 6 x 18
    ],
)
def test_the_other_codes_least_hoops_by_hand(tmp_path, code, hoops, words):
    found = joint(run(tmp_path, exterior(LIGHT, joint_hoops=hoops), NO_SCATTER | {"code": code}))
    assert words in found["code_problem"] if words else found["hoops_pass"]


def test_dch_sizes_the_hoops_for_the_joints_shear(tmp_path):
    """Equation 5.36 is the lesser here: 1.2 A_s f_yd (1 - 0.8 nu_d) / f_ywd, with nu_d = 0.25."""
    beam = {"top_bars": "5x22", "bottom_bars": "5x22"}
    needed = 1.2 * 5 * area(22) * (1 - 0.8 * 800e3 / (400**2 * 20))
    h_jw = 600 - 2 * (25 + 8 + 11)
    config = NO_SCATTER | {"code": "ec8_dch"}
    short = joint(run(tmp_path, exterior(beam, joint_hoops="12/100 [3×2]"), config))
    assert f"have {3 * area(12) * h_jw / 100:.0f} mm²" in short["code_problem"]
    assert f"asks for {needed:.0f} mm²" in short["code_problem"]
    assert joint(run(tmp_path, exterior(beam, joint_hoops="12/90 [3×2]"), config))["hoops_pass"]


def test_assumed_hoops_are_not_said_to_pass(tmp_path):
    assumed = joint(run(tmp_path, exterior(LIGHT), NO_SCATTER))
    assert assumed["joint_hoops_assumed"] and assumed["hoops_pass"] is None and assumed["passes"]


def test_the_probability_follows_the_hoops_by_hand(tmp_path):
    """With no scatter, the strengths are in the ratio of the normals at which the joint fails."""
    factor = {"dist": "lognormal", "mean": 1, "cov": 0.25}
    options = {"joint_shear_model": "tests", "joint_model_factor": factor}

    def probability(hoops, code="tbdy2018"):
        config = NO_SCATTER | {"code": code}
        return joint(run(tmp_path, exterior(joint_hoops=hoops), config, **options))["probability"]

    V_0 = 350 * 400 * 30**0.5
    V_c = 0.642 * (1 + 0.555 * 0.5) * V_0
    with_hoops = V_c - 0.2 * V_0 + 5 / 8 * 600 * 3 * area(10) / 100 * 420
    sigma = math.sqrt(math.log(1 + 0.25**2))
    normal = ndtri(probability("-")) - math.log(with_hoops / V_c) / sigma
    assert probability("10/100 [3×2]") == pytest.approx(ndtr(normal), rel=1e-4)
    # The legs across the beam add nothing, and no code enters.
    assert probability("10/100 [3×2]") == probability("10/100 [3×3]", "ec8_dch")
    # Here TBDY's least hoops are Ø8/100, since its ratio needs fewer.
    assert probability(None) == pytest.approx(probability("8/100")) != probability("-")


def test_a_model_factor_with_no_model_keeps_the_codes_strength():
    usual = BuildingSettings()
    assert (usual.joint_shear_model, usual.wall_shear_model) == ("tests", "tests")
    assert usual.joint_model_factor.cov == joint_strength.COV
    assert usual.wall_model_factor.cov == wall_strength.COV
    older = BuildingSettings(joint_model_factor={"dist": "lognormal", "mean": 1, "cov": 0.2})
    assert (older.joint_shear_model, older.wall_shear_model) == ("code", "tests")


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({}, [biskinis.CORRELATION, joint_strength.CORRELATION, wall_strength.CORRELATION]),
        ({"shear_model_factor": 0}, [0, 0, 0]),
        ({"shear_model_factor": 0.9, "wall_model_factor": 0}, [0.9, 0.9, 0]),
    ],
)
def test_each_kind_of_model_factor_has_its_correlation(given, expected):
    correlation = BuildingSettings(correlation=given).correlation
    assert list(map(correlation.of_model_factors, ("hinge", "joint", "wall"))) == expected


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("4x16", "is not a diameter and a spacing"),
        ("8/100 [1×2]", "too few legs"),
        ("2Ø8/100 [3×3]", "gives its legs twice"),
        ("8/1000", "1000"),
    ],
)
def test_bad_hoops_stop_only_the_joints_shear(tmp_path, cell, words):
    result = run(tmp_path, exterior(joint_hoops=cell), NO_SCATTER, proposals=True)
    assert "(joint_hoops)" in reasons(result)["j"] and words in reasons(result)["j"]
    assert checks(result)["C1", "1", "column_shear"]["probability"] is not None
    assert again(result, tmp_path, NO_SCATTER)["j", "1", "joint_shear"]["status"] == "not_checked"


def test_a_turkish_heading_with_its_unit_and_hoops_in_a_beams_row(tmp_path):
    heading = "Birleşim etriyesi (mm/cm)"
    rows = changed(exterior(), "C1", "1", **{heading: "Ø10/7,5"})
    rows = changed(rows, "B", "1", **{heading: "Ø8/10"})
    for own in rows:
        own.pop("joint_hoops", None)
    result = run(tmp_path, rows, NO_SCATTER, proposals=True)
    assert joint(result)["joint_hoops"] == "Ø10/75 [2×2]"
    assert any("not used for: B" in warning for warning in result.summary()["warnings"])
    again(result, tmp_path, NO_SCATTER)


def test_a_bar_schedule_gives_joint_hoops_to_an_import(tmp_path):
    text = "Kesit;Birleşim bölgesi etriyesi\nKolon 40/60;Ø10/10 [3×4]\nRound;-\nKiriş;-\n"
    rows = by_name(rcrisk.import_model(saved(tmp_path), written(tmp_path, text)))
    found = [rows[name, "1"].get("joint_hoops") for name in ("C1", "C2", "B1")]
    assert found == ["Ø10/100 [3×4]", "-", None]


def test_the_lightest_hoops_are_proposed_and_go_into_the_revised_table(tmp_path):
    rows = exterior(LIGHT | {"hoop_diameter": 10}, joint_hoops="8/100")
    result = run(tmp_path, rows, proposals=True)
    found = proposals(result)["j", "1", "joint_hoops"]
    assert again(result, tmp_path)["j", "1", "joint_shear"]["status"] == "ok"
    with (tmp_path / "out/revised.csv").open(encoding="utf-8-sig") as file:
        revised = list(csv.DictReader(file))

    def kg(size, spacing, legs):
        return 7.85e-6 * area(size) * (legs + 2) * (350 - size) * 600 / spacing

    choices = itertools.product((8, 10, 12), range(50, 101, 10), (2, 3))
    for hoops in sorted(choices, key=lambda hoops: kg(*hoops)):
        text = "Ø{}/{} [{}×2]".format(*hoops)
        trial = changed(revised, "C1", "1", joint_hoops=text)
        if joint(run(tmp_path, trial))["status"] == "ok":
            break
    assert (found["before"], found["after"]) == ("Ø8/100 [2×2]", text)
    assert (
        found["added_steel"] == pytest.approx(kg(*hoops) - kg(8, 100, 2)) and "needs" not in found
    )


def random_joint(seed):
    """An exterior or an interior joint of some shape, under some code, with heavy beams."""
    rng = random.Random(seed)
    column = {"joint_hoops": rng.choice([None, "-", "8/100", "10/80 [3×3]"])}
    column |= {"direction": rng.choice([0, 90]), "height": rng.choice([400, 475])}
    if seed % 4 == 3:
        column |= dict.fromkeys(["width", "height", "top_bars", "bottom_bars", "side_bars"])
        column |= {"legs_vertical": None, "legs_horizontal": None}
        column |= {"diameter": 450, "ring_bars": "10x20"}
    beam = {"top_bars": f"5x{rng.choice([22, 25])}", "eccentricity": rng.choice([0, 50])}
    rows = exterior(beam, **column)
    if rng.random() < 0.5:
        rows.append(row(BEAM | beam, "W", "w", "j", pinned="start"))
    if rng.random() < 0.5:
        rows.append(row(BEAM | beam, "N", "j", "n", direction=90, pinned="end"))
    return rows, {"code": rng.choice(["tbdy2018", "aci318", "ec8_dch"])}


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.slow] * (seed > 3)) for seed in range(24)]
)
def test_a_joint_passes_with_the_column_that_is_proposed(tmp_path, seed):
    rows, config = random_joint(seed)
    result = run(tmp_path, rows, config, proposals=True, samples=500)
    (found,) = (
        own
        for own in result.summary()["proposals"]
        if own["change"] == "larger_section" and own["cures"][0]["check"] == "joint_shear"
    )
    assert found["needs"] > 1 and found["cures"][0]["status"] == "ok"
    assert again(result, tmp_path, config)["j", "1", "joint_shear"]["status"] != "ok"

    with (tmp_path / "out/revised.csv").open(encoding="utf-8-sig") as file:
        revised = list(csv.DictReader(file))
    assert found["after"] in revised[0]["notes"] and "analyse it again" in revised[0]["notes"]
    size, _, hoops = found["after"].partition(", ")
    names = ["diameter"] if size.startswith("Ø") else ["width", "height"]
    revised[0] |= dict(zip(names, size.lstrip("Ø").split("×"), strict=True))
    if hoops:
        revised[0]["joint_hoops"] = hoops
    larger = rcrisk.check_building(table(tmp_path, revised), config, samples=500, proposals=False)
    assert joint(larger)["status"] == "ok"
    # The figure is the same, but that the text rounds an American hoop: 15.875 mm becomes 15.9.
    tolerance = 0.02 if hoops and config["code"] == "aci318" else 1e-6
    assert joint(larger)["probability"] == pytest.approx(found["cures"][0]["after"], rel=tolerance)


@pytest.mark.parametrize(("axial", "needed"), [(1400, None), (2400, "0.01244")])
def test_aci_asks_for_more_hoops_under_a_heavy_load(tmp_path, axial, needed):
    """Table 18.7.5.4(c): 0.2 x 1 x 8 / 6 x 2,400,000 / (420 x 350²) = 0.01244, with 3 x 3 legs."""
    legs = {"legs_vertical": 3, "legs_horizontal": 3}
    rows = exterior(LIGHT, joint_hoops="10/70 [3×3]", axial=axial, **legs)
    found = joint(run(tmp_path, rows, {"code": "aci318"}, samples=200))
    assert needed in found["code_problem"] if needed else found["hoops_pass"]


def test_tension_raises_the_hoops_that_dch_asks_for(tmp_path):
    """Equation 5.36, with nu_d = -500,000 / (400² x 20)."""
    rows = changed(exterior(joint_hoops="8/100"), "C2", "2", axial=-500)
    config = {"code": "ec8_dch", "table": {"compression": "positive"}}
    problem = joint(run(tmp_path, rows, config, samples=200))["code_problem"]
    assert f"asks for {1.2 * 4 * area(20) * (1 + 0.8 * 0.15625):.0f} mm²" in problem


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"joint_hoops": "10/100 [9×9]"}, "more legs than there are bars"),
        ({"legs_horizontal": 5}, "more legs than there are bars"),
        ({"hoop_spacing": 450}, "further apart than the section is deep"),
    ],
)
def test_hoops_that_may_count_for_too_much_get_a_warning(tmp_path, cells, words):
    assert words in said(run(tmp_path, exterior(**cells), samples=200))
    assert words not in said(run(tmp_path, exterior(legs_horizontal=4), samples=200))


def test_a_shallow_beam_opposite_adds_no_strength(tmp_path):
    shallow = {"height": 300, "top_bars": "2x10", "bottom_bars": "2x10", "pinned": "start"}
    rows = [*exterior(), row(BEAM | shallow, "S", "y", "j")]
    alone, with_it = (joint(run(tmp_path, own))["probability"] for own in (exterior(), rows))
    assert with_it > alone
