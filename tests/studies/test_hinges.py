"""Hinge rotations, worked by hand from the codes' text and from the drawn curve."""

import csv

import h5netcdf
import numpy as np
import pytest

import rcrisk
from rcrisk.codes import en1998_3
from rcrisk.members.hinge_section import HingeSection
from rcrisk.studies.shared.hinges import nominal_hinge
from tests.helpers import CONFIGS, beam, cpu

pytestmark = pytest.mark.xdist_group("hinges")
COLUMN = rcrisk.load(CONFIGS / "cyclic.yaml", {"cyclic": None})
# What TBDY asks for, for C30 and a steel of 420 and 550.
EXPECTED = {
    "concrete": {"f_ck": 39, "model": "tbdy"},
    "steel": {"f_yk": 504, "f_su": 660, "f_yw": 504, "model": "tbdy"},
    "limits": {"preset": "tbdy_collapse", "strength_loss": 0.9},
    "random": {},
    "hinge": None,
}


def hinge_of(config, changes=None):
    return nominal_hinge(cpu(), rcrisk.load(config, changes).member, expected=True)


def by_trapezoids(config):
    """The bilinear curve that `section` fits to its points."""
    found = rcrisk.analyse_section(rcrisk.load(config, EXPECTED)).summary()
    return found, found["bilinear"]["curvature_yield"], found["bilinear"]["M_plastic"]


def test_a_column_by_hand():
    """400 x 400 under 1000 kN, with 8 bars of 22, three legs of 10 at 100, and L_s = 1.5 m."""
    hinge, (curve, phi_y, M_y) = (
        rcrisk.analyse_section(COLUMN).summary()["hinge"],
        by_trapezoids(COLUMN),
    )
    phi_u, slip = curve["curvature_ultimate"], 0.022 * 504 / (8 * 39**0.5)
    alpha = (1 - 8 * 149**2 / (6 * 330**2)) * (1 - 100 / 660) ** 2
    omega_we = alpha * 3 * 78.54 / (330 * 100) * 504 / 39
    assert curve["core"]["eps_cu"] == pytest.approx(0.0035 + 0.04 * omega_we**0.5, rel=1e-4)
    theta_y = phi_y * 0.5 + 0.0015 * 1.4 + phi_y * slip
    collapse = 2 / 3 * ((phi_u - phi_y) * 0.2 * (1 - 0.1 / 1.5) + 4.5 * phi_u * 0.022)
    assert hinge["theta_y"] == pytest.approx(theta_y, rel=5e-4)
    assert hinge["EI_effective"] == pytest.approx(M_y * 0.5 / theta_y, rel=5e-4)
    levels = {"limited": 0, "controlled": 0.75 * collapse, "collapse": collapse}
    assert hinge["theta_p"] == pytest.approx(levels, rel=5e-4)

    nu, confinement = 1e6 / (160_000 * 39), alpha * 3 * 78.54 / (400 * 100) * 504 / 39
    theta_u = 0.016 * 0.3**nu * (39 * 3 / 5) ** 0.225 * 3.75**0.35 * 25**confinement
    assert hinge["theta_u"] == pytest.approx(theta_u, rel=1e-4)
    first = curve["curvature_yield"]  # M / L_s = 221 kN is below V_Rc, so a_V = 0
    assert hinge["theta_y_en1998"] == pytest.approx(first * (0.5 + slip) + 0.0014 * 1.4, rel=1e-4)
    assert hinge["exceeds"] == {
        "limited": True,
        "controlled": True,
        "collapse": True,
        "theta_u": False,
    }


def test_the_code_takes_its_own_laws_whatever_the_config_has():
    changes = {
        "concrete": {
            "model": "saatcioglu_razvi",
            "strength_factor": 0.85,
            "model_factor": {"mean": 1.2},
        },
        "steel": {"model": "elastic_plastic", "buckling": True},
        "limits.concrete_strain": 0.004,
    }
    assert hinge_of(COLUMN, changes).findings == hinge_of(COLUMN).findings


@pytest.mark.slow
def test_a_beam_has_the_bars_and_the_width_of_each_sense():
    changes = {
        "hinge.shear_span": 2500,
        "section.bars": {"top": "2x16", "bottom": "2x26+2x20", "side": "2x12"},
    }
    down, up = (
        hinge_of(beam(changes | {"load.bending": way})).findings for way in ("sagging", "hogging")
    )
    assert (down["working"]["d_b"], up["working"]["d_b"]) == pytest.approx((23, 16))
    top, bottom, side = 2 * 16**2, 2 * 26**2 + 2 * 20**2, 4 * 12**2
    for found, ratio in ((down, top / (bottom + side)), (up, bottom / (top + side))):
        assert found["working"]["omega_prime"] / found["working"]["omega"] == pytest.approx(ratio)
    assert (down["working"]["a_V"], up["working"]["a_V"]) == (1, 0)
    tee = rcrisk.load(CONFIGS / "tee_beam.yaml", {"hinge.shear_span": 2500})
    shape = tee.settings.section
    for way, width in (("sagging", shape.slab.width), ("hogging", shape.width)):
        own = hinge_of(tee, {"load.bending": way}).findings["working"]
        assert (own["b"], own["b_w"]) == pytest.approx((width, shape.width))


@pytest.mark.parametrize("face, bending", [("top", "sagging"), ("bottom", "hogging")])
def test_with_bars_at_the_compression_face_alone_the_deeper_layer_is_in_tension(face, bending):
    bars = {face: "4x20", f"{face}_second": "4x16"}
    member = beam({"section.bars": bars, "hinge.shear_span": 2500, "load.bending": bending}).member
    own = HingeSection.of(member)
    assert own.compression / own.tension == pytest.approx((20 / 16) ** 2)


def test_second_layers_and_boundary_cages_belong_to_their_face():
    bars = {"top": "4x20", "top_second": "4x20", "bottom": "4x20"}
    shallow = {
        "section.width": 600,
        "section.height": 280,
        "section.bars": bars,
        "hinge.shear_span": 2500,
    }
    for way, ratio in (("sagging", 2), ("hogging", 0.5)):
        own = HingeSection.of(beam(shallow | {"load.bending": way}).member)
        assert own.compression / own.tension == pytest.approx(ratio)
    hoops, bars = (
        {"diameter": 10, "spacing": 100},
        {"top": "2x20", "bottom": "2x20", "side": "3x20"},
    )
    zone = {"length": 900, "bars": "10x20", "hoops": hoops}
    cages = [
        {"x": [25, 225], "y": y, "bars": bars, "hoops": hoops} for y in ([25, 900], [2100, 2975])
    ]
    for section in (
        {"shape": "wall", "length": 3000, "thickness": 250, "cover": 25, "boundary": zone},
        {"shape": "polygon", "outline": [[0, 0], [250, 0], [250, 3000], [0, 3000]], "cages": cages},
    ):
        own = HingeSection.of(beam(section=section, hinge={"shear_span": 9000}).member)
        assert (own.compression / 420, own.A_s) == pytest.approx((3141.6, 3141.6), rel=1e-4)


def test_no_plastic_rotation_exceeds_nothing():
    summary = rcrisk.simulate(
        rcrisk.load(COLUMN, {"hinge.plastic_rotation": 0}), samples=64
    ).summary()
    assert set(summary["nominal"]["hinge"]["exceeds"].values()) == {False}
    assert {own["probability"] for own in summary["hinge"]["exceedance"].values()} == {0}


def test_on_its_side_a_rectangle_is_the_turned_one():
    def rectangle(width, height, legs, top, side):
        hoops = {
            "diameter": 10,
            "spacing": 100,
            "legs_vertical": legs[0],
            "legs_horizontal": legs[1],
        }
        bars = {"top": f"{top}x22", "bottom": f"{top}x22", "side": f"{side}x22"}
        return {
            "section": {"width": width, "height": height, "cover": 30, "bars": bars, "hoops": hoops}
        }

    turned = hinge_of(COLUMN, rectangle(400, 600, (3, 4), 3, 2) | {"load.angle": 90}).findings
    upright = hinge_of(COLUMN, rectangle(600, 400, (4, 3), 4, 1)).findings
    for key in ("theta_y", "theta_p", "theta_u", "theta_y_en1998", "EI_effective"):
        assert turned[key] == pytest.approx(upright[key], rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["s420", "tee_beam", "circular_column", "wall", "core_wall"])
def test_the_area_by_energy_is_that_under_the_curve(name):
    config = rcrisk.load(CONFIGS / f"{name}.yaml", {"concrete.class": "C30", "steel": "S420"})
    hinge, (curve, phi_y, M_y) = (
        hinge_of(config, {"hinge.shear_span": 9000}).findings,
        by_trapezoids(config),
    )
    assert (hinge["curvature_yield"], hinge["M_yield"]) == pytest.approx((phi_y, M_y), rel=1e-3)
    assert hinge["curvature_ultimate"] == pytest.approx(curve["curvature_ultimate"])
    wall = config.member.settings.member == "wall"
    assert (hinge["working"]["eta"], len(hinge["working"]["theta_u"])) == (1 - wall / 2, 5 + wall)


def test_the_shear_at_cracking_against_structuralcodes():
    shear = pytest.importorskip("structuralcodes.codes.ec2_2004")
    for d, A_s, axial in ((550, 1500, 0), (150, 3000, 5e5), (900, 200, 4e6)):
        expected = shear.VRdc(30, d, A_s, 300, axial, 300 * d, 30, gamma_c=1.0)
        assert en1998_3.V_Rc(30, 300, d, A_s, axial / (300 * d)) == pytest.approx(expected)


def test_samples_at_the_expected_strengths_give_the_code_s_values():
    def at(mean):
        return {"dist": "normal", "mean": mean, "cov": 1e-6}

    random = {"f_c": at(39), "f_y": at(504), "f_yw": at(504)}
    summary = rcrisk.simulate(rcrisk.load(COLUMN, {"random": random}), samples=64).summary()
    found, code = summary["hinge"], summary["nominal"]["hinge"]
    for key in ("theta_y", "EI_effective", "theta_u", "theta_y_en1998"):
        assert found[key]["mean"] == pytest.approx(code[key], rel=1e-4)
    assert found["theta_p"]["collapse"]["mean"] == pytest.approx(
        code["theta_p"]["collapse"], rel=1e-4
    )


@pytest.mark.parametrize(("key", "demand"), [("rotation", 0.033), ("plastic_rotation", 0.021)])
def test_fragility_counts_the_samples(key, demand, tmp_path):
    result = rcrisk.simulate(rcrisk.load(COLUMN, {f"hinge.{key}": demand}), samples=4096)
    result.save(tmp_path)
    with h5netcdf.File(tmp_path / "samples.nc") as file:
        limit = file["posterior"]["theta_p_collapse"][...]
        limit = limit + (key == "rotation") * file["posterior"]["theta_y"][...]
    chance = result.summary()["hinge"]["exceedance"]["collapse"]["probability"]
    assert 0.1 < chance == (limit < demand).mean() < 0.9
    curves = np.genfromtxt(tmp_path / "fragility.csv", delimiter=",", names=True)
    assert np.interp(demand, curves[key], curves["collapse"]) == pytest.approx(chance, abs=0.01)
    assert (curves["limited"] >= curves["controlled"]).all() and curves["theta_u"][-1] == 1


def test_a_schedule_gives_every_member_s_hinge_and_names_those_without(tmp_path):
    table = tmp_path / "members.csv"
    table.write_text(
        "name,bending,Kesme açıklığı (m),rotation_demand (%)\nA,sagging,1.5,3.5\nB,sagging,,\n",
        "utf-8",
    )
    result = rcrisk.schedule(table, rcrisk.load(COLUMN, {"hinge": None}), samples=2048)
    result.save(tmp_path / "out")
    with (tmp_path / "out" / "schedule.csv").open(encoding="utf-8-sig") as file:
        lines = {line["name"]: line for line in csv.DictReader(file)}
    alone = rcrisk.simulate(COLUMN, samples=2048).summary()
    assert float(lines["A"]["theta_y"]) == pytest.approx(alone["nominal"]["hinge"]["theta_y"])
    assert (
        float(lines["A"]["exceeds_collapse"])
        == alone["hinge"]["exceedance"]["collapse"]["probability"]
    )
    assert lines["A"]["limit_exceeded"] == "collapse" and "collapse limit in: A." in repr(result)
    assert lines["B"]["theta_y"] == "" and "shear_span is blank" in lines["B"]["warnings"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"hinge.shear_span": 600}, "only 1.5 times the depth"),
        ({"load.axial": 3500, "section.hoops": "8/300"}, "before TBDY's collapse strains"),
        ({"steel": "S420a"}, "Annex 5A gives only 0.08"),
        ({"section.bars.bottom": [{"bars": "2x22", "steel": "S220"}, "1x22"]}, "several grades"),
        ({"section.height": 2400, "hinge.shear_span": 6000}, "not computed as a wall's"),
        ({"load.axial": 8500}, "no hinge"),
    ],
)
def test_doubtful_hinges_are_warned_of(changes, words):
    assert words in " ".join(hinge_of(COLUMN, changes | {"limits.strength_loss": 0.1}).warnings)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"hinge.shear_span": 1.5}, "If it is in m, write 1500"),
        ({"hinge.shear_span": 250, "section.height": 600}, "less than the hinge's own length"),
        ({"hinge.shear_span": None}, "hinge.shear_span: missing"),
        ({"hinge.rotation": 3.5}, "If it is in %"),
    ],
)
def test_bad_hinges(changes, words):
    with pytest.raises(rcrisk.InputError, match=words):
        rcrisk.analyse_section(rcrisk.load(COLUMN, changes))
