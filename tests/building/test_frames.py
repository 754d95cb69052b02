"""Spans and joints from a table, and what is not checked."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rcrisk
from rcrisk.frame.frame import Frame
from rcrisk.frame.warnings import frame_warnings
from rcrisk.inputs.config.loading import read_config
from rcrisk.inputs.tables.pieces import read_member_table
from tests.building.frames import (
    BEAM,
    COLUMN,
    WALL,
    changed,
    checks,
    placed,
    portal,
    reasons,
    row,
    run,
    said,
    table,
    two_bays,
    two_storeys,
)

pytestmark = pytest.mark.xdist_group("building")


def frame_of(folder, rows):
    return Frame(read_member_table(table(folder, rows), read_config({}), None).pieces)


@settings(max_examples=20)
@given(st.permutations(range(4)), st.lists(st.booleans(), min_size=4, max_size=4), st.booleans())
def test_pieces_make_one_span_in_any_order_and_direction(
    tmp_path_factory, order, flips, has_places
):
    nodes, pieces = ["a1", "p", "q", "r", "b1"], []
    for n in order:
        ends = [n, n + 1][:: -1 if flips[n] else 1]
        own = row(BEAM, f"B{n}", *(nodes[end] for end in ends), length=1250)
        pieces.append(placed(own, *((1300 * end, 0, 0) for end in ends)) if has_places else own)
    joist = row(BEAM, "J", "q", "z", direction=90)
    frame = frame_of(tmp_path_factory.mktemp("pieces"), [*portal()[:2], *pieces, joist])
    span, other = (own for own in frame.spans if own.kind == "beam")
    assert (
        span.name in ("B0+B1+B2+B3", "B3+B2+B1+B0") and span.length == 5000 and other.is_secondary
    )
    assert {(end.piece.name, end.side) for end in span.ends} == {
        ("B0", flips[0]),
        ("B3", not flips[3]),
    }
    assert [len(joint.arms) for joint in frame.joints] == [1, 1]


def test_a_beam_that_passes_a_column_has_a_span_on_each_side(tmp_path):
    rows = [*portal(via="m1"), row(COLUMN, "Cm", "m0", "m1")]
    frame = frame_of(tmp_path, rows)
    assert [span.nodes for span in frame.spans if span.kind == "beam"] == [
        ("a1", "m1"),
        ("m1", "b1"),
    ]
    middle = next(joint for joint in frame.joints if joint.name == "m1")
    assert sorted(cos for _, cos in middle.beams_along(0)) == [-1, 1]


def test_a_wall_holds_a_beam_anywhere_along_it(tmp_path):
    wall = placed(row(WALL, "W", "w", "v", direction=90), (5200, -1500, 3000), (5200, 1500, 3000))
    beam = placed(row(BEAM, "B", "a1", "p"), (0, 0, 3000), (5200, 0, 3000))
    beyond = placed(row(BEAM, "K", "p", "q"), (5200, 0, 3000), (10400, 0, 3000))
    frame = frame_of(tmp_path, [portal()[0], wall, beam, beyond])
    assert [(s.name, s.is_supported_at) for s in frame.spans[2:]] == [
        ("B", (True, True)),
        ("K", (True, False)),
    ]


def test_two_members_of_one_name_are_told_apart_by_their_nodes(tmp_path):
    rows = [own | {"name": own["member"]} for own in portal()]
    frame = frame_of(tmp_path, rows)
    assert (len(frame.spans), len(frame.joints)) == (3, 2)


@pytest.mark.parametrize(
    ("index", "cells", "lost"),
    [
        (
            2,
            {"top_bars": None, "bottom_bars": None},
            {"B": "no bars", "a1": "B (1)", "b1": "B (1)"},
        ),
        (2, {"hoop_diameter": None, "hoop_spacing": None}, {"B": "no hoops", "a1": "", "b1": ""}),
        (2, {"gravity_shear": None}, {"B": "gravity_shear is blank"}),
        (2, {"length": 5}, {"B": "(length): 5 mm is not a plausible clear", "a1": "", "b1": ""}),
        (2, {"length": "long"}, {"B": "row 4", "a1": "", "b1": ""}),
        (2, {"direction": None}, {"a1": "direction of B (1) is blank", "b1": ""}),
        (2, {"assumed": "cover, length"}, {"B": "marked as assumed"}),
        (2, {"pinned": "maybe"}, {"B": "Write start, end", "a1": "", "b1": ""}),
        (2, {"end": None}, {"B": "belongs to no joint", "a1": "No beam", "b1": "No beam"}),
        (2, {"end": "b 11"}, {"B": "meets no column", "b 11": "No column", "b1": "No beam"}),
        (0, {"axial": None}, {"Ca": "axial load is blank", "a1": "Ca (1)"}),
        (0, {"axial": 9000}, {"Ca": "cannot carry its 9000 kN", "a1": "Ca (1) cannot"}),
        (0, {"member": None}, {"Ca": "Write beam, column or wall", "a1": "Ca (1)"}),
        (3, {"start": "a2", "end": "a1"}, {"a1": "Two columns", "a2": "No column stands"}),
        (3, {"start": "typo"}, {"typo": "Nothing stands under Ca", "a1": "Ca (2) may belong"}),
        (
            3,
            {"start": None},
            {"Ca": "belongs to no joint", "a1": "Ca (2) may", "a2": "No column", "B": ""},
        ),
        (2, {"bottom_bars": None}, {"B": "row 4: one face has no bars", "a1": "", "b1": ""}),
    ],
)
def test_what_is_missing_is_listed_and_never_safe(tmp_path, index, cells, lost):
    rows = two_storeys()
    rows[index] |= cells
    result = run(tmp_path, rows, samples=200)
    found = reasons(result)
    assert {name: words for name, words in lost.items() if words not in found.get(name, "-")} == {}
    verb = "does" if len(result.summary()["not_checked"]) == 1 else "do"
    assert set(found) == set(lost) and f"{verb} not count as safe" in repr(result)
    for own in checks(result).values():
        assert (own["probability"] is None) == (own["status"] == "not_checked")


def test_a_beam_with_no_nodes_may_belong_to_any_joint_of_its_storey(tmp_path):
    result = run(tmp_path, [*two_storeys(), row(BEAM, "X", None, None, "2")], samples=200)
    assert set(reasons(result)) == {"X", "a2", "b2"}
    assert [own["reason"] is None for own in result.summary()["building"]["storeys"]] == [
        True,
        False,
    ]


MISNAMED = pytest.mark.parametrize(
    ("name", "storey", "cells"),
    [
        ("Bc", "1", {"start": "bI"}),
        ("Bc", "1", {"start": None, "storey": None}),
        ("Cb", "2", {"start": None}),
        ("Cb", "2", {"start": "bI"}),
    ],
)


@MISNAMED
def test_a_joint_that_has_lost_a_member_is_not_checked(tmp_path, name, storey, cells):
    rows = two_bays(has_places=False)
    assert not any(joint.missing for joint in frame_of(tmp_path, rows).joints)
    rows = changed(rows, name, storey, **cells)
    lacks = {joint.name: " ".join(joint.missing) for joint in frame_of(tmp_path, rows).joints}
    assert name in lacks["b1"] and "may belong to this joint" in lacks["b1"]


@MISNAMED
def test_coordinates_put_a_misnamed_member_into_its_joint(tmp_path, name, storey, cells):
    frame = frame_of(tmp_path, changed(two_bays(), name, storey, **cells))
    assert not any(joint.missing or joint.problem for joint in frame.joints)
    assert sorted(len(joint.spans) for joint in frame.joints) == [2, 2, 3, 3, 3, 4]
    warned = f"joined to it by their coordinates: {name} ({storey})." in str(
        list(frame_warnings(frame))
    )
    assert warned == bool(cells["start"])


def test_a_node_in_two_places(tmp_path):
    found = reasons(run(tmp_path, changed(two_bays(), "Bc", "1", start="b2"), samples=200))
    assert "same node, b2, 3000 mm away" in found["Bc"] and "depends on Bc (1)" in found["b1"]


@pytest.mark.parametrize("has_places", [True, False], ids=["placed", "named"])
def test_beams_are_not_joined_over_a_column_that_is_misnamed(tmp_path, has_places):
    frame = frame_of(tmp_path, changed(two_bays(has_places), "Cb", "2", end="b22"))
    assert [span.length for span in frame.spans if span.kind == "beam"] == [5000] * 4


def test_columns_that_are_all_typed_from_the_top_down(tmp_path):
    rows = [
        own | {"start": own["end"], "end": own["start"]} if own["member"] == "column" else own
        for own in two_bays(has_places=False)
    ]
    assert [bool(joint.problem) for joint in frame_of(tmp_path, rows).joints] == [True] * 6


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"length": 3000}, "the shorter is used: Cb (1)."),
        ({"V_E": 0.3}, "governs the code's V_e, in: Cb (1)."),
    ],
)
def test_a_length_or_a_shear_that_is_too_kind(tmp_path, cells, words):
    assert words[:20] not in said(run(tmp_path, two_bays(V_E=80), samples=200))
    assert words in said(run(tmp_path, changed(two_bays(V_E=80), "Cb", "1", **cells), samples=200))


def test_a_cantilever_and_an_end_that_is_not_known(tmp_path):
    def found(cells=None, **options):
        balcony = row(BEAM, "K", "b1", "tip", length=1200, **cells or {})
        own = checks(run(tmp_path, [*portal(), balcony], {"random": {}}, **options))
        return own["K", "1", "beam_shear"], own["b1", "1", "strong_column"]["M_r_beams"]

    (unknown, with_it), (hinged, _), (resting, _) = (
        found(),
        found(unheld_ends="hinge"),
        found({"pinned": "end"}),
    )
    assert unknown["status"] == "not_checked" and unknown["provisional"] == hinged["probability"]
    assert resting["V_e"] == found(unheld_ends="pinned")[0]["V_e"] < 0.7 * hinged["V_e"]
    for free, without in (found({"pinned": "Konsol"}), found(unheld_ends="free")):
        assert "sway forms no hinge" in free["reasons"][0] and without < 0.7 * with_it


def test_each_span_of_a_beam_that_passes_a_column_takes_its_own_gravity(tmp_path):
    def shears(rows):
        found = run(tmp_path, rows, samples=200, gravity_load=40).summary()["checks"]
        return [own.get("V_e", 0) - own.get("V_hinges", 0) for own in found if own["name"] == "B"]

    beam = row(BEAM, "B", "a", "c", via="b", length=4000, gravity_shear=None)
    rows, places = [], {"a": 0, "b": 4400, "c": 13000}
    for name, x in places.items():
        rows.append(placed(row(COLUMN, f"C{name}", f"{name}0", name), (x, 0, 0), (x, 0, 3000)))
    found = shears([*rows, placed(beam, (0, 0, 3000), (13000, 0, 3000))])
    assert found == pytest.approx([40 * 8.2 / 2, 40 * 4.0 / 2])
    named = [row(COLUMN, f"C{name}", f"{name}0", name) for name in places]
    assert "gravity_shear is blank" in reasons(run(tmp_path, [*named, beam], gravity_load=40))["B"]


def test_a_blank_gravity_shear_takes_the_configs_load(tmp_path):
    result = run(tmp_path, portal(gravity_shear=None), gravity_load=24)
    assert checks(result) == checks(run(tmp_path, portal())) and "24 kN/m" in str(
        result.summary()["warnings"]
    )


@pytest.mark.parametrize(
    ("rows", "config", "words"),
    [
        ([{key: BEAM[key] for key in BEAM if key != "length"}], {}, "no column length"),
        (
            [own | {"hoop_diameter": None, "hoop_spacing": None} for own in portal()],
            {},
            "(?s)no hoops.*Nothing in",
        ),
        (portal(), {"building": {"correlation": {"steel_otherwise": 0.95}}}, "above steel_within"),
        (portal(), {"code": "aci318", "building": {"D": 2.5}}, "building.D: has no use"),
        ([row(WALL, "W", "a", "b")], {"code": "ec8_dch"}, "building.q: missing"),
        (portal(), {"simulation": {"samples": 10**7}}, "100 to 1,000,000"),
        (
            portal(),
            {"building": {"joint_model_factor": {"mean": 100, "cov": 0.1}}},
            "joint_model_factor: 100",
        ),
    ],
)
def test_refusals(tmp_path, rows, config, words):
    with pytest.raises(rcrisk.InputError, match=words):
        rcrisk.check_building(table(tmp_path, rows), config)


def test_the_config_in_a_report_repeats_its_run(tmp_path):
    """Its defaults, such as a load of 0, do not fill in what the table leaves blank."""
    rows = [*two_storeys()[:-2], two_storeys(axial=None)[-2], two_storeys()[-1]]
    first = run(tmp_path, rows).summary()
    again = rcrisk.check_building(tmp_path / "members.csv", first["config"], proposals=False)
    assert first["config"]["simulation"]["sampler"] == "random" and first["not_checked"]
    for key in ("checks", "not_checked", "building", "warnings"):
        assert again.summary()[key] == first[key]
    other = run(tmp_path, rows, {"simulation": {"sampler": "Sobol"}}).summary()
    assert "not used in a building's check: simulation.sampler" in str(other["warnings"])
