"""The cyclic solver, against a plain solver, the monotonic one, and itself refined."""

import json
from dataclasses import replace

import numpy as np
import pytest

import rcrisk
from rcrisk.mechanics.capacity import AXIAL_OVERLOAD, INVALID_INPUT, LIMITS, OK
from rcrisk.mechanics.model import padded
from rcrisk.members.cycles import cycles_of
from rcrisk.solving.batches import rows, solve_models
from rcrisk.solving.cycles import cycle_samples, draw_loops
from rcrisk.studies.shared.path_points import states_at
from tests import plain_cycles
from tests.helpers import CONFIGS, ROOT, beam, cpu
from tests.random_polygons import random_turned
from tests.random_sections import SHAPES, random_config

CASES = json.loads((ROOT / "tests" / "reference" / "opensees_cyclic.json").read_text())
COLUMN = CASES[1]["config"]
# Straight from yield to f_su, which a sharp Menegotto-Pinto curve is too.
BILINEAR = {"steel.model": "trilinear", "steel.eps_sh": 0.001, "cyclic": {"R0": 1000}}


def problem_of(config, changes=None, reversals=None):
    member = rcrisk.load(config, changes).member
    return cycles_of(
        member, member.settings.cyclic.curvatures if reversals is None else reversals
    ).problem


def solved(problem, values=None, machine=None):
    return cycle_samples(machine or cpu(), problem, values or {})


def refined(problem):
    laws = replace(problem.laws, strips=2 * problem.laws.strips)
    return problem._replace(laws=laws, steps=2 * problem.steps)


def moved(problem):
    """The largest change of a moment, over M_p. NaN if the axial load is lost."""
    coarse, fine = (
        np.r_[own.response.M_p, own.response.M_p_reverse, own.moments[0]]
        for own in map(solved, (problem, refined(problem)))
    )
    return np.abs(coarse - fine).max() / fine[:2].max()


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_halving_the_steps_and_strips(case):
    assert moved(problem_of(case["config"])) < 0.005


def test_thompson_and_park_against_a_plain_solver():
    """400 x 600 and C25, with 10 mm hoops at 100 and three legs each way round a 350 x 550 core."""
    ratio = 78.54 * 3 * (340 + 540) / (350 * 550 * 100)
    gain, eps_50u = 1 + ratio * 420 / 25, (3 + 0.29 * 25) / (145 * 25 - 1000)
    slope = (gain - 0.5) / (eps_50u + 0.75 * ratio * 3.5**0.5 - 0.002 * gain)
    y = np.arange(-299.5, 300)
    core, bar = 350.0 * (np.abs(y) < 275), 314.16
    parts = [
        plain_cycles.Concrete(y, core, 25 * gain, 0.002 * gain, gain * (0.002 + 0.8 / slope), 25),
        plain_cycles.Concrete(y, 400 - core, 25, 0.002, 0.002 + 1.6 * (eps_50u - 0.002), 25, 0.004),
        plain_cycles.Bars(np.array([-255.0, 0, 255]), bar * np.array([3, 2, 3]), 420, 0.01),
    ]
    reversals = [0.012, -0.024, 0.02, 0.012, 0.039, -0.01]
    expected, energy = plain_cycles.moments(parts, 1800, reversals)
    changes = {"cyclic.concrete": "thompson_park", "cyclic.R0": 1000}
    got, _, moments = solved(problem_of(COLUMN, changes, reversals))
    assert moments[0] == pytest.approx(expected, abs=0.004 * max(expected))
    assert got.energy[0] == pytest.approx(energy, rel=0.005)
    other = solved(problem_of(COLUMN, {"cyclic.R0": 1000}, reversals)).moments[0]
    assert np.abs(other - expected).max() > 0.02 * max(expected)  # the rule matters here


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("s420", {}),
        ("s420", {"load.bending": "hogging"}),
        ("tee_beam", {"load.bending": "hogging"}),
        ("tee_beam", {"load.bending": "sagging"}),
        *(
            pytest.param(*both, marks=pytest.mark.slow)
            for both in (
                ("column", {}),
                ("column", {"load.angle": 30, "bars_displace_concrete": True}),
                ("circular_column", {}),
                ("wall", {}),
                ("core_wall", {}),
                ("s420", {"section.hoops": None}),
            )
        ),
    ],
)
def test_one_way_is_the_monotonic_curve(name, changes):
    member = rcrisk.load(CONFIGS / f"{name}.yaml", BILINEAR | changes).member
    got = rows(solve_models(cpu(), [member.model]), 0)
    # The U wall ends in a steep fall. There its bars unload, which no monotonic law knows.
    falls = name == "core_wall"
    curvatures = got.curvature_ultimate * np.array(
        [0.03, 0.1, 0.25, 0.5, 0.75, 0.99 - 0.05 * falls]
    )
    expected = [state["moment"] for state in states_at(cpu(), member, got, curvatures)]
    problem = cycles_of(member, [*curvatures, 1.1 * got.curvature_ultimate]).problem
    found = rows(solved(problem), 0)
    assert found.moments[:-1] == pytest.approx(expected, abs=0.01 * got.M_p)
    if not falls:
        assert (found.response.passing.limit, found.response.passing.leg) == (got.limit, 6)
        assert found.response.passing.curvature == pytest.approx(got.curvature_ultimate, rel=0.04)


def test_hogging_is_sagging_with_the_signs_changed():
    config = CASES[4]["config"]
    reversals = np.array(config["cyclic"]["curvatures"])
    down = solved(problem_of(config))
    up = solved(problem_of(config, {"load.bending": "hogging"}, -reversals))
    assert up.moments == pytest.approx(-down.moments, rel=1e-6)
    assert np.r_[up.response.M_p, up.response.energy] == pytest.approx(
        np.r_[down.response.M_p_reverse, down.response.energy]
    )
    assert up.strength_loss == pytest.approx(down.strength_loss)


def test_the_first_limit_is_found_at_either_face():
    ahead, behind = (
        solved(problem_of(COLUMN, None, [0.01, 0.08 * s])).response.passing for s in (1, -1)
    )
    assert [LIMITS[own.limit[0]] for own in (ahead, behind)] == ["concrete"] * 2
    assert behind.curvature == pytest.approx(-ahead.curvature, rel=0.03)


def test_settled_loops_take_up_energy_and_the_drawing_has_the_same_moments():
    rng = np.random.default_rng(1)
    for rule in ("thompson_park", "karsan_jirsa"):
        for low, high in np.sort(rng.uniform(-0.04, 0.04, (8, 2))):
            problem = problem_of(COLUMN, {"cyclic.concrete": rule}, [high, low] * 5)
            loops = draw_loops(cpu(), problem)
            last = slice(np.flatnonzero(loops.branch == 8)[-1], None)
            assert np.trapezoid(loops.moment[last], loops.curvature[last]) > 0
            assert loops.moment[-1] == pytest.approx(solved(problem).moments[0, -1], abs=3)


def test_samples_that_lose_their_load_or_cannot_exist_have_a_status():
    values = {"axial": np.array([1800, 5200, 30_000, 1800.0]), "f_c": np.array([25, 25, 25, -1.0])}
    got, loss, moments = solved(problem_of(COLUMN), values)
    assert got.status.tolist() == [OK, AXIAL_OVERLOAD, AXIAL_OVERLOAD, INVALID_INPUT]
    assert got.reached[0] == 10 and 0 < got.reached[1] < 10 and got.reached[2] == 0
    assert np.isfinite(moments).sum(1).tolist() == got.reached.tolist()
    assert loss[0] == pytest.approx(1 - 532.08 / 590.22, abs=0.004)  # from OpenSees's moments


@pytest.mark.parametrize("precision", ["float64", "float32"])
def test_repeated_and_nearly_repeated_points(precision):
    reversals = [0.012, 0.012, np.nextafter(0.012, 1), 0.012 - 1e-9, 0.0, -0.012]
    moments = solved(problem_of(COLUMN, None, reversals), machine=cpu(precision)).moments[0]
    plain = solved(problem_of(COLUMN, None, [0.012, -0.012])).moments[0]
    assert moments[[0, 1, 2, 3, 5]] == pytest.approx(plain[[0, 0, 0, 0, 1]], rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "rule"), [("column", "thompson_park"), ("core_wall", "karsan_jirsa")]
)
def test_both_engines_agree(name, rule):
    member = rcrisk.load(CONFIGS / f"{name}.yaml", {"cyclic.concrete": rule}).member
    problem = cycles_of(member, np.array([5, -10, 15]) / member.model.outline[0].bottom).problem
    values = {"f_c": np.linspace(25, 45, 8)}
    native, xla = (solved(problem, values, cpu(engine=engine)) for engine in ("native", "xla"))
    assert (native.response.status == OK).all()
    assert xla.moments == pytest.approx(native.moments, rel=1e-6)
    assert xla.response.energy == pytest.approx(native.response.energy, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "law"),
    [
        ("rectangle", "mander"),
        ("tee", "kent_park"),
        ("circle", "saatcioglu_razvi"),
        ("U", "kent_park"),
    ],
)
def test_random_sections_settle(shape, law):
    """Through ten reversals, up to half the usable curvature."""
    rng, changes = np.random.default_rng(0), []
    make, layers = (random_config, 8) if shape in SHAPES else (random_turned, 64)
    for _ in range(60):
        member = rcrisk.load(make(rng, shape, law)).member
        usable = solve_models(cpu(), [padded(member.model, layers)]).curvature_usable[0]
        reversals = np.outer(usable * np.array([0.1, 0.25, 0.25, 0.5, 0.5]), [1, -1]).ravel()
        problem = cycles_of(member, reversals).problem._replace(model=padded(member.model, layers))
        problem = problem._replace(sense=1.0, laws=replace(problem.laws, strips=64))
        changes += [moved(problem)] if usable else []
    assert np.isfinite(changes).mean() > 0.9
    assert np.nanmedian(changes) < 0.001 and np.mean(np.array(changes) > 0.005) < 0.06


def test_cycles_that_nearly_reach_as_far_count_in_the_loss():
    exact, nearly = (
        solved(problem_of(COLUMN, None, [0.025, -0.025, *[far, -far] * 4])).strength_loss
        for far in (0.025, 0.0249)
    )
    assert nearly == pytest.approx(exact, abs=0.004)


@pytest.mark.parametrize("load", [{}, {"bending": "hogging"}, {"angle": 40}])
def test_a_ring_does_not_turn_with_the_sense(load):
    ring = {
        "shape": "circle",
        "diameter": 400,
        "cover": 30,
        "bars": {"ring": "5x25"},
        "hoops": "10/80",
    }
    member = beam(section=ring, load=load).member
    # By a separate stress block, with one bar and with two at the tension face.
    assert (member.M_r, cycles_of(member, [0.01]).M_r_reverse) == pytest.approx(
        (116.72, 113.90), abs=0.01
    )
