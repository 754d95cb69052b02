"""A member that is changed by its own methods is the one that a changed config would give."""

import jax
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from rcrisk.members.revisions import HoopSet, with_bars_of_at_least, with_hoops
from tests.helpers import beam

SECTION = {"width": 400, "height": 500, "cover": 25, "hoops": "8/100"}
SECTION["bars"] = {"top": "3x16", "bottom": "2x20+1x14", "side": "1x14"}
CODES = st.sampled_from(["tbdy2018", "ec8_dch", "aci318"])


def assert_same(changed, expected):
    assert (changed.M_r, changed.factor) == (expected.M_r, expected.factor)
    assert changed.warnings == expected.warnings
    assert changed.variables == expected.variables
    assert changed.settings.member == expected.settings.member
    assert jax.tree.all(jax.tree.map(np.array_equal, changed.model, expected.model))


@settings(max_examples=30)
@given(CODES, st.integers(-200, 3000), st.sampled_from([0, 90, 180, 30]), st.booleans())
def test_a_member_under_another_load(code, axial, angle, is_load_random):
    random = {"preset": "standard"} | ({"axial": {"std": 20}} if is_load_random else {})
    config = beam(code=code, section=SECTION, random=random)
    load = config.settings.load.with_axial(axial).at_angle(angle)
    expected = config.changed({"load.axial": axial, "load.angle": angle}).member
    assert_same(config.member.with_load(load), expected)


@settings(max_examples=20)
@given(CODES, st.sampled_from([8, 12]), st.integers(50, 200), st.sampled_from([2, 3]))
def test_a_member_with_other_hoops_and_thicker_bars(code, diameter, spacing, legs):
    config = beam(code=code, section=SECTION)
    hoops = HoopSet(diameter=diameter, spacing=spacing, legs_vertical=legs, legs_horizontal=2)
    shape = with_bars_of_at_least(with_hoops(config.settings.section, hoops), 18)
    bars = {"top": "3x18", "bottom": "2x20+1x18", "side": "1x18"}
    expected = config.changed({"section.hoops": hoops._asdict(), "section.bars": bars}).member
    assert_same(config.member.with_section(shape), expected)
