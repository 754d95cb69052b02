"""The chance that shear comes before a hinge's rotations: by hand, in each report, and in tests."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import rcrisk
from rcrisk.inputs.config.loading import read_config
from rcrisk.inputs.tables.specimens import read_specimens
from rcrisk.studies.shared.hinges import nominal_hinge
from tests.helpers import CONFIGS, FAULTS, ROOT, cpu
from tests.studies.test_hinges import EXPECTED, hinge_of

pytestmark = pytest.mark.xdist_group("hinges")
DATA = Path(os.environ.get("RCRISK_DATA", "no data"))
SHORT = FAULTS / "shear_first.yaml"
WELL_HOOPED = {
    "section.hoops": {"diameter": 12, "spacing": 80, "legs_vertical": 4, "legs_horizontal": 4}
}
LEAD = "The chance that the member fails in shear before its hinge reaches the given rotation is"


def first_sentence(result):
    return repr(result).split(". ")[0]


def chance_of(changes=None, at="demand"):
    return hinge_of(SHORT, changes).findings["shear_first"][at]["probability"]


@pytest.mark.parametrize("rotation", [0.006, 0.014, 0.09])
def test_a_short_column_by_hand(rotation):
    """400 x 400 under 800 kN, with 12 bars of 22, two legs of 8 at 200, and L_s = 1 m.

    At f_c = 1.3 x 25 and f_y = 1.2 x 420, with d = 356 and z = 312.
    """
    hinge = hinge_of(SHORT, {"hinge.rotation": rotation}).findings
    expected = EXPECTED | {"concrete": {"f_ck": 32.5, "model": "tbdy"}}
    section = rcrisk.analyse_section(rcrisk.load(SHORT, expected)).summary()
    at_yield = rcrisk.analyse_section(
        rcrisk.load(SHORT, expected), curvatures=[section["curvature_yield"]]
    )
    x = at_yield.summary()["states"][0]["neutral_axis"]

    mu = rotation / hinge["theta_y"]
    V_c = 0.16 * (100 * 12 * 380.13 / (400 * 356)) * (1 - 0.16 * 2.5) * 32.5**0.5 * 400 * 356
    V_w = 2 * 50.265 / 200 * 312 * 504
    V_R = (400 - x) / 2000 * 800 + (1 - 0.05 * np.clip(mu - 1, 0, 5)) * (V_c + V_w) / 1e3
    V = min(mu * section["bilinear"]["M_plastic"], section["M_p"])
    factor = stats.lognorm(np.log(1 + 0.26**2) ** 0.5, scale=1.02 / (1 + 0.26**2) ** 0.5)
    by_hand = {
        "rotation": rotation,
        "ductility": mu,
        "V": V,
        "V_R": V_R,
        "probability": factor.cdf(V / V_R),
    }
    assert hinge["shear_first"]["demand"] == pytest.approx(by_hand, rel=0.01)


def test_a_plastic_rotation_starts_from_yield():
    theta_y = hinge_of(SHORT).findings["theta_y"]
    assert chance_of({"hinge.plastic_rotation": 0.014 - theta_y}) == pytest.approx(chance_of())
    assert chance_of({"hinge.rotation": 0}) < 1e-12


@given(
    rotations=st.lists(st.floats(0, 0.08), min_size=2, max_size=2).map(sorted),
    spacings=st.lists(st.integers(80, 300), min_size=2, max_size=2).map(sorted),
    shear_span=st.integers(500, 2500),
)
def test_the_chance_grows_with_the_rotation_and_the_strength_with_the_hoops(
    rotations, spacings, shear_span
):
    def point(rotation, spacing):
        hinge = {"shear_span": shear_span, "rotation": rotation}
        changes = {"hinge": hinge, "section.hoops": f"8/{spacing}"}
        return hinge_of(SHORT, changes).findings["shear_first"]["demand"]

    less, more = (point(rotation, spacings[0])["probability"] for rotation in rotations)
    assert 0 <= less <= more <= 1
    close, wide = (point(0.3, spacing)["V_R"] for spacing in spacings)
    assert close >= 0.995 * wide  # the web's crushing does not depend on the hoops


def test_at_a_large_rotation_it_is_the_limit_state_of_a_column_in_shear():
    """That samples the model factor, and has its own code for the sampled web and the demand."""
    same_laws = {
        "concrete.model": "tbdy",
        "steel.model": "tbdy",
        "limits": {"preset": "tbdy_collapse"},
    }
    for shear_span in (700, 1400):  # squat, and not
        changes = same_laws | {
            "section.hoops": "12/70",
            "hinge": {"shear_span": shear_span, "rotation": 0.1},
        }
        config = rcrisk.load(SHORT, changes)
        found = rcrisk.simulate(config, samples=2048).summary()["hinge"]["shear_first"]["demand"]
        block = {"limit_state": "column_shear", "clear_height": 2 * shear_span}
        expected = rcrisk.estimate_reliability(rcrisk.load(config, {"reliability": block})).summary()
        assert found == pytest.approx(expected["probability"], rel=0.05)


@pytest.mark.parametrize(
    "study",
    [
        rcrisk.analyse_section,
        lambda config: rcrisk.simulate(config, samples=256),
        lambda config: rcrisk.export(config, "hinge"),
    ],
    ids=["section", "simulate", "export"],
)
def test_shear_leads_the_verdict_only_where_it_matters(study):
    assert first_sentence(study(SHORT)).startswith(LEAD)
    safe = study(rcrisk.load(SHORT, WELL_HOOPED | {"hinge.shear_span": 2000}))
    assert LEAD in repr(safe) and "shear" not in first_sentence(safe)


def test_with_no_rotation_the_collapse_limit_leads():
    result = rcrisk.analyse_section(rcrisk.load(SHORT, {"hinge.rotation": None}))
    assert "fails in shear before its hinge reaches the collapse" in first_sentence(result)


def test_no_hoops_give_no_strength():
    assert chance_of({"section.hoops": None}) > chance_of() + 0.1


@pytest.mark.parametrize(("key", "demand"), [("rotation", 0.008), ("plastic_rotation", 0.02)])
def test_the_fragility_curve_passes_through_the_chance(key, demand, tmp_path):
    result = rcrisk.simulate(rcrisk.load(SHORT, {f"hinge.{key}": demand}), samples=2048)
    result.save(tmp_path)
    curves = np.genfromtxt(tmp_path / "fragility.csv", delimiter=",", names=True)
    found = result.summary()["hinge"]["shear_first"]["demand"]
    assert np.interp(demand, curves[key], curves["shear_first"]) == pytest.approx(found, abs=0.01)


@pytest.mark.parametrize(
    ("config", "changes", "words"),
    [
        (SHORT, {"member": "wall"}, "it is a wall"),
        (
            SHORT,
            {"section.bars.top": None, "section.bars.side": None, "load.axial": 0},
            "lacks top or bottom",
        ),
        pytest.param(SHORT, {"load.angle": 30}, "bent at an angle", marks=pytest.mark.slow),
        pytest.param(
            CONFIGS / "wall.yaml",
            {"hinge.shear_span": 9000},
            "it is a wall",
            marks=pytest.mark.slow,
        ),
        pytest.param(
            CONFIGS / "core_wall.yaml",
            {"hinge.shear_span": 9000, "member": "column"},
            "since it",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_where_it_cannot_be_worked_out_the_verdict_says_why(config, changes, words):
    result = rcrisk.analyse_section(rcrisk.load(config, changes))
    assert "shear_first" not in result.summary()["hinge"]
    assert "was not worked out" in repr(result) and words in repr(result)


def test_a_schedule_does_not_call_it_limited_damage(tmp_path):
    table = tmp_path / "members.csv"
    table.write_text(
        "name,member,bending,shear_span\nShort,column,sagging,900\nLong,column,sagging,4000\n"
        "Pier,wall,sagging,2500\n"
    )
    result = rcrisk.schedule(table, SHORT, samples=256)
    rows = result.table().set_index("name")
    assert rows["limit_exceeded"].to_dict() == {"Short": "shear", "Long": "none", "Pier": "none"}
    alone = rcrisk.simulate(rcrisk.load(SHORT, {"hinge.shear_span": 900}), samples=256).summary()
    assert rows["shear_first"]["Short"] == pytest.approx(alone["hinge"]["shear_first"]["demand"])
    assert "in shear" in first_sentence(result) and "Short: " in first_sentence(result)
    assert "Long" not in first_sentence(result) and "not worked out for: Pier." in repr(result)
    assert "it is a wall" in rows["warnings"]["Pier"]


def test_a_sweep():
    result = rcrisk.sweep(rcrisk.load(SHORT, {"sweep": {"hinge.shear_span": [1000, 4000]}}))
    assert result.table()["shear_first"][0] == pytest.approx(chance_of())
    assert "in shear" in first_sentence(result) and "at 1 of the 2 points" in repr(result)


@pytest.mark.slow
@pytest.mark.skipif(not (DATA / "peer_shear.csv").exists(), reason="RCRISK_DATA has no shear tests")
def test_against_the_peer_columns(tmp_path, monkeypatch):
    """The figures of docs/hinges.md. Nothing here was fitted to the drifts."""
    monkeypatch.syspath_prepend(ROOT / "scripts")
    from peer_tests import write_tables

    def rows(path):
        with path.open(encoding="utf-8-sig") as file:
            return list(csv.DictReader(file))

    write_tables(DATA, tmp_path)
    number = {row["name"]: row["peer_id"] for row in rows(tmp_path / "modes.csv")}
    drifts = {row["peer_id"]: row["drift_80_pct"] for row in rows(DATA / "peer_deformation.csv")}
    config = read_config({"tests": str(tmp_path / "modes.csv"), "concrete": {"model": "mander"}})
    found = []
    for test in read_specimens(config, with_shear=True).usable:
        limit = nominal_hinge(cpu(), test.member, expected=False).findings["shear_first"][
            "collapse"
        ]
        drift = float(drifts[number[test.name]] or "inf") / 100
        found.append((limit["probability"], test.shear.in_shear, drift < limit["rotation"]))
    chance, in_shear, before_limit = map(np.array, zip(*found, strict=True))
    misled = in_shear & before_limit
    assert (len(found), in_shear.sum(), misled.sum()) == (377, 118, 64)
    assert (chance[misled] >= 0.1).mean() > 0.95
    assert (chance[~in_shear] >= 0.1).mean() < 0.25
    assert misled.sum() < chance.sum() < in_shear.sum()
