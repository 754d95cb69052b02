"""Laws from tables, the moduli, bars that displace concrete, and the cracking moment."""

import pickle

import numpy as np
import pytest

import rcrisk
from rcrisk.mechanics.model import padded
from rcrisk.members.design_strength import cracking_moment
from rcrisk.solving.batches import capacity_derivatives, rows, solve_samples, stacked
from tests.dense import steel_stress, stress_of
from tests.helpers import beam, built, cpu, solve
from tests.random_sections import dense_results

COVER = [[0.001, 22], [0.002, 30], [0.004, 20]]
CORE = [[0, 0], [0.001, 23], [0.003, 38], [0.005, 38], [0.02, 25]]
STEEL = [[0.001, 195], [0.0024, 468], [0.01, 468], [0.03, 570], [0.09, 610]]
TABLES = {
    "concrete": {"f_ck": 30, "table": {"cover": COVER, "core": CORE}},
    "steel": {"table": STEEL},
}
BARS = 4 * np.pi * 11**2


@pytest.mark.slow
def test_a_table_is_followed_exactly():
    config = beam({"load.axial": 900}, **TABLES)
    model, strains = padded(config.member.model, 8), np.linspace(0, 0.0399, 400) + 1e-5
    section = built(model, f_c=36.0).section
    for zone, points, after in zip(section.zones, ([[0, 0], *COVER], CORE), (0, 25), strict=True):
        expected = 1.2 * np.interp(strains, *np.transpose(points), right=after)
        np.testing.assert_allclose(stress_of(zone.curve)(strains), expected, atol=1e-9)
    expected = np.interp(2 * strains, *np.transpose([[0, 0], *STEEL]))
    np.testing.assert_allclose(steel_stress(rows(section.bars.steel, 0), -2 * strains), -expected)
    assert (config.settings.steel.f_yk, config.settings.steel.E_s) == (468, 195_000)
    assert section.limits.strain[:2].tolist() == [0.02, -0.09]

    got, (moment, curvature, _) = solve([config]), dense_results(stacked([model]))
    assert np.r_[got.M_p, got.curvature_ultimate] == pytest.approx(
        np.r_[moment, curvature], rel=1e-4
    )
    ends = solve_samples(cpu(), model, {"f_y": np.array([467.0, 469.0])})[0].M_p
    slope = capacity_derivatives(cpu(), model, {"f_y": np.array([468.0])})
    assert slope[0, 0] == pytest.approx(np.diff(ends)[0] / 2, rel=1e-3)
    assert rcrisk.load(config.resolved()).resolved() == config.resolved()
    assert pickle.loads(pickle.dumps(model)).law is model.law


def test_a_table_of_a_built_in_steel_gives_its_result():
    table = beam(steel={"table": [[0.0021, 420], [0.01, 420], [0.12, 500]]})
    got = solve([table, beam(steel="S420a")])
    assert got.M_p[0] == pytest.approx(got.M_p[1], rel=1e-9)


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        (
            {"steel": {"table": [[420, 0.0021], [550, 0.08]]}},
            r"table\.0: .*Each point is \[strain, stress\]",
        ),
        ({"steel": {"table": [[0.21, 420], [0.4, 550]]}}, "E_s = 2000 MPa"),
        (
            {"steel": {"table": [[0.002, 420], [0.001, 550]]}},
            r"table\.1: the strain must be larger",
        ),
        ({"steel": {"table": [[0.002, 420], [0.05, 550], [0.1, 500]]}}, "the stress falls"),
        ({"steel": {"table": [[0.001, 200], [0.002, 350], [0.05, 500]]}}, "no clear yield point"),
        ({"steel": {"table": STEEL, "f_yk": 420}}, "f_yk: conflicts with the table's"),
        ({"steel": {"table": STEEL, "grade": "S420"}}, "grade: has no use"),
        ({"steel": {"table": STEEL, "buckling": True}}, "not defined for a table"),
        ({"steel": {"f_yk": 420, "model": "table"}}, "table: missing"),
        ({"steel": {"grade": "S420", "E_s": 200}}, "If it is in GPa"),
        ({"concrete": {"f_ck": 30, "table": [[0.2, 30], [0.35, 25]]}}, "ends at a strain of 0.35"),
        ({"concrete": {"f_ck": 30, "table": [[0.002, 300], [0.004, 250]]}}, "peaks at 300 MPa"),
        ({"concrete": {"f_ck": 30, "table": [*COVER, [0.005, 25]]}}, "not rise again"),
        ({"concrete": {"f_ck": 30, "table": COVER, "model": "mander"}}, "mander has a curve"),
        (
            {"concrete": {"f_ck": 30, "table": [[i / 1e4, i] for i in range(1, 40)]}},
            "2 to 32 points",
        ),
    ],
)
def test_a_bad_table_is_refused(blocks, message):
    with pytest.raises(rcrisk.InputError, match=message):
        beam(**blocks)


def test_a_table_with_no_core_says_that_hoops_do_nothing():
    member = beam(concrete={"f_ck": 30, "table": COVER}).member
    assert not member.model.confined and any(
        "does not model confinement" in line for line in member.warnings
    )


def test_the_moduli():
    config = beam({"steel.E_s": "150 GPa", "concrete.E_c": 33_000, "concrete.model": "mander"})
    section = built(padded(config.member.model, 8)).section
    assert section.first_yield.strain[0] == pytest.approx(-420 / 150_000)
    r = 33_000 / (33_000 - 30 / 0.002)
    assert stress_of(section.cover)(0.001) == pytest.approx(
        30 * 0.5 * r / (r - 1 + 0.5**r), rel=2e-3
    )
    # The top bars are elastic: 17 x 0.82 c x 300 + A' 150000 x 0.003 (c - 44) / c = A f_yd.
    top = BARS / 2 * 450
    c = np.roots([4182, top - BARS * 420 / 1.15, -top * 44]).max()
    assert config.member.M_r == pytest.approx(
        (4182 * c * (556 - 0.41 * c) + top * (c - 44) / c * 512) / 1e6
    )
    assert any(
        "E_c enters the cracking" in line for line in beam({"concrete.E_c": 33_000}).member.warnings
    )


def test_bars_can_displace_concrete():
    changes = {"load.axial": 900, "bars_displace_concrete": True}
    config, plain = beam(changes), beam(changes | {"bars_displace_concrete": False})
    # Both layers yield, and the top one lies within the block.
    force = 0.9e6 + BARS / 2 * (420 / 1.15 + 17)
    depth = force / (17 * 300)
    moment = force * (300 - depth / 2) + 256 * BARS * (1.5 * 420 / 1.15 - 17 / 2)
    assert config.member.M_r == pytest.approx(moment / 1e6)
    got, model = solve([config, plain]), padded(config.member.model, 8)
    assert got.M_p[0] == pytest.approx(dense_results(stacked([model]))[0][0], rel=1e-4)
    # The top bars take the place of concrete at up to 32 MPa, on a lever of under 0.4 m.
    assert 0.5 < got.M_p[1] - got.M_p[0] < BARS / 2 * 33 * 0.4e-3


@pytest.mark.parametrize(("axial", "strength"), [(0, None), (800, None), (-200, 2.5)])
def test_the_cracking_moment(axial, strength):
    member = beam({"load.axial": axial, "concrete.f_ctf": strength}).member
    extra = (200_000 / (5000 * 30**0.5) - 1) * BARS * np.array([1, 0.5])
    areas, depths = np.r_[180_000, extra], np.array([300, 556, 44])
    centre = areas @ depths / areas.sum()
    inertia = 300 * 600**3 / 12 + areas @ (depths - centre) ** 2
    about_centre = 1e6 * cracking_moment(member.settings, member.layout) + 1e3 * axial * (
        centre - 300
    )
    stress = about_centre * (600 - centre) / inertia - 1e3 * axial / areas.sum()
    assert stress == pytest.approx(strength or 0.7 * 30**0.5)


def test_a_tension_that_cracks_it_leaves_no_cracking_moment():
    member = beam({"load.axial": -780}).member
    assert cracking_moment(member.settings, member.layout) is None


@pytest.mark.parametrize("stored", [False, True])
@pytest.mark.parametrize("table", [COVER, {"cover": COVER, "core": CORE}])
def test_a_table_stays_with_its_class(table, stored):
    config = beam(concrete={"class": "C30", "table": table})
    member = rcrisk.load(config.resolved() if stored else config, {"concrete": "C45"}).member
    assert 45 * member.model.concrete.tables[0][:, 1].max() == pytest.approx(45)
    assert any("given for an f_ck of 30 MPa" in line for line in member.warnings)
    with pytest.raises(rcrisk.InputError, match=r"table\.f_ck: missing"):
        rcrisk.load({"concrete": {"table": table}})


@pytest.mark.parametrize("stored", [False, True])
def test_a_steels_table_and_a_grade_replace_each_other(stored):
    graded, table = beam(), beam(steel={"table": STEEL})
    for old, new, change in (
        (graded, table, {"steel.table": STEEL}),
        (table, graded, {"steel": "S420"}),
    ):
        changed = rcrisk.load(old.resolved() if stored else old, change)
        assert changed.resolved()["steel"] == new.resolved()["steel"]


def test_tables_that_may_mislead_are_warned_of():
    rounded = beam(steel={"table": [[0.0017, 340], [0.0025, 400], [0.0041, 420], [0.08, 550]]})
    assert any("proof stress is 420 MPa" in line for line in rounded.member.warnings)
    weak = beam(concrete={"class": "C30", "table": [[0.002, 12], [0.004, 10]]})
    assert any("peaks at 12 MPa" in line for line in weak.member.warnings)
    assert beam(**TABLES).member.warnings == beam().member.warnings
