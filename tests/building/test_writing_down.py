"""However a building is written down, its frame and its verdict are the same."""

import random

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import rcrisk
from rcrisk.frame.frame import Frame
from rcrisk.inputs.config.loading import read_config
from rcrisk.inputs.tables.pieces import read_member_table
from tests.building import generated as g

IN_PLACE = (g.shuffled, g.renamed, g.redrawn, g.cut)  # these also keep each member's samples
MOVED = (g.sides_swapped, g.turned, g.mirrored)
SEEDS = st.integers(0, 10**6)
TO_THE_MM = {"abs": 6}  # points within 5 mm are one, and a model is rounded to whole mm
SLABS = {"building": {"slab": {"thickness": g.SLAB}}}


def rewritten(building, ways, seed):
    draw = random.Random(seed)
    for way in ways:
        building = way(building, draw)
    return building


def imported(building, writer, folder):
    model, bars = writer(building, folder), g.schedule_of(building, folder)
    result = rcrisk.import_model(model, bars)
    assert not result.summary()["skipped"]
    result.table().to_csv(folder / "imported.csv", index=False)
    return folder / "imported.csv"


def same(first, second, tolerance):
    """Each item of one list has its own equal in the other. An item is (words, numbers)."""
    rest = list(second)
    for words, numbers in first:
        equal = [own for own in rest if own == (words, pytest.approx(numbers, **tolerance))]
        assert equal, (words, numbers, [own for own in rest if own[0] == words])
        rest.remove(
            min(
                equal, key=lambda own: sum(abs(a - b) for a, b in zip(own[1], numbers, strict=True))
            )
        )
    assert not rest


def anatomy(path, config=None):
    """All that the checks take from the frame, without names or directions."""
    frame = Frame(read_member_table(path, read_config(config or {}), None).pieces)
    items = []
    for span in frame.spans:
        assert not (span.problem or span.missing or span.unexplained_sides), span.label
        slabs = [end.section.member.settings.section.flange or {} for end in span.ends]
        words = span.kind, sum(map(bool, span.joints)), len(span.free_axes)
        items.append((words, [span.length, *(slab.get("width", 0) for slab in slabs)]))
        if span.free_length():
            items.append(("free", [span.free_length()]))
        if span.kind == "wall":
            items.append(("stack", [len(frame.whole_walls[span].storeys)]))
    for joint in frame.joints:
        assert not (joint.problem or joint.missing), joint.name
        words = "joint", len(joint.arms), bool(joint.above), len(joint.axes), bool(joint.walls)
        lengths = sorted(span.length for span in joint.spans)
        items.append((words, lengths + sorted(map(joint.eccentricity, joint.arms))))
    return items


@settings(max_examples=12, deadline=None, phases=[Phase.generate])
@given(SEEDS, st.sets(st.sampled_from((*IN_PLACE, *MOVED)), min_size=2))
def test_a_table_gives_one_frame(tmp_path_factory, seed, ways):
    folder, building = tmp_path_factory.mktemp("table"), g.generated(seed)
    expected = anatomy(g.as_table(building, folder), SLABS)
    other = rewritten(building, sorted(ways, key=lambda way: way.__name__), seed)
    same(expected, anatomy(g.as_table(other, folder), SLABS), TO_THE_MM)


@pytest.mark.parametrize("writer", [g.as_etabs, g.as_sap])
@settings(max_examples=4, deadline=None, phases=[Phase.generate])
@given(SEEDS)
def test_a_model_gives_the_frame_of_its_table(tmp_path_factory, writer, seed):
    folder, building = tmp_path_factory.mktemp("model"), g.generated(seed)
    bare = building._replace(floors=[])
    ways = (*IN_PLACE, *MOVED)
    found = anatomy(imported(rewritten(bare, ways, seed), writer, folder))
    same(anatomy(g.as_table(bare, folder)), found, TO_THE_MM)
    with_slabs = anatomy(imported(rewritten(building, ways, seed), writer, folder))
    same(anatomy(imported(building, g.as_etabs, folder)), with_slabs, TO_THE_MM)


def verdict(path, config=None):
    summary = rcrisk.check_building(path, config, proposals=False, samples=2000).summary()
    assert not summary["not_checked"]
    checks = summary["checks"]
    by_code = [((own["check"], own["passes"]), [own["utilisation"]]) for own in checks]
    chances = [(own["check"], [own["probability"]]) for own in checks]
    outcome = summary["building"]
    chances.append(("any", [outcome["any_failure"]["probability"]]))
    chances += [("storey", [own["probability"], own["in_sum"]]) for own in outcome["storeys"]]
    return by_code, chances


def in_order(items):
    return [number for _, numbers in sorted(items) for number in numbers]


@pytest.mark.slow
@settings(max_examples=4, deadline=None, phases=[Phase.generate])
@given(SEEDS)
def test_the_verdict_is_the_same(tmp_path_factory, seed):
    """Members that stay in place keep their samples. Others agree within the sampling error."""
    folder, building = tmp_path_factory.mktemp("verdict"), g.generated(seed)
    in_place = rewritten(building, IN_PLACE, seed)
    moved = rewritten(in_place, MOVED, seed)
    ways = {
        "table": lambda own: verdict(g.as_table(own, folder), SLABS),
        "etabs": lambda own: verdict(imported(own, g.as_etabs, folder)),
        "sap": lambda own: verdict(imported(own, g.as_sap, folder)),
    }
    of_table, of_model = ways["table"](building), ways["etabs"](building)
    for name, found in ways.items():
        by_code, chances = of_table if name == "table" else of_model
        for other, error in ((in_place, 0.003), (moved, 0.06)):
            other_code, other_chances = found(other)
            same(by_code, other_code, {"rel": 0.02})
            assert in_order(other_chances) == pytest.approx(in_order(chances), abs=error), name
