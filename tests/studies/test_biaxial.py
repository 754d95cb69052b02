"""Contours, demands, states, sudden losses and the worst angle, through the studies."""

import csv
import json
import re

import numpy as np
import pytest

import rcrisk
from rcrisk.inputs.config.neighbours import JointConfigs
from rcrisk.mechanics.model import padded
from tests.dense import Dense
from tests.helpers import BEAM, CONFIGS, beam, built

COLUMN = {"section.bars": {"top": "3x22", "bottom": "3x22", "side": "1x22"}, "load.axial": 1200}
pytestmark = pytest.mark.xdist_group("beam")


def table(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def dense(config):
    return Dense(built(padded(config.member.model, 8)).section)


def test_the_contour_holds_each_angles_own_analysis(tmp_path):
    config = beam(COLUMN | {"load.angle": 33.3})
    result = rcrisk.analyse_section(config)
    result.save(tmp_path, lang="tr")
    rows = {float(row["angle"]): row for row in table(tmp_path / "contour.csv")}
    assert len(rows) > 36 and rows[0.0] | {"angle": ""} == rows[360.0] | {"angle": ""}
    for angle in (0, 33.3, 180):
        own = rcrisk.sweep(config.changed({"sweep": {"load.angle": [angle]}}), simulated=False)
        (point,), row = own.summary()["points"], {k: float(v) for k, v in rows[angle].items()}
        sine, cosine = np.sin(np.radians(angle)), np.cos(np.radians(angle))
        for key in ("M_r", "M_p"):
            assert row[key] == pytest.approx(point[key], rel=1e-5)
            assert row[f"{key}_x"] * cosine + row[f"{key}_y"] * sine == pytest.approx(
                row[key], rel=1e-5
            )
    assert float(rows[90]["M_r_y"]) > 0 and float(rows[90]["M_r_x"]) == pytest.approx(0, abs=1e-6)


def test_a_rectangle_at_a_right_angle_is_the_one_on_its_side():
    upright = beam(COLUMN | {"section.width": 600, "section.height": 300}).member
    assert beam(COLUMN | {"load.angle": 90}).member.M_r == pytest.approx(upright.M_r)


def test_a_demand_is_measured_along_its_own_direction():
    at = rcrisk.analyse_section(beam(COLUMN))._details["contour"]
    index = at["angle"].index(60)
    for name, key in (("M_r", "ratio"), ("M_p", "nominal_ratio")):
        demand = {f"load.M_{axis}": -0.8 * at[f"{name}_{axis}"][index] for axis in "xy"}
        found = rcrisk.analyse_section(beam(COLUMN | demand)).summary()["demand"]
        assert found[key] == pytest.approx(0.8, rel=1e-4)
        assert name == "M_p" or found["angle"] == pytest.approx(240, abs=1e-3)
    hogging = beam({"load.bending": "hogging"}).member.M_r
    member = beam({"load.M_x": -1.1 * hogging}).member
    assert member.demand.ratio == pytest.approx(1.1)
    assert "The demand is 1.100 times the design capacity." in member.warnings


@pytest.mark.parametrize("axial", [-700, 3700, 4000])
def test_no_ratio_is_given_where_the_load_alone_is_too_much(axial):
    """The first two are carried only with a moment, so that a small demand is the unsafe one."""
    member = beam({"load.axial": axial, "load.M_x": 1}).member
    assert member.demand.ratio is None and any("not count it as safe" in w for w in member.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("changes", [{}, {"load.axial": -500}, COLUMN | {"load.angle": 50}])
def test_the_state_at_chosen_curvatures(changes):
    config, curvatures = beam(changes), np.array([0.0002, 0.002, 0.011, 0.018])
    summary = rcrisk.analyse_section(config, curvatures=[*curvatures, 5]).summary()
    reference, (*states, beyond) = dense(config), summary["states"]
    tops = reference.balance(curvatures / 1e3, 200)
    assert [state["top_strain"] for state in states] == pytest.approx(tops, abs=2e-8)
    moments = reference.moment(tops, curvatures / 1e3)
    assert [state["moment"] for state in states] == pytest.approx(moments, rel=1e-4)
    assert beyond["moment"] is None and any("past the end" in line for line in summary["warnings"])


@pytest.mark.parametrize("typed", ["0,01", "", "-0.01", "0.01,x", [1e6]])
def test_bad_curvatures(typed):
    with pytest.raises(rcrisk.InputError, match="--curvatures"):
        rcrisk.analyse_section(BEAM, curvatures=typed)


def curvature_in(warnings, words):
    (line,) = (line for line in warnings if words in line)
    return float(re.search(r"curvature of (\S+) 1/m", line)[1])


def test_a_slab_that_crushes_snaps_back():
    slab = {"section.shape": "tee", "section.slab": {"width": 1500, "thickness": 100}}
    config = beam(
        slab | {"section.bars.bottom": "5x32", "section.hoops": "12/60", "load.axial": 1500}
    )
    summary, reference = rcrisk.analyse_section(config).summary(), dense(config)
    grid = np.linspace(0.01, 0.999 * summary["curvature_ultimate"], 2000)
    tops = reference.balance(grid / 1e3, 200)
    jump = np.nanargmax(np.diff(np.nan_to_num(tops, nan=1.0)))
    assert curvature_in(summary["warnings"], "snaps back") == pytest.approx(grid[jump], rel=5e-3)
    crushed = grid[(tops > 0.004).argmax()]
    assert curvature_in(summary["warnings"], "Unconfined") == pytest.approx(crushed, rel=0.01)


def test_a_walls_web_is_lost_only_under_a_heavy_load():
    config = rcrisk.load(CONFIGS / "wall.yaml")
    light, heavy = (
        rcrisk.sweep(config.changed({"sweep": {"load.axial": [axial]}}), simulated=False).summary()
        for axial in (1000, 9000)
    )
    assert not any("Unconfined" in line or "snaps" in line for line in light["warnings"])
    reference = dense(config.changed({"load.axial": 9000}))
    curvature = np.array([curvature_in(heavy["warnings"], "Unconfined")]) / 1e3
    # 100 mm beyond the centre line of the hoops, which end 600 mm from the face.
    assert reference.balance(curvature, 200) - 695 * curvature == pytest.approx(0.005, rel=0.03)


@pytest.mark.slow
def test_the_worst_angle_needs_the_largest_factor(tmp_path):
    config = beam({"section.bars.top": "2x12", "load.M_x": 100})
    result = rcrisk.simulate(config, samples=256, worst_angle=True)
    summary = result.summary()
    assert summary["config"]["load"]["angle"] == summary["worst_angle"]
    others = config.changed({"sweep": {"load.angle": list(range(3, 360, 17))}})
    factors = [
        point["required_factor"]
        for point in rcrisk.sweep(others, samples=256, simulated=True).summary()["points"]
    ]
    assert summary["required_factor"]["value"] + 1e-9 > max(factors) > 1.1 * min(factors)
    result.save(tmp_path)
    assert "The worst direction of bending is" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.slow
def test_a_schedule_bends_columns_about_both_axes(tmp_path):
    bars = [{"at": [x, y], "diameter": 20} for x, y in ((50, 50), (550, 50), (50, 550), (200, 550))]
    outline = [[0, 0], [600, 0], [600, 250], [250, 250], [250, 600], [0, 600]]
    section = {"section": {"shape": "polygon", "outline": outline, "bars": bars}}
    (tmp_path / "l.yaml").write_text(json.dumps(section))
    (tmp_path / "t.csv").write_text(
        "name,member,top_bars,bottom_bars,axial,load_angle,demand_M_y,section_file,flange_thickness\n"
        "C1,column,3x22,3x22,1200,,500,,\nC2,column,3x22,3x22,1200,30,,,120\nC3,column,,,900,,,l.yaml,\n"
    )
    result = rcrisk.schedule(tmp_path / "t.csv", BEAM, samples=256)
    cases = {(case["name"], case["angle"]): case for case in result.summary()["members"]}
    assert set(cases) == {
        ("C1", 0),
        ("C1", 90),
        ("C2", 30),
        *(("C3", a) for a in (0, 90, 180, 270)),
    }
    for name in ("C1", "C2", "C3"):
        own = [case for case in cases.values() if case["name"] == name]
        assert [c for c in own if c["governs"]] == [max(own, key=lambda c: c["required_factor"])]
    alone = rcrisk.simulate(BEAM | section | {"load": {"axial": 900, "angle": 270}}, samples=256)
    assert cases["C3", 270]["required_factor"] == pytest.approx(
        alone.summary()["required_factor"]["value"]
    )
    assert cases["C1", 0]["demand_ratio"] == pytest.approx(500 / cases["C1", 90]["M_r"])
    assert any("has no flange_thickness" in line for line in cases["C2", 30]["warnings"])
    result.save(tmp_path / "out")
    assert "not within the design capacity of: C1" in repr(result)


@pytest.mark.slow
def test_the_reliability_of_a_polygon_is_what_sampling_finds():
    config = rcrisk.load(CONFIGS / "flanged_wall.yaml", {"load.angle": 135, "code.factor": 1.55})
    sampled = rcrisk.simulate(config, samples=20_000).summary()["exceedance"]["probability"]
    found = rcrisk.estimate_reliability(
        config.changed({"reliability": {"sobol_samples": 0}})
    ).summary()
    assert 0.002 < sampled < 0.5 and found["probability"] == pytest.approx(sampled, rel=0.15)


def test_a_strain_limit_that_unconfined_concrete_passes():
    cage = {
        "x": [30, 370],
        "y": [30, 230],
        "bars": {"top": "2x20", "bottom": "4x25"},
        "hoops": "10/60",
    }
    section = {
        "shape": "polygon",
        "outline": [[0, 0], [400, 0], [400, 600], [0, 600]],
        "cages": [cage],
    }
    config = beam({"load.axial": 1000, "limits.preset": "tbdy_limited"}, section=section)
    found = rcrisk.sweep(config.changed({"sweep": {"load.axial": [1000]}}), simulated=False)
    curvature = np.array([curvature_in(found.summary()["warnings"], "cores alone")]) / 1e3
    assert dense(config).balance(curvature, 200) == pytest.approx(0.0025, rel=0.01)


def test_in_a_joint_the_two_columns_bend_opposite_ways():
    section = BEAM["section"] | {"bars": {"top": "2x16", "bottom": "4x25"}}
    column = {"section": section, "load": {"axial": 500, "angle": 20}}

    def moment(angle, axial=500):
        return beam(section=section, load={"axial": axial, "angle": angle}).member.M_r

    for above, expected, warned in (
        (None, moment(200), True),
        ({"load": {"axial": 300}}, moment(200, 300), True),
        ({"load": {"axial": 500, "angle": 20}}, moment(20), False),
    ):
        joint = {"limit_state": "strong_column", "column": column, "column_above": above}
        config = beam(reliability=joint)
        found = config.settings.reliability.formulate(JointConfigs(config).members())
        assert found.facts["M_r_columns"] == pytest.approx(moment(20) + expected)
        assert any("opposite to the column below" in line for line in found.warnings) == warned
        assert not any("load.angle" in line for line in found.members["above"].warnings)


@pytest.mark.parametrize(
    ("angle", "expected"), [(0, {0, 180}), (180, {0, 180}), (30, {0, 30, 180})]
)
def test_the_configs_angle_takes_no_direction_from_a_schedule(angle, expected, tmp_path):
    (tmp_path / "t.csv").write_text("name,axial\nK1,0\n")
    found = rcrisk.schedule(tmp_path / "t.csv", beam({"load.angle": angle}), samples=64).summary()
    assert {case["angle"] for case in found["members"]} == expected


def test_a_row_cannot_deny_the_hoops_of_a_cage(tmp_path):
    (tmp_path / "t.csv").write_text("name,hoops\nP1,-\n")
    config = rcrisk.load(CONFIGS / "core_wall.yaml", {"section.cages.0.hoops": "10/80"})
    with pytest.raises(rcrisk.InputError, match=r"column B.*cages have hoops of their own"):
        rcrisk.schedule(tmp_path / "t.csv", config, samples=64)


def test_a_slab_does_not_bend_sideways():
    tee = rcrisk.load(CONFIGS / "tee_beam.yaml", {"load.angle": 80})
    assert any("in its own plane" in line for line in tee.member.warnings)
    with pytest.raises(rcrisk.InputError, match="a tee has no worst angle"):
        rcrisk.simulate(tee, worst_angle=True)
