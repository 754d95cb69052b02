"""Polygons and inclined bending: what must not change a result, and random sections."""

import copy
from dataclasses import replace
from itertools import product

import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import rcrisk
from rcrisk.mechanics.capacity import AXIAL_OVERLOAD, OK
from rcrisk.mechanics.model import padded
from rcrisk.solving.batches import (
    directional_derivative,
    rows,
    solve_batch,
    solve_nominals,
    solve_samples,
)
from rcrisk.studies.shared.nominal import solve_members
from tests.dense import stress_of
from tests.helpers import BEAM, CONFIGS, built, cpu
from tests.random_polygons import star, turned_models
from tests.random_sections import dense_results

pytestmark = pytest.mark.xdist_group("polygons")
SAME = ("M_r", "M_p", "M_yield", "curvature_yield", "curvature_ultimate", "M_cracking")
ANGLES, SEEDS = st.floats(0, 359.9), st.integers(0, 1000)
few = settings(max_examples=12)


def findings(*configs):
    members = [rcrisk.load(BEAM | config).member for config in configs]
    members = [replace(member, model=padded(member.model, 64)) for member in members]
    return [found for found, _ in solve_members(cpu(), members)]


def assert_same(first, second, keys=SAME, rel=2e-6):
    assert [first[key] for key in keys] == pytest.approx([second[key] for key in keys], rel=rel)


def moved(section, matrix):
    """By a mirror or a quarter turn. The bars of `star`'s cages stand at their corners."""
    section, matrix = copy.deepcopy(section), np.array(matrix, float)
    section["outline"] = (section["outline"] @ matrix.T).tolist()
    section["holes"] = [(hole @ matrix.T).tolist() for hole in section["holes"]]
    for bar in section["bars"]:
        bar["at"] = (matrix @ bar["at"]).tolist()
    for cage in section.get("cages", ()):
        cage["x"], cage["y"] = (matrix @ [cage["x"], cage["y"]]).tolist()
    return section


def even_star(seed):
    section = star(np.random.default_rng(seed))
    for cage in section["cages"]:
        cage["bars"]["top"] = cage["bars"]["bottom"]
    return section


@few
@given(SEEDS, ANGLES)
def test_a_mirror_image_bends_the_other_way(seed, angle):
    section = star(np.random.default_rng(seed))
    own, mirrored = findings(
        {"section": section, "load": {"axial": 3000, "angle": angle}},
        {"section": moved(section, [[-1, 0], [0, 1]]), "load": {"axial": 3000, "angle": -angle}},
    )
    assert_same(own, mirrored)
    both = [own["M_x_ultimate"], -own["M_y_ultimate"]]
    assert [mirrored["M_x_ultimate"], mirrored["M_y_ultimate"]] == pytest.approx(both, abs=0.5)


@few
@given(SEEDS, ANGLES)
def test_a_quarter_turn_changes_nothing(seed, angle):
    section = even_star(seed)
    turned = {"section": moved(section, [[0, -1], [1, 0]]), "load": {"angle": angle - 90}}
    assert_same(*findings({"section": section, "load": {"angle": angle}}, turned))


@pytest.mark.slow
@few
@given(SEEDS, ANGLES, ANGLES)
def test_without_cages_no_turn_changes_anything(seed, angle, turn):
    section = {key: value for key, value in even_star(seed).items() if key != "cages"}
    cosine, sine = np.cos(np.radians(turn)), np.sin(np.radians(turn))
    turned = moved(section, [[cosine, -sine], [sine, cosine]])
    assert_same(
        *findings(
            {"section": section, "load": {"axial": 2000, "angle": angle}},
            {"section": turned, "load": {"axial": 2000, "angle": angle - turn}},
        )
    )


@few
@given(SEEDS, ANGLES, st.integers(0, 6), st.booleans(), st.booleans())
def test_the_order_of_vertices_does_not_matter(seed, angle, start, backwards, closed):
    section, load = even_star(seed), {"angle": angle}
    ring = np.roll(section["outline"], start, 0)[:: -1 if backwards else 1].tolist()
    other = section | {"outline": ring + ring[:closed], "holes": [section["holes"][0][::-1]]}
    assert_same(*findings({"section": section, "load": load}, {"section": other, "load": load}))


def caged(left, width=300, height=600):
    own = BEAM["section"]
    return {"x": [left + 25, left + width - 25], "y": [25, height - 25]} | {
        key: own[key] for key in ("bars", "hoops")
    }


@pytest.mark.slow
@pytest.mark.parametrize("law", ["kent_park", "mander"])
@pytest.mark.parametrize("angle", [0, 180, 33, 270])
def test_a_rectangle_as_a_polygon(law, angle):
    outline = [[0, 0], [300, 0], [300, 600], [0, 600]]
    both = {"concrete": {"class": "C30", "model": law}, "load": {"axial": 500, "angle": angle}}
    polygon = {"shape": "polygon", "outline": outline, "cages": [caged(0)]}
    assert_same(*findings(both, both | {"section": polygon}))


@pytest.mark.parametrize("angle", [0, 20])
def test_a_tee_as_a_polygon(angle):
    slab = {"width": 1300, "thickness": 120, "top": {"diameter": 10, "offsets": [200]}}
    tee = {
        "section": BEAM["section"] | {"shape": "tee", "slab": slab},
        "code": {"flange_width": 1300},
    }
    half = [[300, 0], [300, 480], [800, 480], [800, 600]]
    polygon = {
        "shape": "polygon",
        "outline": half + [[300 - x, y] for x, y in half[::-1]],
        "cages": [caged(0)],
        "bars": [{"from": [-200, 580], "to": [500, 580], "bars": "2x10"}],
    }
    load = {"load": {"axial": 300, "angle": angle}}
    assert_same(*findings(tee | load, {"section": polygon} | load))


@pytest.mark.parametrize(
    ("name", "angle"),
    [
        ("s420", 90),
        *(
            pytest.param(*both, marks=pytest.mark.slow)
            for both in product(["s420", "tee_beam", "wall", "circular_column"], [0, 180])
        ),
        pytest.param("column", 270, marks=pytest.mark.slow),
    ],
)
def test_samples_barely_turned_are_those_at_the_right_angle(name, angle):
    """Sizes and cover move the bars and the core alike in both, and a slab's bars lag alike."""
    changes = {"section.bars.layers": [{"depth": 150, "bars": "2x12"}]} if "circ" in name else {}
    upright, turned = (
        rcrisk.section_model(rcrisk.load(CONFIGS / f"{name}.yaml", changes | {"load.angle": own}))
        for own in (angle, angle + 1e-4)
    )
    rng, sizes = np.random.default_rng(0), {"width", "height", "diameter", "cover"}
    values = {
        key: upright.nominal[key] + rng.normal(0, 6, 20)
        for key in sorted(sizes & {*upright.nominal})
    }
    first, second = (solve_samples(cpu(), model, values)[0] for model in (upright, turned))
    np.testing.assert_allclose(second.M_p, first.M_p, rtol=1e-4)
    np.testing.assert_allclose(second.M_across_peak, first.M_across_peak, atol=2e-3 * first.M_p[0])
    np.testing.assert_allclose(second.curvature_ultimate, first.curvature_ultimate, rtol=1e-4)


def test_a_polygons_cover_and_sizes_are_sampled_as_described():
    def section(width=400.0, height=600.0, more=0.0):
        across, up = width / 400, height / 600
        cage = {
            "x": [30 * across + more, 370 * across - more],
            "y": [30 * up + more, 300 * up - more],
        }
        cage |= {"bars": {"top": "2x20", "bottom": "2x20"}, "hoops": "10/100"}
        bar = {"at": [50 * across + more, 550 * up - more], "diameter": 20}
        outline = [[0, 0], [width, 0], [width, height], [0, height]]
        typed = {"shape": "polygon", "outline": outline, "cages": [cage], "bars": [bar]}
        return {"section": typed, "load": {"axial": 500, "angle": 200}}

    model = padded(rcrisk.section_model(BEAM | section()), 64)
    assert [model.nominal[name] for name in ("width", "height", "cover")] == [400, 600, 30]
    values = {
        "width": np.array([400.0, 408]),
        "height": np.array([600.0, 591]),
        "cover": np.array([37.0, 30]),
    }
    thicker, stretched = findings(section(more=7), section(408, 591))
    got = solve_samples(cpu(), model, values)[0].M_p
    assert got[0] == pytest.approx(thicker["M_p"], rel=1e-6)
    # The stretch takes in the few millimetres between a bar and the outside of its hoops.
    assert got[1] == pytest.approx(stretched["M_p"], rel=1e-3)


def test_where_cages_overlap_the_first_holds():
    """Against square fibres, each of which is given its curve by where it lies."""
    bars = {"top": "2x16", "bottom": "2x16"}
    cages = [
        {"x": [30, 270], "y": [30, 470], "bars": bars, "hoops": "8/200"},
        {"x": [30, 570], "y": [30, 270], "bars": bars, "hoops": "8/50"},
    ]
    outline = [[0, 0], [600, 0], [600, 300], [300, 300], [300, 500], [0, 500]]
    config = {"section": {"shape": "polygon", "outline": outline, "cages": cages}}
    config |= {"load": {"axial": 2500, "angle": 200}}
    (found,) = findings(config)
    assert any(
        "1 bar belongs to two" in line for line in rcrisk.load(BEAM | config).member.warnings
    )

    def curves(cage):
        width, height = np.ptp(cage["x"]), np.ptp(cage["y"])
        section = {
            "width": width,
            "height": height,
            "cover": 0,
            "bars": bars,
            "hoops": cage["hoops"],
        }
        return [
            stress_of(zone.curve)
            for zone in built(rcrisk.section_model(BEAM | {"section": section})).section.zones
        ]

    (cover, first), (_, second) = map(curves, cages)
    x, y = (grid.ravel() for grid in np.meshgrid(np.arange(0.5, 600), np.arange(0.5, 500)))
    x, y = x[(x < 300) | (y < 300)], y[(x < 300) | (y < 300)]
    inside = [(x > 30) & (y > 30) & (x < cage["x"][1]) & (y < cage["y"][1]) for cage in cages]
    places = np.array(
        [(46, 46), (254, 46), (46, 454), (254, 454), (554, 46), (46, 254), (554, 254)]
    )
    arms, bar_arms = np.c_[x, y] - (x.mean(), y.mean()), places - (x.mean(), y.mean())
    slope = (
        1e-3
        * found["curvature_ultimate"]
        * np.array([np.sin(np.radians(200)), np.cos(np.radians(200))])
    )

    def resultants(middle):
        strain, bar_strain = middle + arms @ slope, middle + bar_arms @ slope
        stress = np.select(inside, [first(strain), second(strain)], cover(strain))
        hardened = 130 * (1 - (1 - ((abs(bar_strain) - 0.008) / 0.072).clip(0)) ** 2)
        forces = (
            64 * np.pi * (np.clip(2e5 * bar_strain, -420, 420) + np.sign(bar_strain) * hardened)
        )
        return stress.sum() + forces.sum() - 2.5e6, (stress @ arms + forces @ bar_arms) / 1e6

    assert found["limit"] == "concrete"
    corner = found["core"]["eps_cu"] - (np.array([30, 30]) - (x.mean(), y.mean())) @ slope
    middle = brentq(lambda strain: resultants(strain)[0], corner - 2e-4, corner + 2e-4)
    assert middle == pytest.approx(corner, abs=5e-6)
    assert [found["M_y_ultimate"], found["M_x_ultimate"]] == pytest.approx(
        resultants(middle)[1], rel=2e-3
    )


def cases():
    yield pytest.param("star", "kent_park", 12, False)
    laws = ("kent_park", "hognestad", "mander", "tbdy", "saatcioglu_razvi")
    for kind, law, count, displacing in (
        *(("star", law, 64, False) for law in laws),
        ("U", "mander", 48, False),
        ("U", "kent_park", 48, False),
        ("rectangle", "kent_park", 150, False),
        ("rectangle", "sheikh_uzumeri", 100, False),
        ("tee", "saatcioglu_razvi", 100, False),
        ("circle", "hognestad", 24, False),
        ("rectangle", "kent_park", 64, True),
        ("star", "tbdy", 32, True),
    ):
        yield pytest.param(kind, law, count, displacing, marks=pytest.mark.slow)


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "law", "count", "displacing"), list(cases()))
def test_random_sections_and_their_gradients(kind, law, count, displacing):
    models, rng = turned_models(kind, law, count, displacing), np.random.default_rng(0)
    (got, outcome), (moment, curvature, usable) = (
        solve_batch(cpu(), models, {}),
        dense_results(models),
    )
    assert got.status.tolist() == np.where(np.isnan(moment), AXIAL_OVERLOAD, OK).tolist()
    np.testing.assert_allclose(got.M_p, np.nan_to_num(moment), rtol=0.002)
    np.testing.assert_allclose(got.curvature_ultimate, np.nan_to_num(curvature), rtol=0.01)
    np.testing.assert_allclose(
        got.curvature_usable[got.ductility > 0], usable[got.ductility > 0], rtol=0.01
    )

    values = models.nominal
    change = {name: value * rng.uniform(-1, 1, count) for name, value in values.items()}
    slope = cpu().map(directional_derivative("M_p"), (), (models, values, outcome, change))
    peaks = [
        solve_batch(cpu(), models, {name: values[name] + step * change[name] for name in values})[
            0
        ].M_p
        for step in (-1e-4, 0, 1e-4)
    ]
    behind, ahead = np.diff(peaks, axis=0) / 1e-4
    bent = got.curvature_peak > 1e-5
    errors = np.abs(slope - [behind, ahead, (behind + ahead) / 2]).min(0)[bent] / got.M_p[bent]
    assert bent.mean() > 0.85 and errors.max() < 0.01 and np.quantile(errors, 0.9) < 1e-4


def test_a_peak_just_after_a_corner_passes_the_laws_own_peak():
    """The path lands there exactly, with the corner on the join of two pieces of the curve."""
    models = rows(turned_models("rectangle", "kent_park", 66), [65])
    assert solve_batch(cpu(), models, {})[0].M_p == pytest.approx(
        dense_results(models)[0], rel=1e-5
    )


@pytest.mark.slow
def test_both_engines_and_both_precisions_agree():
    models = turned_models("star", "kent_park", 64, False)
    native, xla = (solve_batch(cpu(engine=engine), models, {})[0] for engine in ("native", "xla"))
    for name in ("status", "limit", "M_p", "M_yield", "curvature_ultimate"):
        np.testing.assert_allclose(getattr(native, name), getattr(xla, name), 2e-5, err_msg=name)
    np.testing.assert_allclose(solve_nominals(cpu("float32"), models).M_p, native.M_p, rtol=5e-4)


@pytest.mark.slow
@pytest.mark.parametrize("output", ["M_p", "M_across_ultimate", "usable_ductility"])
def test_reverse_mode_through_the_public_function(output):
    """At a right angle, where edges are level, and with cages to spare in its table."""
    model = rcrisk.section_model(rcrisk.load(CONFIGS / "flanged_wall.yaml", {"load.angle": 270}))
    values = {
        name: model.nominal[name] for name in ("f_c", "width", "height", "cover", "hoop_spacing")
    }
    with jax.enable_x64(True):
        slopes = jax.grad(lambda values: getattr(rcrisk.capacity(model, values), output))(values)
    for name, value in values.items():
        ends = getattr(
            solve_samples(cpu(), model, {name: value * np.array([0.999, 1.001])})[0], output
        )
        assert float(slopes[name]) * value == pytest.approx(
            np.diff(ends)[0] / 0.002, abs=2e-3 * abs(ends[0])
        )


@pytest.mark.slow
def test_a_section_with_the_most_bars_is_solved():
    """Its path has a kink for each. The ring is nearly round, so the angle hardly matters."""

    def ring(radius, count):
        turns = 2 * np.pi * np.arange(count) / count
        return (radius * np.c_[np.cos(turns), np.sin(turns)]).tolist()

    bars = [{"at": place, "diameter": 22} for place in ring(3900, 1000)]
    section = {"shape": "polygon", "outline": ring(4000, 72), "bars": bars}
    found = findings(*({"section": section, "load": {"axial": 1e5, "angle": a}} for a in (17, 31)))
    assert found[0]["M_p"] > found[0]["M_r"]
    assert_same(*found, keys=["M_p"], rel=1e-3)
