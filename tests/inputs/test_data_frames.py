"""A DataFrame gives what the same table gives as a file."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rcrisk
from rcrisk.inputs.sheets import columns
from rcrisk.inputs.sheets.data_frames import table_source
from rcrisk.inputs.sheets.reading import read_table
from tests.helpers import CONFIGS

MILL, MEMBERS = CONFIGS / "synthetic_mill.csv", CONFIGS / "members.csv"


def values_of(frame):
    return [row.values for row in read_table(table_source(frame), columns.MATERIAL).rows]


@pytest.mark.parametrize(
    "reshaped",
    [
        lambda frame: frame,
        lambda frame: frame.set_index("heat"),
        lambda frame: frame.set_index("f_y"),
        lambda frame: frame.set_index("f_y", drop=False),
        lambda frame: frame.set_index(["heat", "f_su"]),
        lambda frame: frame.set_axis(frame.index * 7 + 500),
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.astype(str),
        lambda frame: frame.astype({"heat": "category", "f_y": np.float32}),
        lambda frame: frame.assign(f_y=frame["f_y"].map(Decimal)),
        lambda frame: frame.assign(date=pd.Timestamp("2024-05-01")),
        lambda frame: frame.set_axis(
            pd.MultiIndex.from_arrays([["heat", "f_y", "f_su", "Agt"], ["", "MPa", "MPa", "%"]]),
            axis=1,
        ),
    ],
)
def test_mill_results_however_they_are_held(reshaped):
    frame = reshaped(pd.read_csv(MILL))
    before = frame.copy()
    assert values_of(frame) == [row.values for row in read_table(MILL, columns.MATERIAL).rows]
    pd.testing.assert_frame_equal(frame, before)


def test_a_fit():
    assert rcrisk.fit(pd.read_csv(MILL)).summary() == rcrisk.fit(MILL).summary()


@given(st.lists(st.none() | st.floats(1, 5000), min_size=1, max_size=8))
def test_numbers_keep_every_digit_and_missing_ones_are_blank(strengths):
    frame = pd.DataFrame({"f_y": pd.array(strengths, "Float64"), "f_su": 600})
    assert [row.get("f_y") for row in values_of(frame)] == strengths


def test_a_table_of_members():
    found, expected = (
        rcrisk.schedule(table, CONFIGS / "schedule.yaml", check=True)
        for table in (pd.read_csv(MEMBERS), MEMBERS)
    )
    pd.testing.assert_frame_equal(found.table(), expected.table())
    assert found.summary()["warnings"] == expected.summary()["warnings"]


def test_tests_in_a_config_or_a_change():
    frame = pd.read_csv(CONFIGS / "synthetic_tests.csv")
    expected = rcrisk.validate(CONFIGS / "validate.yaml").table()
    pd.testing.assert_frame_equal(
        rcrisk.validate(rcrisk.load(CONFIGS / "validate.yaml", {"tests": frame[:5]})).table(),
        expected[:5],
    )
    assert rcrisk.validate({"tests": frame[:3]}).summary()["count"] == 3


@pytest.mark.slow
def test_an_import_goes_straight_into_a_building(tmp_path):
    model, files = (
        CONFIGS / "frame.e2k",
        [CONFIGS / f"frame_{own}.csv" for own in ("bars", "forces")],
    )
    cases = {"gravity": ["G", "Q"], "earthquake": ["EX", "EY"]}
    from_files = rcrisk.import_model(model, *files, **cases)
    from_frames = rcrisk.import_model(model, *map(pd.read_csv, files), **cases)
    pd.testing.assert_frame_equal(from_frames.table(), from_files.table())
    from_files.save(tmp_path)
    found, expected = (
        rcrisk.check_building(table, proposals=False, samples=500).table()
        for table in (from_frames.table(), tmp_path / "members.xlsx")
    )
    pd.testing.assert_frame_equal(found, expected)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ([480, 490], "a file's path or a pandas DataFrame, not a list"),
        (pd.Series([480, 490], name="f_y"), "not a Series"),
        (pd.DataFrame(), "DataFrame: no header"),
        (pd.DataFrame({"f_y": [480, "high"] * 10}), r"DataFrame, row 3.*f_y"),
        (pd.DataFrame({"f_y": [480, np.inf] * 10}), r"DataFrame, row 3.*f_y"),
        (pd.DataFrame({"f_y": [480, True] * 10}), r"DataFrame, row 3.*f_y"),
        (pd.DataFrame({"f_y": [480, [1, 2]] * 10}), r"DataFrame, row 3.*f_y"),
        (pd.DataFrame(np.ones((2, 501))), "more than 500 columns"),
    ],
)
def test_a_bad_table_gets_a_message(table, words):
    with pytest.raises(rcrisk.InputError, match=words):
        rcrisk.fit(table)
