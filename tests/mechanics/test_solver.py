"""Invariants of the section solver, and the faults that tools like it are known for."""

import pickle

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rcrisk
from rcrisk.mechanics.build import build
from rcrisk.runtime.devices import choose_machine
from rcrisk.solving.batches import capacity_derivatives, solve_samples
from tests.dense import Dense
from tests.helpers import CONFIGS, beam, built, solve

BARS = st.builds("{}x{}".format, st.integers(2, 5), st.sampled_from([12, 16, 20, 26]))
AXIAL = st.floats(-100, 3000)


@given(BARS, BARS, AXIAL)
def test_hogging_mirrors_sagging(top, bottom, axial):
    sagging = beam(
        {"section.bars": {"top": top, "bottom": bottom, "side": "1x12"}, "load.axial": axial}
    )
    hogging = sagging.changed(
        {"section.bars.top": bottom, "section.bars.bottom": top, "load.bending": "hogging"}
    )
    got = solve([sagging, hogging])
    assert got.M_p[0] == pytest.approx(got.M_p[1], rel=1e-9)
    assert sagging.member.M_r == pytest.approx(hogging.member.M_r, rel=1e-9)


@given(st.floats(0.4, 3), AXIAL)
def test_lengths_scale_moments_by_their_cube(k, axial):
    bars = {"top": f"2x{22 * k}", "bottom": f"4x{22 * k}"}
    section = {
        "width": 300 * k,
        "height": 600 * k,
        "cover": 25 * k,
        "bars": bars,
        "hoops": {"diameter": 8 * k, "spacing": 100 * k},
    }
    plain, scaled = (
        beam({"load.axial": axial}),
        beam({"section": section, "load.axial": axial * k**2}),
    )
    got = solve([plain, scaled])
    assert got.M_p[1] == pytest.approx(k**3 * got.M_p[0], rel=1e-5)
    assert got.ductility[1] == pytest.approx(got.ductility[0], rel=1e-5)
    assert scaled.member.M_r == pytest.approx(k**3 * plain.member.M_r, rel=1e-8)


@given(
    st.permutations([{"bars": "2x20", "steel": "B500C"}, "1x26", {"bars": "2x12", "steel": "S220"}])
)
def test_the_order_of_bars_does_not_matter(groups):
    in_order = sorted(groups, key=str)
    got = solve(
        beam(
            {
                "section.bars.bottom": g,
                "section.bars.side": g[:0] + ["1x12", "1x14"][:: 1 if g is groups else -1],
            }
        )
        for g in (groups, in_order)
    )
    assert got.M_p[0] == got.M_p[1]


def test_a_group_keeps_its_own_steel():
    own = beam({"section.bars": {"bottom": {"bars": "4x22", "steel": "B500C"}}, "steel.f_yw": 420})
    whole = beam({"section.bars": {"bottom": "4x22"}, "steel": {"grade": "B500C", "f_yw": 420}})
    got = solve([own, whole])
    assert got.M_p[0] == pytest.approx(got.M_p[1], rel=1e-12)
    assert own.member.M_r == pytest.approx(whole.member.M_r)


def test_layers_can_stand_for_top_and_bottom():
    layers = [{"depth": 44, "bars": "2x22"}, {"depth": 556, "bars": "4x22"}]
    first, second = (
        rcrisk.section_model(c) for c in (beam(), beam({"section.bars": {"layers": layers}}))
    )
    assert jax.tree.all(jax.tree.map(np.allclose, first, second))


def test_wall_ring_and_slab_geometry():
    wall = rcrisk.load(CONFIGS / "wall.yaml").member.model
    zone = np.linspace(43, 582, 5)
    assert sorted(wall.layers.depth[wall.layers.area > 300]) == pytest.approx(
        [*zone, *(3000 - zone[::-1])]
    )
    assert wall.layers.area.sum() == pytest.approx(20 * np.pi * 64 + 2 * 1800 / 250 * np.pi * 36)
    cores = build(wall, {}).section.zones[1].regions
    assert np.array(cores) == pytest.approx(np.array([(30, 595, 190), (2405, 2970, 190)]))

    ring = rcrisk.load(CONFIGS / "circular_column.yaml").member.model.layers
    assert ring.depth == pytest.approx(250 + 200 * np.cos(np.arange(7) * np.pi / 6))
    assert ring.area / (np.pi * 100) == pytest.approx([1, 2, 2, 2, 2, 2, 1])

    slab = {"width": 1500, "thickness": 120, "top": {"diameter": 8, "offsets": [400]}}
    tee = beam({"section.shape": "tee", "section.slab": slab, "load.bending": "hogging"})
    assert build(tee.member.model, {}).section.bars.lag[-1] == pytest.approx(
        np.sin(np.arctan(556 / 444)) ** 2
    )
    assert tee.member.M_r == pytest.approx(beam({"load.bending": "hogging"}).member.M_r)
    assert tee.changed({"code.flange_width": 1500}).member.M_r > 1.1 * tee.member.M_r
    assert tee.member.design.centroid == pytest.approx(
        600 - (180_000 * 300 + 144_000 * 60) / 324_000
    )


@pytest.mark.parametrize("axial", [-500, 0, 1500, 4000])
def test_every_point_of_the_curve_is_in_equilibrium(axial, tmp_path):
    config = beam({"load.axial": axial})
    result = rcrisk.analyse_section(config)
    summary, curve = (
        result.summary(),
        {key: np.array(v) for key, v in result._details["curve"].items()},
    )
    dense = Dense(built(config.member.model).section)
    curvature = curve["curvature"][1:] / 1e3
    top = curve["concrete_strain"][1:] + 25 * curvature
    assert dense.force(top, curvature) == pytest.approx(1e3 * axial, abs=8e3)
    assert dense.moment(top, curvature) == pytest.approx(
        curve["moment"][1:], abs=0.003 * summary["M_p"]
    )
    assert curve["moment"].max() == pytest.approx(summary["M_p"], rel=1e-5)
    reached = {
        "concrete": (curve["concrete_strain"][-1], summary["core"]["eps_cu"]),
        "steel": (curve["steel_strain"][-1], 0.08),
    }
    assert np.divide(*reached[summary["limit"]]) == pytest.approx(1)


def test_the_models_compared(tmp_path, monkeypatch):
    laws = ("kent_park", "hognestad", "sheikh_uzumeri")
    monkeypatch.setattr("rcrisk.studies.section.run.CONCRETE_LAWS", laws)
    result = rcrisk.analyse_section(beam(), compare=True)
    models = result.summary()["models"]
    assert models.pop("sheikh_uzumeri") is None  # the core is not square
    for law, found in models.items():
        section = built(beam({"concrete.model": law}).member.model).section
        assert found["M_p"] == pytest.approx(Dense(section).solve()[0], rel=0.002)
    result.save(tmp_path)
    assert "The concrete models compared" in (tmp_path / "report.html").read_text("utf-8")


def test_a_given_limit_is_the_one_enforced_and_reported():
    got = solve(
        [
            beam({"limits.concrete_strain": 0.003}),
            beam({"limits.steel_strain": 0.01}),
            beam({"limits.steel_strain": 0.3, "section.bars.bottom": "2x12"}),
        ]
    )
    assert (got.eps_cu[0], got.concrete_strain[0]) == pytest.approx((0.003, 0.003))
    assert got.steel_strain[1:] == pytest.approx([0.01, 0.08])
    assert [rcrisk.LIMITS[code] for code in got.limit] == ["concrete", "steel", "steel"]


REGIMES = {
    "peak at spalling": {"load.axial": 600, "concrete.f_ck": 20, "concrete.eps_spall": 0.0025},
    "smooth peak": {"load.axial": 3000},
    "core crushing": {"section.bars.top": "3x22", "section.hoops.spacing": 150},
    "steel limit": {
        "section.hoops.spacing": 60,
        "section.bars.top": "4x22",
        "limits.steel_strain": 0.02,
    },
}


@pytest.mark.parametrize("regime", REGIMES)
def test_gradients_agree_with_finite_differences(regime):
    model, machine = rcrisk.section_model(beam(REGIMES[regime])), choose_machine()
    sizes = {name: abs(value) or 100.0 for name, value in model.nominal.items()}
    steps = 1e-4 * np.r_[np.zeros((1, len(sizes))), np.eye(len(sizes)), -np.eye(len(sizes))]
    values = {name: model.nominal[name] + sizes[name] * steps[:, i] for i, name in enumerate(sizes)}
    got, outcome = solve_samples(machine, model, values)
    assert (outcome.peak.top_strain[0] == pytest.approx(0.0025)) == (regime == "peak at spalling")
    at_end = got.curvature_peak[0] == got.curvature_ultimate[0]
    assert at_end == (regime in ("core crushing", "steel limit"))
    assert rcrisk.LIMITS[got.limit[0]] == ("steel" if regime == "steel limit" else "concrete")
    differences = np.subtract(*np.split(got.M_p[1:], 2)) / 2e-4 / got.M_p[0]
    gradient = capacity_derivatives(
        machine, model, {name: column[:1] for name, column in values.items()}
    )[0]
    assert gradient * list(sizes.values()) / got.M_p[0] == pytest.approx(
        differences, rel=1e-3, abs=1e-6
    )


@pytest.mark.parametrize(
    ("code", "f_ck", "block", "f_yd", "factor"),
    [
        ("tbdy2018", 30, 0.85 * 20, 420 / 1.15, 1.4),
        ("tbdy2018", 70, 0.9 * 0.85 * 70 / 1.5, 420 / 1.15, 1.4),
        ("dbybhy2007", 70, 0.85 * 70 / 1.5, 420 / 1.15, 1.4),
        ("ec8_dcm", 30, 20, 420 / 1.15, 1.0),
        ("ec8_dch", 30, 20, 420 / 1.15, 1.2),
        ("aci318", 30, 25.5, 420, None),
    ],
)
def test_reference_moments_of_a_singly_reinforced_beam(code, f_ck, block, f_yd, factor):
    def moment(stress):
        force = np.pi * 484 * stress
        return force * (556 - force / (2 * block * 300)) / 1e6

    member = beam({"code": code, "concrete.f_ck": f_ck, "section.bars.top": None}).member
    assert member.M_r == pytest.approx(moment(f_yd))
    assert member.factor == pytest.approx(factor or moment(525) / moment(420))


def test_member_kinds_and_their_factors():
    assert beam({"load.axial": 541, "code": "ec8_dch"}).member.factor == 1.3
    assert beam({"load.axial": 539, "code": "ec8_dch"}).member.factor == 1.2
    assert rcrisk.load(CONFIGS / "wall.yaml").member.factor == 1.25


def test_design_moment_of_a_circle_against_thin_slices():
    member = rcrisk.load(CONFIGS / "circular_column.yaml").member
    state, depth = member.design.ultimate_state(1.2e6), (np.arange(50_000) + 0.5) / 100
    force = (
        17 * 2 * np.sqrt(250**2 - (depth - 250) ** 2) / 100 * (depth < 0.82 * state.neutral_axis)
    )
    assert (state.concrete_force, state.concrete_depth) == pytest.approx(
        (force.sum(), force @ depth / force.sum()), rel=1e-4
    )


@given(
    st.floats(5, 900),
    st.sampled_from(["sagging", "hogging"]),
    st.sampled_from(["deflection", "maximum"]),
    st.booleans(),
)
def test_a_design_carries_its_moment(moment, bending, limit, keep):
    summary = rcrisk.design(
        beam({"load.bending": bending}), moment, singly_up_to=limit, keep_compression=keep
    ).summary()
    again = rcrisk.load(summary["config"]).member.M_r
    assert again >= moment
    assert summary["minimum_governs"] or again == pytest.approx(moment, rel=1e-6)
    assert summary["rho"] >= 0.8 * 0.35 * 30**0.5 / 1.5 / (420 / 1.15) * (1 - 1e-12)
    assert summary["ratios"]["balanced"] == pytest.approx(
        0.85 * 0.82 * 20 / (420 / 1.15) * 600 / (600 + 420 / 1.15)
    )


@pytest.mark.parametrize("name", ["s420", "tee_beam", "wall", "circular_column"])
def test_both_senses_share_one_program(name):
    configs = (
        rcrisk.load(CONFIGS / f"{name}.yaml", {"load.bending": way})
        for way in ("sagging", "hogging")
    )
    assert len({jax.tree.structure(rcrisk.section_model(config)) for config in configs}) == 1


def test_a_model_can_be_sent_to_another_process():
    model = rcrisk.section_model(CONFIGS / "s420.yaml")
    assert jax.tree.structure(pickle.loads(pickle.dumps(model))) == jax.tree.structure(model)
